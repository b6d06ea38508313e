"""Checks on the user's numbers, which name the place of the first bad one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.limits import MAX_COST, MIN_COST, is_cost

Place = Callable[[int], str]  # says where the user finds an index: "a.csv: line 7", "costs[6]"

MAX_PLACES = 9  # the most decimal places that are made whole by a power of ten


def quoted(name: object) -> str:
    """Returns a name or a field quoted for a message, cut to 40 characters."""
    text = str(name)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def record_once(known: Floats, ids: NDArray[Any], values: Floats) -> int | None:
    """Fill in `known` where it is NaN. Returns the index of the first value that contradicts it, if any."""
    new = np.isnan(known[ids])
    known[ids[new][::-1]] = values[new][::-1]  # in reverse, so that the first value for an id is kept
    return first_true(known[ids] != values)


def require(good: Bools, values: NDArray[Any], place: Place, what: str, rule: str) -> None:
    if (bad := first_true(~good)) is not None:
        raise InputError(f"{place(bad)}: the {what} {values.flat[bad]:.15g} {rule}")


def check_non_negative(values: Floats, place: Place, what: str) -> Floats:
    require(np.isfinite(values), values, place, what, "is not a finite number")
    require(values >= 0, values, place, what, "is negative")
    return values


def check_costs(costs: Floats, place: Place) -> Floats:
    check_non_negative(costs, place, "cost")
    require(is_cost(costs), costs, place, "cost", f"is neither 0 nor between {MIN_COST:g} and {MAX_COST:g}")
    return costs + 0.0  # turns -0.0 into 0.0


def check_probabilities(values: Floats, place: Place) -> Floats:
    require((values >= 0) & (values <= 1), values, place, "probability", "is not between 0 and 1")
    return values


def check_amounts(values: Floats, place: Place, kind: str) -> Floats:
    if kind == "probability":
        return check_probabilities(values, place)
    return check_non_negative(values, place, kind)


def check_shares(values: Floats, place: Place, what: str) -> Floats:
    require((values >= 0) & (values <= 1), values, place, what, "is not between 0 and 1; 30% is 0.3")
    return values


check_decimals = check_non_negative


def decimal_places(values: Floats) -> int:
    """Returns the fewest decimal places that write all the values exactly, or else MAX_PLACES + 1."""
    for places in range(MAX_PLACES + 1):
        if _has_places(values[:64], places).all() and _has_places(values, places).all():
            return places
    return MAX_PLACES + 1


def _has_places(values: Floats, places: int) -> Bools:
    whole = np.floor(values)
    scale = 10.0**places
    with np.errstate(over="ignore"):
        exact = np.rint(values * scale) / scale == values
    # Where the product is too large to be exact, scale the fraction alone.
    return exact | (whole + np.rint((values - whole) * scale) / scale == values)

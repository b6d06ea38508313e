"""Calls a user's own function, checks its answers, and converts them to whole numbers."""

import hashlib
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s, first_true
from mpi_minsmc.errors import InputError, MinSMCError, raised
from mpi_minsmc.inputs.builders.frames import is_series, is_table
from mpi_minsmc.instance.limits import MAX_COST, MAX_COUNT, MAX_VALUE, MIN_COST, is_cost
from mpi_minsmc.instance.names import Names
from mpi_minsmc.objectives.oracle.series import aligned
from mpi_minsmc.parallel.signals import Signals

T = TypeVar("T")

DIGITS = 6  # by default a real f(V) is resolved to this many digits after its first
PROBES = 4  # the number of single elements that are evaluated to see whether the values are ints
NOISE = 1e-6  # this fraction of a unit is treated as rounding error
ULPS = 16  # this many units in a float's last place are treated as rounding error too
NOT_WHOLE = "but the first values were ints; always return a float, or give the oracle a `resolution`"


class OracleCalls:
    """Elements are ids here; the user's function sees its own objects. docs/python.md has the protocol."""

    def __init__(self, oracle: Any) -> None:
        if hasattr(oracle, "value") and not callable(oracle.value):
            raise InputError(
                f"oracle: the function cannot be called, as it is of type {type(oracle.value).__name__}"
            )
        if not hasattr(oracle, "value") or not hasattr(oracle, "elements"):
            raise InputError(
                f"oracle: {type(oracle).__name__} needs an attribute `elements` and a method `value`"
            )
        self.oracle, self.signals = oracle, Signals()  # a solve puts its team's signals here
        self.labels = _labels(oracle.elements)
        self.names = Names(
            len(self.labels), 0, np.fromiter(self.labels, dtype=object, count=len(self.labels))
        )
        self.costs = self._costs(getattr(oracle, "costs", None), oracle.elements)
        self.batched = callable(getattr(oracle, "gains", None))
        self._must_be_whole = False
        self.empty, self.full = self.value([]), self.value(range(len(self.labels)))
        # A function such as min(1, sum(...)) gives an int for no elements and for all, but not for one.
        singles = (self.value([v]) for v in range(min(PROBES, len(self.labels))))
        whole = all(isinstance(value, int) for value in chain((self.empty, self.full), singles))
        resolution = getattr(oracle, "resolution", None)
        self.unit, self._must_be_whole = self._unit(resolution, whole), whole and resolution is None
        self.is_exact, self.has_own_unit = whole and 1 / self.unit % 1 == 0, resolution is not None
        self.origin = min(0, self.empty)  # the value that the solver counts as 0
        self._last: tuple[list[int], float] | None = None
        # Sums of floats come out differently in another order, so a gain may be off by this much.
        self.tolerance = 0 if whole else max(self.unit / 2, 1e-9 * abs(self.full))
        self.doubt = " (if that is only rounding, give it a coarser `resolution`)" if self.tolerance else ""
        # A gain up to `_noise_floor` counts as none. Once all do, f is within `_near_full` of f(V).
        last_places = 0 if whole else ULPS * sys.float_info.epsilon * max(abs(self.full), abs(self.empty))
        self._noise_floor = min(last_places, NOISE * self.unit)
        self._near_full = min(len(self.labels) * last_places, self.unit / 2)

    def checksum(self) -> str:
        """Returns a checksum of the costs and of a few values, since f cannot be compared in full."""
        count = self.names.count
        probes = [self.value(range(start, count, 3)) for start in range(2)]
        values = [f"{value:.9g}" for value in (self.empty, self.full, *probes, self.unit)]
        return hashlib.sha256(repr((count, values)).encode() + self.costs.tobytes()).hexdigest()[:32]

    def value(self, ids: Iterable[int]) -> float:
        ids = list(ids)
        chosen = frozenset(self.labels[v] for v in ids)
        value = self._call(lambda: f"value({self.show(ids)})", self.oracle.value, chosen)
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise InputError(f"oracle: value({self.show(ids)}) is {value!r}, not a finite number")
        if self._must_be_whole and value % 1:
            raise InputError(f"oracle: value({self.show(ids)}) is {value}, {NOT_WHOLE}")
        return int(value) if isinstance(value, Integral) else float(value)

    def value_again(self, ids: list[int]) -> float:
        """Returns the value of these sorted ids. The last answer is cached."""
        if self._last is None or self._last[0] != ids:
            self._last = ids, self.value(ids)
        return self._last[1]

    def value_in_loop(self, ids: Iterable[int]) -> float:
        """Returns the value, or raises Overdue after a signal or the time limit. A collective must follow."""
        self.signals.raise_if_overdue()
        return self.value(ids)

    def gains(
        self, base: Sequence[int], members: Sequence[int], base_value: float | None = None
    ) -> list[float]:
        """Returns what each member adds to the base. A collective call must follow, since it may raise."""
        self.signals.raise_if_overdue()
        if not self.batched:
            before = self.value(base) if base_value is None else base_value
            gains = [self.value_in_loop([*base, v]) - before for v in members]
        else:
            asked = frozenset(self.labels[v] for v in base), [self.labels[v] for v in members]
            answer = (
                self._call(lambda: f"gains({self.show(base)}, ...)", self.oracle.gains, *asked)
                if members
                else []
            )
            gains = np.asarray(answer).tolist()
            if np.shape(gains) != (len(members),) or not all(isinstance(gain, Real) for gain in gains):
                raise InputError(f"oracle: gains({self.show(base)}, ...) must give one number a candidate")
        for v, gain in zip(members, gains, strict=True):
            self.check(base, v, gain)
        return gains

    def check(self, base: Sequence[int], v: int, gain: float) -> None:
        if not (math.isfinite(gain) and gain >= -self.tolerance):
            cause = f"so the function is not monotone{self.doubt}" if gain < 0 else "not a finite number"
            raise InputError(
                f"oracle: the gain of {self.labels[v]!r} over {self.show(base)} is {gain}, {cause}"
            )
        if self._must_be_whole and gain % 1:
            raise InputError(
                f"oracle: the gain of {self.labels[v]!r} over {self.show(base)} is {gain}, {NOT_WHOLE}"
            )

    def whole_value(self, value: float) -> int:
        """Returns the units above the origin, rounded down."""
        return self._rounded_down(
            (self.full if 0 < self.full - value <= self._near_full else value) - self.origin
        )

    def whole_gains(self, gains: Iterable[float]) -> Int64s:
        """Returns the gains in units, rounded up so that they still only fall and a small one is not 0."""
        whole = (max(1, -self._rounded_down(-gain)) if gain > self._noise_floor else 0 for gain in gains)
        return np.array([min(MAX_VALUE, gain) for gain in whole], dtype=np.int64)

    def _rounded_down(self, number: float) -> int:
        return (
            number if isinstance(number, int) and self.unit == 1 else math.floor(number / self.unit + NOISE)
        )

    def show(self, ids: Sequence[int]) -> str:
        rest = f", and {len(ids) - 30:,} more" if len(ids) > 30 else ""
        return "{" + ", ".join(repr(self.labels[v]) for v in ids[:30]) + rest + "}"

    def _call(self, describe: Callable[[], str], function: Callable[..., T], *arguments: Any) -> T:
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            raise MinSMCError(f"oracle: {describe()} raised {raised(error)}") from error

    def _costs(self, given: Any, elements: Any) -> Floats:
        if is_series(given):
            given = aligned(given, elements, self.labels)
        try:
            if isinstance(given, Mapping):
                given = [given[label] for label in self.labels]
            costs = np.asarray(1.0 if given is None else given, dtype=np.float64) + 0.0
        except KeyError as error:
            raise InputError(f"oracle: costs has nothing for {error.args[0]!r}") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"oracle: costs are not numbers: {error}") from None
        if costs.shape not in ((), (len(self.labels),)):
            raise InputError(f"oracle: there are {costs.size:,} costs for {len(self.labels):,} elements")
        costs = np.full(len(self.labels), costs)
        if (v := first_true(~is_cost(costs))) is not None:
            raise InputError(
                f"oracle: the cost of {self.labels[v]!r} is {costs[v]}, not 0 or {MIN_COST} to {MAX_COST}"
            )
        return costs

    def _unit(self, resolution: Any, whole: bool) -> float:
        if self.full < self.empty:
            everything = self.show(range(len(self.labels)))
            raise InputError(
                f"oracle: value({everything}) is {self.full}, below value({{}}) = {self.empty}, "
                "so the function is not monotone"
            )
        if resolution is None:
            span = self.full - self.empty
            resolution = 1 if whole or not span else 10.0 ** (math.floor(math.log10(span)) - DIGITS)
        if not isinstance(resolution, Real) or not 0 < float(resolution) < math.inf:
            raise InputError(f"oracle: resolution is {resolution!r}, not a positive number")
        if max(self.full - min(0, self.empty), abs(self.empty)) / float(resolution) >= MAX_VALUE:
            raise InputError(f"oracle: a resolution of {resolution} is too fine for values up to {self.full}")
        return float(resolution)


def _labels(elements: Any) -> list[Any]:
    if is_table(elements):
        raise InputError("oracle: elements is a frame; give its index, or the column that has the names")
    try:
        if isinstance(elements, Integral):
            if not 0 <= int(elements) <= MAX_COUNT:
                raise InputError(f"oracle: {elements} is no number of elements")
            return list(range(int(elements)))
        # A set's order differs from process to process.
        labels = sorted(elements, key=repr) if isinstance(elements, set | frozenset) else list(elements)
        labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
        if len(set(labels)) < len(labels):
            raise InputError("oracle: an element is listed twice")
    except TypeError as error:
        raise InputError(f"oracle: elements must be a count, or a list of hashable names: {error}") from None
    return labels

"""Demands that are given as a share of what all elements supply."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, quoted
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.spooled import Spooled

NOISE = 1e-15  # the relative error that a product of two floats can have against that of their decimals


def with_shares(raw: RawRows, shares: Floats | None, demands: Floats | None) -> tuple[RawRows, Floats | None]:
    """Every rank must call this. Returns the rows and the demands. A NaN share keeps the item's demand."""
    if shares is None or np.isnan(shares).all():
        return raw, demands
    spooled = Spooled(raw)
    asked = share_demands(shares, spooled.sums(), demands)
    if (bad := first_true(~np.isfinite(asked))) is not None:
        name = raw.team.bcast_object(raw.items.of(np.array([bad]))[0])
        raise InputError(f"{raw.origin}: the amounts of item {quoted(name)} are too large to be added up")
    return replace(raw, blocks=spooled.last_pass()), asked


def share_demands(shares: Floats, supply: Floats, demands: Floats | None) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(
            np.isnan(shares), 1.0 if demands is None else demands, _without_noise(shares * supply)
        )


def _without_noise(products: Floats) -> Floats:
    """Round products that are within NOISE of a short decimal, so that 0.07 of 100 is exactly 7."""
    decimals = products
    for places in range(MAX_PLACES, -1, -1):
        short = np.round(products, places)
        decimals = np.where(np.abs(short - products) <= NOISE * products, short, decimals)
    return decimals

"""The state of the cycles as a checkpoint has it. Every rank must call these functions."""

from typing import Any

import numpy as np

from mpi_minsmc.arrays import Columns, marks
from mpi_minsmc.median.prices import Prices
from mpi_minsmc.median.problem import Median
from mpi_minsmc.median.solver import State

VERSION = 1
PER_ITEM = ("values", "momentum", "scales")


def facts_of(state: State) -> dict[str, Any]:
    rate = 0.0 if state.prices is None else state.prices.rate
    return {
        "version": VERSION,
        "cycle": state.cycle,
        "stage": state.stage,
        "rate": rate,
        "is_through": state.is_through,
    }


def arrays_of(median: Median, state: State) -> Columns:
    """Returns the arrays, which are whole on rank 0. Sites and items are in the order of the index."""
    team, arrays = median.team, {"median.first": state.first, "median.picks": state.picks}
    if (prices := state.prices) is not None:
        arrays |= {f"item_median_{name}": team.gather(getattr(prices, name))[0] for name in PER_ITEM}
        core, shares = team.gather(prices.core, prices.shares)
        arrays |= {"median.core": np.sort(core), "site_shares": shares[np.argsort(core)]}
    if state.earnings is not None:
        sites, earnings = team.gather(median.sites, state.earnings)
        arrays["site_earnings"] = earnings[np.argsort(sites)]
    return arrays


def restored(median: Median, facts: Any, arrays: Columns) -> State | None:
    """Returns the state, or None if it is of another version or does not fit. Only rank 0 has the items'."""
    everyone, team = median.queries.everyones(median.sites), median.team
    try:
        first, picks, core = (arrays[f"median.{name}"] for name in ("first", "picks", "core"))
        shares, earnings = arrays["site_shares"], arrays.get("site_earnings")
        per_item = [arrays[f"item_median_{name}"] for name in PER_ITEM]
        cycle, stage, rate = int(facts["cycle"]), int(facts["stage"]), float(facts["rate"])
        is_through = bool(facts["is_through"])
        is_sound = (
            facts["version"] == VERSION
            and min(cycle, stage, rate, per_item[0].min(initial=0), per_item[2].min(initial=0)) >= 0
            and all(marks(sites, everyone).all() for sites in (first, picks, core))
            and len(shares) == len(core)
            and (earnings is None or len(earnings) == len(everyone))
        )
    except (KeyError, TypeError, ValueError):
        is_sound = False
    if team.sum(not is_sound):
        return None
    values, momentum, scales = map(median.queries.items.scatter, per_item)
    is_mine = marks(core, median.sites)
    return State(
        is_through=is_through,
        cycle=cycle,
        stage=stage,
        first=first,
        picks=picks,
        prices=Prices(
            values=values,
            momentum=momentum,
            scales=scales,
            core=core[is_mine],
            shares=shares[is_mine].astype(np.float32),
            rate=rate,
        ),
        earnings=None
        if earnings is None
        else earnings[everyone.searchsorted(median.sites)].astype(np.float64),
    )

"""The keys that a run file must have, with their types. A release may add keys, but never changes one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

Schema = Mapping[str, Any]  # for each key a type, a set of values, or another schema

NUMBER = int | float
SETTINGS = {
    "method": str,
    "epsilon": NUMBER,
    "seed": int,
    "mean_samples": int,
    "pool_entries": int,
    "k": NUMBER | None,
    "fraction": NUMBER | None,
    "improve": NUMBER | None,
    "target": int,
    "samples": int | None,
    "input": dict,
}
DIVIDING = {"divide_above": int | None, "most_slices": int}
SCALING = {"as_released": bool, "regret": NUMBER | None}
FILE_INPUT = {"path": str, "options": dict, "samples": int | None}
AFTER_ROUNDS = {"cost_after_rounds": NUMBER, "pruned": int, "cost_after_pruning": NUMBER}
ROUNDS = {
    **dict.fromkeys(("kind", "t", "t_sub", "p", "bucket_size", "t_p", "mean", "samples"), np.ndarray),
    **dict.fromkeys(("queries", "picks", "value", "cost", "seconds"), np.ndarray),
    **dict.fromkeys(("collectives", "bytes_sent", "compute_max", "compute_mean"), np.ndarray),
}
BUDGET = dict.fromkeys(("budget", "upper_bound"), NUMBER)
HISTORY_OF_COSTS = dict.fromkeys(("step", "seconds", "cost", "lower_bound"), np.ndarray)
HISTORY_OF_VALUES = dict.fromkeys(("step", "seconds", "value", "upper_bound"), np.ndarray)
POSITION = {
    **dict.fromkeys(("rounds", "picks", "delta", "t", "slices", "next_slice"), int),
    **dict.fromkeys(("cost", "lower_bound"), NUMBER),
    "parameters": {
        **dict.fromkeys(("m", "k", "tau"), int),
        **dict.fromkeys(("epsilon", "beta", "c_min", "c_max"), NUMBER),
    },
}
ARRAYS = dict.fromkeys(("buckets", "picks", "values"), np.ndarray)
IMPROVING = {"phases": int}
PRICES = dict.fromkeys(("item_prices", "item_momentum"), np.ndarray)


def require(place: str, values: Any, schema: Schema) -> None:
    """Raises ValueError, which names the place and the key, unless the values have all that is asked."""
    for key, wanted in schema.items():
        if not isinstance(values, dict) or key not in values:
            raise ValueError(f"{place} lacks {key}")
        value = values[key]
        if isinstance(wanted, dict):
            require(f"{place}/{key}", value, wanted)
        elif not (value in wanted if isinstance(wanted, set) else isinstance(value, wanted)):
            raise ValueError(f"{place} has {value!r} for {key}")

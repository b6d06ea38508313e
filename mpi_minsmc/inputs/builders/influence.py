"""Viral marketing: a graph whose edges pass a message on, by independent cascade or linear threshold."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.signals import in_thread

MODELS = ("cascade", "threshold")  # the first is the default
MOST_WEIGHT = 1.001  # the most total weight into a vertex: 1, with slack for weights written to a few digits


@dataclass(frozen=True, kw_only=True)
class Cascade:
    """The edges into vertex v are offsets[v] : offsets[v + 1] of `tails` and `chances`."""

    names: Names
    costs: Floats
    offsets: Int64s
    tails: Int32s
    chances: Floats
    is_threshold: bool  # if set, the chances are weights
    description: str
    samples: int | None  # how many reverse-reachable sets to solve on; None: as many as it takes


def cascade(
    graph: Graph, probability: float | str | None, samples: int | None, model: str | None = None
) -> Cascade:
    """Returns the model. `probability` is a number, "weighted" (1 / in-degree) or "column" (each edge's)."""
    count = graph.names.count
    if model not in (None, *MODELS):
        raise InputError(f"model: {model!r} is not one of {', '.join(MODELS)}")
    if count == 0:
        raise InputError("the graph has no vertices")
    if samples is not None and not (isinstance(samples, Integral) and 1 <= samples <= MAX_COUNT):
        raise InputError(f"samples: {samples} is not a whole number from 1 to {MAX_COUNT:,}")
    tails, heads = graph.tails.astype(np.int64), graph.heads.astype(np.int64)
    values = np.zeros(len(tails)) if graph.values is None else graph.values
    if not graph.directed:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.append(values, values)
    tails, heads, values = (array[tails != heads] for array in (tails, heads, values))
    edges, first, same = in_thread(
        lambda: np.unique(heads * count + tails, return_index=True, return_inverse=True)
    )
    if (e := first_true(values != values[first][same])) is not None:
        tail, head = graph.names.of(np.array([tails[e], heads[e]]))
        remedy = (
            "" if graph.directed else "; if direction matters, say that the graph is directed (--directed)"
        )
        raise InputError(
            f"the edge {tail} {head} has two probabilities, {values[first[same[e]]]} and {values[e]}{remedy}"
        )

    degrees = np.bincount(edges // count, minlength=count)
    if probability == "column":
        chances, rule = values[first], "each edge's own probability"
    elif probability in (None, "weighted"):
        chances, rule = 1 / degrees[edges // count], "weighted cascade"
    else:
        chances, rule = np.full(len(edges), _number(probability)), f"probability {probability}"
    if model == "threshold":
        _check_weights(graph.names, np.bincount(edges // count, chances, count).astype(np.float64))
        rule = "linear threshold, weighted by " + rule.replace("weighted cascade", "1 / in-degree")
    description = f"influence in {'a directed' if graph.directed else 'an undirected'} graph, {rule}"
    description = "; ".join([description, *graph.notes])
    offsets = offsets_of(degrees)
    return Cascade(
        names=graph.names,
        costs=graph.costs,
        offsets=offsets,
        tails=(edges % count).astype(np.int32),
        chances=chances,
        is_threshold=model == "threshold",
        description=description,
        samples=None if samples is None else int(samples),
    )


def _check_weights(names: Names, sums: Floats) -> None:
    if (v := first_true(sums > MOST_WEIGHT)) is not None:
        raise InputError(
            f"the edges into {names.of(np.array([v]))[0]} weigh {sums[v]:.6g} together, and linear threshold "
            "allows at most 1; scale them down, or give the probability 'weighted'"
        )


def _number(probability: float | str | None) -> float:
    try:
        number = float(str(probability))
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1:
        raise InputError(f"probability: {probability} is not a number from 0 to 1, weighted or column")
    return number

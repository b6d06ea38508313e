"""Viral marketing: a graph whose edges pass a message on by chance (independent cascade)."""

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


@dataclass(frozen=True, kw_only=True)
class Cascade:
    """The edges into vertex v are offsets[v] : offsets[v + 1] of `tails` and `chances`."""

    names: Names
    costs: Floats
    offsets: Int64s
    tails: Int32s
    chances: Floats
    description: str
    samples: int | None  # how many reverse-reachable sets to solve on; None: as many as it takes


def cascade(graph: Graph, probability: float | str | None, samples: int | None) -> Cascade:
    """`probability` is that of every edge, "weighted" for 1 / in-degree, or "column" for its own."""
    count = graph.names.count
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
        remedy = "" if graph.directed else "; if direction matters, give --directed"
        raise InputError(
            f"the edge {tail} {head} has two probabilities, {values[first[same[e]]]} and {values[e]}{remedy}"
        )

    degrees = np.bincount(edges // count, minlength=count)
    if probability == "column":
        chances, model = values[first], "each edge's own probability"
    elif probability in (None, "weighted"):
        chances, model = 1 / degrees[edges // count], "weighted cascade"
    else:
        chances, model = np.full(len(edges), _number(probability)), f"probability {probability}"
    description = f"influence in {'a directed' if graph.directed else 'an undirected'} graph, {model}"
    description = "; ".join([description, *graph.notes])
    offsets = offsets_of(degrees)
    return Cascade(
        names=graph.names,
        costs=graph.costs,
        offsets=offsets,
        tails=(edges % count).astype(np.int32),
        chances=chances,
        description=description,
        samples=None if samples is None else int(samples),
    )


def _number(probability: float | str | None) -> float:
    try:
        number = float(str(probability))
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1:
        raise InputError(f"probability: {probability} is not a number from 0 to 1, weighted or column")
    return number

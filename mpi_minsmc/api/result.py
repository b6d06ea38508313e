"""What a solve returns."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bytes, Floats, Int32s, Int64s
from mpi_minsmc.deferred import Deferred, held
from mpi_minsmc.inputs.builders.axis import Axis, OwnLabels
from mpi_minsmc.inputs.warning import warn
from mpi_minsmc.instance.labels import PackedLabels, Texts
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.records import as_dict
from mpi_minsmc.storage.answer import Answer
from mpi_minsmc.storage.run_file import Record

PICKS_SHOWN = 5
NAME_WIDTH = 30  # characters

Lazy = Callable[[], list[Any]]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """What `solve` returns. It is the same on every rank.

    Attributes:
        picks: The names of the picks: the included elements first, and then the others as they were picked.
        cost: What the picks cost, without the included elements.
        value: What the picks are worth, with the included elements.
        target: The value that had to be reached. It is 0 under a budget.
        lower_bound: No cover costs less. It is 0 under a budget.
        optimal: Whether the solution meets its bound.
        indices: The places of the picks in the input, from 0.
        rounds: The round log, with a key for each column.
        summary: What `--json` prints.
        upper_bound: Under a budget, no picks are worth more.
        mean_distance: The weighted mean of the distances from the items to their nearest picks, if the
            problem has distances.
        total_distance: The weighted sum of those distances.
        largest_distance: The largest of those distances.
        mean_distance_bound: Under a budget, no picks have a lower mean distance.
        true_mean_distance: With `neighbours`, the other distances and the bound are those of the neighbour
            problem, and this is the true mean.
    """

    picks: Deferred[list[Any]] = Deferred()  # noqa: RUF009
    cost: float
    value: float
    target: float
    lower_bound: float
    optimal: bool
    indices: Int32s
    rounds: dict[str, NDArray[Any]]
    summary: dict[str, Any]
    upper_bound: float | None = None
    mean_distance: float | None = None
    total_distance: float | None = None
    largest_distance: float | None = None
    mean_distance_bound: float | None = None
    true_mean_distance: float | None = None
    _labels: Lazy | None = None
    _uncovered: Lazy = list
    _record: Record | None = None  # for `verify`

    @cached_property
    def labels(self) -> list[Any]:
        """The picks under the frame's own labels; the same as `picks` if the data was not a frame."""
        return list(self.picks) if self._labels is None else OwnLabels(self._labels())

    @cached_property
    def uncovered(self) -> list[Any]:
        """The names of the items whose demand the picks do not meet."""
        return self._uncovered()

    @cached_property
    def pick_table(self) -> dict[str, Any]:
        """Each pick's cost, what it adds and what only it covers, as columns for `pandas.DataFrame`."""
        return self._table("picks")

    @cached_property
    def item_table(self) -> dict[str, Any]:
        """Each item's demand and supply, or the pick that serves it, as such columns."""
        return self._table("items")

    @cached_property
    def uncovered_table(self) -> dict[str, Any]:
        """The rows of `item_table` that are not covered."""
        return self._table("uncovered")

    @cached_property
    def assignment(self) -> Int32s | None:
        """For each item, the place in `picks` of its nearest or most similar pick, or -1 if none serves it.

        It is None unless the problem is facility location, or a cover of points by a radius.
        """
        from mpi_minsmc.report.tables import assignment_in, assigns_every_item

        record = self._record
        assert record is not None and record.answer is not None
        is_served = record.summary.objective != "concave" and assigns_every_item(record)
        return assignment_in(record.answer.items).copy() if is_served else None

    def _table(self, name: str) -> dict[str, Any]:
        from mpi_minsmc.report.tables import TABLES, left_out

        assert self._record is not None
        if lack := left_out(self._record, name):
            warn(f"the result {lack}; solve(..., full_tables=True) gives the rest")
        return {title: column.copy() for title, column in TABLES[name](self._record, self.labels).items()}

    def __repr__(self) -> str:
        picks = [_short(pick) for pick in self.picks[:PICKS_SHOWN]]
        if len(self.picks) > PICKS_SHOWN:
            picks.append(f"... {len(self.picks) - PICKS_SHOWN:,} more")
        bounds = ("target", "lower_bound") if self.upper_bound is None else ("upper_bound",)
        names = ("value", *bounds)
        if self.mean_distance is not None:
            names = ("mean_distance", "lower_bound" if self.upper_bound is None else "mean_distance_bound")
        names += ("true_mean_distance",) * (self.true_mean_distance is not None)
        numbers = [f"{name}={getattr(self, name):.10g}" for name in ("cost", *names)]
        uncovered = f", uncovered={count}" if (count := self.summary.get("uncovered")) else ""
        return f"Result(picks=[{', '.join(picks)}], {', '.join(numbers)}, optimal={self.optimal}{uncovered})"


def result_of(team: Team, record: Record, everywhere: bool) -> Result:
    """Every rank must call this. `everywhere` says that every rank has the names of the elements."""
    summary, distances, names = record.summary, record.summary.distances, held(record, "names")
    labels, uncovered = team.bcast_object(_lazy_lists(record, team.size > 1) if team.is_root else None)
    costs, answer = team.bcast_object(_tables(record, team.size > 1) if team.is_root else None)
    return Result(
        picks=_copied(names if everywhere else team.bcast_object(names)),
        cost=summary.cost,
        value=summary.value,
        target=summary.target,
        lower_bound=summary.lower_bound,
        upper_bound=summary.upper_bound,
        mean_distance=distances.mean_distance if distances else None,
        total_distance=distances.total_distance if distances else None,
        largest_distance=distances.largest_distance if distances else None,
        mean_distance_bound=distances.mean_distance_bound if distances else None,
        true_mean_distance=distances.true_mean_distance if distances else None,
        optimal=summary.optimal,
        indices=record.elements,
        rounds=record.rounds | {"kind": record.rounds["kind"].astype(str)},
        summary=as_dict(summary),
        _labels=labels,
        _uncovered=uncovered,
        _record=replace(record, names=names, costs=costs, answer=answer, header=None, unmet=None),
    )


def _tables(record: Record, is_sent: bool) -> tuple[Floats, Answer | None]:
    """Returns the costs and the answer's tables, which only rank 0's record has, ready to be sent."""
    answer = record.answer
    if answer is not None and is_sent and not callable(names := held(answer, "item_names")):
        answer = replace(answer, item_names=_portable(np.fromiter(names, object, len(names))).tolist())
    return record.costs, answer


def _copied(names: list[Any] | Lazy) -> list[Any] | Lazy:
    return names if callable(names) else list(names)


def _short(name: object) -> str:
    text = repr(name)
    return text if len(text) <= NAME_WIDTH else text[: NAME_WIDTH - 3] + "..."


def _lazy_lists(record: Record, is_sent: bool) -> tuple[Lazy | None, Lazy]:
    """Returns functions that list the labels and the uncovered items. They hold only the names they need."""
    assert record.header is not None and record.unmet is not None
    elements, items, labels = record.header.elements, record.header.items, None
    if isinstance(elements, Axis) and elements.own is not None:
        labels = partial(_all, _chosen(elements.own.names, record.elements, is_sent))
    if not record.summary.uncovered:
        return labels, list
    if record.summary.reach is not None:
        return labels, partial(_samples, record.unmet)
    if items.labels is None:
        return labels, partial(_numbers, record.unmet, items.first)
    return labels, partial(_all, _chosen(items, _ids(record.unmet), is_sent))


def _chosen(names: Names, ids: Int32s | Int64s, is_sent: bool) -> NDArray[Any] | PackedLabels:
    """Returns the names of these ids in a compact form. For names from a file, the ids must ascend."""
    if names.labels is None:
        return ids + names.first
    if isinstance(names.labels, np.ndarray):
        return _portable(names.labels[ids]) if is_sent else names.labels[ids]
    parts = []
    for first, packed in names.labels.chunks():
        texts = Texts.unpack(packed)
        start, stop = np.searchsorted(ids, [first, first + len(texts)])
        parts.append(texts.take(ids[start:stop] - first).packed())
    return PackedLabels(np.concatenate(parts))


def _portable(names: NDArray[Any]) -> NDArray[Any]:
    """Returns the names, as text if they cannot be pickled for another rank."""
    try:
        pickle.dumps(names)
    except (pickle.PicklingError, TypeError, AttributeError):
        return np.array([str(name) for name in names], dtype=object)
    return names


def _all(names: NDArray[Any] | PackedLabels) -> list[Any]:
    return list(names.tolist()) if isinstance(names, np.ndarray) else Texts.unpack(names.packed()).strings()


def _numbers(bits: Bytes, first: int) -> list[Any]:
    return list((_ids(bits) + first).tolist())


def _samples(bits: Bytes) -> list[Any]:
    """Returns names for the sampled sets of influence. Bare numbers would be taken for vertices."""
    return [f"sample {number}" for number in _numbers(bits, first=1)]


def _ids(bits: Bytes) -> Int64s:
    return np.flatnonzero(np.unpackbits(bits, bitorder="little"))

"""A solution in the user's terms: the tables that a run file keeps."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mpi_minsmc.arrays import NONE, Bytes, Columns, Floats, Int32s, Int64s, marks
from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.instance.locations import Locations
from mpi_minsmc.instance.names import Names
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Objective, SetFunction
from mpi_minsmc.objectives.tally import Wanted
from mpi_minsmc.solver.assignment import nearest_picks, with_nearest
from mpi_minsmc.storage.answer import Answer
from mpi_minsmc.storage.run_file import Record

LISTED = 10_000  # the most items that are listed, unless all are asked for
DRAWN = 20_000  # the most points of each kind that a map keeps
# The tables may query a user's function this often, or this fraction as often as the rounds did.
FEW_QUERIES, QUERY_SHARE = 50, 0.1
QUICK_ENTRIES = 2**20  # entries per rank, up to which the tables do not delay a stop
GOLDEN = (5**0.5 - 1) / 2


def answer_of(family: Family, objective: SetFunction, record: Record, full: bool) -> Answer:
    """Every rank must call this. Only rank 0 gets the whole answer. `full` lifts the limits on its size."""
    team, header, summary = objective.team, objective.header, record.summary
    locations = header.locations if team.is_root else None
    has_places = team.sum(locations is not None and locations.items is not None)
    queries = max(FEW_QUERIES, int(QUERY_SHARE * summary.oracle_queries))
    is_urgent = record.state != "finished" and objective.entries > QUICK_ENTRIES * team.size
    has_points = record.state == "finished" and bool(team.sum(team.is_root and header.points is not None))
    # Users train on the items' picks and on the picks' counts, so those are kept at any size.
    full |= has_points or (record.state == "finished" and header.objective == "facility")
    wanted = Wanted(
        picks=record.elements,
        included=len(record.included),
        most_items=None if full else LISTED,
        sample=_sample_ids(header.items.count) if has_places else NONE,
        has_time=full or (len(record.improvement["step"]) > 0 and not is_urgent),
        tolerance=summary.tolerance or 0.0,
        queries=queries if record.state == "finished" else 0,  # a job that is being stopped has no time
    )
    if isinstance(objective, Objective):
        tally = family.tally(objective, wanted)
    else:
        tally = on_demand("mpi_minsmc.objectives.points.tally", "tally")(objective, wanted)
    answer = Answer(picks=tally.picks, item_names=[])
    nearest = (
        nearest_picks(team, header.points if team.is_root else None, record.elements) if has_points else None
    )
    if not team.is_root:
        return answer
    assert record.unmet is not None
    if tally.items and record.settings["samples"] is None:  # a sampled set means nothing to the user
        answer.items = _with_covered(tally.items, record.unmet)
        answer.item_names = names_of(
            header.items.shown if isinstance(header.items, Axis) else header.items, tally.items["id"]
        )
    elif tally.items:
        answer.picks = {name: column for name, column in tally.picks.items() if "item" not in name}
    if nearest is not None:
        answer = with_nearest(answer, nearest)
    if locations is None:
        return answer
    return _located(answer, locations, record, tally.sample and _with_covered(tally.sample, record.unmet))


def names_of(names: Names, ids: Int32s | Int64s) -> list[Any] | Callable[[], list[Any]]:
    """Returns the names, or a function that makes them. A list of numbers is ten times the ids' size."""
    return partial(names.of, ids.copy()) if names.labels is None else names.of(ids)


def _with_covered(items: Columns, unmet: Bytes) -> Columns:
    ids = items["id"]
    covered = (unmet[ids >> 3] >> (ids & 7) & 1) == 0 if len(unmet) else items["pick"] >= 0
    return items | {"covered": covered}


def _located(answer: Answer, locations: Locations, record: Record, sample: Columns) -> Answer:
    answer.in_degrees, answer.radius = locations.in_degrees, locations.radius
    if locations.elements is not None:
        ids = _sample_ids(len(locations.elements))
        excluded = marks(ids, np.sort(record.excluded))
        if locations.elements is locations.items and sample:  # the others are drawn as items
            ids, excluded = ids[excluded], excluded[excluded]
        answer.picks = answer.picks | _at(locations.elements, record.elements)
        answer.map_elements = _at(locations.elements, ids) | {"excluded": excluded}
    if locations.items is not None and sample:
        answer.items = answer.items | _at(locations.items, answer.items["id"])
        answer.map_items = _at(locations.items, sample["id"]) | {n: sample[n] for n in ("pick", "covered")}
    return answer


def _at(points: Floats, ids: Int32s | Int64s) -> Columns:
    return {"x": points[ids, 0], "y": points[ids, 1]}


def _sample_ids(count: int) -> Int32s:
    """Returns a sorted sample of the ids, with no period that a grid could show as stripes."""
    if count <= DRAWN:
        return np.arange(count, dtype=np.int32)
    starts = np.arange(DRAWN + 1) * count // DRAWN
    return (starts[:-1] + np.diff(starts) * (np.arange(DRAWN) ** 2 * GOLDEN % 1) // 1).astype(np.int32)

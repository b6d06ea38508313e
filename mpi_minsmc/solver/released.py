"""Support for files of formats 1 and 2, whose releases rounded some inputs as they read them.

The claims and the checksums of their runs refer to the rounded numbers. docs/files.md says what still holds.
"""

import math
from dataclasses import replace

from mpi_minsmc.instance.header import Header
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.storage.run_file import Record

CLOSE = 1e-6  # the relative difference within which a figure matches the one that the run recorded
OLD_ERROR = 1e-3  # the largest relative error that those releases allowed rounding to add to a value
ROUNDED = (
    "an earlier release rounded this file's numbers, and all figures are of those; convert its input again"
)


def is_of_rounded_numbers(record: Record, scaling: Scaling) -> bool:
    """Returns whether an earlier release made this run, and on other numbers than the user's."""
    was_whole = record.summary.tolerance is None and not scaling.is_exact
    return record.is_released and (scaling.was_rounded or was_whole)


def fits(record: Record, scaling: Scaling, totals: list[float], values: list[float]) -> bool:
    """Returns whether such a run matches this instance, by its size, its total and the picks' value.

    `totals` and `values` each hold the true figure and the rounded one.
    """
    summary, header = record.summary, scaling.header
    size = header.objective, header.elements.count, header.items.count
    return (
        is_of_rounded_numbers(record, scaling)
        and (summary.objective, summary.elements, summary.items) == size
        and any(math.isclose(summary.total, total, rel_tol=CLOSE) for total in totals)
        and any(math.isclose(summary.value, value, rel_tol=CLOSE) for value in values)
    )


def still_true(record: Record, unit: float, target: int) -> Record:
    """Returns the checkpoint without the parts that do not hold for this unit and this whole target."""
    if not record.is_released:
        return record
    # Those releases took bounds from HiGHS that could be false.
    record = replace(record, improving=record.improving and record.improving | {"highs_bound": None})
    has_same_unit = math.isclose(record.summary.unit, unit, rel_tol=1e-9)
    if has_same_unit and record.settings["target"] == target:
        return record
    if has_same_unit and record.state != "improving" and record.checkpoint:
        return replace(record, multipliers=None, checkpoint=record.checkpoint | {"lower_bound": 0})
    # The rounds are run again to get their bound. A solution that was being improved is kept.
    return replace(record, multipliers=None, checkpoint={}, improving={})


def holds_rounded_numbers(header: Header) -> bool:
    """Returns whether this is an instance file that holds only the rounded numbers of its input."""
    if header.distances is not None:
        return header.distances.is_rounded and header.distances.coordinates is None
    is_rounded = "; similarities rounded" in header.description or "; similarity " in header.description
    return not header.real_amounts and (
        bool(header.parameters) or (header.objective == "facility" and is_rounded)
    )

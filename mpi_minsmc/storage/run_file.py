"""The run file, which is also the checkpoint. docs/files.md has the format."""

import io
from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bytes, Floats, Int32s
from mpi_minsmc.arrays import Columns as Columns
from mpi_minsmc.deferred import Deferred
from mpi_minsmc.instance.header import Header
from mpi_minsmc.records import as_dict, from_dict
from mpi_minsmc.storage import hdf5, run_schema
from mpi_minsmc.storage.answer import Answer, read_answer, write_answer
from mpi_minsmc.storage.output import write_whole
from mpi_minsmc.storage.summary import State, Summary


@dataclass(kw_only=True)
class Record:
    """All that a run file holds."""

    checksum: str
    settings: dict[str, Any]
    versions: dict[str, Any]
    summary: Summary
    rounds: Columns
    improvement: Columns
    elements: Int32s
    names: Deferred[list[Any]] = Deferred()  # noqa: RUF009
    costs: Floats
    included: Int32s
    excluded: Int32s
    start: Int32s | None = None
    carried: Int32s | None = None  # in a checkpoint: the picks that the instance was scaled again for
    proved: float = 0.0  # the cost, or the value in the solver's units, that the multipliers prove
    multipliers: NDArray[np.float32] | None = None
    checkpoint: dict[str, Any] = field(default_factory=dict)
    checkpoint_arrays: Columns = field(default_factory=dict)
    improving: dict[str, Any] = field(default_factory=dict)
    improving_arrays: Columns = field(default_factory=dict)
    answer: Answer | None = None  # run files of 0.1.0 have none
    # These two are not stored, so only the job that made the record has them.
    header: Header | None = None
    unmet: Bytes | None = None  # the objective's `unmet_bits` for the solution

    @property
    def state(self) -> State:
        return self.summary.state

    @property
    def format_version(self) -> int:
        """The oldest version of the format that can hold this record."""
        summary = self.summary
        if self.improving or summary.tolerance is not None:
            return 3
        return 1 if summary.budget is None and summary.bound_by != "HiGHS" else 2

    @property
    def is_released(self) -> bool:
        """Whether a release of format 1 or 2 wrote it."""
        return "as_released" not in self.settings


def write_run(path: str, record: Record) -> None:
    """Write the run file. It is built in memory, since HDF5 does not handle a full disk safely."""
    image = io.BytesIO()
    with h5py.File(image, "w", libver=hdf5.LIBVER) as file:
        hdf5.write_format(file, "run", record.format_version)
        hdf5.write_attributes(file, {"state": record.state, "checksum": record.checksum})
        hdf5.write_attributes(
            file,
            {"settings": record.settings, "versions": record.versions, "summary": as_dict(record.summary)},
        )
        hdf5.write_columns(file, "rounds", record.rounds)
        hdf5.write_columns(file, "improvement", record.improvement)
        hdf5.write_columns(file, "solution", {"elements": record.elements, "costs": record.costs})
        hdf5.write_texts(file["solution"], "names", record.names)
        hdf5.write_columns(file, "constraints", {"included": record.included, "excluded": record.excluded})
        hdf5.write_array(file["constraints"], "start", record.start)
        hdf5.write_array(file["constraints"], "carried", record.carried)
        if record.answer is not None:
            write_answer(file, record.answer)
        if record.multipliers is not None:
            hdf5.write_attributes(file, {"bound": {"value": record.proved}})
            hdf5.write_array(file["bound"], "multipliers", record.multipliers)
        if record.checkpoint:
            hdf5.write_attributes(file, {"checkpoint": {"position": record.checkpoint}})
            hdf5.write_columns(file["checkpoint"], "arrays", record.checkpoint_arrays)
        if record.improving:
            hdf5.write_attributes(file, {"improving": {"position": record.improving}})
            hdf5.write_columns(file["improving"], "arrays", record.improving_arrays)
    write_whole(path, image.getbuffer())


def read_run(path: str) -> Record:
    with hdf5.opened(path, "run") as file:
        solution, constraints = file["solution"], file["constraints"]
        elements = hdf5.read_array(solution, "elements", np.int32)
        record = Record(
            checksum=hdf5.attribute(file, "checksum"),
            settings=hdf5.read_attributes(file["settings"]),
            versions=hdf5.read_attributes(file["versions"]),
            summary=from_dict(Summary, hdf5.read_attributes(file["summary"]), "/summary"),
            rounds=hdf5.read_columns(file["rounds"], equal=True),
            improvement=hdf5.read_columns(file["improvement"], equal=True),
            elements=elements,
            names=hdf5.read_texts(solution, "names", len(elements)).tolist(),
            costs=hdf5.read_array(solution, "costs", np.float64, len(elements)),
            included=hdf5.read_array(constraints, "included", np.int32),
            excluded=hdf5.read_array(constraints, "excluded", np.int32),
        )
        if "start" in constraints:
            record.start = hdf5.read_array(constraints, "start", np.int32)
        if "carried" in constraints:
            record.carried = hdf5.read_array(constraints, "carried", np.int32)
        if "answer" in file:
            record.answer = read_answer(file["answer"], len(elements))
        if "bound" in file:
            record.proved = float(hdf5.attribute(file["bound"], "value"))
            record.multipliers = hdf5.read_array(file["bound"], "multipliers", np.float32)
        if "checkpoint" in file:
            record.checkpoint = hdf5.read_attributes(file["checkpoint/position"])
            record.checkpoint_arrays = hdf5.read_columns(file["checkpoint/arrays"], equal=False)
        if "improving" in file:
            record.improving = hdf5.read_attributes(file["improving/position"])
            record.improving_arrays = hdf5.read_columns(file["improving/arrays"], equal=False)
        run_schema.require("/", {"state": hdf5.attribute(file, "state")}, {"state": {record.state}})
        _check(record)
        return record


def read_state(path: str) -> str:
    """Returns only the state, so that a run can be replaced even if its tables are damaged."""
    with hdf5.opened(path, "run") as file:
        return str(hdf5.attribute(file, "state"))


def _check(record: Record) -> None:
    summary = as_dict(record.summary)
    run_schema.require("/settings", record.settings, run_schema.SETTINGS)
    if record.settings.keys() & run_schema.DIVIDING:
        run_schema.require("/settings", record.settings, run_schema.DIVIDING)
    if not record.is_released:
        run_schema.require("/settings", record.settings, run_schema.SCALING)
    run_schema.require("/rounds", record.rounds, run_schema.ROUNDS)
    if record.settings.get("budget") is None:
        run_schema.require("/improvement", record.improvement, run_schema.HISTORY_OF_COSTS)
    else:
        run_schema.require("/improvement", record.improvement, run_schema.HISTORY_OF_VALUES)
        run_schema.require("/settings", record.settings, {"budget": run_schema.NUMBER})
        run_schema.require("/summary", summary, run_schema.BUDGET)
    if "path" in record.settings["input"]:
        run_schema.require("/settings/input", record.settings["input"], run_schema.FILE_INPUT)
    if record.state != "rounds":
        run_schema.require("/summary", summary, run_schema.AFTER_ROUNDS)
    if record.checkpoint:
        run_schema.require("/checkpoint/position", record.checkpoint, run_schema.POSITION)
        run_schema.require("/checkpoint/arrays", record.checkpoint_arrays, run_schema.ARRAYS)
    if record.improving:
        run_schema.require("/improving/position", record.improving, run_schema.IMPROVING)
    if "rate" in record.improving:
        run_schema.require("/improving/position", record.improving, {"rate": run_schema.NUMBER})
        run_schema.require("/improving/arrays", record.improving_arrays, run_schema.PRICES)

"""What the user named as the input."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.influence import cascade
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.readers.options import SIDE_FILES, ReadOptions, flag
from mpi_minsmc.inputs.readers.registry import open_source, read_graph
from mpi_minsmc.inputs.source import Source, Stored
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.instance_reader import open_instance


@dataclass(frozen=True, kw_only=True)
class InputSpec:
    """How to open a source, as often as need be."""

    name: str
    open: Callable[[], Source]
    everywhere: bool = False  # whether every rank opens it, or rank 0 alone
    facts: dict[str, Any] = field(default_factory=dict)  # for the run file, so that it can be found again
    options: dict[str, Any] = field(default_factory=dict)  # what all ranks must have been given alike

    def open_on(self, team: Team) -> Source:
        """Collective."""
        if self.everywhere:
            return self.open()
        source = self.open() if team.is_root else None
        sent = team.bcast_object(None if source is None else source.for_workers())
        return sent if source is None else source


def file_spec(path: str, options: ReadOptions, samples: int | None) -> InputSpec:
    side_files = {name: os.path.abspath(side) for name in SIDE_FILES if (side := getattr(options, name))}
    return InputSpec(
        name=path,
        open=lambda: _open_file(path, options, samples),
        facts={"path": os.path.abspath(path), "options": asdict(options) | side_files, "samples": samples},
        options={"path": path, "samples": samples} | asdict(options),
    )


def _open_file(path: str, options: ReadOptions, samples: int | None) -> Source:
    if samples is not None and options.objective != "influence":
        raise InputError(f"{path}: --samples applies to --objective influence only")
    if is_hdf5(path):
        if given := [name for name in options.given() if name != "memory"]:
            raise InputError(
                f"{path}: {flag(given[0])} does not apply to an instance file; give it to convert"
            )
        return Stored(open_instance(path))
    if options.objective != "influence":
        return open_source(path, options)
    graph = read_graph(path, options)
    try:
        return InfluenceSource(cascade(graph, options.probability, samples))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

"""What the user named as the input."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from typing import Any, cast

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.influence import cascade
from mpi_minsmc.inputs.builders.point_facility import stored_points
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.readers.marxan.files import files_read, first_file
from mpi_minsmc.inputs.readers.options import SIDE_FILES, ReadOptions, flag
from mpi_minsmc.inputs.readers.parts import list_parts
from mpi_minsmc.inputs.readers.pipes import STANDARD_INPUT, Pipe, given_path, rereadable
from mpi_minsmc.inputs.readers.registry import read_input
from mpi_minsmc.inputs.source import Divided, Source, Stored
from mpi_minsmc.parallel.team import ALONE, Team
from mpi_minsmc.storage.hdf5 import is_hdf5, kind_of
from mpi_minsmc.storage.instance_reader import open_instance


@dataclass(frozen=True, kw_only=True)
class InputSpec:
    """How to open a source, as often as need be."""

    name: str
    open: Callable[[], Source]
    everywhere: bool = False  # whether every rank opens it, or rank 0 alone
    # If set, every rank calls this in place of `open`. It returns a Divided source on all ranks, or else any
    # source on rank 0.
    open_together: Callable[[Team], Source | None] | None = None
    facts: dict[str, Any] = field(default_factory=dict)  # stored in the run file, to find the input again
    options: dict[str, Any] = field(default_factory=dict)  # what must be equal on all ranks
    stamp: Callable[[], object] = tuple  # returns what changes whenever one of the input's files does

    @classmethod
    def collective(cls, open_together: Callable[[Team], Source | None], **fields: Any) -> "InputSpec":
        return cls(open=lambda: cast(Source, open_together(ALONE)), open_together=open_together, **fields)

    def open_on(self, team: Team) -> Source:
        """Every rank must call this. Returns the source, which on ranks other than 0 may lack the names."""
        if self.everywhere:
            return self.open()
        if self.open_together is not None:
            source = self.open_together(team)
        else:
            source = self.open() if team.is_root else None
        if isinstance(source, Divided):
            return source
        sent = team.bcast_object(None if source is None else source.for_workers())
        return sent if source is None else source


def file_spec(path: str | Sequence[str], options: ReadOptions, samples: int | None) -> InputSpec:
    """Returns the spec of a file, a pipe, - for standard input, a folder of parts, or a list of those."""
    paths, options = hold_pipes([path] if isinstance(path, str) else path, options)
    given = list(map(given_path, paths))
    sides = {name: side for name in SIDE_FILES if (side := getattr(options, name))}
    pipes = ["INPUT"] if any(isinstance(each, Pipe) for each in paths) else []
    pipes += [flag(name) for name, side in sides.items() if isinstance(side, Pipe)]
    facts: dict[str, Any] = {
        "path": _absolute(given[0]),
        "options": asdict(options) | {name: _absolute(given_path(side)) for name, side in sides.items()},
        "samples": samples,
    }
    if len(paths) > 1:
        facts["parts"] = list(map(_absolute, given))
    if pipes:
        facts["pipes"] = pipes  # these cannot be found again
    return InputSpec.collective(
        partial(_open_files, given=paths, options=options, samples=samples),
        name=str(paths[0]),
        facts=facts,
        options={"path": given if given[0] else "", "samples": samples} | asdict(options),
        stamp=partial(_stamp, [path for path in (*paths, *sides.values()) if not isinstance(path, Pipe)]),
    )


def _stamp(paths: list[str]) -> object:
    """Returns what is known of these files, and of those that a folder or a Marxan project names."""
    try:
        files = [part for path in files_read(paths) for part in list_parts([path])]
        found = list(map(os.stat, files))
    except (OSError, InputError):
        return object()  # it equals no other, and reading the input will say what is wrong
    return files, [(each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in found]


def hold_pipes(paths: Sequence[str], options: ReadOptions) -> tuple[list[str], ReadOptions]:
    """Returns the paths and options with a Pipe for each pipe, so that it can be read more than once."""
    hold = cache(rereadable)
    sides: dict[str, Any] = {name: hold(side) for name in SIDE_FILES if (side := getattr(options, name))}
    return list(map(hold, paths)), replace(options, **sides)


def _absolute(path: str) -> str:
    return path if path == STANDARD_INPUT else os.path.abspath(path)


def _open_files(team: Team, given: list[str], options: ReadOptions, samples: int | None) -> Source | None:
    if samples is not None and options.objective != "influence":
        raise InputError(f"{given[0]}: --samples applies to --objective influence only")
    paths, options = _listed(given, options) if team.is_root else ([], options)
    if len(paths) > 1:
        _check_no_side_file(paths, options)
    stored = _open_stored(given[0], paths, options) if team.is_root else None
    if team.sum(stored is not None):
        return stored
    found = read_input(team, paths, options)
    if not isinstance(found, Graph):
        return found
    if not team.is_root:
        return None
    try:
        return InfluenceSource(cascade(found, options.probability, samples, options.model))
    except InputError as error:
        raise InputError(f"{given[0]}: {error}") from None


def _listed(given: list[str], options: ReadOptions) -> tuple[list[str], ReadOptions]:
    """Returns the files to read, and the options. A folder is a Marxan project, or else holds parts."""
    if len(given) == 1 and os.path.isdir(given[0]) and options.format in (None, "marxan"):
        if path := first_file(given[0]):
            return [path], replace(options, format="marxan")
        if options.format:
            raise InputError(
                f"{given[0]}: has neither Marxan's input.dat nor pu.dat, spec.dat and puvspr.dat"
            )
    return list_parts(given), options


def _check_no_side_file(parts: list[str], options: ReadOptions) -> None:
    for name in SIDE_FILES:
        if (side := getattr(options, name)) and os.path.realpath(side) in map(os.path.realpath, parts):
            raise InputError(f"{side}: is given as {flag(name)}, and is also among the input's parts")


def _open_stored(name: str, paths: list[str], options: ReadOptions) -> Source | None:
    if not is_hdf5(paths[0]):
        return None
    if kind_of(paths[0]) is None:
        raise InputError(
            f"{paths[0]}: is a foreign HDF5 file, which is not read; load its array with h5py, "
            "and give that to Problem or save it with numpy.save"
        )
    if len(paths) > 1:
        raise InputError(f"{name}: an instance file is given alone, and finds its own shards")
    if given := [field for field in options.given() if field != "memory"]:
        raise InputError(f"{name}: {flag(given[0])} does not apply to an instance file; give it to convert")
    file = open_instance(paths[0])
    return Stored(file) if file.point_set is None else stored_points(file)

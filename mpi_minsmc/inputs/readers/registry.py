"""From a path to an instance: the table of formats."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers import edges, fimi, mtx, npz, orlib, pace, pairs, points
from mpi_minsmc.inputs.readers.division import divide
from mpi_minsmc.inputs.readers.guess import guess_format
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.parts import Parts
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_parquet
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True)
class Format:
    read: Callable[[Text, ReadOptions], Source | Graph]  # a Graph if the objective is influence
    recognise: Callable[[Text], bool] | None = None  # by a mark that only this format has
    divides: bool = True  # whether `read` can run on all ranks, each with its share of the text


FORMATS = {
    "scp": Format(orlib.read_scp, divides=False),
    "rail": Format(orlib.read_rail),
    "npz": Format(npz.read, npz.recognise, divides=False),
    "mtx": Format(mtx.read, mtx.recognise),
    "pace": Format(pace.read, pace.recognise),
    "dimacs": Format(pace.read),
    "edges": Format(edges.read),
    "fimi": Format(fimi.read),
    "pairs": Format(pairs.read),
    "points": Format(points.read, divides=False),
}


def read_input(team: Team, paths: list[str], options: ReadOptions) -> Source | Graph | None:
    """Collective. The instance in rank 0's files; for the influence objective, the graph.

    Only a Divided source is of use on the other ranks. A Stream's blocks may raise InputError.
    """
    text, name = _open(paths, options) if team.is_root else (None, "")
    reader = FORMATS[team.bcast_object(name)]
    if team.size > 1 and reader.divides:
        with suppress(CannotDivide):
            return _read(reader, divide(team, text, options.encoding), options)
    return None if text is None else _read(reader, text, options)


def _open(paths: list[str], options: ReadOptions) -> tuple[Parts, str]:
    """The text and the name of its format."""
    options.check()
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"--format {options.format} is not one of {', '.join(FORMATS)}")
    text = Parts(paths, options.encoding)
    marked = _marked_format(text)
    name = options.format or marked or guess_format(text, options)
    if marked and FORMATS[name].read is not FORMATS[marked].read:
        raise InputError(f"{text.path}: --format {name} does not fit, since its start marks it as {marked}")
    return text, name


def _read(reader: Format, text: Parts, options: ReadOptions) -> Source | Graph:
    result = reader.read(text, options)
    notes = sorted({note for of_rank in text.team.allgather_objects(text.notes) for note in of_rank})
    if len(text.paths) > 1:
        first, last = (os.path.basename(text.paths[end]) for end in (0, -1))
        notes.insert(0, f"{len(text.paths):,} parts, {first} to {last}")
    return _with_notes(result, notes)


def _marked_format(text: Text) -> str | None:
    if is_npy(text) or is_parquet(text):  # these store tables, of any format that is one
        return None
    return next((name for name, entry in FORMATS.items() if entry.recognise and entry.recognise(text)), None)


def _with_notes(result: Source | Graph, notes: list[str]) -> Source | Graph:
    if not notes:
        return result
    if isinstance(result, Graph):
        return replace(result, notes=(*result.notes, *notes))
    result.notes = tuple(notes)
    return result

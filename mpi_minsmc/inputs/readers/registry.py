"""From a path to an instance: the table of formats."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.division import divide
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.parts import Parts
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True)
class Format:
    """A format and its reader, whose module is imported only for a file that may be in that format."""

    module: str
    function: str = "read"
    # Every such file has this pattern in its first bytes. If it is there, the module's `recognise` decides.
    mark: bytes | None = None
    divides: bool = True  # whether the reader can run on all ranks, each with its share of the text

    def read(self, text: Text, options: ReadOptions) -> Source | Graph:
        """Returns the source, or a Graph if the objective is influence."""
        return on_demand(f"{__package__}.{self.module}", self.function)(text, options)

    def recognises(self, text: Text) -> bool:
        if self.mark is None or not re.search(self.mark, text.start.replace(b"\0", b"")):
            return False
        return on_demand(f"{__package__}.{self.module}", "recognise")(text)


FORMATS = {
    "scp": Format("orlib", "read_scp", divides=False),
    "rail": Format("orlib", "read_rail"),
    "npz": Format("npz", mark=rb"\APK\x03\x04", divides=False),
    "mtx": Format("mtx", mark=rb"%(?i:matrixmarket)"),
    "pace": Format("pace", mark=rb"p[^!-~]+[A-Za-z]+[^!-~]+-?[0-9]"),
    "dimacs": Format("pace"),
    "mps": Format("mps", mark=rb"(?i:ROWS)[ \t]*[\r\n]", divides=False),
    "json": Format("json_sets", mark=rb"\A[^!-~]*[\[{]", divides=False),
    "edges": Format("edges"),
    "fimi": Format("fimi"),
    "pairs": Format("pairs"),
    "points": Format("points", divides=False),
    "matrix": Format("dense", divides=False),
    "sets": Format("sets"),
    "cost-first": Format("fimi", "read_cost_first"),
    "hmetis": Format("hmetis", divides=False),
    "steiner": Format("hmetis", "read_steiner", divides=False),
    "pmed": Format("networks", "read_pmed", divides=False),
    "impact": Format("impact", mark=rb"[0-9][ \t]+-1[ \t]", divides=False),
    "metis": Format("metis", divides=False),
    "marxan": Format("marxan.model", mark=rb"(INPUTDIR|PUNAME|SPECNAME)[ \t]", divides=False),
}


def read_input(team: Team, paths: list[str], options: ReadOptions) -> Source | Graph | None:
    """Every rank must call this. Returns the instance in rank 0's files or, for influence, the graph.

    Only a Divided source is of use on the other ranks. A Stream's blocks may raise InputError.
    """
    text, name, options = _open(paths, options) if team.is_root else (None, "", options)
    name, options = team.bcast_object((name, options))
    reader = FORMATS[name]
    if team.size > 1 and reader.divides:
        with suppress(CannotDivide):
            return _read(reader, divide(team, text, options.encoding), options)
    return None if text is None else _read(reader, text, options)


def _open(paths: list[str], options: ReadOptions) -> tuple[Parts, str, ReadOptions]:
    """Returns the text, its format, and the options with any flags that its reading needs."""
    options.check()
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"--format {options.format} is not one of {', '.join(FORMATS)}")
    text = Parts(paths, options.encoding)
    marked = _marked_format(text)
    if marked is None:
        options = on_demand(f"{__package__}.recognition", "recognise")(text, options)
        return text, str(options.format), options
    name = options.format or marked
    if FORMATS[name].module != FORMATS[marked].module:
        raise InputError(f"{text.path}: --format {name} does not fit, since its start marks it as {marked}")
    return text, name, options


def _read(reader: Format, text: Parts, options: ReadOptions) -> Source | Graph:
    result = reader.read(text, options)
    notes = sorted({note for of_rank in text.team.allgather_objects(text.notes) for note in of_rank})
    if len(text.paths) > 1:
        first, last = (os.path.basename(text.paths[end]) for end in (0, -1))
        notes.insert(0, f"{len(text.paths):,} parts, {first} to {last}")
    return _with_notes(result, notes)


def _marked_format(text: Text) -> str | None:
    if is_stored_table(text):  # a stored table may hold any of the formats that are tables
        return None
    return next((name for name, entry in FORMATS.items() if entry.recognises(text)), None)


def _with_notes(result: Source | Graph, notes: list[str]) -> Source | Graph:
    if not notes:
        return result
    if isinstance(result, Graph):
        return replace(result, notes=(*result.notes, *notes))
    result.notes = tuple(notes)
    return result

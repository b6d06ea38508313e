"""From a path to an instance: the table of formats."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.readers import edges, fimi, mtx, npz, orlib, pace, pairs, points
from mpi_minsmc.inputs.readers.guess import guess_format
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_parquet
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Source


@dataclass(frozen=True)
class Format:
    read: Callable[[Text, ReadOptions], Source | Graph]  # a Graph if the objective is influence
    recognise: Callable[[Text], bool] | None = None  # by a mark that only this format has


FORMATS = {
    "scp": Format(orlib.read_scp),
    "rail": Format(orlib.read_rail),
    "npz": Format(npz.read, npz.recognise),
    "mtx": Format(mtx.read, mtx.recognise),
    "pace": Format(pace.read, pace.recognise),
    "dimacs": Format(pace.read),
    "edges": Format(edges.read),
    "fimi": Format(fimi.read),
    "pairs": Format(pairs.read),
    "points": Format(points.read),
}


def open_source(path: str, options: ReadOptions) -> Source:
    """The instance in a file, for any objective but influence. A Stream's blocks may raise InputError."""
    source = _read(path, options)
    assert not isinstance(source, Graph), "influence starts from read_graph"
    return source


def read_graph(path: str, options: ReadOptions) -> Graph:
    """The graph in a file, for the influence objective."""
    graph = _read(path, replace(options, objective="influence"))
    assert isinstance(graph, Graph)
    return graph


def _read(path: str, options: ReadOptions) -> Source | Graph:
    options.check()
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"--format {options.format} is not one of {', '.join(FORMATS)}")
    text = Text(path, options.encoding)
    marked = _marked_format(text)
    name = options.format or marked or guess_format(text, options)
    if marked and FORMATS[name].read is not FORMATS[marked].read:
        raise InputError(f"{path}: --format {name} does not fit, since its start marks it as {marked}")
    return _with_notes(FORMATS[name].read(text, options), text.notes)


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

"""An input that is a folder or a list of part files, which are read as if they were joined."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from urllib.parse import unquote

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.builders.labels import natural_order
from mpi_minsmc.inputs.readers.container import first_piece
from mpi_minsmc.inputs.readers.text import SAMPLE_BYTES, Span, Text
from mpi_minsmc.parallel.team import Team

# This matches hidden files, and what Hadoop, Spark and Dask leave beside their output.
_NOT_DATA = re.compile(
    r"\..*|.*\.crc|_(SUCCESS|temporary|(common_)?metadata|(started|committed)_.*)", re.DOTALL
)
_PARTITION = re.compile(r"([^=]+)=(.*)", re.DOTALL)  # Hive's name for the folder of the rows with one value
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"

Keys = dict[str, str | None]


class _Partitioned(str):
    """The path of a part that was found in folders named key=value."""

    keys: Keys


def partition_of(path: str) -> Keys:
    """Returns the columns that a part's rows take from the folders between it and the input."""
    return path.keys if isinstance(path, _Partitioned) else {}


def folder_keys(path: str) -> Keys:
    """Returns the keys and values of those folders in this path that are named key=value."""
    named = filter(None, map(_PARTITION.fullmatch, os.path.dirname(path).split(os.sep)))
    return {unquote(each[1]): None if each[2] == _NO_VALUE else unquote(each[2]) for each in named}


def list_parts(given: Sequence[str]) -> list[str]:
    """Returns the data files among these files and folders, in natural order. A single file is kept."""
    if len(given) == 1 and not os.path.isdir(given[0]):
        return list(given)
    paths = []
    for path in given:
        if len(given) == 1 or _is_data(path):
            paths += _in_folder(path) if os.path.isdir(path) else [path]
    paths = [paths[index] for index in natural_order(paths)]
    seen: dict[str, int] = {}
    for index, path in enumerate(paths):
        if seen.setdefault(os.path.realpath(path), index) != index:
            raise InputError(f"{path}: is among the parts twice")
    paths = [path for path in paths if not (os.path.isfile(path) and os.path.getsize(path) == 0)]
    while paths and not first_piece(paths[0]):  # the first part must show the format
        del paths[0]
    if not paths:
        raise InputError(f"{given[0]}: has no files with data")
    if (keys := partition_of(paths[0])) and not first_piece(paths[0]).startswith(b"PAR1"):
        raise InputError(
            f"{given[0]}: has a folder for each {quoted(next(iter(keys)))}, which is read only for Parquet; "
            "write the table unpartitioned or, if that column is not needed, list the files that are parts"
        )
    return paths


def _is_data(path: str) -> bool:
    return _NOT_DATA.fullmatch(os.path.basename(os.path.abspath(path))) is None


def _in_folder(folder: str) -> list[str]:
    try:
        paths = [path for name in sorted(os.listdir(folder)) if _is_data(path := os.path.join(folder, name))]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    if os.path.join(folder, "_delta_log") in paths:
        raise InputError(
            f"{folder}: is a Delta table, whose files may be outdated; write it as plain Parquet"
        )
    if paths and all(os.path.isdir(path) and _PARTITION.fullmatch(os.path.basename(path)) for path in paths):
        return [_in_partition(part, path) for path in paths for part in _in_folder(path)]
    for path in paths:
        if os.path.isdir(path):
            raise InputError(f"{path}: is a folder within a folder; list the files that are parts")
        if _kind(path) != _kind(paths[0]):
            names = " and ".join(os.path.basename(each) for each in (paths[0], path))
            raise InputError(f"{folder}: {names} do not look like parts of one file; list those that are")
    return paths


def _in_partition(part: str, folder: str) -> str:
    path = _Partitioned(part)
    path.keys = folder_keys(os.path.join(os.path.basename(folder), "")) | partition_of(part)
    return path


def _kind(path: str) -> str:
    """Returns the extension, ignoring numbers and compression suffixes."""
    return os.path.splitext(re.sub(r"(\.([0-9]+|gz|bz2|xz|zst|zip))+$", "", os.path.basename(path)))[
        1
    ].lower()


class Parts(Text):
    """The files of an input. As a Text it is the first of them, but its sample runs on into the others."""

    def __init__(self, paths: list[str], encoding: str | None) -> None:
        super().__init__(paths[0], encoding)
        self.paths, self._given_encoding = paths, encoding
        self._spans = [Span(path=path) for path in paths]

    def divided(self, team: Team, spans: list[Span], western: dict[str, bool]) -> "Parts":
        """Returns the same input, of which this rank reads these spans."""
        twin = Parts(self.paths, self._given_encoding)
        twin.team, twin._spans, twin.western, twin.notes = team, spans, western, list(self.notes)
        return twin

    def alone(self) -> Text:
        return Parts(self.paths, self._given_encoding)

    def parts(self) -> Iterator[Text]:
        return (self.within(Span(path=path)) for path in self.paths)

    def shares(self) -> Iterator[Text]:
        return map(self.within, self._spans)

    def within(self, span: Span) -> Text:
        text = Text(span.path, self._given_encoding)
        text.span, text.notes, text.western = span, self.notes, self.western
        text.is_last = span.path == self.paths[-1]
        return text

    @property
    def reads_end(self) -> bool:
        return bool(self._spans) and self._spans[-1].path == self.paths[-1] and self._spans[-1].stop is None

    @cached_property
    def sample(self) -> list[str]:
        lines = list(super().sample)
        later = islice(self.parts(), 1, None)
        while sum(map(len, lines)) + len(lines) < SAMPLE_BYTES and (part := next(later, None)):
            lines += part.sample
        return lines

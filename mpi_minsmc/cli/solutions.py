"""Solutions as text: a list with one name a line, or PACE's format, which has their number first."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import Any

from mpi_minsmc.errors import InputError, escaped
from mpi_minsmc.inputs.readers.lists import read_names
from mpi_minsmc.instance.units import counted
from mpi_minsmc.parallel.launch import OTHER_SIGNS, RANK_VARIABLES
from mpi_minsmc.solver.request import NameList
from mpi_minsmc.storage.output import write_whole
from mpi_minsmc.terminal import warn

STANDARD = "-"  # in place of a file: standard input or output

_COMMENT = re.compile(r"c(\s.*)?")
_SIZE = re.compile(r"(?:s\s+[a-z]+\s+[0-9]+\s+)?([0-9]{1,18})")  # PACE 2019 wrote `s vc VERTICES SIZE`

Lines = list[tuple[int, str]]


def add_solution_format(parser: argparse._ActionsContainer, of: str) -> None:
    parser.add_argument(
        "--solution-format",
        choices=("list", "pace"),
        help=f"of {of}: one name a line, or as in PACE, with their number first (list)",
    )


def write_solution(path: str, names: Sequence[Any], form: str | None) -> None:
    lines = [str(name) for name in ([len(names), *names] if form == "pace" else names)]
    if path != STANDARD:
        return write_whole(path, "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"))
    # A launcher passes the output on, and whether to a terminal cannot be told.
    is_launched = any(name in os.environ for name in RANK_VARIABLES + OTHER_SIGNS)
    if (sys.stdout.isatty() or is_launched) and (shown := list(map(escaped, lines))) != lines:
        warn("note: control characters in the picks are shown escaped; --solution FILE has the true names")
        lines = shown
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()


def read_solution(path: str, encoding: str | None, form: str | None) -> tuple[NameList, NameList | None]:
    """Returns the solution, and its reading in PACE's format too if the file could be either."""
    lines = read_names(path, encoding or "utf-8")
    as_list = _listed(path, lines)
    if form == "list":
        return as_list, None
    try:
        size, picks = _pace(path, lines)
    except InputError:
        if form == "pace":
            raise
        return as_list, None
    as_pace = _listed(path, picks)
    if form == "pace":
        return as_pace, None
    has_words = len(lines) > 1 + len(picks) or not size.isdigit()
    if size in as_pace.names or (has_words and all(name.isdigit() for name in as_pace.names)):
        warn(f"note: {path} is read as PACE's format: it starts with the number of its names")
        return as_pace, None
    warn(
        f"note: {path} is ambiguous: its first line, {size}, is read as an element, but it could be the "
        "number of the others, as in PACE's format; say which with --solution-format list or pace"
    )
    return as_list, as_pace


def _pace(path: str, lines: Lines) -> tuple[str, Lines]:
    """Returns the line that gives the size, and the lines of the picks."""
    plain = [(number, line) for number, line in lines if not _COMMENT.fullmatch(line)]
    if not plain:
        raise InputError(f"{path}: has no data, and a PACE solution starts with its size")
    (number, first), picks = plain[0], plain[1:]
    if (size := _SIZE.fullmatch(first)) is None:
        raise InputError(f"{path}: line {number}: a PACE solution starts with its size, not {first[:40]!r}")
    if plain[0] == lines[0] and len(lines) - 1 == int(size[1]):
        return first, lines[1:]  # an element may be called c
    if len(picks) != int(size[1]):
        raise InputError(
            f"{path}: line {number}: the size is {int(size[1]):,}, but it lists "
            f"{counted(len(picks), 'element')}; a plain list takes --solution-format list"
        )
    return first, picks


def _listed(path: str, lines: Lines) -> NameList:
    return NameList([name for _, name in lines], path, [number for number, _ in lines])

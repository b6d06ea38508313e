"""Which bytes of an input each rank reads. The shares are about equal, and in rank order."""

import os
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import accumulate

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.exchange import CannotDivide, first_error
from mpi_minsmc.inputs.readers import container
from mpi_minsmc.inputs.readers.parts import Parts
from mpi_minsmc.inputs.readers.pipes import Pipe
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_parquet
from mpi_minsmc.inputs.readers.text import Span, Text
from mpi_minsmc.parallel.team import Team

SMALL_INPUT = 2**22  # bytes; rank 0 reads less than this about as fast as the ranks could share it
SAMPLED_BYTES = 2**21  # every rank may look this far into the input, for its layout
LONGEST_SEARCH = 64  # pieces that a rank searches for a line end, before it leaves its share to another

Position = tuple[int, int]  # a part, and a byte in it
Stamp = tuple[int, int]  # a file's size and time of change


def divide(team: Team, of_root: Parts | None, encoding: str | None) -> Parts:
    """Every rank must call this. Returns rank 0's input with this rank's share of it marked.

    Raises CannotDivide if dividing is not possible or would not pay.
    """
    if team.sum(of_root is not None and any(isinstance(path, Pipe) for path in of_root.paths)):
        raise CannotDivide
    found = None if of_root is None else (of_root.paths, [_stamp(path) for path in of_root.paths])
    paths, stamps = team.bcast_object(found)
    starts = [0, *accumulate(size for size, _ in stamps)]
    if starts[-1] < SMALL_INPUT:
        raise CannotDivide

    def check_seen(parts: Iterable[int]) -> None:
        if any(_stamp(paths[part]) != stamps[part] for part in parts):
            raise CannotDivide

    with first_error(team):
        aim = starts[-1] * team.rank // team.size
        part = min(bisect_right(starts, aim), len(paths)) - 1
        check_seen({part, *range(bisect_right(starts[:-1], SAMPLED_BYTES))})
        try:
            text = of_root or Parts(paths, encoding)
            cut = _cut(text.within(Span(path=paths[part])), aim - starts[part], stamps[part][0])
        except InputError:
            raise CannotDivide from None
    own = None if cut is None else (part, cut) if cut < stamps[part][0] else (part + 1, 0)
    cuts = _in_order(team.allgather_objects(own), len(paths))
    if is_npy(text) or (len(set(cuts)) == 2 and not is_parquet(text)):
        raise CannotDivide
    (first, start), (last, stop) = cuts[team.rank : team.rank + 2]
    mine = range(first, last + (stop > 0)) if (first, start) < (last, stop) else range(0)
    spans = [
        Span(path=paths[part], start=start if part == first else 0, stop=stop if part == last else None)
        for part in mine
    ]
    with first_error(team):
        check_seen(mine)
        surveys = (
            []
            if is_parquet(text)
            else [(span, *text.within(span).survey()) for span in _partial_spans(spans)]
        )
    return _surveyed(team, text, spans, surveys)


def _stamp(path: str) -> Stamp:
    try:
        found = os.stat(path)
    except OSError:
        return 0, 0
    return found.st_size, found.st_mtime_ns if os.access(path, os.R_OK) else 0


def _cut(part: Text, aim: int, size: int) -> int | None:
    """Returns a byte near `aim` at which a share can start, or None if none is found.

    In text that is after the last line end of a piece, where one reader of the whole file would also start a
    run of lines. Each run is then checked as it would be on one rank, and gives the same error.
    """
    if aim == 0:
        return 0
    if not container.is_plain(part.path) or not (is_parquet(part) or part.has_plain_lines):
        return 0 if 2 * aim < size else size
    if is_parquet(part):
        return aim  # its reader takes the row groups at about these bytes
    piece = container.PIECE
    for start in range(aim // piece * piece, size - piece, piece)[:LONGEST_SEARCH]:
        data = b"".join(container.plain_pieces(part.path, start, start + piece + 1))
        if end := max(data.rfind(b"\n", 0, piece), data.rfind(b"\r", 0, piece)) + 1:
            return start + end + (data[end - 1 : end + 1] == b"\r\n")
    return size if size - aim <= LONGEST_SEARCH * piece else None


def _in_order(cuts: list[Position | None], parts: int) -> list[Position]:
    """Returns where each share starts, and where the last ends. A rank with no cut gets an empty share."""
    ordered = [(parts, 0)]
    for cut in reversed(cuts):
        ordered.append(min(cut or ordered[-1], ordered[-1]))
    return ordered[::-1]


def _partial_spans(spans: list[Span]) -> list[Span]:
    return [span for span in spans if not span.is_whole]


def _surveyed(team: Team, text: Parts, spans: list[Span], surveys: list[tuple[Span, int, bool]]) -> Parts:
    """Every rank must call this. Gives each span its first line number and its whole file's code page."""
    lines: dict[str, int] = {}
    western: dict[str, bool] = {}
    first_lines: dict[Span, int] = {}
    for of_rank in team.allgather_objects(surveys):
        for span, count, is_western in of_rank:
            first_lines[span] = lines.get(span.path, 1)
            lines[span.path] = first_lines[span] + count
            western[span.path] = western.get(span.path, True) and is_western
    return text.divided(team, [replace(span, line=first_lines.get(span, 1)) for span in spans], western)


def count_records(text: Text, read: Callable[[int], Iterable[int]], most: int) -> list[int]:
    """Every rank must call this. Returns the number of records in each rank's share, `most` in all at most.

    `read` takes the number of records before the share, and yields counts as it goes. That number is not
    known at first, so it may be used only in errors: the first share that is at fault is read again.
    """
    team, count, failure = text.team, 0, None
    if team.size == 1:
        return [sum(read(0))]
    try:
        count = sum(read(0))
    except (InputError, CannotDivide) as error:
        failure = error
    counts, failed = team.allgather_ints(count, failure is not None)
    ends = list(accumulate(counts))
    at_fault = next((rank for rank in range(team.size) if failed[rank] or ends[rank] > most), None)
    if at_fault is not None:
        with first_error(team):
            if team.rank == at_fault:
                sum(read(ends[at_fault] - count))
        raise CannotDivide  # the file has changed
    return counts

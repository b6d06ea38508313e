"""Limits on *filler*: blank or repeated content, of which a small archive can hold gigabytes."""

from collections.abc import Iterable, Iterator

import numpy as np

from mpi_minsmc.errors import InputError

MEGABYTE = 2**20
LONGEST_LINE = 256 * MEGABYTE  # about 30 million numbers
MOST_FILLER = 128 * MEGABYTE  # the unit costs of 65 million elements; bzip2 takes seconds to unpack it
MOST_FILLER_LINES = 16_000_000  # a spreadsheet has one million rows
MOST_UNPACKED = 512 * MEGABYTE  # the limit on binary data that expands more than MOST_EXPANSION times
MOST_EXPANSION = 200

_SHORTEST = 2**12  # bytes; a shorter piece is never taken for filler
_BLANK_SHARE = 0.99
_PROBE = 256  # bytes that are searched for first, since nearly always they do not recur


class TooMuchFiller(InputError):
    """The file has too much filler, so there is no point in trying to read it as another format."""


def limited(path: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yields the same pieces. Filler is held back until data follows, so too much is refused unparsed."""
    held: list[bytes] = []
    size = lines = 0
    for piece in pieces:
        held.append(piece)
        if is_filler(piece):
            size, lines = size + len(piece), lines + count_lines(piece)
            if size > MOST_FILLER:
                raise _too_much(path, f"{MOST_FILLER // MEGABYTE} MB of blank or repeated text")
            if lines > MOST_FILLER_LINES:
                raise _too_much(path, f"{MOST_FILLER_LINES:,} blank or repeated lines")
        else:
            yield from held
            held.clear()
    yield from held


def is_filler(piece: bytes) -> bool:
    """Whether it is nearly all blanks and line ends, or it or half of it is one text over and over."""
    if len(piece) < _SHORTEST:
        return False
    if np.count_nonzero(np.frombuffer(piece, np.uint8) <= ord(" ")) >= _BLANK_SHARE * len(piece):
        return True
    half = len(piece) // 2
    return _repeats(piece, 0, half) or _repeats(piece, half, len(piece)) or _repeats(piece, 0, len(piece))


def count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def check_expansion(path: str, packed: int, unpacked: int) -> None:
    """Refuse a decompression bomb in a binary format, whose library would hold all of it in memory."""
    if unpacked > max(MOST_UNPACKED, MOST_EXPANSION * packed):
        raise InputError(
            f"{path}: unpacks to over {MOST_UNPACKED // MEGABYTE} MB and over {MOST_EXPANSION} times "
            "its size, which is the limit; if that is right, save it as text or without compression"
        )


def _repeats(piece: bytes, start: int, stop: int) -> bool:
    middle = (start + stop) // 2
    if piece.find(piece[start : start + _PROBE], start + 1, middle + _PROBE) < 0:
        return False
    again = piece.find(piece[start:middle], start + 1, stop)
    return again >= 0 and piece.startswith(piece[again:stop], start)


def _too_much(path: str, what: str) -> InputError:
    return TooMuchFiller(f"{path}: has over {what}, which is the limit")

"""Text as arrays of words, for the formats that separate their fields by blanks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.text import Text


@dataclass(frozen=True, kw_only=True)
class Words:
    """A run of lines. Line first_line + r has the words offsets[r] : offsets[r + 1]."""

    path: str
    data: bytes
    first_line: int
    values: Floats  # NaN for a word that is not a number
    starts: Int64s  # where each word starts in `data`
    offsets: Int64s

    def __len__(self) -> int:
        return len(self.values)

    def after(self, count: int) -> "Words":
        """Returns all but the first `count` words."""
        offsets = np.maximum(self.offsets - count, 0)
        return replace(self, values=self.values[count:], starts=self.starts[count:], offsets=offsets)

    def line(self, word: int) -> int:
        return self.first_line + int(np.searchsorted(self.offsets, word, side="right")) - 1

    def spelling(self, word: int) -> str:
        start = self.starts[word]
        return self.data[start : start + 200].split()[0].decode(errors="ignore")

    def error(self, word: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {self.line(word)}: {cause}")

    def unexpected(self, word: int, wanted: str) -> InputError:
        return self.error(word, f"expected {wanted}, found {quoted(self.spelling(word))}")

    def place(self, words: Int64s) -> Place:
        return lambda index: f"{self.path}: line {self.line(words[index])}"

    def filled_lines(self) -> tuple[Int64s, Int64s]:
        """Returns the first word and the number of words of each line that has any."""
        lengths = np.diff(self.offsets)
        return self.offsets[:-1][lengths > 0], lengths[lengths > 0]

    def records(self, width: int, form: str) -> Int64s:
        """Returns the first word of each line. Every line must have `width` words."""
        firsts, lengths = self.filled_lines()
        if (bad := first_true(lengths != width)) is not None:
            raise self.error(firsts[bad], f"expected {width} fields ({form}), found {lengths[bad]}")
        return firsts

    def numbers(self, words: Int64s, what: str) -> Floats:
        values = self.values[words]
        if (bad := first_true(np.isnan(values))) is not None:
            raise self.unexpected(words[bad], what)
        return values

    def ids(self, words: Int64s, count: int, what: str) -> Int32s:
        """Returns these words, which count from 1 to `count`, as ids from 0."""
        values = self.values[words]
        if (bad := first_true((values < 1) | (values > count) | (values != np.floor(values)))) is not None:
            raise self.unexpected(words[bad], f"{what} from 1 to {count}")
        return values.astype(np.int32) - 1

    def count(self, word: int, what: str) -> int:
        value = float(self.values[word])
        if not (0 <= value < 2**53 and value.is_integer()):
            raise self.unexpected(word, f"the number of {what}")
        return int(value)


def at_lines(path: str, lines: list[int]) -> Place:
    return lambda index: f"{path}: line {lines[index]}"


def words_of(path: str, first_line: int, data: bytes, comments: bytes) -> Words:
    """Split the data into words. `comments` are the characters that start a comment line."""
    values, starts, offsets = scan(data, comments)
    return Words(path=path, data=data, first_line=first_line, values=values, starts=starts, offsets=offsets)


def read_words(text: Text, comments: bytes, whole_lines: bool = True, blanks: bytes = b"") -> Iterator[Words]:
    """Yields the runs of lines that have any words. `blanks` are further characters that separate words."""
    spaces = bytes.maketrans(blanks, b" " * len(blanks))
    for line, chunk in text.chunks(whole_lines):
        if len(words := words_of(text.path, line, chunk.translate(spaces) if blanks else chunk, comments)):
            yield words


def first_words(text: Text, comments: bytes, whole_lines: bool = True, blanks: bytes = b"") -> Words:
    """Returns the first run that has words. Raises InputError if there is none."""
    words = next(read_words(text, comments, whole_lines, blanks), None)
    if words is None:
        raise InputError(f"{text.path}: has no data")
    return words


def shared_words(
    text: Text, comments: bytes, whole_lines: bool = True, blanks: bytes = b""
) -> Iterator[Words]:
    """Yields the runs of words in this rank's shares."""
    for share in text.shares():
        yield from read_words(share, comments, whole_lines, blanks)


def after_header(runs: Iterator[Words], first: Words, count: int) -> Iterator[Words]:
    """Yields the runs without the `count` words of the header, if they have it. `first` starts the input."""
    for words in islice(runs, 1):
        yield words.after(count) if words.path == first.path and words.first_line <= first.line(0) else words
    yield from runs

"""The numbers on an input's first lines, and the facts about them that tell layouts apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int64s
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.counts import COMMENTS


@dataclass(frozen=True)
class Numbers:
    values: Floats  # all lines' words in order; NaN for a word that is not a number
    lengths: Int64s  # the number of words on each line that has data
    has_point: Bools  # for each value, whether it is written with a point or an exponent
    is_complete: bool  # whether these are all the input's lines

    @classmethod
    def of(cls, lines: list[str], is_complete: bool, delimiter: str = "") -> "Numbers":
        data = "\n".join(lines).replace(delimiter or " ", " ").encode()
        values, starts, offsets = scan(data, COMMENTS)
        has_point = np.zeros(len(values), bool)
        if len(values) and (b"." in data or b"e" in data):
            characters = np.frombuffer(data, np.uint8)
            points = np.flatnonzero((characters == ord(".")) | (characters == ord("e")))
            words = np.searchsorted(starts, points, side="right") - 1
            breaks = np.append(np.flatnonzero(characters == ord("\n")), len(data))
            is_within = (words >= 0) & (
                points < breaks[np.searchsorted(breaks, starts[words])]
            )  # a point in a comment does not count
            has_point[words[is_within]] = True
        lengths = np.diff(offsets)
        return cls(values, lengths[lengths > 0], has_point, is_complete)

    def __len__(self) -> int:
        return len(self.lengths)

    def lines(self, start: int, stop: int | None = None) -> "Numbers":
        lengths = self.lengths[start:stop]
        first = int(self.lengths[:start].sum())
        words = slice(first, first + int(lengths.sum()))
        return Numbers(self.values[words], lengths, self.has_point[words], self.is_complete and stop is None)

    @cached_property
    def rest(self) -> "Numbers":
        """The same lines without the first number of each."""
        values, has_point = np.delete(self.values, self.firsts), np.delete(self.has_point, self.firsts)
        return Numbers(values, self.lengths[self.lengths > 1] - 1, has_point, self.is_complete)

    @cached_property
    def firsts(self) -> Int64s:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def is_plain(self) -> bool:
        """Whether there are only numbers from the start, even if a few later lines are damaged."""
        if not len(self):
            return False
        has_words = np.logical_or.reduceat(np.isnan(self.values), self.firsts)
        return not has_words[0] and 2 * int(has_words.sum()) < len(self)

    @cached_property
    def width(self) -> int | None:
        """The length of the first line if nearly all lines have it, and otherwise None."""
        if not len(self) or np.mean(self.lengths == self.lengths[0]) < 0.9:
            return None
        return int(self.lengths[0])

    @cached_property
    def cells(self) -> Floats:
        """The lines that have the usual width."""
        return self.values[np.repeat(self.lengths == self.width, self.lengths)].reshape(-1, self.width or 1)

    @cached_property
    def are_integers(self) -> bool:
        return not self.has_point.any() and not np.isnan(self.values).any()

    @cached_property
    def starts_with_integers(self) -> bool:
        """Whether the first two words of each line are integers, ignoring words that are not numbers."""
        words = np.append(self.firsts, self.firsts[self.lengths > 1] + 1)
        return not (self.has_point[words] & ~np.isnan(self.values[words])).any()

    @cached_property
    def is_rising(self) -> bool:
        """Whether each line is ascending integers, as transactions usually are and coordinates are not."""
        rises = self.values[1:] > self.values[:-1]
        rises[self.firsts[1:] - 1] = True
        return self.are_integers and bool(rises.all())

    @cached_property
    def repeats(self) -> int:
        """The number of lines that have some number twice."""
        if self.is_rising:
            return 0
        lines = np.repeat(np.arange(len(self)), self.lengths)
        keys = np.sort(lines * len(lines) + np.unique(self.values, return_inverse=True, equal_nan=False)[1])
        return len(set((keys[1:][np.diff(keys) == 0] // max(1, len(lines))).tolist()))

    @property
    def are_sets(self) -> bool:
        return self.are_integers and not self.repeats

    def counts_rest(self, column: int) -> bool:
        """Whether on nearly every line this number is how many follow it."""
        long = self.lengths > column
        fits = self.values[self.firsts[long] + column] == self.lengths[long] - column - 1
        return len(self) > 1 and int(fits.sum()) >= max(2, 0.7 * (len(self) - (not self.is_complete)))

    def span(self) -> tuple[float, float]:
        return span(self.values)


def span(values: Floats) -> tuple[float, float]:
    return float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))


def are_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


def count_distinct(values: Floats) -> int:
    return int(np.count_nonzero(np.diff(np.sort(values, axis=None)))) + (values.size > 0)

"""A first line that counts what follows, as in `vertices edges`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from mpi_minsmc.inputs.readers.text import Text, is_data
from mpi_minsmc.inputs.readers.words import Words, after_header, first_words, shared_words

COMMENTS = b"#%"

_COUNTS = re.compile(r"\s*[0-9]{1,18}([\s,;]+[0-9]{1,18}){0,3}[\s,;]*")


@dataclass(frozen=True)
class Counts:
    values: tuple[int, ...]
    line: int  # the last line that has any of the counts
    delimiter: str  # what the later lines have in place of blanks, or ""

    def __str__(self) -> str:
        return " ".join(map(str, self.values))

    def later_words(self, text: Text) -> Iterator[Words]:
        """Yields the words of this rank's share, after the counts."""
        top = "".join(line for line in text.sample[: self.line] if is_data(line))
        blanks = (self.delimiter + "".join(mark for mark in ",;" if mark in top)).encode()
        first = first_words(text, COMMENTS, blanks=blanks)
        return after_header(shared_words(text, COMMENTS, blanks=blanks), first, len(self.values))

    def vertices(self, edges: int) -> int | None:
        """Returns the number of vertices claimed: 0 if only edges are counted, None if `edges` does not fit.

        An edge may be listed once each way. Matrix Market's `rows columns entries` is among the forms.
        """
        first, *rest = self.values
        if not rest:
            return 0 if first == edges else first
        if rest == [first, edges] or rest[0] == edges:
            return first
        if len(rest) == 1 and first == edges:
            return rest[0]
        return first if 2 * rest[0] == edges else None


def counts_above(text: Text, header: int | None) -> Counts | None:
    """Returns the counts in the lines up to `header`, or None unless those hold only counts."""
    lines = [line for line in text.sample[: header or 0] if is_data(line)]
    if not header or not _COUNTS.fullmatch(" ".join(lines)):
        return None
    later = next(filter(is_data, text.sample[header:]), "")
    delimiter = re.match(r"\s*[^\s,;]+ *([,;])", later)
    values = tuple(map(int, re.findall("[0-9]+", " ".join(lines))))
    return Counts(values, header, delimiter[1] if delimiter else "")

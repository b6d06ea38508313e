"""The rows of delimited text, and how to tell its delimiter and its title lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.tables.base import folded
from mpi_minsmc.inputs.readers.tables.numerals import is_number
from mpi_minsmc.inputs.readers.text import Text

Row = tuple[int, list[str]]  # the number of its line, and its fields

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since the later are likelier inside a field
_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}


def split_rows(
    text: Text, lines: list[str], delimiter: str, first_line: int, more: Iterable[list[str]] = ()
) -> Iterator[Row]:
    """Yields the rows that are not blank, with stripped fields. A space as delimiter means any run of blanks.

    If the lines end within quotes, runs of lines are taken from `more` until one does not.
    """
    line = first_line

    def supply() -> Iterator[str]:
        for run in chain([lines], more):
            yield from _prepared(run, delimiter)
            if line == first_line + reader.line_num:
                return
        if text.span.stop is not None:
            raise CannotDivide

    reader = csv.reader(supply(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            fields = [field.strip() for field in row]
            following = first_line + reader.line_num
            if following > line + 1:
                fields = [re.sub(r"\s*\n\s*", " ", field) for field in fields]
            if any(fields):
                yield line, fields
            line = following
    except csv.Error as error:
        raise text.error(
            line, f"a quote is misplaced or never closed, or a field is too long ({error})"
        ) from None


def chunk_rows(
    text: Text, first_line: int, chunk: bytes, later: Iterator[tuple[int, bytes]], delimiter: str
) -> list[Row]:
    """Returns the rows of one chunk, and of as many `later` ones as a quoted line break runs into."""
    more = (data.decode().split("\n")[:-1] for _, data in later)
    return list(split_rows(text, chunk.decode().split("\n")[:-1], delimiter, first_line, more))


def sample_rows(text: Text, lines: list[str], delimiter: str, first_line: int) -> list[Row]:
    """Returns the rows before the first that cannot be split, since a sample may end within quotes."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(split_rows(text, lines, delimiter, first_line))
    return rows


def named_delimiter(text: Text, name: str) -> str:
    delimiter = _WORDS.get(name, name)
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f"{text.path}: --delimiter must be one character, 'tab' or 'space', not {name!r}")
    return delimiter


def find_delimiter(text: Text, lines: list[str]) -> str:
    """Returns the delimiter that gives most rows the same number of fields.

    It is a space if blanks do so for more than twice as many rows as any other.
    """
    lines = [line for line in lines if line.strip() and not is_comment(line)]

    def support(delimiter: str) -> int:
        if not any(delimiter in line or (delimiter == " " and "\t" in line) for line in lines):
            return 0
        widths = Counter(
            len(fields) for _, fields in sample_rows(text, lines, delimiter, 1) if len(fields) > 1
        )
        return max(widths.values(), default=0)

    best = max(_DELIMITERS, key=support)
    return best if 2 * support(best) >= max(support(" "), 1) else " "


def is_comment(line: str) -> bool:
    return re.match(r"\s*[#%]+(\s|$)", line) is not None


def opening_comments(lines: list[str]) -> int:
    """Returns how many lines at the top are comments, even if some have no blank after the #, like #tag.

    They are comments if the last is plainly one, as in networkx's files, or if they stand above numbers.
    """
    count = next((index for index, line in enumerate(lines) if not line.startswith("#")), 0)
    return count if count and (is_comment(lines[count - 1]) or re.fullmatch(r"[0-9\s]+", lines[count])) else 0


def has_tab_for_corner(lines: list[str]) -> bool:
    """Whether only the first line starts with a tab, as when pandas writes a frame with its index."""
    starts = [line.startswith("\t") for line in lines[:3]]
    return starts == [True, False, False] and len({line.count("\t") for line in lines[:3]}) == 1


def usual_width(rows: list[Row]) -> int:
    """Returns how many fields most rows have, not counting columns at the end that are always empty."""
    widths = Counter(len(fields) for _, fields in rows if len(fields) > 1)
    if 2 * widths.total() < len(rows) and len(rows) > 8:
        return 1
    width = max(widths, key=lambda width: (widths[width], width), default=1)
    while width > 1 and not any(len(fields) >= width and fields[width - 1] for _, fields in rows):
        width -= 1
    return width


def count_title_rows(rows: list[Row], width: int, wanted: set[str]) -> int:
    """Returns the number of rows above the table.

    These are comments, lone titles and `Key: value` lines, and then any short rows that stand above a blank
    line, or a row of words above one that has a `wanted` title.
    """
    count = 0
    while count < len(rows) - 1 and _is_title(rows[count][1], width):
        count += 1
    names_wanted = [not wanted.isdisjoint(map(folded, fields)) for _, fields in rows[count : count + 2]]
    if names_wanted == [False, True] and not any(map(is_number, rows[count][1])):
        return count + 1
    for below in range(count + 1, min(count + 10, len(rows))):
        if sum(map(bool, rows[below - 1][1])) >= width:
            break
        line, fields = rows[below]
        if line > rows[below - 1][0] + 1 and len(fields) >= width and not any(map(is_number, fields)):
            return below
    return count


def _is_title(fields: list[str], width: int) -> bool:
    if is_comment(fields[0]) and (len(fields[0]) > 1 or len(fields) == 1):
        return True
    lone = width > 1 and not any(fields[1:]) and not is_number(fields[0])
    return lone or fields[0].endswith(":")


def _prepared(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    if delimiter == " ":
        for line in lines:
            yield "\n" if is_comment(line) else line.replace("\t", " ").strip() + "\n"
        return
    after_quote = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    for line in lines:
        yield (after_quote.sub('"', line) if '" ' in line else line) + "\n"

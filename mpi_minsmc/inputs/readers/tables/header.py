"""Whether a table's first row names its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from math import prod

from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.tables.base import folded, is_unnamed
from mpi_minsmc.inputs.readers.tables.marks import MARKS
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number, is_quantity
from mpi_minsmc.inputs.readers.tables.titles import (
    EDGE_TITLES,
    NAME_TITLES,
    could_be_title,
    is_default_title,
    is_title_like,
)

_MISSING = re.compile(r"|na|#?n/a|null|none|\\n|-|\?|#.+[!?]")  # the last is a spreadsheet's error
_RARE = 1e-3  # a first row that is less likely than this to be data is taken as a header


def has_header(first: list[str], rest: list[list[str]]) -> bool | None:
    """Whether the first row names the columns; None if nothing tells."""
    titles = [folded(field) for field in first]
    if _has_known_titles(first):
        return True
    rest = [row for row in rest if row != first] if is_never_data(first) else rest
    if first[0].startswith(("#", "%")) and rest and not any(row[0].startswith(("#", "%")) for row in rest):
        return True
    columns = list(zip(*rest, strict=True))
    if rest and _has_empty_corner(first, columns):
        return True
    if len(first) > 2 and rest and all(field.lower() in MARKS for row in rest for field in row[1:]):
        return not any(field.lower() in MARKS for field in first[1:])
    numeric = [i for i, column in enumerate(columns) if 2 * sum(map(is_quantity, column)) > len(column)]
    if any(map(is_quantity, first)):
        if titles[0] in NAME_TITLES and not any(titles[0] == folded(row[0]) for row in rest):
            return True  # as in: name,2023,2024
        counted = [field for field in first if field]  # pandas writes 0,1,2,... for columns with no names
        fractions = any(is_number(field) and not is_integer(field) for row in rest for field in row[:2])
        is_count = len(counted) > 1 and counted == [str(i) for i in range(len(counted))]
        fields = {field for row in rest for field in row}
        are_bits = len(counted) > 3 and fields == {"0", "1"}
        if is_count and rest and (are_bits or not any(map(is_number, fields))):
            return True
        return None if is_count and (len(counted) > 3 or fractions or not first[0]) else False
    if not rest or any(field and field in column for field, column in zip(first, columns, strict=True)):
        return False
    if numeric:
        return not all(_MISSING.fullmatch(titles[i]) for i in numeric)
    if _are_titles(first, rest):
        return True
    if any(map(_has_digit, first)):
        if any(map(_is_title_of_codes, first, columns)) and not _shares_stem(first, rest):
            return None
        return False if all(any(map(_has_digit, row)) for row in rest) else None
    if any(all(map(_has_digit, column)) for column in columns):
        return True
    return True if _has_own_case(first, columns) or _chance_of_new_names(columns) < _RARE else None


def is_never_data(titles: list[str]) -> bool:
    """Whether a later row that repeats this header can only be the result of joining files."""
    return _has_known_titles(titles) or sum(is_title_like(t) and not _has_digit(t) for t in titles) >= 2


def doubt(first: list[str], line: int) -> str:
    return (
        f"cannot tell whether {quoted(', '.join(first))} names the columns; "
        f"use --header {line} if it does, or --header 0 if it is data"
    )


def lacks_corner(line: str, first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row, on this line, is a header as R writes it: with no field above the row names."""
    if not rest or not all(first) or any(len(row) != len(first) + 1 for row in rest):
        return False
    names = [row[0] for row in rest]
    if any(map(is_number, first)) or len(set(names)) < len(names):
        return False
    if _counts(names) or line.count('"') == 2 * len(first):
        return True
    has_numbers = all(is_number(field) for row in rest for field in row[1:])
    return has_numbers and not any(map(is_number, names)) and folded(first[0]) not in NAME_TITLES


def _has_known_titles(first: list[str]) -> bool:
    titles = set(map(folded, first))
    return any(titles.issuperset(pair) for pair in (*EDGE_TITLES[:-1], ("element", "item")))


def _has_empty_corner(first: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether these are the titles of a frame, with none above its index or its row names."""
    corner, *titles = first
    if not is_unnamed(corner) or not titles or not all(titles) or not all(columns[0]):
        return False
    if _counts(columns[0]) or (len(titles) > 1 and _counts(titles)):
        return True
    if any(is_number(title) and not is_integer(title) for title in titles):
        return False
    return not any(title in column for title, column in zip(titles, columns[1:], strict=True))


def _counts(fields: Sequence[str]) -> bool:
    """Whether they go up by one from 0 or 1."""
    return any(all(field == str(i) for i, field in enumerate(fields, start)) for start in (0, 1))


def _are_titles(first: list[str], rest: list[list[str]]) -> bool:
    """Whether these are words for kinds of thing, unlike the rows below: site1 is no title above site7."""
    are_default = all(map(is_default_title, first[:2])) and _counts(
        [field[len(_stem(field)) :] for field in first[:2]]
    )
    are_kinds = _is_row_of_titles(first) and not any(map(_is_row_of_titles, rest))
    return (are_default or are_kinds) and not _shares_stem(first, rest)


def _shares_stem(first: list[str], rest: list[list[str]]) -> bool:
    stems = {_stem(field) for field in first if _has_digit(field)}
    return any(_stem(field) in stems for row in rest for field in row)


def _is_row_of_titles(row: list[str]) -> bool:
    return any(map(is_title_like, row)) and 2 * sum(map(could_be_title, row)) > len(row)


def _is_title_of_codes(field: str, column: tuple[str, ...]) -> bool:
    """Whether the field is a title above codes, as zone is above z1 and z2."""
    return is_title_like(field) and not _has_digit(field) and all(map(_has_digit, column))


def _stem(field: str) -> str:
    return field.rstrip("0123456789")


def _has_own_case(first: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether the row is in small letters above names with capitals, or the other way round."""
    if all(field.islower() for field in first):
        return all(field[:1].isupper() for column in columns for field in column)
    has_capitals = all(field[:1].isupper() for field in first)
    return (
        has_capitals
        and len(columns[0]) > 2
        and all(field.islower() for column in columns for field in column)
    )


def _chance_of_new_names(columns: list[tuple[str, ...]]) -> float:
    """Returns the Good-Turing estimate of the chance that a row of data shares no name with these."""
    counts = (list(Counter(column).values()) for column in columns[:2])
    return prod((each.count(1) + 1) / (sum(each) + 1) for each in counts)


def _has_digit(field: str) -> bool:
    return any(map(str.isdigit, field))

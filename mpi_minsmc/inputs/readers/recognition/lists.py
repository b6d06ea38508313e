"""The readings of a table that has lists in its cells."""

import re
from collections import Counter
from dataclasses import replace

from mpi_minsmc.inputs.readers import column_titles as titles
from mpi_minsmc.inputs.readers.notation import list_delimiter, split_list, within_brackets
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition.reading import COVER, GRAPH, Flags, Reading, wants_graph
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number

NO, PERHAPS, LIKELY, SURELY = range(4)  # how likely a column's cells are to be lists
_WIDE = 9  # with this many columns or more, lists are sought only under a plural title
_PHRASE = 4  # words; a name seldom has more


def weigh(table: Table, column: int, names: int | None, options: ReadOptions) -> int:
    """Returns how likely the column is to hold lists, from NO to SURELY.

    A name may hold a blank or a comma too. But then its parts seldom recur, and its element often does.
    """
    if column in table.list_columns:
        return LIKELY if table.list_columns[column] else SURELY
    cells = [row[column] for row in table.sample]
    filled = list(filter(None, cells))
    delimiter = list_delimiter(filled)
    if filled and all(within_brackets(cell) is not None for cell in filled):
        lengths = {len(split_list(cell, delimiter)) for cell in filled}
        are_labels = lengths == {1} or (len(lengths) == 1 and all(cell[0] == "(" for cell in filled))
        return PERHAPS if are_labels else SURELY
    if not any(delimiter in cell for cell in filled):
        return NO
    if delimiter == " " and column == table.titled("item") and not options.list_delimiter:
        return NO
    if table.is_numeric(column) and not _are_number_lists(filled):  # 1,2 may be a decimal
        return LIKELY if titles.is_members(table, column) else NO
    lists = [split_list(cell, delimiter) for cell in set(filled)]
    uses = Counter(member for members in lists for member in set(members))
    recurring = {member for member, count in uses.items() if count > 1}
    stands_alone = any(len(members) == 1 and members[0] in recurring for members in lists)
    is_mixed = stands_alone or 2 * len(recurring) >= len(uses) or _changes_place(lists)
    is_marked = delimiter in ";|" or titles.is_plural(table, column) or all(map(is_integer, uses))
    if names is not None and len({row[names] for row in table.sample}) < len(cells):
        return LIKELY if is_mixed and delimiter in ";|" else PERHAPS if is_mixed and is_marked else NO
    comes_first = names is not None and column < names  # where the names of elements usually are
    if comes_first and not (options.list_delimiter or titles.is_plural(table, column)):
        return LIKELY if is_mixed and is_marked else PERHAPS
    if options.list_delimiter:
        return SURELY
    sure = LIKELY if delimiter == " " and _may_be_phrases(lists) else SURELY
    if is_marked and (is_mixed or len(set(map(len, lists))) > 1):
        return sure
    if is_mixed and (delimiter != " " or stands_alone or max(map(len, lists)) > 2):
        return sure if stands_alone or _changes_place(lists) else LIKELY
    return LIKELY if is_marked else PERHAPS


def readings(table: Table, columns: list[int], options: ReadOptions) -> tuple[list[Reading], int, str]:
    """Returns the readings of the column likeliest to hold lists, how likely that is, and a phrase for it."""
    weighed, is_asked = {}, len(columns) < _WIDE and (options.format == "sets" or options.list_delimiter)
    for column in columns:
        if is_asked or column in table.list_columns or _may_hold_lists(table, column, len(columns)):
            names = _names(table, columns, column)
            weighed[column] = names, weigh(table, column, names, options)
    if not weighed:
        return [], NO, ""
    column = max(weighed, key=lambda column: (weighed[column][1], titles.is_plural(table, column), column))
    names, weight = weighed[column]
    if weight == NO and options.format != "sets" and not options.list_delimiter:
        return [], NO, ""
    flags: Flags = {
        "format": "sets",
        "columns": ",".join(str(table.number(each)) for each in (names, column) if each is not None),
    }
    cost, notes = table.titled("cost", "costs"), []
    if (
        cost in columns
        and not options.costs
        and options.objective in (None, "cover")
        and not wants_graph(options)
    ):
        flags["cost_column"] = str(table.number(cost))
    else:
        cost = None
    if unused := [each for each in columns if each not in (names, column, cost) and table.is_numeric(each)]:
        notes.append(f"{table.describe(unused[0])} not used (see --cost-column)")
    fact = f"{table.describe(column)} holds lists"
    rivals = [other for other in weighed if other != column and weighed[other][1] == weight > PERHAPS]
    sets = Reading(
        f"sets, with their members listed in {table.describe(column)}",
        flags,
        COVER,
        is_likely=weight > PERHAPS,
        proof=fact if weight == SURELY else "",
        note="; ".join(notes),
    )
    found = [sets]
    for other in rivals:
        chosen = ",".join(str(table.number(each)) for each in (weighed[other][0], other) if each is not None)
        found.append(
            replace(sets, what=f"sets, with their members listed in {table.describe(other)}").with_flags(
                columns=chosen
            )
        )
    if wants_graph(options) and names is not None:
        found = [replace(each, objectives=GRAPH) for each in found]
    return found, weight, fact


def _may_hold_lists(table: Table, column: int, width: int) -> bool:
    if width >= _WIDE and not titles.is_plural(table, column):
        return False
    return re.search(r"[\s,;|\[({]", "".join([row[column] for row in table.sample])) is not None


def _names(table: Table, columns: list[int], lists: int) -> int | None:
    """Returns the first column that could name the sets, preferring one that is not numeric."""
    others = [column for column in columns if column != lists and column not in table.list_columns]
    others = [
        column
        for column in others
        if not table.has_fractions([column]) and column != table.titled("cost", "costs", "price")
    ]
    others = [
        column
        for column in others
        if not all((within_brackets(row[column]) is not None) for row in table.sample)
    ]
    return next((column for column in others if not table.is_numeric(column)), others[0] if others else None)


def _are_number_lists(cells: list[str]) -> bool:
    """Whether some cell, such as 1,2,3 or `1 2`, cannot be one number with thousands separators."""
    parts = [cell.replace(",", " ").split() for cell in cells if is_number(cell)]
    is_odd = [any(len(part) != 3 for part in each[1:]) and all(map(is_integer, each)) for each in parts]
    return any(
        odd and (len(each) > 2 or " " in cell)
        for odd, each, cell in zip(is_odd, parts, filter(is_number, cells), strict=True)
    )


def _may_be_phrases(lists: list[list[str]]) -> bool:
    """Whether the lists could be names of several words, such as New York and York."""
    words = [member for members in lists for member in members]
    return max(map(len, lists)) <= _PHRASE and 2 * sum(
        len(word) > 2 and word.isalpha() for word in words
    ) > len(words)


def _changes_place(lists: list[list[str]]) -> bool:
    """Whether some member starts one list and comes later in another, which words of names seldom do."""
    long = [members for members in lists if len(members) > 1]
    return not {members[0] for members in long}.isdisjoint(
        member for members in long for member in members[1:]
    )

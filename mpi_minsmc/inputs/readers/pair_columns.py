"""Which columns of a table of pairs are the element, the item and the amount."""

from itertools import permutations

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.column_titles import is_effort
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table, is_unnamed

AMOUNT_TITLES = ("amount", "quantity", "count", "value", "similarity")
CHANCE_TITLES = ("probability", "chance", "p")
MOST_READINGS = 12  # the most readings that a refusal lists


def titled_pair(table: Table) -> list[int] | None:
    """Returns the columns of the elements and the items, if the header says which they are."""
    elements, items = table.titled("element", "set"), table.titled("item")
    return None if elements is None or items is None else [elements, items]


def pair_columns(table: Table, options: ReadOptions, taken: list[int], roles: list[str]) -> list[int]:
    """Returns the columns of the element, the item and, if there is one, the amount.

    The `taken` columns have other roles. `roles` says which of cost, weight and demand are still open.
    """
    amount = table.titled(*(CHANCE_TITLES if options.objective == "probable-cover" else ()), *AMOUNT_TITLES)
    amounts = [] if amount is None or amount in taken else [amount]
    others = [column for column in range(table.width) if column not in taken + amounts]
    if options.columns:
        columns = table.columns(options.columns)
    elif pair := titled_pair(table):
        columns = pair + amounts
    else:
        columns = _untitled_pair(table, others, amounts, roles)
    if len(columns) not in (2, 3):
        raise InputError(
            f"{table.path}: pairs take 2 or 3 columns, not {len(columns)}; "
            "choose them with --columns ELEMENT,ITEM[,AMOUNT], or see --delimiter"
        )
    for role in roles:
        if (column := table.titled(role)) is not None and column not in columns + taken:
            table.notes.append(f"{table.describe(column)} not used (see --{role}-column)")
    return columns


def _untitled_pair(table: Table, others: list[int], amounts: list[int], roles: list[str]) -> list[int]:
    if len(others) == 3 and _only_names_rows(table, others):
        table.notes.append(f"{table.describe(others[0])} left out as the names of rows")
        others = others[1:]
    if others == [table.titled("element"), table.titled("set")]:
        raise _elements_of_sets(table, others, amounts)
    if len(others) <= 2 and (table.has_order or len(others) < 2):
        return others + amounts
    if len(others) == 3 and not table.titles and not table.has_money(others[2]):
        return others
    raise _refusal(table, others, amounts, roles)


def _only_names_rows(table: Table, columns: list[int]) -> bool:
    """Whether the first column has no title and a new name in each row, and the others are names too."""
    first, *rest = columns
    if not table.titles or not is_unnamed(table.titles[first]) or any(map(table.has_quantities, rest)):
        return False
    counts = [len({row[column] for row in table.sample}) for column in (first, rest[0])]
    return counts[0] == len(table.sample) > counts[1]


def _flag(table: Table, *columns: int) -> str:
    return f"--columns {','.join(str(table.number(column)) for column in columns)}"


def _elements_of_sets(table: Table, pair: list[int], amounts: list[int]) -> InputError:
    """Returns the refusal for the titles element,set. Here elements are picked; in textbooks, sets are."""
    readings = [
        f"{_flag(table, picked, covered, *amounts)} --objective cover "
        f"if {table.describe(picked)} is picked from"
        for picked, covered in (pair[::-1], pair)
    ]
    return InputError(
        "\n  ".join([f"{table.path}: cannot tell which column covers the other; use", *readings])
    )


def _refusal(table: Table, others: list[int], amounts: list[int], roles: list[str]) -> InputError:
    words = [column for column in others if not table.has_quantities(column)]
    pair = words[:2] if len(words) >= 2 else others[:2]
    if not table.has_order:
        cause = "the order of its folders' keys among its columns is not stored"
        pairs = list(permutations(words if len(words) >= 2 else others, 2))
    else:
        extra = [column for column in others if column not in pair]
        cause = f"cannot tell what {table.describe(extra[0])} is"
        pairs = [(a, b) for a, b in permutations(words, 2) if a < b] or [(pair[0], pair[1])]
        if pair != others[:2] and not table.has_fractions(others[:2]):  # whole numbers may be names too
            pairs.insert(1, (others[0], others[1]))
    readings = [
        f"{_flag(table, a, b, *amounts)} if {table.describe(a)} goes with {table.describe(b)} alone"
        for a, b in pairs[: MOST_READINGS // 2]
    ]
    for column in (column for column in others if column not in pair and table.has_quantities(column)):
        if is_effort(table, column):
            flags = f"{_flag(table, *pair, column)} --metric distance"
            readings.append(f"{flags} if less in {table.describe(column)} is better")
        if column == table.titled(*CHANCE_TITLES):
            flags = f"{_flag(table, *pair, column)} --objective probable-cover"
            readings.append(f"{flags} if {table.describe(column)} has the chances of covering")
        if not table.has_money(column):
            readings.append(f"{_flag(table, *pair, column)} if {table.describe(column)} has amounts")
        readings += [
            f"{_flag(table, *pair, *amounts)} --{role}-column {table.number(column)} "
            f"if {table.describe(column)} has {role}s"
            for role in roles
        ]
    return InputError("\n  ".join([f"{table.path}: {cause}; use", *readings[:MOST_READINGS]]))

"""A table with a row for each element and item that it covers, and perhaps the amount."""

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs, quoted
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.readers.build import build_cover, build_facility
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, FACILITY_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.own_costs import OwnCosts
from mpi_minsmc.inputs.readers.tables.base import Batch, Table
from mpi_minsmc.inputs.readers.tables.cells import as_strings, intern
from mpi_minsmc.inputs.readers.tables.opening import open_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance._interner import Interner

_AMOUNT_TITLES = ("amount", "quantity", "count", "value", "similarity")
_PROBLEMS = {"cover": "set cover", "hitting-set": "hitting set", "facility": "facility location"}


def read(text: Text, options: ReadOptions) -> Stream:
    objective = options.choose_objective(text.path, "pairs", *_PROBLEMS)
    table = open_table(text, options)
    flags = FACILITY_FLAGS if objective == "facility" else COVER_FLAGS
    options.allow_only(
        text.path, f"{objective} on these pairs", *flags, *table.flags, "columns", "cost_column", "memory"
    )
    cost_columns = [table.column(options.cost_column, "--cost-column")] if options.cost_column else []
    columns = _columns(table, options, cost_columns)
    names, amounts = columns[:2], columns[2:]
    if objective == "hitting-set":
        names.reverse()

    # Costs are kept by id, so the ids must count up from 0.
    elements, items = Interner() if cost_columns else interner_for(text.size), interner_for(text.size)
    stats = AmountStats(similarities=objective == "facility") if amounts else None
    sorter, costs = ExternalSort(text.path, options.memory, stats, text.team), OwnCosts(text.team)
    with costs.reading():
        for batch in table.batches(names, amounts + cost_columns):
            ids, item_ids = intern(elements, batch.names[0]), intern(items, batch.names[1])
            if amounts:
                sorter.add_amounts(ids, item_ids, batch.numbers[:, 0], batch.place)
            else:
                sorter.add(ids, item_ids)
            if cost_columns:
                _record_costs(costs, ids, batch)

    element_names, new_elements = number_labels(text.team, elements)
    item_names, new_items = number_labels(text.team, items)
    all_costs = costs.gather(element_names.count, new_elements)
    roles = zip(("elements", "items", "amounts"), names + amounts, strict=False)
    used = ", ".join(f"{role} from {table.describe(column)}" for role, column in roles)
    build = build_facility if objective == "facility" else build_cover
    return build(
        sorter.rows(element_names, item_names, lambda left, right: (new_elements(left), new_items(right))),
        options,
        [
            f"{_PROBLEMS[objective]}: {used}",
            *table.notes,
            *lookalikes(element_names),
            *lookalikes(item_names),
        ],
        all_costs,
    )


def titled_pair(table: Table) -> list[int] | None:
    """The columns of the elements and the items, if the header says which they are."""
    elements, items = table.titled("element", "set"), table.titled("item")
    return None if elements is None or items is None else [elements, items]


def _columns(table: Table, options: ReadOptions, cost_columns: list[int]) -> list[int]:
    """Those of the element, the item and, if there is one, the amount."""
    amount = table.titled(*_AMOUNT_TITLES)
    amounts = [] if amount is None or amount in cost_columns else [amount]
    if options.columns:
        columns = table.columns(options.columns)
    elif pair := titled_pair(table):
        columns = pair + amounts
        if not cost_columns and not options.costs and (cost := table.titled("cost")) is not None:
            table.notes.append(f"{table.describe(cost)} not used (see --cost-column)")
    else:
        columns = [column for column in range(table.width) if column not in cost_columns + amounts] + amounts
        if len(columns) == 3 and table.titles and not amounts:
            raise InputError(
                f"{table.path}: cannot tell what {table.describe(columns[2])} is; use --columns 1,2,3 "
                "if it has amounts, --cost-column 3 if it has costs, or --columns 1,2 to leave it out"
            )
    if len(columns) not in (2, 3):
        raise InputError(
            f"{table.path}: pairs take 2 or 3 columns, not {len(columns)}; "
            "choose them with --columns ELEMENT,ITEM[,AMOUNT], or see --delimiter"
        )
    return columns


def _record_costs(costs: OwnCosts, ids: Int32s, batch: Batch) -> None:
    if (clash := costs.record(ids, check_costs(batch.numbers[:, -1], batch.place))) is not None:
        name = quoted(as_strings(batch.names[0])[clash])
        raise InputError(f"{batch.place(clash)}: {name} has another cost in an earlier row")

"""Rows of element, item and distance."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted, record_once
from mpi_minsmc.inputs.builders.listed import from_pairs
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers import service
from mpi_minsmc.inputs.readers.gaps import batches_with_gaps
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Batch, Table, joined_place
from mpi_minsmc.inputs.readers.tables.cells import intern
from mpi_minsmc.inputs.readers.tables.opening import open_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

_REMEDY = f"{service.REMEDY}; if the rows are a network's edges, use --metric shortest-path"
_SAMPLE = 64  # elements that are looked up among the items, to see whether both are the same places


@dataclass(frozen=True)
class Side:
    """The elements or the items, and the one that each row has."""

    names: Names
    ids: Int32s

    def each(self, role: str, values: Floats, place: Place) -> Floats:
        """Returns each one's value, given a value for each row. Its rows must agree."""
        known = np.full(self.names.count, np.nan)
        if (clash := record_once(known, self.ids, service.checked(role, values, place))) is not None:
            name = quoted(self.names.of(self.ids[clash : clash + 1])[0])
            raise InputError(f"{place(clash)}: {name} has another {role.replace('_', ' ')} in an earlier row")
        return known


def read_distances(text: Text, options: ReadOptions) -> Stream:
    if text.team.size > 1:
        raise CannotDivide
    table, roles = open_table(text, options), service.roles_of(options)
    flags = (*table.flags, *service.column_flags(roles), "columns", "memory")
    service.allow_only(text.path, options, "these distances", *flags)
    own = service.own_columns(table, options, roles)
    others = [column for column in range(table.width) if column not in own.values()]
    columns = table.columns(options.columns) if options.columns else others
    if len(columns) != 3:
        raise InputError(f"{text.path}: distances take 3 columns; use --columns ELEMENT,ITEM,DISTANCE")
    batches = batches_with_gaps(table, options, columns[:2], [columns[2], *own.values()])
    numbers, place = np.concatenate([batch.numbers for batch in batches]), joined_place(batches)
    elements, items = (side_of(text, batches, [index]) for index in (0, 1))
    sides = {
        role: (elements if role == "cost" else items).each(role, numbers[:, index], place)
        for index, role in enumerate(own, 1)
    }
    used = dict(zip(("element", "item", "distance"), columns, strict=True)) | own
    notes = [", ".join(service.described(table, used)), *table.notes, *_unused(table, options, used)]
    notes += dict.fromkeys(lookalikes(elements.names) + lookalikes(items.names))
    notes += _without_themselves(elements, items)
    asked = service.service_of(
        text.path, options, "given distances", (elements.names, items.names), notes, sides
    )
    return from_pairs(asked, elements.ids, items.ids, numbers[:, 0], place, _REMEDY)


def side_of(text: Text, batches: list[Batch], indices: list[int]) -> Side:
    """Returns the names in these columns of the batches, with the ids of one column after another."""
    labels = interner_for(text.size)
    met = np.concatenate([intern(labels, batch.names[index]) for index in indices for batch in batches])
    names, new_ids = number_labels(text.team, labels)
    return Side(names, new_ids(met))


def _unused(table: Table, options: ReadOptions, used: dict[str, int]) -> list[str]:
    spare = [column for column in range(table.width) if column not in used.values()]
    flags = [
        f"--{role}-column"
        for role in ("weight", "cost")
        if role not in used and not getattr(options, f"{role}s")
    ]
    hint = f" (see {' and '.join(flags)})" if flags else ""
    return [f"{table.describe(column)} not used{hint}" for column in spare if table.has_quantities(column)][
        :3
    ]


def _without_themselves(elements: Side, items: Side) -> list[str]:
    """Returns a note if the list leaves out the distance of each place to itself, as such lists often do."""
    first = np.arange(min(_SAMPLE, elements.names.count))
    same = items.names.find(elements.names.of(first))
    rows = np.flatnonzero(elements.ids < len(first))
    if 2 * np.count_nonzero(same >= 0) <= len(first) or (same[elements.ids[rows]] == items.ids[rows]).any():
        return []
    return ["a place serves only those listed with it, so not itself (for roads, see --metric shortest-path)"]

"""Sets in JSON or JSON Lines: an object from names to sets, a list of lists, or records."""

import re
import unicodedata
from itertools import chain
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_costs, quoted
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.numbering import number_labels
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.json_records import Sets
from mpi_minsmc.inputs.readers.json_shapes import find_sets
from mpi_minsmc.inputs.readers.json_values import as_json, read_values, starts_as_json
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import ALONE

_UNFIT = re.compile("[\0\n\r\ud800-\udfff]")  # what a list of one name a line cannot hold
_ODD_SPACES = re.compile(r"[^\S\x00-\x9f]")

recognise = starts_as_json


def read(text: Text, options: ReadOptions) -> Stream:
    path = text.path
    sets = find_sets(path, read_values(text), options)
    if options.objective in GRAPH_OBJECTIVES:
        raise InputError(
            f"{path}: JSON is read as sets, not as a graph; save the edges as CSV, "
            "or pass networkx.Graph(json.load(file)) to a Problem in Python"
        )
    hitting = options.choose_objective(path, "JSON sets", "cover", "hitting-set") == "hitting-set"
    options.allow_only(path, "these JSON sets", *COVER_FLAGS, *sets.flags)
    if hitting and sets.costs is not None:
        raise InputError(f"{path}: its sets have costs, but a hitting set picks their members; see --costs")

    def of_set(index: int) -> str:
        return (
            f"{path}: set {index} (from 0)"
            if sets.names is None
            else f"{path}: set {as_json(sets.names[index])}"
        )

    names, ids = _set_names(path, sets)
    owners = np.repeat(np.arange(len(ids)), list(map(len, sets.members)))

    def of_entry(entry: int) -> str:
        return of_set(owners[entry]) if entry < len(owners) else f"{path}: 'universe'"

    members, member_ids = _members(sets, of_entry)
    if not len(owners):
        raise InputError(f"{path}: all its sets are empty")
    entries = (member_ids, ids[owners]) if hitting else (ids[owners], member_ids)
    amounts = _amounts(path, sets, of_entry)
    sorter = ExternalSort(path, options.memory, None if amounts is None else AmountStats())
    if amounts is None:
        sorter.add(*entries)
    else:
        sorter.add_amounts(*entries, amounts, of_entry)
    costs = None
    if sets.costs is not None:
        costs = np.empty(len(ids))
        costs[ids] = check_costs(_numbers(sets.costs, (int, float), of_set, "cost"), of_set)
    problem = "hitting set" if hitting else "set cover"
    notes = [f"{problem}: {sets.notes[0]}", *sets.notes[1:], *lookalikes(names), *lookalikes(members)]
    return build_cover(
        sorter.rows(members, names) if hitting else sorter.rows(names, members), options, notes, costs
    )


def _set_names(path: str, sets: Sets) -> tuple[Names, Int32s]:
    count = len(sets.members)
    if sets.names is None:
        return Names(count, first=0), np.arange(count, dtype=np.int32)
    names, ids = _numbered(sets.names, lambda index: f"{path}: set {index} (from 0)")
    if (repeat := first_true(np.bincount(ids)[ids] > 1)) is not None:
        raise InputError(
            f"{path}: two sets are called {quoted(sets.names[repeat])}; join them, or rename one"
        )
    return names, ids


def _members(sets: Sets, place: Place) -> tuple[Names, Int32s]:
    """Returns the names of all members and of the universe, and the ids of each set's members in turn."""
    values = list(chain(*sets.members))
    names, ids = _numbered(values + (sets.universe or []), place)
    ids, universe = ids[: len(values)], ids[len(values) :]
    if sets.universe is not None and (stray := first_true(~np.isin(ids, universe))) is not None:
        raise InputError(f"{place(stray)}: {quoted(values[stray])} is not in 'universe'")
    return names, ids


def _numbered(values: list[Any], place: Place) -> tuple[Names, Int32s]:
    """Returns the distinct values as names, and the id of each value. 7, 7.0 and "7" are one name."""
    _check_types(values, (str, int, float), place, "a name, which is text or a whole number")
    distinct = list(dict.fromkeys(values))
    labels = list(map(_label, distinct))
    if "" in labels:
        bad = distinct[labels.index("")]
        advice = "save points or a matrix as CSV" if isinstance(bad, float) else "a name is one line of text"
        raise InputError(f"{place(values.index(bad))}: {ascii(bad)[:40]} is not a name; {advice}")
    interner = Interner()
    given = interner.add_texts(labels)
    names, final = number_labels(ALONE, interner)
    id_of = dict(zip(distinct, final(given).tolist(), strict=True))
    return names, np.fromiter(map(id_of.__getitem__, values), np.int32, len(values))


def _label(value: str | float) -> str:
    """Returns the value as it would be read from a text file, or "" if it cannot be a name."""
    if isinstance(value, str):
        text = value.strip()
        return "" if _UNFIT.search(text) else unicodedata.normalize("NFC", _ODD_SPACES.sub(" ", text))
    return str(int(value)) if isinstance(value, int) or value.is_integer() else ""


def _amounts(path: str, sets: Sets, place: Place) -> Floats | None:
    objects = [members for members in sets.members if members and isinstance(members, dict)]
    if not objects:
        return None
    if len(objects) < sum(map(bool, sets.members)):
        raise InputError(
            f"{path}: some sets are lists of items and some are objects of amounts; use one form"
        )
    values = [amount for members in objects for amount in members.values()]
    return _numbers(values, (int, float, bool), place, "amount")


def _numbers(values: list[Any], types: tuple[type, ...], place: Place, what: str) -> Floats:
    _check_types(values, types, place, f"a number as the {what}")
    try:
        return np.array(values, np.float64)
    except OverflowError:
        largest = max(range(len(values)), key=lambda index: abs(values[index]))
        raise InputError(f"{place(largest)}: the {what} {as_json(values[largest])} is too large") from None


def _check_types(values: list[Any], types: tuple[type, ...], place: Place, wanted: str) -> None:
    if not set(map(type, values)) <= set(types):
        bad = next(index for index, value in enumerate(values) if type(value) not in types)
        raise InputError(f"{place(bad)}: expected {wanted}, found {as_json(values[bad])}")

"""Sets as JSON records: which key has the items, which the name, and which the cost."""

from dataclasses import dataclass, field
from itertools import chain
from shlex import quote
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.json_values import as_json, is_container
from mpi_minsmc.inputs.readers.options import ReadOptions

Members = list[Any] | dict[str, Any]  # items, or items with their amounts
Record = dict[str, Any]

NAME_KEYS = ("name", "id", "set", "element", "label", "key")
_COST_KEYS = ("cost", "costs")
KEYS_SHOWN = 6


@dataclass(kw_only=True)
class Sets:
    members: list[Members]
    names: list[Any] | None = None  # None if the sets are numbered
    costs: list[Any] | None = None
    universe: list[Any] | None = None  # all the items, if they are listed
    notes: list[str] = field(default_factory=list)  # the first note says how the sets were read
    flags: tuple[str, ...] = ()  # the flags that may choose among the keys of records


def read_records(records: list[Record], names: list[str] | None, options: ReadOptions) -> Sets:
    """Returns the sets in these records. `names` are the records' own keys, if they stand in an object."""
    examples: Record = {}
    for key, value in chain.from_iterable(record.items() for record in records):
        if value is not None and (key not in examples or is_container(value)):
            examples[key] = value
    roles = _roles(examples, names is not None, options)
    found = {role: _field(records, key) for role, key in roles.items()}
    for number, members in enumerate(found["items"]):
        if not is_container(members):
            key = quoted(roles["items"])
            raise InputError(f"record {number} (from 0): {key} is {as_json(members)}, not a list of items")
    numbered = "" if names or "names" in roles else ", numbered from 0"
    notes = [f"JSON records{numbered}, " + ", ".join(f"{role} from {quoted(roles[role])}" for role in roles)]
    if unused := [key for key in examples if key not in roles.values()]:
        notes.append(f"{listed(unused)} not used")
    return Sets(
        members=found["items"],
        names=found.get("names", names),
        costs=found.get("costs"),
        notes=notes,
        flags=("columns", "name_column", "cost_column"),
    )


def listed(keys: list[str]) -> str:
    return ", ".join(map(quoted, keys[:KEYS_SHOWN])) + (", ..." if len(keys) > KEYS_SHOWN else "")


def _roles(examples: Record, have_names: bool, options: ReadOptions) -> dict[str, str]:
    """Returns the key that holds the "items" and, if there are any, the "names" and the "costs"."""
    keys = list(examples)
    lists = [key for key in keys if is_container(examples[key])]
    chosen = [_key(keys, key, "--columns") for key in options.columns.split(",")] if options.columns else []
    if len(chosen) > 2 or (len(lists) > 1 and not chosen):
        raise InputError(f"say which key of its records has the items, with {_choices('--columns', lists)}")
    items = chosen[-1] if chosen else lists[0]
    name = chosen[0] if len(chosen) == 2 else None
    if options.name_column:
        name = _key(keys, options.name_column, "--name-column")
    cost = _titled(keys, _COST_KEYS)
    if options.cost_column and not options.costs:
        cost = _key(keys, options.cost_column, "--cost-column")
    rest = [key for key in keys if key not in (*lists, name, cost)]
    if name is None and not have_names:
        name = _titled(rest, NAME_KEYS) or _only_text(rest, examples)
    numbers = [key for key in rest if key != name and type(examples[key]) in (int, float)]
    if numbers and not (cost or options.costs or chosen):
        as_names = "" if name or have_names else f"--name-column {quote(numbers[0])} if it has names, "
        raise InputError(
            f"cannot tell what the key {quoted(numbers[0])} is; use --cost-column {quote(numbers[0])} "
            f"if it has costs, {as_names}or --columns {quote(items)} to leave it out"
        )
    roles = {"names": name, "items": items, "costs": None if options.costs else cost}
    return {role: key for role, key in roles.items() if key is not None}


def _only_text(keys: list[str], examples: Record) -> str | None:
    texts = [key for key in keys if isinstance(examples[key], str)]
    if len(texts) > 1:
        raise InputError(
            f"say which key of its records has the names, with {_choices('--name-column', texts)}"
        )
    return texts[0] if texts else None


def _choices(flag: str, keys: list[str]) -> str:
    return " or ".join(f"{flag} {quote(key)}" for key in keys[:KEYS_SHOWN])


def _titled(keys: list[str], titles: tuple[str, ...]) -> str | None:
    return next((key for title in titles for key in keys if key.lower() == title), None)


def _key(keys: list[str], given: str, flag: str) -> str:
    if (key := given if given in keys else _titled(keys, (given.strip().lower(),))) is None:
        raise InputError(f"{flag}: its records have no key {quoted(given)}, but {listed(keys)}")
    return key


def _field(records: list[Record], key: str) -> list[Any]:
    for number, record in enumerate(records):
        if key not in record:
            raise InputError(f"record {number} (from 0) has no {quoted(key)}")
    return [record[key] for record in records]

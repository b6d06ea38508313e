"""Which sets some JSON values stand for. JSON that is something else is named for what it is."""

import re
from itertools import chain, pairwise
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.json_records import NAME_KEYS, Members, Sets, listed, read_records
from mpi_minsmc.inputs.readers.json_values import as_json, is_container
from mpi_minsmc.inputs.readers.options import ReadOptions

_SETS_KEYS = ("sets", "subsets")
# These keys name a column or a part of a problem far more often than a set or an item.
_FIELD_KEY = re.compile(
    r"universe|(element|item|cost|price|weight|demand|node|edge)s?|source|target|lat(itude)?|lon(gitude)?",
    re.IGNORECASE,
)


def find_sets(path: str, values: list[Any], options: ReadOptions) -> Sets:
    try:
        return _find(values, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: its objects are nested too deeply to be sets") from None


def _find(values: list[Any], options: ReadOptions) -> Sets:
    is_lines = len(values) > 1
    is_one_object = not is_lines and isinstance(values[0], dict)
    if all(isinstance(value, list) and all(map(is_container, value)) for value in values) and any(values):
        values, is_lines = list(chain(*values)), False
    elif not is_lines and isinstance(values[0], list):
        raise InputError("is one list of values, not a list of sets" if values[0] else "has no sets")
    for number, value in enumerate(values):
        if not is_container(value) or type(value) is not type(values[0]):
            wanted = "a list like the first" if isinstance(values[0], list) else "an object like the first"
            raise InputError(
                f"entry {number} (from 0) is {as_json(value)}, not {wanted if number else 'a set'}"
            )
    if isinstance(values[0], list):
        _check_lists(values, options)
        return Sets(members=values, notes=["JSON lists, numbered from 0"])
    _refuse_foreign(values[0])
    if is_one_object and (key := _key_of_sets(values[0])) is not None:
        return _problem(values[0], key, options)
    if _is_record(values[0], options) if is_one_object else _are_records(values):
        if not any(is_container(value) for record in values for value in record.values()):
            way_out = _as_table(", lines=True" if is_lines else "")
            raise InputError(f"is a table, since its records have no list of items; {way_out}")
        return read_records(values, None, options)
    names = [name for value in values for name in value]
    return _named(names, [members for value in values for members in value.values()], options)


def _refuse_foreign(first: dict[str, Any]) -> None:
    if first.get("type") in ("FeatureCollection", "Feature", "Topology") or first.keys() >= {
        "type",
        "coordinates",
    }:
        raise InputError(
            "is GeoJSON, which is not read; save its points as CSV with their latitude and longitude, "
            "and give that with --metric great-circle"
        )
    if "nodes" in first and first.keys() & {"links", "edges", "adjacency"}:
        raise InputError(
            "is a graph in node-link JSON, which is not read; save its edges as CSV, or in Python "
            "pass networkx.node_link_graph(json.load(file)) to Problem.dominating_set"
        )
    for orient, keys in (("split", {"columns", "data"}), ("table", {"schema", "data"})):
        if first.keys() >= keys:
            raise InputError(f"is a table that pandas wrote; {_as_table(f', orient={orient!r}')}")


def _as_table(arguments: str = "") -> str:
    return f"save it as CSV, as pandas.read_json(FILE{arguments}).to_csv('table.csv') does"


def _key_of_sets(outer: dict[str, Any]) -> str | None:
    """Returns the key that holds all the sets, if there is one."""
    for key, inner in outer.items():
        values = list(inner.values()) if isinstance(inner, dict) else inner
        if isinstance(values, list) and values and all(map(is_container, values)):
            is_plain = len(outer) == 1 if isinstance(inner, dict) else isinstance(inner[0], dict)
            if is_plain or key.lower() in _SETS_KEYS:
                return key
    return None


def _problem(outer: dict[str, Any], key: str, options: ReadOptions) -> Sets:
    """Returns the sets under `key`, with the "universe" and the "costs" that may stand beside them."""
    if others := [other for other in outer if other not in (key, "universe", "costs")]:
        raise InputError(
            f"cannot tell what {listed(others)} may mean beside {quoted(key)}; "
            "if that has the sets, keep only it and perhaps 'universe' and 'costs'"
        )
    sets = _find([outer[key]], options)
    sets.universe = outer.get("universe")
    if not isinstance(sets.universe, list | None):
        raise InputError(f"'universe' is {as_json(sets.universe)}, not a list of all items")
    if (costs := outer.get("costs")) is None:
        return sets
    if sets.costs is not None:
        raise InputError("has costs both in its records and under 'costs'; keep one")
    if isinstance(costs, dict):
        names = list(map(str, sets.names or range(len(sets.members))))
        if missing := [name for name in names if name not in costs]:
            raise InputError(f"'costs' has no cost for {listed(missing)}")
        costs = [costs[name] for name in names]
    if not isinstance(costs, list) or len(costs) != len(sets.members):
        raise InputError(f"'costs' is {as_json(costs)}, not one cost for each of {len(sets.members):,} sets")
    sets.costs = costs
    sets.notes.append("costs from 'costs'")
    return sets


def _is_record(only: dict[str, Any], options: ReadOptions) -> bool:
    """Whether a single object is one record, as in JSON Lines with one line."""
    has_name = any(key.lower() in NAME_KEYS and not is_container(only[key]) for key in only)
    return (has_name or options.name_column is not None) and sum(map(is_container, only.values())) == 1


def _are_records(objects: list[dict[str, Any]]) -> bool:
    """Whether the objects are records, rather than mappings from names to sets."""
    are_alike = len(objects) > 1 and all(each.keys() == objects[0].keys() for each in objects)
    return are_alike or not all(map(is_container, objects[0].values()))


def _named(names: list[str], members: list[Any], options: ReadOptions) -> Sets:
    if not names:
        raise InputError("has no sets")
    first: Members = next((each for each in members if each and is_container(each)), [])
    for name, each in zip(names, members, strict=True):
        if not is_container(each):
            raise InputError(
                f"{quoted(name)} is {as_json(each)}, not a list of items or an object of amounts"
            )
        if each and type(each) is not type(first):
            raise InputError(
                f"{quoted(name)} is {as_json(each)}, unlike the first set; write all as lists of items, "
                "or all as objects of item and amount"
            )
    if isinstance(first, dict):
        nested = all(isinstance(each, dict) and any(map(is_container, each.values())) for each in members)
        if nested and not all(key.isdecimal() for key in first):  # pandas numbers its rows like this
            return read_records(members, names, options)
        _check_objects(names, members, options)
    else:
        _check_columns(members, options)
    if key := next((name for name in names if _FIELD_KEY.fullmatch(name)), None):
        _refuse_unless_named(
            options,
            f"has the key {quoted(key)}, which does not sound like a set",
            "keep only the sets, or save a table as CSV",
        )
    return Sets(members=members, names=names, notes=["JSON sets, named by their keys"])


def _refuse_unless_named(options: ReadOptions, cause: str, way_out: str) -> None:
    """Refuse doubtful JSON, unless the user has said with --format that it holds sets."""
    if options.format is None:
        raise InputError(f"{cause}; if each is a set, use --format json; if not, {way_out}")


def _width(lists: list[Any]) -> int:
    """Returns the lists' common length, or 0 unless there are several and all are equally long."""
    return len(lists[0]) if len(lists) > 1 and len(set(map(len, lists))) == 1 else 0


def _check_columns(lists: list[Any], options: ReadOptions) -> None:
    width = _width(lists)
    if not width or any(map(is_container, chain(*lists))):
        return
    if width > 2 and all(value in (0, 1) for value in chain(*lists)):
        raise InputError(
            "is a 0/1 matrix, not lists of items; save it as CSV, or pass it to Problem.from_matrix in Python"
        )
    if any(len(set(each)) < width for each in lists):
        _refuse_unless_named(
            options,
            "its lists are all as long and repeat values, as those of a table do",
            "save the table as CSV",
        )


def _check_lists(lists: list[list[Any]], options: ReadOptions) -> None:
    _check_columns(lists, options)
    kinds, width = set(map(type, chain(*lists))), _width(lists)
    if not kinds <= {int, float, str} or (float in kinds and any(map(_is_fraction, chain(*lists)))):
        return  # the value at fault is named later
    if str in kinds and all(len({isinstance(value, str) for value in each}) > 1 for each in lists):
        _refuse_unless_named(
            options,
            "each of its lists mixes text and numbers, as a row with a name does",
            "save the rows as CSV",
        )
    elif width == 2:
        _refuse_unless_named(
            options, "its lists all have two values, so they could be edges or pairs", "save them as CSV"
        )
    elif width and str not in kinds and not all(a < b for each in lists for a, b in pairwise(each)):
        _refuse_unless_named(
            options, f"its lists all have {width} numbers, as a table's rows do", "save the table as CSV"
        )


def _is_fraction(value: Any) -> bool:
    return isinstance(value, float) and not value.is_integer()


def _check_objects(names: list[str], objects: list[Any], options: ReadOptions) -> None:
    keys = list(objects[0])
    if len(objects) > 1 and keys and all(list(each) == keys for each in objects):
        for labels, arguments in ((keys, ""), (names, ", orient='index'")):
            if all(label.isdecimal() for label in labels):
                way_out = _as_table(arguments)
                if any(isinstance(value, str | list) for each in objects for value in each.values()):
                    raise InputError(f"is a table that pandas wrote; {way_out}")
                _refuse_unless_named(
                    options, "its objects all have the same keys, as in a table that pandas wrote", way_out
                )
    if key := next((key for key in keys if _FIELD_KEY.fullmatch(key)), None):
        _refuse_unless_named(
            options,
            f"{quoted(names[0])} has the key {quoted(key)}, which does not sound like an item",
            "save it as CSV",
        )

"""Turns typed records into the plain dicts that files and JSON hold, and back again.

A record is a dataclass. A field whose default is None is left out of the dict while it is None. A field that
is declared with `flattened` holds another record, whose keys stand among the outer record's own.
"""

from dataclasses import MISSING, field, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

T = TypeVar("T")


def flattened() -> Any:
    return field(default=None, metadata={"flat": True})


def as_dict(record: Any) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for each in fields(record):
        value = getattr(record, each.name)
        if value is None and each.default is None:
            continue
        plain = as_dict(value) if is_dataclass(value) else value
        values |= plain if each.metadata.get("flat") else {each.name: plain}
    return values


def from_dict(kind: type[T], values: Any, place: str) -> T:
    """Builds a record. Raises ValueError, naming `place` and the key, if a value is missing or mistyped."""
    if not isinstance(values, dict):
        raise ValueError(f"{place} is missing")
    found: dict[str, Any] = {}
    for each in fields(kind):  # type: ignore[arg-type]
        name, options = each.name, _options(kind)[each.name]  # type: ignore[arg-type]
        inner: Any = next(filter(is_dataclass, options), None)
        if each.metadata.get("flat"):
            if any(key.name in values for key in fields(inner) if key.default is MISSING):
                found[name] = from_dict(inner, values, place)
        elif name not in values:
            if each.default is not None:
                raise ValueError(f"{place} lacks {name}")
        elif inner is not None:
            found[name] = from_dict(inner, values[name], f"{place}/{name}")
        elif any(_is_of(values[name], option) for option in options):
            found[name] = values[name]
        else:
            raise ValueError(f"{place} has {values[name]!r} for {name}")
    return kind(**found)


@cache
def _options(kind: type) -> dict[str, tuple[Any, ...]]:
    """Returns the types that each field may have."""
    hints = get_type_hints(kind).items()
    return {name: get_args(hint) if isinstance(hint, UnionType) else (hint,) for name, hint in hints}


def _is_of(value: Any, hint: Any) -> bool:
    if get_origin(hint) is Literal:
        return value in get_args(hint)
    return isinstance(value, int | float if hint is float else get_origin(hint) or hint)

"""The order of labels, chosen so that the order in which they were met does not change an instance."""

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.inputs.builders._labels import order_by_key
from mpi_minsmc.instance.labels import Texts
from mpi_minsmc.instance.names import Names


def natural_order(texts: Iterable[str]) -> list[int]:
    """Returns the order that puts 9 before 10 and site9 before site10; 007 comes just after 7."""
    return list(order_by_key(*Texts.encode(texts, "replace").arrays).tolist())


def in_order(labels: Iterable[Hashable]) -> list[Any]:
    """Returns the distinct labels, sorted by value if all are integers, and else in natural order."""
    distinct: list[Any] = list(dict.fromkeys(labels))
    if all(isinstance(label, Integral) for label in distinct):
        return sorted(distinct)
    distinct.sort(key=lambda label: type(label).__name__)  # 1 and "1" have the same text
    return [distinct[index] for index in natural_order(map(_text, distinct))]


def labelled(labels: list[Any]) -> Names:
    """Returns names whose labels are these same objects."""
    return Names(len(labels), labels=np.fromiter(labels, dtype=object, count=len(labels)))


def _text(label: object) -> str:
    """Like str, but a frozenset's members are sorted, so that the text does not depend on hashing."""
    if isinstance(label, frozenset):
        return "{" + ", ".join(sorted(map(_member_text, label))) + "}"
    if isinstance(label, tuple):
        return "(" + ", ".join(map(_member_text, label)) + ")"
    return str(label)


def _member_text(member: object) -> str:
    return repr(member) if isinstance(member, str) else _text(member)

"""The order of labels, chosen so that the order in which they were met does not change an instance."""

import re
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance.names import Names

_NUMBER = re.compile("0*([0-9]+)")


def natural_order(texts: NDArray[Any]) -> Int64s:
    """The order that puts 9 before 10 and site9 before site10; 007 comes just after 7."""
    lengths = np.strings.str_len(texts)
    if lengths.max(initial=0) < 19 and lengths.all() and not np.strings.lstrip(texts, "0123456789").any():
        return np.lexsort((lengths, texts.astype(np.int64)))
    keys = [(_NUMBER.sub(_by_size, text), len(text), text) for text in texts.tolist()]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)


def ordered_names(texts: NDArray[Any]) -> tuple[Names, Int32s]:
    """Distinct labels as names in natural order, and the id that each label has there."""
    order = natural_order(texts)
    ids = np.empty(len(order), np.int32)
    ids[order] = np.arange(len(order), dtype=np.int32)
    return Names(len(order), labels=texts[order]), ids


def in_order(labels: Iterable[Hashable]) -> list[Any]:
    """The distinct labels: integers by size, anything else in the natural order of its text."""
    distinct: list[Any] = list(dict.fromkeys(labels))
    if all(isinstance(label, Integral) for label in distinct):
        return sorted(distinct)
    distinct.sort(key=lambda label: type(label).__name__)  # 1 and "1" have the same text
    texts = np.array([_text(label).encode(errors="replace").decode() for label in distinct], dtype="T")
    return [distinct[index] for index in natural_order(texts)]


def labelled(labels: list[Any]) -> Names:
    """Names that hand back these very objects."""
    return Names(len(labels), labels=np.fromiter(labels, dtype=object, count=len(labels)))


def _by_size(number: re.Match[str]) -> str:
    return f"{len(number[1]):04}{number[1]}"


def _text(label: object) -> str:
    """Like str, but a frozenset does not show the order of its hashes."""
    if isinstance(label, frozenset):
        return "{" + ", ".join(sorted(map(_member_text, label))) + "}"
    if isinstance(label, tuple):
        return "(" + ", ".join(map(_member_text, label)) + ")"
    return str(label)


def _member_text(member: object) -> str:
    return repr(member) if isinstance(member, str) else _text(member)

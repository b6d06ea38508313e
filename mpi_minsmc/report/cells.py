"""The pieces of a table in HTML. Every name passes through `text`."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.report.runs import printable, short

DIGITS, MOST_PLACES = (
    3,
    4,
)  # the significant digits of a column's smallest number, and the most decimals in an aligned column

Cells = dict[str, list[str]]  # each column's cells, keyed by its heading


def text(name: object) -> str:
    return escape(printable(str(name)))


def panel(title: str, about: str, *parts: str) -> str:
    return f"<article><h2>{title}</h2><p>{about}</p>{''.join(parts)}</article>\n"


def table(cells: Cells) -> str:
    """Returns the table as HTML. The headings are HTML already, and are not escaped."""
    kinds = [' class="name"' if column[0].startswith('<td class="name"') else "" for column in cells.values()]
    heads = "".join(f"<th{kind}>{heading}</th>" for heading, kind in zip(cells, kinds, strict=True))
    body = "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*cells.values(), strict=True))
    whole = f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="rows" tabindex="0">{whole}</div>'


def tags(listed: Sequence[Any]) -> str:
    """Returns the names as an HTML list, for use where a table would have no other column."""
    return f'<ul class="rows" tabindex="0">{"".join(f"<li>{text(name)}</li>" for name in listed)}</ul>'


def names(listed: Sequence[Any]) -> list[str]:
    return [f'<td class="name">{"" if name is None else text(name)}</td>' for name in listed]


def plain(texts: Sequence[str]) -> list[str]:
    return [f"<td>{each}</td>" for each in texts]


def numbers(column: NDArray[Any]) -> list[str]:
    return plain(aligned(column))


def bars(column: NDArray[Any]) -> list[str]:
    """Returns cells that show each number beside a bar. The largest number gets a full bar."""
    widths = column / (np.nan_to_num(column).max() or 1)
    return plain(
        [number + bar(width) for number, width in zip(aligned(column), widths.tolist(), strict=True)]
    )


def bar(width: float, kind: str = "") -> str:
    """`width` is from 0 to 1."""
    return f'<span class="bar {kind}" style="--part: {0 if math.isnan(width) else min(1, width):.0%}"></span>'


def aligned(column: NDArray[Any]) -> list[str]:
    """Returns the numbers with equally many decimals, unless their sizes are too far apart for that."""
    values = column.astype(np.float64)
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    places = max(0, DIGITS - 1 - math.floor(math.log10(sizes.min(initial=1e3))))
    exact = (count for count in range(max(2, places) + 1) if np.allclose(sizes.round(count), sizes, 1e-12, 0))
    places = next(exact, places)
    if places > MOST_PLACES or sizes.max(initial=0) >= 1e12:
        return list(map(short, values.tolist()))
    return ["" if math.isnan(value) else f"{value:,.{places}f}" for value in values.tolist()]

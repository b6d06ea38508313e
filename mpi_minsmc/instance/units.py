"""Between the whole numbers that the solver counts in and the values that the user sees."""

import math
from fractions import Fraction
from typing import Any


def to_user(value: Any, unit: float) -> Any:
    """Of a number or an array. Dividing by 10 is exact where multiplying by 0.1 is not."""
    if unit == 1:
        return value
    per_one = round(1 / unit)
    return value / per_one if per_one and 1 / per_one == unit else value * unit


def from_user(value: float | Fraction, unit: float) -> int:
    """The least whole number of units that reaches the value, give or take the rounding of a float."""
    units = Fraction(value) / Fraction(unit)
    if unit != 1 and units > 2**52:  # a float cannot tell such neighbours apart
        return math.ceil(units * (1 - Fraction(1, 2**51)))
    nearest = round(units)
    return nearest if unit != 1 and abs(units - nearest) <= units / 10**14 else math.ceil(units)


def shown(number: float) -> str:
    """For a person to read."""
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"


def percent_up(share: float) -> str:
    """Rounded up, since it follows "at most"."""
    return f"{max(share > 0, math.ceil(round(share * 1e4, 6))) / 100:,.2f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def megabytes(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{math.ceil(size / 2**20):,} MB"

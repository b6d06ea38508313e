"""Converting the solver's whole numbers to the values that the user sees, and formatting them."""

import math
from fractions import Fraction
from typing import Any


def to_user(value: Any, unit: float) -> Any:
    """Returns value * unit. It divides where it can, since 3 / 10 gives 0.3 and 3 * 0.1 does not."""
    if unit == 1:
        return value
    per_one = round(1 / unit)
    return value / per_one if per_one and 1 / per_one == unit else value * unit


def from_user(value: float | Fraction, unit: float) -> int:
    """Returns the least whole number of units that reaches the value, allowing for float rounding."""
    units = Fraction(value) / Fraction(unit)
    if unit != 1 and units > 2**52:  # a float cannot tell such neighbours apart
        return math.ceil(units * (1 - Fraction(1, 2**51)))
    nearest = round(units)
    return nearest if unit != 1 and abs(units - nearest) <= units / 10**14 else math.ceil(units)


def shown(number: float) -> str:
    """Returns the number with thousands separators, and a float to ten significant digits."""
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"


def percent_up(share: float) -> str:
    """Returns the fraction as a percentage. It is rounded up, since it is printed after "at most"."""
    return f"{max(share > 0, math.ceil(round(share * 1e4, 6))) / 100:,.2f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def megabytes(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{math.ceil(size / 2**20):,} MB"

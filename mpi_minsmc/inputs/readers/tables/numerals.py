"""Numbers as tables write them: with a decimal point or comma, and perhaps with thousands set apart."""

import re

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers._scanner import scan

MARKS = {"point": ".", "comma": ","}

_NUMBER = re.compile(
    r"[+\u2212-]?(([0-9][0-9., ']*|[.,][0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE
)
_INTEGER = re.compile(r"[+-]?[0-9]+")
_AMBIGUOUS = re.compile(r"^[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}$", re.MULTILINE)  # 1.234 or 1,234
# A number whose last mark cannot be setting thousands apart.
_UNAMBIGUOUS = re.compile(
    r"^[+-]?(?![1-9][0-9]{0,2}(?:(?:\.[0-9]{3})+|(?:,[0-9]{3})+)$)"
    r"[0-9., ']*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?$",
    re.MULTILINE,
)


def is_number(field: str) -> bool:
    """In any of the styles."""
    return _NUMBER.fullmatch(field) is not None


def is_integer(field: str) -> bool:
    return _INTEGER.fullmatch(field) is not None


class Numerals:
    """Reads one table's numbers. The first number that tells the decimal mark settles it for all."""

    def __init__(
        self, decimal: str | None, point_is_usual: bool, sample: list[str], is_divided: bool
    ) -> None:
        """If `point_is_usual`, 1.234 is a little over 1 even though no other number tells.

        `sample` is the table's first numbers. If `is_divided`, other ranks read some of the rest.
        """
        clear = _UNAMBIGUOUS.search("\n".join(sample).replace("\N{MINUS SIGN}", "-"))
        self._mark = MARKS[decimal] if decimal else clear[1] if clear else None
        self._point_is_usual, self._is_divided = point_is_usual, is_divided

    def parse(self, fields: list[str], place: Place) -> Floats:
        """The fields are stripped, and have no line breaks."""
        text = "\n".join([*fields, ""]).replace("\N{MINUS SIGN}", "-")
        if self._mark is None and ("." in text or "," in text):
            self._mark = self._find_mark(text, place)
        values, _, offsets = scan(self._plain(text).encode(), b"")
        bad = first_true(np.diff(offsets) != 1)
        if bad is None:
            bad = first_true(np.isnan(values))
        if bad is None:
            return values
        found = quoted(fields[bad]) if fields[bad] else "an empty field"
        style = f" with a decimal {'comma' if self._mark == ',' else 'point'} (see --decimal)"
        marked = is_number(fields[bad]) and {".", ","} & set(fields[bad])
        raise InputError(f"{place(bad)}: expected a number{style if marked else ''}, found {found}")

    def _find_mark(self, text: str, place: Place) -> str | None:
        if self._is_divided and ("," in text or not self._point_is_usual):
            raise CannotDivide  # the meaning may depend on a number in another share
        if clear := _UNAMBIGUOUS.search(text):
            return clear[1]
        for unclear in _AMBIGUOUS.finditer(text):
            if unclear[1] == "," or not self._point_is_usual:
                where = place(text.count("\n", 0, unclear.start()))
                raise InputError(
                    f"{where}: {quoted(unclear[0])} may have decimals or thousands; "
                    "give the decimal mark with --decimal point or --decimal comma"
                )
        return "." if _AMBIGUOUS.search(text) else None

    def _plain(self, text: str) -> str:
        mark = self._mark or "."
        other = "," if mark == "." else "."
        if any(gap in text for gap in (other, " ", "'")):
            grouped = rf"(?m)^[+-]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(\1[0-9]{{3}})*([{mark}][0-9]*)?$"
            text = re.sub(grouped, lambda number: number[0].replace(number[1], ""), text)
        return text if mark == "." else text.replace(".", "?").replace(",", ".")

"""Numbers as tables write them: with a decimal point or comma, thousands set apart, and a currency."""

import re

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.tables.money import has_thousands_comma, is_money, split_money
from mpi_minsmc.instance.labels import Texts

MARKS = {"point": ".", "comma": ","}

_NUMBER = re.compile(
    r"[+\u2212-]?(([0-9][0-9., ']*|[.,][0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE
)
_INTEGER = re.compile(r"[+-]?[0-9]+")
_AMBIGUOUS = re.compile(r"^[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}$", re.MULTILINE)  # 1.234 or 1,234
# This matches a number whose last mark cannot be a thousands separator.
_UNAMBIGUOUS = re.compile(
    r"^[+-]?(?![1-9][0-9]{0,2}(?:(?:\.[0-9]{3})+|(?:,[0-9]{3})+)$)"
    r"[0-9., ']*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?$",
    re.MULTILINE,
)
_MILLIONS = re.compile(r"^[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})+$", re.MULTILINE)
_NOT_OF_NUMBERS = re.compile(r"[^0-9.,' \neE+-]")


def is_number(field: str) -> bool:
    """Whether the field is a number in any of the styles, with no currency."""
    return _NUMBER.fullmatch(field) is not None


def is_quantity(field: str) -> bool:
    """Whether the field is a number, with or without a currency."""
    return is_number(field) or is_money(field)


def is_integer(field: str) -> bool:
    return _INTEGER.fullmatch(field) is not None


class Numerals:
    """Reads one table's numbers. The first number that tells the decimal mark settles it for all."""

    def __init__(
        self, decimal: str | None, point_is_usual: bool, sample: list[str], is_divided: bool, width: int = 1
    ) -> None:
        """If `point_is_usual`, the point in 1.234 is a decimal mark unless another number says otherwise.

        `sample` is the table's first numbers. If `is_divided`, other ranks read some of the rest.
        The numbers come row by row, `width` to a row, and each column keeps to one currency.
        """
        self._is_divided, self._width = is_divided, width
        self._currencies: dict[int, str] = {}  # by column
        bare = [field.replace("\N{MINUS SIGN}", "-") for field in sample]
        for index, field in enumerate(bare if _NOT_OF_NUMBERS.search("".join(bare)) else []):
            if money := split_money(field):
                bare[index] = money[0]
                self._currencies.setdefault(index % width, money[1])
        self._mark = MARKS[decimal] if decimal else _clear_mark("\n".join(bare))
        if self._mark is None and self._currencies and any(map(has_thousands_comma, sample)):
            self._mark = "."
        self._point_is_usual = point_is_usual and not self._currencies

    @property
    def is_plain(self) -> bool:
        """Whether the decimal mark is the point, so that an ordinary float parser reads the numbers right."""
        return self._mark == "." or (self._mark is None and self._point_is_usual)

    def parse(self, fields: list[str] | Texts, place: Place) -> Floats:
        """Returns the numbers. The fields must be stripped, and have no line breaks."""
        if isinstance(fields, list):
            return self._parse_strings(fields, place)
        packed = fields.packed().tobytes()
        if (self._mark == "." or b"." not in packed) and b" " not in packed:
            values = scan(packed, b"")[0]
            if len(values) == len(fields) and not np.isnan(values).any():
                return values
        return self._parse_strings(fields.strings(), place)

    def _parse_strings(self, fields: list[str], place: Place) -> Floats:
        text = "\n".join([*fields, ""]).replace("\N{MINUS SIGN}", "-")
        if _NOT_OF_NUMBERS.search(text):
            text = "\n".join(self._bare(field, index, place) for index, field in enumerate(text.split("\n")))
        if self._mark is None and ("." in text or "," in text):
            self._mark = self._find_mark(text, fields, place)
        values, _, offsets = scan(self._plain(text).encode(), b"")
        bad = first_true(np.diff(offsets) != 1)
        if bad is None:
            bad = first_true(np.isnan(values))
        if bad is None:
            return values
        found = quoted(fields[bad]) if fields[bad] else "an empty field"
        style = f" with a decimal {'comma' if self._mark == ',' else 'point'} (see --decimal)"
        marked = is_quantity(fields[bad]) and {".", ","} & set(fields[bad])
        raise InputError(f"{place(bad)}: expected a number{style if marked else ''}, found {found}")

    def _bare(self, field: str, index: int, place: Place) -> str:
        """Returns the field without its currency, which must be the same throughout its column."""
        if not (money := split_money(field)):
            return field
        column = index % self._width
        if column not in self._currencies and self._is_divided:
            raise CannotDivide  # another share may have another currency
        if (known := self._currencies.setdefault(column, money[1])) != money[1]:
            raise InputError(
                f"{place(index)}: {quoted(field)} is in {money[1]}, and earlier rows are in {known}; "
                "convert them to one currency"
            )
        return money[0]

    def _find_mark(self, text: str, fields: list[str], place: Place) -> str | None:
        if self._is_divided and ("," in text or not self._point_is_usual or _MILLIONS.search(text)):
            raise CannotDivide  # the meaning may depend on a number in another share
        if clear := _clear_mark(text):
            return clear
        if self._currencies and any(map(has_thousands_comma, fields)):
            return "."
        for unclear in _AMBIGUOUS.finditer(text):
            if unclear[1] == "," or not self._point_is_usual or self._currencies:
                index = text.count("\n", 0, unclear.start())
                raise InputError(
                    f"{place(index)}: {quoted(fields[index])} may have decimals or thousands; "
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


def _clear_mark(text: str) -> str | None:
    """Returns the decimal mark, if one of these lines shows it."""
    if clear := _UNAMBIGUOUS.search(text):
        return clear[1]
    millions = _MILLIONS.search(text)
    return None if millions is None else "." if millions[1] == "," else ","

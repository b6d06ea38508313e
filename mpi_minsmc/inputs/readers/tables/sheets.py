"""The cells of an Excel workbook, through python-calamine."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any
from weakref import WeakKeyDictionary

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.container import PIECE, parsed_as, seekable
from mpi_minsmc.inputs.readers.filler import limited
from mpi_minsmc.inputs.readers.tables.cells import one_line
from mpi_minsmc.inputs.readers.text import Text, only_file

# calamine holds a sheet's whole rectangle at 32 bytes a cell, and aborts the process if it cannot.
MAX_CELLS = 2**24
MAX_UNPACKED = 2**30  # bytes

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^<>]*? r="([A-Z]{1,7})([0-9]{1,10})"[^<>]*(?<!/)>')
_NO_VALUE = re.compile(rb' t="e"|</(?:\w+:)?f>\s*(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></|</)')


class Number(str):
    """The text of a cell that holds a number, and so does not depend on any locale."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True)
class Sheet:
    name: str
    number: int  # from 1
    is_hidden: bool
    first_column: int  # the column of each row's first field, from 0
    rows: list[tuple[int, list[str]]]  # the rows that are not blank, with their numbers
    notes: list[str]


_READ: WeakKeyDictionary[Text, list[Sheet]] = WeakKeyDictionary()  # a cache, as tables are reopened


def sheets_of(text: Text) -> list[Sheet]:
    """Returns the sheets that have data."""
    if text not in _READ:
        _READ[text] = [sheet for sheet in _read(only_file(text, "a workbook")) if sheet.rows]
    return _READ[text]


def _read(path: str) -> Iterator[Sheet]:
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise InputError(
            f"{path}: a workbook needs python-calamine: pip install 'mpi_minsmc[xlsx]', or save it as CSV"
        ) from None
    with seekable(path) as file, parsed_as(path, "an Excel workbook"):
        notes = _survey(path, file)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        for number, about in enumerate(book.sheets_metadata, 1):
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            top, left = sheet.start or (0, 0)
            rows = [list(map(_as_text, row)) for row in sheet.to_python()]
            for (first, column), (last, _) in sheet.merged_cell_ranges or []:
                _fill_down(rows, first - top, last - top, column - left)
            yield Sheet(
                name=about.name,
                number=number,
                is_hidden=about.visible != SheetVisibleEnum.Visible,
                first_column=left,
                rows=[(line, row) for line, row in enumerate(rows, top + 1) if any(row)],
                notes=notes,
            )


def _survey(path: str, file: IO[bytes]) -> list[str]:
    """Refuse what would not fit in memory, and note the cells that calamine would show as empty."""
    notes = set()
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED >> 30} GB; save the table as CSV")
        for name in archive.namelist():
            # Each member is read to its end, since calamine stops short of the checksum.
            with archive.open(name) as member:
                xml = b"".join(limited(path, iter(partial(member.read, PIECE), b"")))
            if not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                continue
            last_row, columns = 0, {b"A"}
            for cell in _FILLED_CELL.finditer(xml):
                columns.add(cell[1])
                last_row = max(last_row, int(cell[2]))
            last_column = max(columns, key=_column_number)
            if last_row * _column_number(last_column) > MAX_CELLS:
                raise InputError(
                    f"{path}: a sheet reaches to column {last_column.decode()} and row {last_row:,}, which "
                    f"is more than {MAX_CELLS:,} cells; clear any stray cells, or save the table as CSV"
                )
            if _NO_VALUE.search(xml):
                notes.add("cells with errors such as #REF!, or formulas never computed, are taken as empty")
    return list(notes)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _fill_down(rows: list[list[str]], first: int, last: int, column: int) -> None:
    """Copy a cell that is merged with those below it into each of their rows."""
    if 0 <= first < len(rows) and 0 <= column < len(rows[first]):
        for row in rows[first + 1 : last + 1]:
            row[column] = rows[first][column]


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return one_line(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    # Excel shows 15 digits, so the result of =0.1+0.2 is 0.3 to its user.
    return Number(int(value) if float(value).is_integer() and abs(value) < 2**53 else f"{value:.15g}")

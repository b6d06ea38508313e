"""The rounds and the answer's tables as CSV."""

import csv
import io
import math
import re
from collections.abc import Mapping
from itertools import repeat
from typing import Any

import numpy as np

from mpi_minsmc.report.tables import TABLES, Table
from mpi_minsmc.storage.run_file import Record

# A spreadsheet takes a cell that matches this for a formula, so it gets a leading apostrophe. So does a name
# that begins with one, so that dropping one always gives the name back.
_FORMULA = re.compile(r"(?![+-][0-9]+(\.[0-9]+)?\Z)(\s*[=+\-@]|['\t\r\n])")


def _rounds_table(record: Record) -> Table:
    return {"round": np.arange(1, len(record.rounds["kind"]) + 1)} | record.rounds


def as_csv(name: str, runs: Mapping[str, Record]) -> bytes:
    """Returns one of TABLES, or the rounds, as CSV. A column that a run lacks is empty in its rows."""
    make = _rounds_table if name == "rounds" else TABLES[name]
    tables = {label: make(record) for label, record in runs.items()}
    header = list(dict.fromkeys(column for table in tables.values() for column in table))
    text = io.StringIO()
    # All text is quoted, or a spreadsheet that splits at semicolons could find a formula inside a name.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(["run", *header])
    for label, table in tables.items():
        if table:
            columns = (map(_cell, _listed(table[each])) if each in table else repeat("") for each in header)
            writer.writerows(zip(repeat(_cell(label)), *columns, strict=False))
    return text.getvalue().encode(errors="backslashreplace")


def _listed(column: Any) -> Any:
    if isinstance(column, list):
        return ["" if name is None else str(name) for name in column]
    return (column.astype(np.int8) if column.dtype == np.bool_ else column).tolist()


def _cell(value: Any) -> Any:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if math.isnan(value) else value

"""The rounds and the picks as CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mpi_minsmc.storage.run_file import Record

# A spreadsheet runs a cell that begins so, unless it is a plain number. An apostrophe gets another, so
# that dropping one always gives the name back.
_FORMULA = re.compile(r"(?![+-][0-9]+(\.[0-9]+)?\Z)(\s*[=+\-@]|['\t\r\n])")


def rounds_csv(runs: Mapping[str, Record]) -> bytes:
    columns = list(next(iter(runs.values())).rounds)

    def rows() -> Iterator[Sequence[Any]]:
        for label, record in runs.items():
            values = zip(*(record.rounds[name].tolist() for name in columns), strict=True)
            yield from ((label, number, *row) for number, row in enumerate(values, 1))

    return _csv(["run", "round", *columns], rows())


def picks_csv(runs: Mapping[str, Record]) -> bytes:
    rows = (
        (label, number, name, cost, int(number <= len(record.included)))
        for label, record in runs.items()
        for number, (name, cost) in enumerate(zip(record.names, record.costs.tolist(), strict=True), 1)
    )
    return _csv(["run", "pick", "element", "cost", "included"], rows)


def _csv(header: list[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    # All text is quoted, or a spreadsheet that splits at semicolons could find a formula inside a name.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if math.isnan(value) else value

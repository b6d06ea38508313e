"""Prints the command line's messages. Control characters are escaped, so no name can control a terminal."""

import re
import sys
from collections.abc import Iterable
from typing import TextIO

from mpi_minsmc.errors import escaped


def show(lines: Iterable[str], file: TextIO | None = None) -> None:
    """Prints the lines to `file`, or to standard output by default."""
    print("\n".join(map(escaped, lines)), file=file, flush=True)


def warn(message: str) -> None:
    """Prints to standard error. A line break is kept only if an indent follows; any other is escaped."""
    show(re.split(r"\n(?=  )", message), sys.stderr)


def table(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"  {label:<12} {text}" for label, text in rows]

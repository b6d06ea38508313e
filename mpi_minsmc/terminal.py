"""All that the command line prints for a person passes through here, so that no name can steer a terminal."""

import re
import sys
from collections.abc import Iterable
from typing import TextIO

from mpi_minsmc.errors import escaped


def show(lines: Iterable[str], file: TextIO | None = None) -> None:
    """On standard output, unless another file is given."""
    print("\n".join(map(escaped, lines)), file=file, flush=True)


def warn(message: str) -> None:
    """On standard error. A message may go on in indented lines; any other line break is part of a name."""
    show(re.split(r"\n(?=  )", message), sys.stderr)


def table(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"  {label:<12} {text}" for label, text in rows]

"""How an input file is to be read, and which problem it poses."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command line flag of the same name. All values are plain JSON types."""

    format: str | None = None
    objective: str | None = None

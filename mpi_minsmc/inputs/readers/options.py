"""How an input file is to be read, and which problem it stands for."""

import os
from dataclasses import dataclass, fields
from typing import Any, get_type_hints

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.spool import DEFAULT_MEMORY
from mpi_minsmc.instance.limits import MAX_DISTANCE

GRAPH_OBJECTIVES = ("dominating-set", "vertex-cover", "influence")
# These objectives' items have scores and no demands. Each maps to what its entries are called.
SCORED = {"facility": "similarity", "features": "feature", "probable-cover": "probability"}
OBJECTIVES = ("cover", "hitting-set", *GRAPH_OBJECTIVES, *SCORED)
MATRIX_METRICS = ("similarity", "distance")  # with these, a table is a matrix and not a list of points
PATH_METRIC = "shortest-path"  # with this a table lists edges and their lengths

DEFAULT_DEMAND = 1.0
SIDE_FILES = ("costs", "weights", "demands", "shares", "missing_distances", "sites")

# These are groups of fields that apply together.
COVER_FLAGS = ("costs", "weights", "demands", "demand", "shares", "share", "memory")
FACILITY_FLAGS = ("costs", "weights")
TABLE_FLAGS = ("delimiter", "decimal", "header")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command line flag of the same name. All values are plain JSON types."""

    format: str | None = None
    objective: str | None = None
    concave: str | None = None
    directed: bool = False
    transpose: bool = False
    probability: str | None = None  # a number, "weighted" or "column"
    model: str | None = None  # the model of influence
    costs: str | None = None  # this and the next three are paths
    weights: str | None = None
    demands: str | None = None
    shares: str | None = None
    demand: float | None = None
    share: float | None = None
    encoding: str | None = None
    delimiter: str | None = None  # one character, "tab" or "space"
    list_delimiter: str | None = None  # the same, between the members of a list in a cell
    decimal: str | None = None  # "point" or "comma"
    header: int | None = None  # the line that names the columns; 0: there is none
    columns: str | None = None  # names, numbers and ranges, between commas
    name_column: str | None = None
    cost_column: str | None = None
    weight_column: str | None = None
    demand_column: str | None = None
    share_column: str | None = None
    sheet: str | None = None  # a workbook's sheet, by name or number from 1
    metric: str | None = None
    neighbours: int | None = None
    approximate: bool = False
    standardise: bool = False
    sites: str | None = None  # a path
    radius: float | None = None
    missing_distance: float | None = None
    missing_distances: str | None = None  # a path
    missing_distance_column: str | None = None
    memory: int = DEFAULT_MEMORY  # MB

    def given(self) -> list[str]:
        """Returns the names of the fields that are not at their defaults."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

    @property
    def has_demands(self) -> bool:
        """Whether a flag gives demands, as such or as shares."""
        return any(given is not None for given in (self.demand, self.demands, self.share, self.shares))

    @property
    def rows_are_elements(self) -> bool:
        """Whether a matrix's rows, rather than its columns, are the elements."""
        return self.transpose != (self.objective == "features")

    def check(self) -> None:
        """Refuse values that make sense for no file."""
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
        if self.concave is not None and self.objective != "features":
            raise InputError("--concave applies to --objective features only")
        if self.header is not None and not 0 <= self.header < 2**31:
            raise InputError(f"--header must be a line number, or 0 for none, not {self.header}")
        if self.memory < 1:
            raise InputError(f"--memory must be at least 1 (MB), not {self.memory}")
        for name in ("radius", "missing_distance"):
            if (number := getattr(self, name)) is not None and not 0 <= number <= MAX_DISTANCE:
                raise InputError(f"{flag(name)} must be a finite number of at least 0, not {number:g}")
        demands = [name for name in self.given() if name in ("demands", "demand", "demand_column")]
        shares = [name for name in self.given() if name in ("shares", "share")]
        if demands and shares:
            raise InputError(f"give {flag(demands[0])} or {flag(shares[0])}, not both")

    def choose_objective(self, path: str, kind: str, *possible: str) -> str:
        """Returns the objective asked for, or else the first of those that this kind of file allows."""
        if self.objective is None:
            return possible[0]
        if self.objective not in possible:
            raise InputError(
                f"{path}: --objective {self.objective} does not apply to {kind}, "
                f"which allows: {', '.join(possible)}"
            )
        return self.objective

    def allow_only(self, path: str, subject: str, *names: str) -> None:
        """Refuse any other flag that is set, since it would have no effect on `subject`."""
        allowed = {"format", "objective", "concave", "encoding", *names}
        if any(getattr(self, side) for side in SIDE_FILES):
            allowed.update(("decimal", "sheet"))
        allowed.update(f"{side[:-1]}_column" for side in SIDE_FILES if getattr(self, side))
        for name in self.given():
            if name not in allowed:
                raise InputError(f"{path}: {flag(name)} does not apply to {subject}")


def flags_of(objective: str) -> tuple[str, ...]:
    return FACILITY_FLAGS if objective in SCORED else COVER_FLAGS


def kind_of_entries(objective: str) -> str:
    return SCORED.get(objective, "amount")


def flag(name: str) -> str:
    """Returns the command line's spelling of a field."""
    return f"--{name.replace('_', '-')}"


def from_keywords(given: dict[str, Any]) -> ReadOptions:
    """Returns the options for Python keywords, which may be Paths, numbers or lists where flags are text."""
    types = get_type_hints(ReadOptions) | dict.fromkeys(
        ("demand", "share", "radius", "missing_distance"), int | float | None
    )
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name not in types:
            raise InputError(f"from_file: there is no option {name}")
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        elif name == "columns" and isinstance(value, list | tuple | range):
            value = ",".join(map(str, value))
        elif name.endswith(("column", "columns", "probability")) and isinstance(value, int | float):
            value = str(value)
        if not isinstance(value, types[name]):
            wanted = "the path of a file" if name in SIDE_FILES else "like its flag"
            raise InputError(f"from_file: {name} must be {wanted}, not {type(value).__name__}")
        options[name] = value
    return ReadOptions(**options)

"""MPS, where the model is a covering problem: the columns are the elements, and the rows the items."""

import re
from collections.abc import Callable

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, first_true
from mpi_minsmc.errors import InputError, UnreachableError
from mpi_minsmc.inputs.builders.checks import check_costs, quoted
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.builders.sources import coverage
from mpi_minsmc.inputs.readers.mps_model import INFINITE, Model, read_model
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.side_files import read_costs, read_weights
from mpi_minsmc.inputs.readers.text import Text, only_file
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.labels import PackedLabels, Texts
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted

ROUNDING = 1e-11  # the relative error of numbers that were written with 12 digits

_START = re.compile(r"(NAME\b.*\n|OBJ(SENSE|NAME)\s+\S+\n){0,3}ROWS\n[NGLE]\s+\S", re.IGNORECASE)


def recognise(text: Text) -> bool:
    lines = (line.strip() for line in text.sample)
    return _START.match("\n".join(line for line in lines if line and line[0] != "*")) is not None


def read(text: Text, options: ReadOptions) -> Stream:
    path = only_file(text, "an MPS model")
    options.choose_objective(path, "an MPS model", "cover")
    options.allow_only(path, "an MPS model", "costs", "weights", "memory")
    program = _Program(path, read_model(text))
    program.bound_columns()
    program.orient_rows()
    program.check_columns()
    program.check_feasible()
    program.count_equal_amounts()
    return _build(program, options)


class _Program:
    """Minimise costs x, where low <= A x <= high and lower <= x <= upper.

    Entry k of A is values[k], in rows[k] and columns[k]. Each step keeps the least cost as it is.
    """

    def __init__(self, path: str, model: Model) -> None:
        self.path, self.notes = path, ["cover of an MPS model's rows by its columns"]
        self.row_names, self.column_names = list(model.rows), list(model.columns)
        self.rows, self.values = np.array(model.entry_rows, np.int32), np.array(model.values)
        count = len(model.columns)
        self.columns = np.repeat(np.arange(count, dtype=np.int32), np.diff([*model.starts, len(self.values)]))
        self._check_entries()
        self.is_integer = np.array(model.is_integer, np.bool_)
        self.lower, self.upper = _array(model.lower, count, 0), _array(model.upper, count, np.inf)
        self.has_bounds = np.isin(np.arange(count), [*model.lower, *model.upper])
        self.is_forced = self.lower > 0  # whether a bound, rather than a row, forces each column in
        self.costs = self._costs(model)
        self.low, self.high = _row_limits(model)
        self._keep((self.values != 0) & ((self.low > -np.inf) | (self.high < np.inf))[self.rows])

    def bound_columns(self) -> None:
        """A row with one entry is a bound on its column. A column that is held at 0 has no effect."""
        alone = np.bincount(self.rows, minlength=len(self.low))[self.rows] == 1
        rows, columns, values = self.rows[alone], self.columns[alone], self.values[alone]
        ends = np.sort([self.low[rows] / values, self.high[rows] / values], axis=0)
        np.maximum.at(self.lower, columns, ends[0])
        np.minimum.at(self.upper, columns, ends[1])
        self.lower[self.is_integer] = _round_up(self.lower[self.is_integer])
        self.upper[self.is_integer] = -_round_up(-self.upper[self.is_integer])
        self._refuse_column(
            (self.lower < 0) | (self.upper < 0), lambda _: "may be negative, but an element is picked or not"
        )
        if (bad := first_true(self.lower > self.upper)) is not None:
            raise self._infeasible(
                f"{self.column(bad)} must be at least {self.lower[bad]:g} and at most {self.upper[bad]:g}"
            )
        self._keep(self.upper[self.columns] > 0)

    def orient_rows(self) -> None:
        """Negate the rows whose coefficients are negative, and leave only the rows that ask for something."""
        positive, negative = self._row_sums(self.values > 0) > 0, self._row_sums(self.values < 0) > 0
        self._refuse_row(positive & negative, lambda _: "has both positive and negative coefficients")
        self.low, self.high = (
            np.where(negative, -self.high, self.low),
            np.where(negative, -self.low, self.high),
        )
        self.values = np.abs(self.values)
        if (bad := first_true(self.high < 0)) is not None:
            raise self._infeasible(f"no values of the columns satisfy {self.row(bad)}")
        self._refuse_row(
            self._row_sums(self.values) > self.high * (1 + ROUNDING),
            lambda row: (
                "is an equation, and a cover may exceed its demand; if that is allowed, make it an inequality"
                if self.low[row] == self.high[row]
                else f"limits what is picked to {self.high[row]:g}, and a cover has no upper limits"
            ),
        )
        self._keep(self.low[self.rows] > 0)

    def check_columns(self) -> None:
        """Refuse columns that are not binary in effect. Some cheapest solution must give each 0 or 1."""
        serves = np.bincount(self.columns, minlength=len(self.costs)) > 0
        self._refuse_column(
            ~self.is_integer & (self.lower < 1) & (serves | (self.lower > 0)),
            lambda _: "is continuous, so a part of it could be picked; if it is binary, give it a BV bound",
        )
        self._refuse_column(
            self.lower > 1,
            lambda column: f"must be at least {self.lower[column]:g}, but an element is picked once",
        )
        self._refuse_column(
            (self.costs < 0) & (self.upper > 0),
            lambda _: "improves the objective when it is picked, and a cover's costs are not negative",
        )
        short = (self.values < self.low[self.rows] * (1 - ROUNDING)) & (self.upper[self.columns] > 1)
        if (entry := first_true(short)) is not None:
            column = self.columns[entry]
            kind = f"may be as large as {self.upper[column]:g}"
            if self.is_integer[column] and not self.has_bounds[column]:
                kind = "has no bounds, which not all solvers take to mean binary"
            raise self._refusal(
                f"{self.column(column)} {kind}, and {self.row(self.rows[entry])} could use it more "
                "than once; if it is binary, give it a BV bound"
            )

    def check_feasible(self) -> None:
        supply = self._row_sums(self.values)
        if len(short := np.flatnonzero(supply < self.low * (1 - ROUNDING))):
            row, others = short[0], f" (and {counted(len(short) - 1, 'more row')})" if len(short) > 1 else ""
            raise self._infeasible(
                f"{self.row(row)} needs {self.low[row]:.12g}, "
                f"and all its columns together give {supply[row]:.12g}{others}"
            )

    def count_equal_amounts(self) -> None:
        """Rescale each row whose coefficients are all equal, so that it asks for a count of its columns."""
        self.values = np.minimum(self.values, self.low[self.rows])
        least, most = np.full(len(self.low), np.inf), np.zeros(len(self.low))
        np.minimum.at(least, self.rows, self.values)
        np.maximum.at(most, self.rows, self.values)
        equal = least == most
        counts = _round_up(self.low[equal] / most[equal])
        if rescaled := int(np.count_nonzero((most[equal] != 1) | (counts != self.low[equal]))):
            self.notes.append(
                f"in {counted(rescaled, 'row')} of equal coefficients, value and demand count columns"
            )
        self.low[equal] = counts
        self.values[equal[self.rows]] = 1

    def row(self, row: int) -> str:
        return f"row {quoted(self.row_names[row])}"

    def column(self, column: int) -> str:
        return f"column {quoted(self.column_names[column])}"

    def _check_entries(self) -> None:
        keys = np.sort(self.columns.astype(np.int64) << 32 | self.rows)
        if (bad := first_true(np.diff(keys) == 0)) is not None:
            column, row = divmod(int(keys[bad]), 2**32)
            raise InputError(f"{self.path}: {self.column(column)} has two coefficients in {self.row(row)}")
        if (bad := first_true(np.abs(self.values) >= INFINITE)) is not None:
            place = f"{self.column(self.columns[bad])}, {self.row(self.rows[bad])}"
            raise InputError(f"{self.path}: {place}: the coefficient {self.values[bad]:g} counts as infinite")

    def _costs(self, model: Model) -> Floats:
        costs = np.zeros(len(model.columns))
        if model.objective is None:
            self.notes.append("it has no objective, so all costs are 0")
            return costs
        row = model.rows.get(model.objective)
        if row is None or model.kinds[row] != "N":
            raise InputError(f"{self.path}: OBJNAME {quoted(model.objective)} is not a row of type N")
        costs[self.columns[self.rows == row]] = self.values[self.rows == row]
        self.notes.append(
            f"costs from {self.row(row)}" + (", negated as it is maximised" if model.maximise else "")
        )
        if constant := -model.sides.get(row, 0):
            self.notes.append(f"the cost leaves out the objective's constant of {constant:.12g}")
        if others := model.kinds.count("N") - 1:
            self.notes.append(f"{counted(others, 'other row')} of type N not used")
        return -costs if model.maximise else costs

    def _keep(self, entries: Bools) -> None:
        self.rows, self.columns, self.values = self.rows[entries], self.columns[entries], self.values[entries]

    def _row_sums(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.rows, values, len(self.low)).astype(np.float64)

    def _refuse_row(self, faulty: Bools, cause: Callable[[int], str]) -> None:
        if (bad := first_true(faulty)) is not None:
            raise self._refusal(f"{self.row(bad)} {cause(bad)}")

    def _refuse_column(self, faulty: Bools, cause: Callable[[int], str]) -> None:
        if (bad := first_true(faulty)) is not None:
            raise self._refusal(f"{self.column(bad)} {cause(bad)}")

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: is not a covering problem: {cause}")

    def _infeasible(self, cause: str) -> UnreachableError:
        return UnreachableError(f"{self.path}: the model is infeasible: {cause}")


def _round_up(values: Floats) -> Floats:
    return np.ceil(values * (1 - ROUNDING * np.sign(values)))


def _array(given: dict[int, float], count: int, default: float) -> Floats:
    values = np.full(count, default, np.float64)
    values[list(given)] = list(given.values())
    return values


def _row_limits(model: Model) -> tuple[Floats, Floats]:
    """Returns each row's lower and upper limit.

    A range widens a row away from its right-hand side, and an equation in the direction of its sign.
    """
    kinds, count = np.array(model.kinds, "U1"), len(model.kinds)
    sides, ranges = _array(model.sides, count, 0), _array(model.ranges, count, np.nan)
    widths = np.where(np.isnan(ranges), np.where(kinds == "E", 0, np.inf), np.abs(ranges))
    rises = (kinds == "G") | ((kinds == "E") & (ranges > 0))
    far = np.where(rises, widths, -widths)
    np.add(far, sides, out=far, where=np.isfinite(far))
    low, high = np.where(rises, sides, far), np.where(rises, far, sides)
    return np.where(kinds == "N", -np.inf, low), np.where(kinds == "N", np.inf, high)


def _build(program: _Program, options: ReadOptions) -> Stream:
    """Returns the cover. A column that its bounds hold at 1 gets an item that only it covers."""
    path, notes = program.path, program.notes
    columns, rows = np.flatnonzero(program.upper > 0), np.flatnonzero(program.low > 0)
    forced = np.flatnonzero(program.is_forced)
    if not len(rows) + len(forced):
        raise InputError(f"{path}: no row of the model asks for anything, so there is nothing to cover")
    if unused := len(program.upper) - len(columns):
        notes.append(f"{counted(unused, 'column')} held at 0 and left out")
    if len(forced):
        notes.append(f"{counted(len(forced), 'column')} held at 1, each by an item of its own")
    elements = _names([program.column_names[column] for column in columns])
    items = _names(
        [program.row_names[row] for row in rows]
        + [f"bound on {program.column_names[column]}" for column in forced]
    )
    sorter = ExternalSort(path, options.memory, AmountStats())
    sorter.add_amounts(
        np.searchsorted(columns, np.append(program.columns, forced)).astype(np.int32),
        np.append(np.searchsorted(rows, program.rows), len(rows) + np.arange(len(forced))).astype(np.int32),
        np.append(program.values, np.ones(len(forced))),
        lambda entry: f"{path}: {program.column(program.columns[entry])}, {program.row(program.rows[entry])}",
    )
    own = check_costs(program.costs[columns], lambda index: f"{path}: {program.column(columns[index])}")
    costs, weights = read_costs(options, elements, notes, own), read_weights(options, items, notes)
    demands = np.append(program.low[rows], np.ones(len(forced)))
    return coverage(sorter.rows(elements, items), "; ".join(notes), costs, weights, demands)


def _names(labels: list[str]) -> Names:
    return Names(len(labels), labels=PackedLabels(Texts.encode(labels, "strict").packed()))

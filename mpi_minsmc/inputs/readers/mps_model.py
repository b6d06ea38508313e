"""The linear program in an MPS file, free or fixed, whatever kind of problem it is."""

import math
import re
from array import array
from collections.abc import Callable

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.text import Text

INFINITE = 1e20  # solvers take a bound or a right-hand side this large as infinite

_NOT_LINEAR = ("SOS", "SETS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "INDICATORS")
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")
_SENSE_COMMENT = re.compile(r"\*\s*SENSE:\s*MAX", re.IGNORECASE)  # where PuLP states it
# For each type of bound: the lower bound that it sets, the upper, and whether it makes the column integer.
_BOUNDS: dict[str, tuple[float | str | None, float | str | None, bool]] = {
    "LO": ("value", None, False),
    "UP": (None, "value", False),
    "FX": ("value", "value", False),
    "LI": ("value", None, True),
    "UI": (None, "value", True),
    "BV": (0.0, 1.0, True),
    "MI": (-math.inf, None, False),
    "PL": (None, math.inf, False),
    "FR": (-math.inf, math.inf, False),
}


class _Fault(Exception):
    """What is wrong with the line that is being read."""


class Model:
    """Rows and columns are numbered in the order of the file. The rows of type N are among the rows."""

    def __init__(self) -> None:
        self.maximise = False
        self.objective: str | None = None  # the name of the objective's row
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []  # N, G, L or E
        self.sides: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.columns: dict[str, int] = {}
        self.is_integer: list[bool] = []
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.starts = array("q")  # where each column's entries start
        self.entry_rows = array("i")
        self.values = array("d")


def read_model(text: Text) -> Model:
    """Names may hold blanks only in fixed MPS, so that is tried if the file is not free MPS."""
    faults = []
    for split in (str.split, _fixed_fields):
        parser = _Parser(split)
        try:
            return parser.parse(text)
        except _Fault as fault:
            faults.append((parser.line, str(fault)))
    raise text.error(*max(faults, key=lambda fault: fault[0]))


def _fixed_fields(line: str) -> list[str]:
    found = _FIXED_FIELDS.fullmatch(line.ljust(61))
    if found is None:
        raise _Fault("its fields are not in the places that fixed MPS gives them")
    return [field.strip() for field in found.groups() if not field.isspace()]


class _Parser:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.model, self.line, self._split = Model(), 0, split
        self._section, self._in_markers = "", False
        self._column: str | None = None
        self._vectors: dict[str, str] = {}  # by section, the name of its one vector
        self._readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._unexpected,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "USERCUTS": self._row,
            "COLUMNS": self._entries,
            "RHS": lambda fields: self._by_row(fields, self.model.sides),
            "RANGES": lambda fields: self._by_row(fields, self.model.ranges),
            "BOUNDS": self._bound,
            "ENDATA": lambda _: None,
        } | dict.fromkeys(_NOT_LINEAR, self._not_linear)

    def parse(self, text: Text) -> Model:
        read = self._unexpected
        for number, line in enumerate(text.lines(), start=1):
            self.line, words = number, line.split()
            if not words or words[0][0] == "*":
                if not self._section and _SENSE_COMMENT.match(line):
                    self.model.maximise = True
            elif (len(words) == 1 or not line[0].isspace()) and self._starts_section(words):
                read = self._readers[self._section]  # type: ignore[assignment]
            elif self._section != "ENDATA":
                fields = words if self._split is str.split or len(words) == 1 else self._split(line)
                read(self._without_comment(fields) if "$" in line else fields)
        if self._section != "ENDATA":
            raise InputError(f"{text.path}: ends without ENDATA; is it truncated?")
        return self.model

    def _starts_section(self, words: list[str]) -> bool:
        word = words[0].upper()
        if word not in self._readers:
            return False
        if len(words) > 1 and (word not in _WITH_ARGUMENT or (word == "NAME" and self._section == "COLUMNS")):
            return False  # a vector or a column of that name, on a line that is not indented
        if self._section == "ENDATA":
            raise _Fault(f"{word} comes after ENDATA; a file holds one linear model")
        self._section = word
        if len(words) > 1 and word in ("OBJSENSE", "OBJNAME"):
            self._readers[word](words[1:])
        return True

    def _without_comment(self, fields: list[str]) -> list[str]:
        """Returns the fields before any comment, which starts with $ where the name of a row could stand."""
        for place, field in enumerate(fields[1:], start=1):
            is_name = field in self.model.rows or field in self.model.columns
            if field[0] == "$" and not is_name and (self._section != "ROWS" or place > 1):
                return fields[:place]
        return fields

    def _unexpected(self, fields: list[str]) -> None:
        raise _Fault(f"expected a section of MPS, such as ROWS, and found {quoted(' '.join(fields))}")

    def _not_linear(self, _: list[str]) -> None:
        raise _Fault(f"the model has a {self._section} section, and a covering problem has only linear rows")

    def _expect(self, fields: list[str], counts: tuple[int, ...], form: str) -> None:
        if len(fields) == 1 and fields[0].isalpha() and fields[0].isupper():
            raise _Fault(f"the section {fields[0]} is not part of a covering problem")
        if len(fields) not in counts:
            raise _Fault(f"expected {form}, found {quoted(' '.join(fields))}")

    def _sense(self, fields: list[str]) -> None:
        if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E)?", " ".join(fields).upper()):
            raise _Fault(f"expected MIN or MAX, found {quoted(' '.join(fields))}")
        self.model.maximise = fields[0].upper().startswith("MAX")

    def _objective(self, fields: list[str]) -> None:
        self.model.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind, model = fields[0].upper(), self.model
        if kind == "N" and len(fields) == 6:
            raise _Fault(f"row {quoted(fields[1])} is one of several objectives; a covering problem has one")
        self._expect(fields, (2,), "a row's type and name")
        if kind not in ("N", "G", "L", "E"):
            raise _Fault(f"expected N, G, L or E, found {quoted(fields[0])}")
        if fields[1] in model.rows:
            raise _Fault(f"a second row is called {quoted(fields[1])}")
        model.rows[fields[1]] = len(model.kinds)
        model.kinds.append(kind)
        if kind == "N" and model.objective is None:
            model.objective = fields[1]

    def _entries(self, fields: list[str]) -> None:
        model = self.model
        if len(fields) > 1 and fields[-2] in ("'MARKER'", "MARKER") and fields[-2] not in model.rows:
            return self._marker(fields[-1].strip("'"))
        if len(fields) % 2 == 0 and self._split is _fixed_fields and self._column is not None:
            fields = [self._column, *fields]  # a blank name stands for the one above
        if len(fields) not in (3, 5):
            self._expect(fields, (), "a column, and then one or two rows with their coefficients")
        if fields[0] != self._column:
            self._column = fields[0]
            if self._column in model.columns:
                raise _Fault(f"column {quoted(self._column)} comes again after other columns")
            model.columns[self._column] = len(model.starts)
            model.starts.append(len(model.values))
            model.is_integer.append(self._in_markers)
        for place in range(1, len(fields), 2):
            model.entry_rows.append(_find(model.rows, fields[place], "ROWS"))
            model.values.append(_number(fields[place + 1]))

    def _marker(self, kind: str) -> None:
        if kind not in ("INTORG", "INTEND"):
            raise _Fault(f"the marker {quoted(kind)} is not part of a covering problem")
        self._in_markers = kind == "INTORG"

    def _by_row(self, fields: list[str], values: dict[int, float]) -> None:
        self._expect(fields, (2, 3, 4, 5), "one or two rows with their values")
        named = len(fields) % 2
        for name, word in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
            value = _limit(word)
            if values.setdefault(_find(self.model.rows, name, "ROWS"), value) != value:
                raise _Fault(f"row {quoted(name)} has a second value in {self._section}")
        if named:
            self._check_vector(fields[0])

    def _bound(self, fields: list[str]) -> None:
        self._expect(fields, (2, 3, 4), "a type of bound, a column and its bound")
        kind, model = fields[0].upper(), self.model
        if kind in ("SC", "SI"):
            raise _Fault(f"column {quoted(fields[-2])} is semi-continuous; a covering problem's are binary")
        if kind not in _BOUNDS:
            raise _Fault(f"expected one of {', '.join(_BOUNDS)}, found {quoted(fields[0])}")
        lower, upper, is_integer = _BOUNDS[kind]
        has_value = "value" in (lower, upper)
        named = len(fields) == 4 or (len(fields) == 3 and not has_value and fields[2] in model.columns)
        if has_value and len(fields) < 3:
            self._expect(fields, (), "a type of bound, a column and its bound")
        column = _find(model.columns, fields[1 + named], "COLUMNS")
        for bounds, bound in ((model.lower, lower), (model.upper, upper)):
            if bound is not None:
                bounds[column] = _limit(fields[-1]) if isinstance(bound, str) else bound
        model.is_integer[column] |= is_integer
        if named:
            self._check_vector(fields[1])

    def _check_vector(self, name: str) -> None:
        if (first := self._vectors.setdefault(self._section, name)) != name:
            raise _Fault(
                f"{self._section} has the vectors {quoted(first)} and {quoted(name)}, and solvers disagree "
                "on whether the second counts; give them one name, or delete one"
            )


def _find(numbers: dict[str, int], name: str, section: str) -> int:
    if name not in numbers:
        raise _Fault(f"{quoted(name)} is not in {section}")
    return numbers[name]


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        is_fortran = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)[dD][-+]?[0-9]+", word)
        value = float(word.lower().replace("d", "e")) if is_fortran else math.nan
    if math.isnan(value) or "_" in word:
        raise _Fault(f"expected a number, found {quoted(word)}")
    return value


def _limit(word: str) -> float:
    value = _number(word)
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)

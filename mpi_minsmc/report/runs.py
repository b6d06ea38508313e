"""A run as the report shows it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.arrays import Floats
from mpi_minsmc.goals.question import Question, Standing
from mpi_minsmc.goals.registry import question_of
from mpi_minsmc.goals.wording import digits_text
from mpi_minsmc.instance.units import counted, percent_up, shown
from mpi_minsmc.report.tables import Table, has_items, items_table, picks_table
from mpi_minsmc.storage.run_file import Columns, Record
from mpi_minsmc.storage.summary import Summary

# The first of these stay apart for readers who are colour-blind.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b", "#555555"]


@dataclass(frozen=True)
class ReportedRun:
    label: str
    colour: str
    record: Record

    @property
    def summary(self) -> Summary:
        return self.record.summary

    @property
    def question(self) -> Question:
        return question_of(self.record.settings)

    def standing(self, in_distances: bool = True) -> Standing:
        return self.question.standing(self.summary, in_distances)

    @property
    def rounds(self) -> Columns:
        return self.record.rounds

    @cached_property
    def picks(self) -> Table:
        return picks_table(self.record)

    @cached_property
    def items(self) -> Table:
        return items_table(self.record)

    @property
    def has_gains(self) -> bool:
        return "adds" in self.picks

    @property
    def has_amounts(self) -> bool:
        """Whether there are demands, and they are more than a need to be covered once."""
        if "demand" not in self.items:
            return False
        return bool(np.any((abs(self.items["demand"] - 1) > 0) | (self.items["supplied"] % 1 > 0)))

    @property
    def value_name(self) -> str:
        return "value" if self.record.settings["samples"] is None else "reach"

    @property
    def has_distances(self) -> bool:
        return self.summary.mean_distance is not None

    @property
    def has_true_distances(self) -> bool:
        """Whether it is a problem on neighbours whose items have their true distances."""
        return self.summary.distances is not None and self.summary.distances.true_mean_distance is not None

    def means_so_far(self) -> Floats:
        """Returns the mean distance after each pick. Adding up from the last loses no digits."""
        assert self.summary.distances is not None and self.summary.mean_distance is not None
        order = np.argsort(self.picks["rank"])
        later = np.append(self.picks["adds"][order][:0:-1].cumsum()[::-1], 0)
        return (self.summary.mean_distance + later / self.summary.distances.total_weight)[np.argsort(order)]

    def setting(self) -> str:
        s = self.summary
        parts: list[str] = [s.method]
        if not METHODS[s.method].one_at_a_time:
            parts += [f"epsilon {s.epsilon:g}", f"seed {s.seed}"]
        parts.append(counted(s.ranks, "rank"))
        if s.state != "finished":
            parts.append("unfinished: improving" if s.state == "improving" else "unfinished")
        return ", ".join(parts)

    def headline(self) -> dict[str, str]:
        """Returns the headline figures: the objective, its bound, the gap, the constraint, picks and time."""
        s = self.summary
        gap = "unknown" if s.gap is None else f"≤ {percent_up(s.gap)}"
        standing = self.standing()
        best, held = (
            self.value_name if name == "value" else name for name, _ in (standing.best, standing.held)
        )
        return {
            best if s.feasible else f"{best} so far": short(standing.best.number),
            standing.bound.name: short(standing.bound.number),
            "gap": f"optimal{digits_text(s)}" if s.optimal else gap,
            held: short(standing.held.number),
            "picks": shown(s.size),
            "seconds": f"{s.seconds.total:,.2f}",
        }

    def verdict(self) -> str:
        """Returns the answer in a sentence or two."""
        s = self.summary
        owned = f" ({s.included:,} owned already)" if s.included else ""
        budget = f", of a budget of {short(s.budget)}" if s.budget is not None else ""
        told = [f"{counted(s.size, 'pick')}{owned} at a cost of {short(s.cost)}{budget}."]
        if (
            (distances := s.distances)
            and distances.mean_distance is not None
            and distances.largest_distance is not None
        ):
            figures = [(distances.true_mean_distance, distances.true_largest_distance, "The")]
            figures.append(
                (
                    distances.mean_distance,
                    distances.largest_distance,
                    "In the neighbour problem the" if distances.among_neighbours else "The",
                )
            )
            told += [
                f"{opening} mean distance is {short(mean)}, and the largest {short(largest)}."
                for mean, largest, opening in figures
                if mean is not None and largest is not None
            ]
        elif reach := s.reach:
            told.append(
                f"On fresh samples they reach {reach.estimate:,.1f} ({reach.low:,.1f} to {reach.high:,.1f})."
            )
        elif s.uncovered == 0 and s.objective == "coverage":
            told.append("Every demand is met.")
        elif s.total > 0:
            share = math.floor(1000 * s.value / s.total + 1e-9) / 10
            told.append(f"That gives {share:g}% of the {self.value_name} of all elements.")
        if s.uncovered and has_items(self.record):
            told.append(f"It leaves {s.uncovered:,} of {counted(s.items, 'item')} uncovered.")
        if distances and distances.unserved:
            there = " there" if distances.among_neighbours else ""
            told.append(f"No pick serves {distances.unserved:,} of {counted(s.items, 'item')}{there}.")
        if not s.feasible:
            told.append("The run was stopped before it had an answer.")
        elif s.optimal:
            within = digits_text(s) and f",{digits_text(s)}"
            where = (
                " on the sample"
                if s.reach
                else " in the neighbour problem"
                if distances and distances.among_neighbours
                else ""
            )
            told.append(f"{self.standing().proved}{where}{within}.")
        return " ".join(told)


def coloured(runs: Mapping[str, Record]) -> list[ReportedRun]:
    colours = COLOURS
    if len(runs) > len(colours):
        colours = [to_hex(colour) for colour in colormaps["turbo"](np.linspace(0, 1, len(runs)))]
    return [
        ReportedRun(printable(label), colours[i], record) for i, (label, record) in enumerate(runs.items())
    ]


def subject(runs: list[ReportedRun]) -> tuple[str, str, str]:
    """Returns a title, a line on what was asked, and a line on how the input was read."""
    s = runs[0].summary
    if (instances := len({run.record.checksum for run in runs})) > 1:
        return counted(len(runs), "run"), f"on {instances} different instances", ""
    goals: dict[str, list[float]] = {}
    for run in runs:
        has_mean = run.record.settings.get("mean_distance") is not None
        standing = run.standing(in_distances=has_mean)
        goals.setdefault(standing.asked, []).append(standing.limit.number)
    told = [asked.format(_range(values), short(s.total)) for asked, values in goals.items()]
    size = counted(s.elements, "element")
    if has_items(runs[0].record):
        size += f", {counted(s.items, 'item')}"
    return (
        printable(s.input.rstrip("/").rpartition("/")[2]),
        "; ".join([size, *told]),
        printable(s.description),
    )


def printable(text: str) -> str:
    """Returns the text with escapes for control characters, and for bytes that are not UTF-8."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def short(number: float) -> str:
    """Returns the number to six significant digits, or an empty string for NaN."""
    if math.isnan(number):
        return ""
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e12 else f"{number:,.6g}"


def cut(text: str, length: int) -> str:
    half = length // 2
    return text if len(text) <= length else f"{text[:half]}…{text[1 - half :]}"


def _range(values: list[float]) -> str:
    return short(values[0]) if min(values) == max(values) else f"{short(min(values))} to {short(max(values))}"

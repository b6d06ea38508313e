"""A run as the report shows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.instance.units import counted, percent_up, shown
from mpi_minsmc.storage.run_file import Columns, Record

# The first of these stay apart for readers who are colour-blind.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b", "#555555"]


@dataclass(frozen=True)
class ReportedRun:
    label: str
    colour: str
    record: Record

    @property
    def summary(self) -> dict[str, Any]:
        return self.record.summary

    @property
    def rounds(self) -> Columns:
        return self.record.rounds

    def setting(self) -> str:
        s = self.summary
        parts = [s["method"]]
        if not METHODS[s["method"]].one_at_a_time:
            parts += [f"epsilon {s['epsilon']:g}", f"seed {s['seed']}"]
        parts.append(counted(s["ranks"], "rank"))
        if s["state"] != "finished":
            parts.append("unfinished: improving" if s["state"] == "improving" else "unfinished")
        return ", ".join(parts)

    def headline(self) -> dict[str, str]:
        s = self.summary
        gap = "unknown" if s["gap"] is None else f"≤ {percent_up(s['gap'])}"
        return {
            "cost" if s["feasible"] else "cost so far": _short(s["cost"]),
            "lower bound": _short(s["lower_bound"]),
            "gap": "optimal" if s["optimal"] else gap,
            "size": shown(s["size"]),
            "rounds": shown(s["adaptive_rounds"]),
            "seconds": f"{s['seconds']['total']:,.2f}",
        }


def coloured(runs: Mapping[str, Record]) -> list[ReportedRun]:
    colours = COLOURS
    if len(runs) > len(colours):
        colours = [to_hex(colour) for colour in colormaps["turbo"](np.linspace(0, 1, len(runs)))]
    return [
        ReportedRun(printable(label), colours[i], record) for i, (label, record) in enumerate(runs.items())
    ]


def subject(runs: list[ReportedRun]) -> tuple[str, str]:
    """A title, and a line on what was solved."""
    s = runs[0].summary
    if (instances := len({run.record.checksum for run in runs})) > 1:
        return counted(len(runs), "run"), f"on {instances} different instances"
    targets = sorted({run.summary["target"] for run in runs})
    target = _short(targets[0]) if len(targets) == 1 else f"{_short(targets[0])} to {_short(targets[-1])}"
    about = (
        f"{s['description']}; {counted(s['elements'], 'element')}; target {target} of {_short(s['total'])}"
    )
    return printable(s["input"].rpartition("/")[2]), printable(about)


def printable(text: str) -> str:
    """With escapes for control characters, and for the bytes of a file name that are not UTF-8."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _short(number: float) -> str:
    return f"{number:,.0f}" if 1e5 <= number < 1e12 else f"{number:,.6g}"

"""A run's summary, for a person."""

from collections.abc import Iterable
from typing import Any

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.instance.units import counted, percent_up, shown


def table(rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"  {label:<12} {text}" for label, text in rows)


def describe_run(summary: dict[str, Any]) -> str:
    size = counted(summary["elements"], "element")
    if summary["items"]:
        size += f", {counted(summary['items'], 'item')}"
    return f"{summary['input']}: {summary['description']}; {size}\n{table(run_rows(summary))}"


def run_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    s, seconds = summary, summary["seconds"]
    verdict = "checked" if s["feasible"] else "not reached yet"
    owned = f", of which {s['included']:,} owned already and not paid for" if s["included"] else ""
    bound = f" (the paper's bound: {s['round_bound']:.2g})" if s["round_bound"] else ""
    method = METHODS[s["method"]]
    epsilon = "" if method.one_at_a_time else f", epsilon {s['epsilon']:g}, seed {s['seed']}"
    chance = f", with probability {1 - method.risk * s['epsilon']:g}" if method.risk else ""
    rows = [
        ("cost", shown(s["cost"]) + _savings(s)),
        ("value", f"{shown(s['value'])} of target {shown(s['target'])} ({verdict})"),
        ("size", counted(s["size"], "element") + owned),
        ("lower bound", shown(s["lower_bound"]) + _gap(s)),
        ("promised", f"at most {s['promised_ratio']:.2f} x optimal{chance} ({s['method']}{epsilon})"),
        ("rounds", f"{s['adaptive_rounds']:,} adaptive{bound}; {s['oracle_queries']:,} queries"),
        (
            "time",
            f"{seconds['total']:.2f} s on {counted(s['ranks'], 'rank')}: "
            + ", ".join(f"{stage} {seconds[stage]:.2f}" for stage in ("load", "solve", "improve")),
        ),
    ]
    if reach := s.get("reach"):
        doubt = "" if reach["agrees"] else "; the value above flatters it, so give a larger --samples"
        interval = f"95% interval {reach['low']:,.1f} to {reach['high']:,.1f}"
        rows.insert(2, ("reach", f"{reach['estimate']:,.1f} on fresh samples ({interval}){doubt}"))
    if s["state"] != "finished":
        where = "while improving the cover" if s["state"] == "improving" else "in the adaptive rounds"
        rows.insert(0, ("unfinished", f"{where}; the same command with --resume goes on from here"))
    return rows


def _savings(s: dict[str, Any]) -> str:
    rounds, pruned = s.get("cost_after_rounds"), s.get("cost_after_pruning")
    steps = [f"{shown(rounds)} after the rounds"] if rounds and s["pruned"] else []
    if "cost_of_start" in s:
        steps.append(f"{shown(s['cost_of_start'])} for the start")
    elif pruned and pruned > s["cost"]:
        steps.append(f"{shown(pruned)} before improving")
    return f" ({', '.join(steps)})" if steps else ""


def _gap(s: dict[str, Any]) -> str:
    if s["optimal"]:
        return ": the cover is optimal"
    return "" if s["gap"] is None else f": at most {percent_up(s['gap'])} above optimal"

"""The answer's tables on the page."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.instance.units import counted
from mpi_minsmc.report.cells import Cells, aligned, bar, bars, names, numbers, panel, plain, table, tags, text
from mpi_minsmc.report.runs import ReportedRun, short
from mpi_minsmc.report.tables import Table, has_items, left_out, rows_of

# A table of up to WHOLE rows is shown in full, and a longer one is cut to its FIRST rows.
WHOLE, FIRST = 600, 200
IN_VIEW = 12  # rows that fit the panel without scrolling
FEW_OWNED = 5  # more included elements than this are not listed, or they would hide the new picks
FULL_BAR = 2  # a supply bar is full at this multiple of the demand


def listings(run: ReportedRun) -> str:
    return _picks(run) + _uncovered(run) + _items(run)


def compared(runs: list[ReportedRun]) -> str:
    """Returns a panel that shows which runs have each pick, or nothing if their instances differ."""
    picked = np.concatenate([run.record.elements for run in runs])
    if len({run.record.checksum for run in runs}) > 1 or not len(picked):
        return ""
    ids, firsts, counts = np.unique(picked, return_index=True, return_counts=True)
    every_name, shared = [name for run in runs for name in run.record.names], counts == len(runs)
    rows = _first(np.lexsort((firsts, -counts, shared)))
    cells = {"Pick": names([every_name[at] for at in firsts[rows]])}
    for run in runs:
        heading, tick = (
            f'<span style="color: {run.colour}">{each}</span>' for each in (text(run.label), "●")
        )
        cells[heading] = plain([tick if has else "" for has in np.isin(ids[rows], run.record.elements)])
    about = f"Of {counted(len(ids), 'pick')}, every run has {np.count_nonzero(shared):,}. Those come last."
    return panel("The picks compared", about, table(cells), _more(len(ids), "--picks"))


def _picks(run: ReportedRun) -> str:
    size, owned = len(run.record.elements), len(run.record.included)
    if not size:
        return panel("The picks", "Nothing is picked." if run.summary.feasible else "Nothing is picked yet.")
    order = np.argsort(run.picks["rank"]) if run.has_gains else np.arange(size)
    skipped = owned if FEW_OWNED < owned < size else 0
    picks = rows_of(run.picks, _first(order[skipped:]))
    costs = zip(aligned(picks["cost"]), picks["included"], strict=True)
    cells = {
        "#": numbers(np.arange(len(picks["cost"])) + skipped + 1),
        "Pick": names(picks["element"]),
        "Cost": plain(["owned" if is_owned else cost for cost, is_owned in costs]),
    }
    about = "In the order picked."
    if run.has_gains and run.has_distances:
        cells |= _service(run, picks)
        about = (
            "Mean and farthest: the distances of the items that it serves. So far: the mean distance of all "
            "items, with it and the picks above. Only it saves: how much that would rise without it."
        )
        if run.has_true_distances:
            about += " Those last two are of the neighbour problem."
    elif run.has_gains:
        gives = "covers" if run.summary.objective == "coverage" else "gives"
        cells |= {"Adds": bars(picks["adds"]), "So far": numbers(picks["value_so_far"])}
        cells[f"Only it {gives}"] = numbers(picks["only_value"])
        if "serves" in picks:
            cells["Nearest to" if "demand" in run.items else "Serves"] = numbers(picks["serves"])
        if "serves" not in picks or "demand" in run.items:
            cells |= _needed_for(picks)
        about = f"Adds: {run.value_name} beyond the picks above. Only it {gives}: what is lost without it."
    if skipped:
        worth = f", and give {short(run.picks['value_so_far'][order[owned - 1]])}" if run.has_gains else ""
        about += f" The first {owned:,} are owned already{worth}; the CSV lists them."
    return panel("The picks", about, table(cells), _more(size - skipped, "--picks"), _lack(run, "picks"))


def _service(run: ReportedRun, picks: Table) -> Cells:
    cells = {}
    if "serves" in picks and np.array_equal(picks["serves"], picks["served_weight"]):
        cells = {"Serves": bars(picks["serves"])}
    elif "serves" in picks:
        cells = {"Serves": numbers(picks["serves"]), "Weight": bars(picks["served_weight"])}
    if "mean_distance" in picks:
        cells |= {
            "Mean": numbers(picks["mean_distance"]),
            "Farthest": numbers(picks["largest_distance"]),
        }
    cells["So far"] = numbers(run.means_so_far()[picks["pick"] - 1])
    assert run.summary.distances is not None
    saves = picks["only_value"] / run.summary.distances.total_weight
    return cells | {"Only it saves": numbers(saves if run.summary.size > 1 else saves * np.nan)}


def _needed_for(picks: Table) -> Cells:
    """Returns the column that shows which items would lose without each pick."""
    if "first_only_item" in picks:
        more = [f" and {count - 1:,} more" if count > 1 else "" for count in picks["only_items"].tolist()]
        firsts = zip(picks["first_only_item"], more, strict=True)
        return {"Needed for": names([None if name is None else f"{name}{rest}" for name, rest in firsts])}
    if "only_items" not in picks or np.array_equal(picks["only_items"], picks["only_value"]):
        return {}
    return {"Needed for": plain([counted(count, "item") for count in picks["only_items"].tolist()])}


def _uncovered(run: ReportedRun) -> str:
    title, items, s = "Left uncovered", run.items, run.summary
    rows = np.flatnonzero(~items["covered"]) if items else np.zeros(0, np.intp)
    count, lack = max(s.left_out, len(rows)), _lack(run, "uncovered")
    if not has_items(run.record):
        return ""
    if not count:
        return panel(title, "Nothing: every demand is met.") if "demand" in items else ""
    at_least = "At least " if lack and count == len(rows) else ""
    about = f"{at_least}{count:,} of {counted(s.items, 'item')}."
    if not len(rows):
        return panel(title, about, lack)
    each = next((items[name][rows] for name in ("short", "distance") if name in items), 1.0)
    lost = items["weight"][rows] * np.nan_to_num(each)
    shown = rows_of(items, _first(rows[np.argsort(-lost, kind="stable")]))
    cells = _named(items, shown)
    if run.has_amounts:
        cells |= {heading: numbers(shown[heading.lower()]) for heading in ("Demand", "Supplied", "Short")}
    if "distance" in items and run.has_distances:
        cells["Nearest pick at" if run.has_true_distances else "Counts as a distance of"] = numbers(
            shown["distance"]
        )
    if "available" in items:
        can_be = shown["available"] >= shown["demand"] * (1 - (s.tolerance or 0))
        if not can_be.all():
            cells["With all elements"] = names(["covered" if each else "still uncovered" for each in can_be])
    if np.ptp(lost) > 0 and not lack:
        about += " The greatest loss comes first."
    body = table(cells) if len(cells) > 1 else tags(shown["item"])
    return panel(title, about, body, _more(len(rows), "--uncovered", scrolls=len(cells) > 1), lack)


def _items(run: ReportedRun) -> str:
    items, lack = run.items, _lack(run, "items")
    if not items or (lack and not items["covered"].any()):  # the uncovered panel lists those
        return panel("The items", "", lack) if lack and not run.summary.uncovered else ""
    if "demand" in items:
        shares = items["supplied"] / np.where(items["demand"] > 0, items["demand"], np.nan)
        rows = _first(np.argsort(shares, kind="stable"))
        shown = rows_of(items, rows)
        title, cells = "Demand and supply", _supply(shown, shares[rows])
        about = "The least well supplied come first. The line marks the demand."
    else:
        name = next(name for name in ("distance", "similarity", "score") if name in items)
        order = np.argsort(-items[name] if name == "distance" else items[name], kind="stable")
        shown = rows_of(items, _first(order))
        title, about = "Who serves each item", "Those served worst come first."
        cells = {
            "Most from" if name == "score" else "Served by": names(
                ["no pick" if by is None else by for by in shown["served_by"]]
            ),
            name.capitalize(): bars(shown[name]),
        }
    return panel(
        title, about, table(_named(items, shown) | cells), _more(len(items["item"]), "--items"), lack
    )


def _supply(shown: Table, shares: NDArray[Any]) -> Cells:
    def met(share: float, is_covered: bool) -> str:
        """Returns the percentage and its bar. Only a demand that is met shows as 100%."""
        if math.isnan(share):
            return ""
        percent = math.floor(min(share, 1e9) * 100 + 1e-9)
        kind = "demand" if is_covered else "demand short"
        return f"{percent if is_covered else min(99, percent):,}%{bar(share / FULL_BAR, kind)}"

    cells = {"Demand": numbers(shown["demand"]), "Supplied": numbers(shown["supplied"])}
    cells["Of demand"] = plain(list(map(met, shares.tolist(), shown["covered"].tolist())))
    if "available" in shown:
        cells["All elements"] = numbers(shown["available"])
    if any(name is not None for name in shown["only_by"]):
        cells["Only from"] = names(shown["only_by"])
    return cells


def _named(items: Table, shown: Table) -> Cells:
    weights = {"Weight": numbers(shown["weight"])} if np.any(items["weight"] != 1) else {}
    return {"Item": names(shown["item"])} | weights


def _first(rows: NDArray[Any]) -> NDArray[Any]:
    return rows if len(rows) <= WHOLE else rows[:FIRST]


def _more(count: int, flag: str, scrolls: bool = True) -> str:
    if count <= WHOLE:
        return f"<p>{count} rows.</p>" if scrolls and count > IN_VIEW else ""
    return f"<p>The first {FIRST} of {count:,}, which <code>report {flag} FILE.csv</code> writes.</p>"


def _lack(run: ReportedRun, name: str) -> str:
    if lack := left_out(run.record, name):
        return f"<p>The run file {lack}. <code>report --full-tables</code> reads the input for the rest.</p>"
    return ""

"""A run's answer as tables of plain columns, for the page, for CSV and for `Result`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.storage.run_file import Record

Table = dict[str, Any]  # a list or an array for each column


def picks_table(record: Record, names: Sequence[Any] | None = None) -> Table:
    """Returns a row for each pick, in the solution's order. `names`, if given, replace the record's."""
    places = np.arange(len(record.elements))
    table: Table = {
        "pick": places + 1,
        "element": list(record.names if names is None else names),
        "cost": record.costs,
        "included": places < len(record.included),
    }
    if record.answer is None:
        return table
    stored = record.answer.picks
    if "rank" in stored:
        order = np.argsort(stored["rank"])
        table |= {
            "rank": stored["rank"],
            "adds": stored["adds"],
            "value_so_far": stored["value"],
            "cost_so_far": record.costs[order].cumsum()[np.argsort(order)],
        }
    table |= {name: stored[name] for name in ("only_value", "only_items") if name in stored}
    if "only_item" in stored:
        items = [*record.answer.item_names, None]
        table["first_only_item"] = [items[item] for item in stored["only_item"].tolist()]
    if assigns_every_item(record):
        table |= _served(record.answer.items, len(places))
    return table | _located(stored, record.answer.in_degrees)


def items_table(record: Record, names: Sequence[Any] | None = None) -> Table:
    """Returns a row for each item that the run lists, in the input's order. It is empty if there are none."""
    if record.answer is None or not (stored := record.answer.items):
        return {}
    picks = [*(record.names if names is None else names), None]
    by = [picks[place] for place in stored["pick"].tolist()]
    table: Table = {"item": list(record.answer.item_names), "weight": stored["weight"]}
    if "demand" in stored:
        short = np.where(stored["covered"], 0, stored["demand"] - stored["supplied"])
        table |= {"demand": stored["demand"], "supplied": stored["supplied"], "short": short}
        table |= {name: stored[name] for name in ("available", "picks") if name in stored} | {"only_by": by}
        if "nearest" in stored and "distance" in stored:
            table |= {
                "served_by": [picks[at] for at in stored["nearest"].tolist()],
                "distance": stored["distance"],
            }
    else:
        table |= {"served_by": by} | {
            name: stored[name] for name in ("distance", "similarity", "score") if name in stored
        }
    return table | {"covered": stored["covered"]} | _located(stored, record.answer.in_degrees)


def uncovered_table(record: Record, names: Sequence[Any] | None = None) -> Table:
    items = items_table(record, names)
    return items and rows_of(items, np.flatnonzero(~items["covered"]))


TABLES = {"picks": picks_table, "items": items_table, "uncovered": uncovered_table}


def rows_of(table: Table, rows: NDArray[Any]) -> Table:
    return {
        name: [column[row] for row in rows.tolist()] if isinstance(column, list) else column[rows]
        for name, column in table.items()
    }


def lists_every_item(record: Record) -> bool:
    items = record.answer.items if record.answer else {}
    return bool(items) and len(items["id"]) == record.summary.items


def has_items(record: Record) -> bool:
    """Whether there are items to show. An oracle has none, and influence's samples mean nothing to users."""
    return record.summary.items > 0 and record.settings["samples"] is None


def left_out(record: Record, table: str) -> str | None:
    """Returns a phrase for what this table lacks until the input is read again, or None if it is complete."""
    answer = record.answer
    if table == "picks":
        return None if answer and "rank" in answer.picks else "does not hold what each pick adds"
    if not has_items(record) or lists_every_item(record):
        return None
    if answer is None or not answer.items:
        return "does not list the items"
    listed, count = answer.items["covered"], record.summary.left_out
    # The summary does not count items with no similarity or score. They are listed first, so all of them are
    # there if any covered item is.
    is_scored = answer.items.keys() & {"similarity", "score"}
    is_whole = listed.any() if is_scored else np.count_nonzero(~listed) >= count
    if table == "uncovered" and is_whole:
        return None
    return f"lists only {len(listed):,} of the {record.summary.items:,} items, those served worst"


def assignment_in(items: Table) -> NDArray[Any]:
    """Returns the place of the pick that serves each of these stored items, or -1."""
    return items["nearest" if "nearest" in items else "pick"]


def assigns_every_item(record: Record) -> bool:
    """A cover does so only if it has distances, by which the nearest pick serves an item."""
    items = record.answer.items if record.answer else {}
    return lists_every_item(record) and ("demand" not in items or "nearest" in items)


def _served(items: Table, size: int) -> Table:
    """Returns the columns on what each pick serves, computed from the table of all items."""
    places = assignment_in(items)
    served = places >= 0
    picks, weights = places[served], items["weight"][served]
    table = {"serves": np.bincount(picks, minlength=size), "served_weight": np.bincount(picks, weights, size)}
    if "distance" in items:
        distances, largest, weight = items["distance"][served], np.full(size, np.nan), table["served_weight"]
        np.fmax.at(largest, picks[weights > 0], distances[weights > 0])
        mean = np.bincount(picks, weights * distances, size) / np.where(weight > 0, weight, np.nan)
        table |= {"mean_distance": mean, "largest_distance": largest}
    return table


def _located(stored: Table, in_degrees: bool) -> Table:
    if "x" not in stored:
        return {}
    if in_degrees:
        return {"latitude": stored["y"], "longitude": stored["x"]}
    return {"x": stored["x"], "y": stored["y"]}

"""What the tests of released files, of the manual and of the released surface share."""

import csv
import json

import pytest

from tests.support.several import several

EXACT = 1e-9
ROUNDING = 1e-4  # by so much may the values and bounds of a rounded instance move
UNPROVED = 0.03  # so much worse may an answer be, at the default effort, than one that was not proved optimal
LOOSE = 0.5  # and so much under --improve, whose answers depend on the clock or on the first cover

WORDING = ("description", "problems")
ESTIMATES = ("bytes_divided", "bytes_each_rank", "improving_bytes_divided", "improving_bytes_each_rank")
# A claim of a rounded instance may be withdrawn, if it does not hold in the user's own numbers.
CLAIMS = ("optimal", "gap", "bound_by", "by_highs", "unchecked_bound")
# These keys of a summary state the problem, whatever is picked.
PROBLEM = ("objective", "elements", "included", "target", "total", "budget", "mean_distance_target")
# And so do these columns of the table of items.
ITEM_FACTS = ("item", "weight", "demand", "available", "x", "y", "latitude", "longitude")
ROWS_KEPT = 24  # of each table in answers.json


def assert_holds(found, released, but=(), place="", rounded=False):
    """All that was released is there and is the same, at any depth. There may be more.

    The keys `but`, and those of wording, need only be there.
    """
    for key, value in released.items():
        assert key in found, f"{place}{key} is gone"
        if key in but or key in WORDING or (rounded and key in CLAIMS):
            continue
        if isinstance(value, dict):
            assert_holds(found[key], value, but, f"{place}{key}.", rounded)
        else:
            wanted = _about(value, ROUNDING if rounded and "cost" not in key else EXACT)
            assert found[key] == wanted, f"{place}{key} is {found[key]!r}, and was {value!r}"


def _about(value, share):
    """The numbers of a column are held to a share of the largest, since some are small differences."""
    if not isinstance(value, list):
        return pytest.approx(value, rel=share) if isinstance(value, float) else value
    margin = share * max((abs(cell) for cell in value if isinstance(cell, float)), default=0)
    return [pytest.approx(cell, abs=margin) if isinstance(cell, float) else cell for cell in value]


def only(keys, mapping):
    return {key: mapping[key] for key in keys if key in mapping}


def assert_no_worse(summary, released, share):
    """The cost is at most the released one. Under a budget the mean distance is, or the value is at least."""
    if "budget" not in released:
        assert summary["cost"] <= released["cost"] * (1 + share)
    elif "mean_distance" in released:
        assert summary["mean_distance"] <= released["mean_distance"] * (1 + share)
    else:
        assert summary["value"] >= released["value"] * (1 - share)


def assert_answers(summary, released, command, rounded):
    """The summary is that of the released problem, meets its goal, and is no worse than the released one."""
    assert (summary["state"], summary["feasible"]) == ("finished", True)
    # The target of influence is rounded up to whole samples, of which a later release may draw more or fewer.
    is_sampled = "reach" in summary
    assert_holds(summary, only(PROBLEM, released), but=["target"] if is_sampled else [], rounded=rounded)
    if is_sampled:
        assert summary["target"] == pytest.approx(released["target"], abs=released["unit"] + summary["unit"])
    assert summary["value"] >= summary["target"] * (1 - (ROUNDING if rounded else EXACT))
    if "budget" in released:
        assert summary["cost"] <= released["budget"] * (1 + EXACT)
    if "mean_distance_target" in released:
        assert summary["mean_distance"] <= released["mean_distance_target"] * (1 + EXACT)

    # Seeds that are optimal on the sample may fall short on fresh samples, and then one more is added.
    if "--improve" in command or (is_sampled and "budget" not in released):
        share = LOOSE
    elif is_sampled or not released["optimal"]:
        # A whole cost cannot be worse by less than 1.
        share = max(
            UNPROVED, 1 / released["cost"] if "budget" not in released and released["cost"] % 1 == 0 else 0
        )
    else:
        share = ROUNDING if rounded else EXACT
    assert_no_worse(summary, released, share)


def printed(program, *commands, statuses=None):
    """What each command prints under --json."""
    results = several(program, *(f"{command} --json" for command in commands), statuses=statuses)
    return [json.loads(done.stdout) for done in results]


def columns_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = [*csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)] or [[]]
    return {title: [row[place] for row in rows] for place, title in enumerate(header)}


def table_of(path):
    """A CSV file as answers.json keeps it: its first rows by column, and the number of all."""
    columns = columns_of(path)
    rows = len(columns.pop("run", ()))
    return {"rows": rows} | {title: column[:ROWS_KEPT] for title, column in columns.items()}

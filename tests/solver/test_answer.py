"""The tables of a result."""

import pickle
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest

from mpi_minsmc import InputWarning, Problem, solve, verify
from mpi_minsmc.objectives._greedy import Marginals, lazy_greedy
from mpi_minsmc.objectives.sparse import tally
from mpi_minsmc.storage.run_file import read_run
from tests.support import answers
from tests.support.cases import random_case
from tests.support.launch import DATA

SIZE = {"elements": 30, "items": 45, "density": 0.12}
GOALS = [{"fraction": 0.999}, {"fraction": 0.6, "include": [3, 0]}, {"budget": 6, "exclude": [2]}, {"k": 0}]


@pytest.mark.parametrize("sort", answers.SORTS)
def test_tables_are_those_of_plain_arithmetic(sort, monkeypatch):
    answers.in_small_windows(monkeypatch)
    for seed, goal in enumerate(GOALS * 2):
        case = answers.case_of(sort, seed, **SIZE)
        result = solve(case.problem(), improve=0, **goal)
        answers.assert_picks(case, result)
        answers.assert_items(case, result)
        assert len(result.item_table["item"]) == SIZE["items"]


@pytest.mark.parametrize("sort", answers.SERVICES)
def test_distances_are_given_as_distances(sort, monkeypatch):
    problem, goal, *given = answers.service_of(sort, 1)
    whole = solve(problem, improve=0, **goal)
    answers.assert_distances(whole, *given)
    answers.in_small_windows(monkeypatch, listed=7)
    answers.assert_same_tables(solve(problem, improve=0, **goal), whole)  # they have every item all the same


@pytest.mark.parametrize("sort", ["set cover", "multicover", "facility"])
def test_the_best_value_for_money_ranks_first(sort):
    case = answers.case_of(sort, 3, **SIZE)
    table = pd.DataFrame(solve(case.problem(), fraction=0.95, include=[7], improve=0).pick_table)
    owned, *rest = table.sort_values("rank").element
    chosen = [owned]
    assert owned == 7 and len(rest) > 4
    for place, pick in enumerate(rest):
        ratios = [(case.value([*chosen, v]) - case.value(chosen)) / case.costs[v] for v in rest[place:]]
        assert ratios[0] == max(ratios)
        chosen.append(pick)


class Counted(Marginals):
    def __init__(self, inner):
        self.inner, self.queries = inner, 0

    def gain(self, member):
        self.queries += 1
        return self.inner.gain(member)

    def pick(self, member):
        return self.inner.pick(member)


@pytest.mark.parametrize(("count", "work", "share"), [(500, tally.EXACT_WORK, 1), (3000, 0, 31 / 32)])
def test_gains_that_fall_together_take_few_queries_a_pick(count, work, share, monkeypatch):
    counted = []

    def counting(marginals, *arguments):
        counted.append(Counted(marginals))
        return lazy_greedy(counted[-1], *arguments)

    monkeypatch.setattr(tally, "lazy_greedy", counting)
    monkeypatch.setattr(tally, "EXACT_WORK", work)
    costs = 1 + np.random.default_rng(0).random(count) / 10
    problem = Problem.from_probabilities(np.full((1, count), 1 / count), costs=costs)
    table = pd.DataFrame(solve(problem, fraction=0.9, improve=0).pick_table).sort_values("rank")
    assert work or counted[0].queries < 128 * len(table)
    # All elements add the same, so the best is the cheapest of those that are left.
    assert np.all(share * table.cost <= table.cost[::-1].cummin()[::-1])


@pytest.mark.parametrize("sort", [sort for sort in answers.SORTS if "facility" not in sort])
def test_of_many_items_the_worst_served_are_listed(sort, monkeypatch):
    answers.in_small_windows(monkeypatch, listed=13)
    case = answers.case_of(sort, 1, **SIZE)
    result = solve(case.problem(), fraction=0.85, improve=0)
    answers.assert_picks(case, result)
    with pytest.warns(InputWarning, match="lists only 13 of the 45 items.*full_tables=True"):
        answers.assert_items(case, result)
    whole = pd.DataFrame(solve(case.problem(), fraction=0.85, improve=0, full_tables=True).item_table)
    standing = whole.similarity if "similarity" in whole else whole.supplied / whole.demand
    assert result.item_table["item"] == sorted(standing.sort_values(kind="stable").index[:13])


def test_a_short_job_leaves_a_long_tally_for_later(monkeypatch):
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.tally.QUICK", 0)
    case = answers.case_of("multicover", 1, **SIZE)
    result = solve(case.problem(), fraction=0.9, improve=0)
    with pytest.warns(InputWarning, match="does not hold what each pick adds"):
        assert list(result.pick_table) == ["pick", "element", "cost", "included"]
    with pytest.warns(InputWarning, match="does not list the items"):
        assert result.uncovered_table == {}
    answers.assert_picks(case, solve(case.problem(), fraction=0.9, improve=0, full_tables=True))
    answers.assert_picks(case, solve(case.problem(), fraction=0.9, improve=0.01))


def test_an_amount_far_above_its_demand_hides_no_other():
    problem = Problem.from_sets({"lake": {"town": 1e25}, "well": {"town": 0.25 + 1e-12}}, demands=1 / 3)
    table = solve(problem, include=["lake", "well"], improve=0).pick_table
    assert table["only_value"].tolist() == pytest.approx([1 / 3 - 0.25, 0])


def test_an_oracle_is_asked_only_a_few_more_queries():
    case = random_case(1, "oracle", **SIZE)
    result = solve(case.problem(), improve=0, include=[4])
    answers.assert_picks(case, result)
    assert result.item_table == result.uncovered_table == {}

    asked = []
    counting = Problem.from_oracle(
        SimpleNamespace(elements=40, value=lambda some: asked.append(1) or len(some))
    )
    with pytest.warns(InputWarning, match="does not hold what each pick adds"):
        assert "adds" not in solve(counting, method="greedy", improve=0).pick_table
    without = len(asked)
    assert (
        solve(counting, method="greedy", improve=0, full_tables=True).pick_table["adds"].tolist() == [1] * 40
    )
    assert len(asked) == 2 * without + 80


def test_an_oracle_that_fails_at_the_tables_loses_no_answer(monkeypatch):
    from mpi_minsmc.solver import checkpointer

    divisor, answer_of = [1], checkpointer.answer_of
    oracle = SimpleNamespace(elements=3, value=lambda chosen: len(chosen) // divisor[0])

    def broken(*arguments):
        divisor[0] = 0
        return answer_of(*arguments)

    monkeypatch.setattr(checkpointer, "answer_of", broken)
    result = solve(Problem.from_oracle(oracle), improve=0)
    with pytest.warns(InputWarning):
        assert sorted(result.pick_table["element"]) == [0, 1, 2]


def test_influence_has_gains_in_vertices_and_no_items():
    edges = [(0, leaf) for leaf in range(1, 7)] + [(7, 8), (7, 9)]
    result = solve(Problem.influence(edges, probability=1, directed=True, samples=4000), budget=2, improve=0)
    assert result.pick_table["element"] == [0, 7]
    assert result.pick_table["adds"].tolist() == pytest.approx([7, 3], abs=0.3)
    assert result.item_table == {}


def test_a_frame_keeps_its_labels_and_coordinates():
    towns = pd.DataFrame(
        {"lon": [-3.2, -0.1, -4.3], "lat": [55.9, 51.5, 55.8], "rent": [3, 9, 2]},
        index=["Edinburgh", "London", "Glasgow"],
    )
    result = solve(Problem.from_points(towns, metric="great-circle", costs="rent"), budget=11, improve=0)
    result = pickle.loads(pickle.dumps(result))
    picks = pd.DataFrame(result.pick_table).set_index("element")
    assert picks.loc["Glasgow", ["latitude", "longitude", "serves"]].tolist() == [55.8, -4.3, 2]
    served = pd.DataFrame(result.item_table).set_index("item").served_by
    assert served.to_dict() == {"Edinburgh": "Glasgow", "London": "London", "Glasgow": "Glasgow"}


def test_any_name_of_an_item_can_be_stored(tmp_path):
    result = solve(Problem.from_sets({"a": ["x\0y", "\udcff", (1, 2)]}), out=tmp_path / "run.h5")
    assert result.item_table["item"] == [(1, 2), "\udcff", "x\0y"]
    assert read_run(str(tmp_path / "run.h5")).answer.item_names == ["(1, 2)", "\\udcff", "x\\x00y"]


class Unprintable:
    def __str__(self):
        raise RuntimeError


@pytest.mark.parametrize(
    "make",
    [
        lambda names: Problem.from_matrix(np.eye(5), names=names, item_names=names),
        lambda names: Problem.from_points(np.eye(5), names=names),
        lambda names: Problem.from_function(len, names),
    ],
)
def test_a_run_with_any_names_opens_verifies_and_is_replaced(make, tmp_path):
    texts = {
        "a\0b": "a\\x00b",
        "\ud800": "\\ud800",
        "": "",
        Unprintable(): "<Unprintable>",
        10**5000: "<int>",
    }
    problem, out = make(list(texts)), tmp_path / "run.h5"
    for _ in range(2):
        result = solve(problem, improve=0, out=out)
    record = read_run(str(out))
    assert len(result.picks) == 5 and record.names == [texts[pick] for pick in result.picks]
    assert record.answer.item_names in ([], list(texts.values()))
    assert verify(problem, out)


def test_a_run_whose_names_are_damaged_can_be_overwritten(program):
    solve(Problem.from_sets({"a": [1]}), out=program.folder / "r.h5")
    with h5py.File(program.folder / "r.h5", "r+") as file:
        file["solution/names"][0] = 0
    assert "damaged" in program.error("info", "r.h5")
    program.run(DATA / "stations.csv", "--out", "r.h5", "--overwrite")
    program.run("verify", "r.h5")


def test_a_map_keeps_an_even_sample(monkeypatch, tmp_path):
    monkeypatch.setattr("mpi_minsmc.solver.answer.DRAWN", 20)
    points = np.column_stack([np.arange(205), np.zeros(205)])
    result = solve(Problem.from_points(points), budget=3, improve=0, out=tmp_path / "run.h5")
    drawn = read_run(str(tmp_path / "run.h5")).answer.map_items
    assert np.all(abs(drawn["x"] - np.linspace(5, 200, 20)) < 7)
    nearest = abs(drawn["x"][:, None] - result.indices).min(axis=1)
    assert abs(drawn["x"] - result.indices[drawn["pick"]]).tolist() == nearest.tolist()

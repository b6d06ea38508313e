"""Concave coverage against plain floats and brute force."""

import itertools
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from mpi_minsmc import InputError, Problem, solve, verify
from mpi_minsmc.instance import concave
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import improving
from tests.support.cases import COSTS, assert_same_run, objective_of, run
from tests.support.concave import CURVES, ERROR, concave_case

METHODS = ("sample", "sweep", "greedy")
TABLE = np.array([[4, 0, 1.5], [0, 9, 0], [1, 1, 0], [0, 0, 0.25]])  # a row an element


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    improving.brief(monkeypatch)


def test_the_series_agree_with_numpy():
    x = 10 ** np.linspace(-100, 100, 4001)
    assert concave.log1p(x) == pytest.approx(np.log1p(x), rel=2e-15, abs=0)
    assert concave.CURVES["chance"].phi(x) == pytest.approx(-np.expm1(-x), rel=1e-13, abs=0)
    p = x[x < 1]
    assert concave.CURVES["chance"].amounts(p) == pytest.approx(-np.log1p(-p), rel=2e-15, abs=0)


@pytest.mark.parametrize("curve", CURVES)
def test_values_are_rounded_up_and_exactly_submodular(curve):
    for seed in range(12):
        case = concave_case(seed, curve, elements=30, items=20)
        objective, everything = objective_of(case.problem()), np.arange(30, dtype=np.int32)
        order, before = np.random.default_rng(seed).permutation(everything), None
        for size in range(30):
            objective.reset(order[:size])
            true = case.value(order[:size])
            assert (
                true * (1 - 1e-14)
                <= objective.value * objective.header.unit
                <= true * (1 + (1e-4 if seed % 3 else 2e-6))
            )
            gains = objective.gains(order[size:])
            assert gains[0] == objective.value_of(order[: size + 1]) - objective.value
            assert gains.min() >= 0 and (before is None or (gains <= before[1:]).all())
            before = gains


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("curve", CURVES)
def test_covers_against_brute_force(curve, costs):
    for seed, method in zip(range(6), itertools.cycle(METHODS)):
        case = concave_case(seed, curve, costs)
        include, exclude = ({2}, {3}) if seed > 3 else (set(), set())
        k = case.value(set(range(9)) - exclude) * (0.3, 0.7, 0.999)[seed // 2]
        result = solve(case.problem(), k=k, method=method, include=include, exclude=exclude)
        optimum = case.optimum(k, include, exclude)
        assert case.value(result.picks) * (1 + ERROR) >= k and not exclude & set(result.picks)
        assert result.lower_bound <= optimum * (1 + 1e-12)
        assert result.cost <= optimum * result.summary["promised_ratio"]
        assert verify(case.problem(), result)


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("curve", CURVES)
def test_budgets_against_brute_force(curve, costs):
    for seed, method in zip(range(6), itertools.cycle(METHODS)):
        case = concave_case(seed, curve, costs)
        budget = (1.5, 3.5)[seed % 2] * float(np.median(case.costs))
        result = solve(case.problem(), budget=budget, method=method)
        most = case.most_value(budget)
        assert result.cost <= budget and result.value == pytest.approx(case.value(result.picks), rel=ERROR)
        assert most <= result.upper_bound * (1 + 1e-14)
        assert result.value >= 0.97 * most and verify(case.problem(), result)


@pytest.mark.parametrize("curve", CURVES)
def test_the_papers_method_and_the_whole_target(curve):
    case = concave_case(0, curve)
    result = solve(case.problem(), method="paper", epsilon=0.19, fraction=0.6)
    assert case.value(result.picks) * (1 + ERROR) >= 0.6 * case.total
    result = solve(case.problem())
    assert result.cost == pytest.approx(case.optimum(case.total * (1 - 1e-12)))


@pytest.mark.parametrize("curve", CURVES)
def test_improving_tightens_both_sides(curve):
    problem = concave_case(0, curve, elements=600, items=60, density=0.1).problem()
    first, best = (solve(problem, fraction=0.6, method="sweep", improve=effort) for effort in (0, None))
    assert best.cost < first.cost and best.lower_bound > max(first.lower_bound, 0.85 * best.cost)
    assert verify(problem, best)["lower_bound"] == pytest.approx(best.lower_bound, rel=1e-6)
    assert solve(problem, budget=40).value >= solve(problem, budget=40, method="greedy", improve=0).value


@pytest.mark.parametrize("goal", [{"fraction": 0.7}, {"budget": 60}])
def test_a_stop_at_any_point_changes_nothing(goal, tmp_path, monkeypatch):
    improving.many_regions(monkeypatch)
    problem = concave_case(1, "log", elements=150, items=200, density=0.02).problem()
    checkpoints, states = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0), set()
    while (record := run(problem, checkpoints=checkpoints, improve=None, **goal)).state != "finished":
        states.add(record.state)
    assert states == {"rounds", "improving"}
    assert_same_run(record, run(problem, improve=None, **goal))


def test_a_target_that_is_met_exactly_counts():
    for weight in (1, 0.3):
        problem = Problem.from_probabilities(
            [[0.5, 0.5, 0.5, 0], [0, 0, 0, 1]], costs=[1, 1, 1, 9], weights=weight
        )
        assert solve(problem, k=0.75 * weight).cost == 2
        certain = solve(problem, k=weight)
        assert certain.picks == [3] and certain.value == pytest.approx(weight, rel=1e-15)
    assert solve(Problem.from_features([[4], [5], [1]]), k=3).picks in ([1, 0], [0, 1])


@pytest.mark.parametrize("curve", CURVES)
def test_the_tables(curve):
    case = concave_case(1, curve, elements=30, items=20, density=0.15)
    result = solve(case.problem(), budget=15)
    picks, items = result.pick_table, result.item_table
    ranked = [result.picks[place] for place in np.argsort(picks["rank"])]
    so_far = [case.value(ranked[: size + 1]) for size in range(len(ranked))]
    assert np.sort(picks["value_so_far"]) == pytest.approx(so_far, rel=ERROR)
    alone = [so_far[-1] - case.value(set(ranked) - {pick}) for pick in result.picks]
    assert picks["only_value"] == pytest.approx(alone, abs=1e-3)
    assert items["score"] == pytest.approx(case.scores(ranked), rel=ERROR)
    assert items["weight"].tolist() == case.weights.tolist()
    assert items["covered"].tolist() == (case.scores(ranked) > 0).tolist()


def saved_forms(folder, matrix, by_row):
    """`matrix` has a row an element."""
    table, title = (matrix if by_row else matrix.T), "value" if by_row else "probability"
    np.save(folder / "table.npy", table)
    np.savetxt(folder / "plain.csv", table, delimiter=",", fmt="%g")
    frame = pd.DataFrame(table, [f"r{row}" for row in range(len(table))]).add_prefix("c")
    frame.rename_axis("name").to_csv(folder / "named.csv")
    frame.to_parquet(folder / "table.parquet")
    sparse.save_npz(folder / "table.npz", sparse.csr_array(table))
    io.mmwrite(folder / "table.mtx", sparse.coo_array(table))
    rows = "".join(f"e{v},i{i},{amount}\n" for (v, i), amount in np.ndenumerate(matrix))
    (folder / "pairs.csv").write_text(f"element,item,{title}\n{rows}")
    return sorted(folder.iterdir())


def test_every_form_of_a_table_is_the_same_instance(tmp_path):
    for folder, problem, matrix, options in (
        (
            tmp_path / "f",
            Problem.from_features(TABLE, concave="log"),
            TABLE,
            {"objective": "features", "concave": "log"},
        ),
        (
            tmp_path / "p",
            Problem.from_probabilities(TABLE.T / 10),
            TABLE / 10,
            {"objective": "probable-cover"},
        ),
    ):
        folder.mkdir()
        for path in saved_forms(folder, matrix, "concave" in options):
            assert (
                objective_of(Problem.from_file(path, **options)).checksum == objective_of(problem).checksum
            ), path


def test_frames_and_sparse_tables():
    frame = pd.DataFrame(TABLE, list("abcd"), list("xyz")).assign(price=[9, 1, 1, 1])
    result = solve(Problem.from_features(frame, costs="price", weights={"z": 10}), budget=2)
    assert sorted(result.labels) == ["b", "d"] and result.value == pytest.approx(8, rel=ERROR)
    assert solve(Problem.from_features(sparse.csr_array(TABLE)), budget=1).picks == [0]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Problem.from_features([[1, 2, 3], [1, 2, -1]]), r"table\[1, 2\]: the feature -1 is negative"),
        (Problem.from_features([[1]], concave="cube"), "not one of sqrt, log"),
        (Problem.from_probabilities([[0.5, 50]]), r"matrix\[0, 1\]: the probability 50 is not between"),
        (Problem.from_probabilities([[0.5, np.nan]]), "the probability nan"),
    ],
)
def test_bad_numbers(problem, message):
    with pytest.raises(InputError, match=message):
        solve(problem)


def test_from_the_command_line_to_the_report(program):
    np.save(program.folder / "table.npy", concave_case(0, "log", elements=200, items=9).amounts.T)
    assert "--objective features only" in program.error("table.npy", "--concave", "log")
    program.run("convert", "table.npy", "--objective", "features", "table.h5", "--shards", 3, ranks=2)
    found = program.json("table.h5", "--budget", 5, "--out", "run.h5", ranks=2)
    assert found["checksum"] == program.json("table.npy", "--objective", "features", "--k", 1)["checksum"]
    assert "verified" in program.run("verify", "run.h5").stdout
    program.run("report", "run.h5", "--out", "run.html")
    assert "Most from" in (program.folder / "run.html").read_text()

    with h5py.File(program.folder / "table.h5") as file:
        assert file.attrs["format_version"] == 3


def test_the_slopes_of_a_file_of_format_2_are_checked(program):
    for path in (Path(__file__).parents[1] / "released").glob("f4b0524/**/tickets*.h5"):
        shutil.copy(path, program.folder)
    with h5py.File(program.folder / "tickets.h5", "r+") as file:
        file["parameters/slopes"][5] = 1
    assert "damaged: the slopes" in program.error("tickets.h5")


def test_weights_that_offset_the_columns_scales():
    random = np.random.default_rng(0)
    table = np.column_stack(
        [random.lognormal(12, 1, 1000), random.random(1000) * (random.random(1000) < 0.03)]
    )
    weights = 1 / np.sqrt(table.sum(axis=0))
    result = solve(Problem.from_features(table, weights=weights), budget=1)
    assert result.value == pytest.approx((np.sqrt(table) @ weights).max(), rel=ERROR)
    unlikely = solve(Problem.from_probabilities([[0.9, 0], [0, 1e-9]], weights=[1, 1e8]))
    assert unlikely.value == pytest.approx(1, rel=ERROR)
    uneven = Problem.from_probabilities([[0.9, 0], [0, 0.5]], weights=[1, 1e8])
    assert solve(uneven, budget=1, exclude=[1]).value == pytest.approx(0.9, rel=ERROR)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.filterwarnings("ignore::mpi_minsmc.InputWarning")
def test_any_scales_are_valued_rightly(curve):
    for seed in range(30):
        case, random = concave_case(seed, curve), np.random.default_rng(seed)
        case.amounts = case.amounts * 10 ** random.uniform(
            -seed / 2, 0 if curve == "chance" else seed / 2, (8, 1)
        )
        case.weights = 10 ** random.uniform(-seed / 3, seed / 3, 8)
        result = solve(case.problem(), budget=12, improve=0)
        assert result.value == pytest.approx(case.value(result.picks), rel=0, abs=ERROR * case.total)


def test_triples_are_not_taken_for_a_table(tmp_path):
    for header in ("", "doc_id,word_id,tfidf\n", "doc,term,tf\n"):
        (path := tmp_path / "words.csv").write_text(f"{header}1,1,0.25\n3,1,4\n2,1,1\n2,2,4\n")
        with pytest.raises(InputError, match="may name an element and a feature"):
            solve(Problem.from_file(path, objective="features"))
        pairs = Problem.from_file(path, objective="features", format="pairs", columns="1,2,3")
        assert solve(pairs, budget=1).value == pytest.approx(3, rel=ERROR)


def test_a_mark_is_no_probability(tmp_path):
    (tmp_path / "areas.csv").write_text("area,a,b\nx,0.1,0.2\ny,0.1,0.5\n")
    with pytest.raises(InputError, match="found 'x'"):
        solve(Problem.from_file(tmp_path / "areas.csv", objective="probable-cover", format="matrix"))

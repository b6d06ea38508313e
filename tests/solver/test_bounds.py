"""What is claimed of the optimum is true, and what has not been checked is not called checked."""

import itertools

import h5py
import numpy as np
import pytest

from mpi_minsmc import Problem, solve
from tests.support.launch import DATA
from tests.support.several import several

ELEMENTS = 11
SUBSETS = np.array(list(itertools.product([0, 1], repeat=ELEMENTS)))


@pytest.mark.parametrize(("step", "forced"), [(1, 2**31), (1, 2**45), (250, 250 * 2**31), (0.05, 2**27)])
def test_optimal_is_exact_beside_a_forced_element_of_huge_cost(step, forced):
    dearer = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        amounts = np.zeros((13, ELEMENTS + 1))
        amounts[:-1, :-1] = random.random((12, ELEMENTS)) < 0.3
        amounts[-1, -1] = 1  # the last item has only the last element
        steps = random.integers(1, 6, ELEMENTS)
        values = (SUBSETS @ amounts[:, :-1].T > 0).sum(axis=1)
        optimum = (SUBSETS @ steps)[values == values.max()].min()
        problem = Problem.from_matrix(amounts, costs=[*np.round(steps * step, 2), forced])
        result = solve(problem, method="sweep", improve=0.01)
        first = solve(problem, method="sweep", improve=0)
        for each in (first, result):
            excess = sum(steps[v] for v in each.picks if v < ELEMENTS) - optimum
            assert each.lower_bound <= forced + optimum * step
            assert not (each.optimal and excess)
            dearer += bool(excess)
    assert dearer, "no cover was above the optimum, so nothing was tested"


@pytest.mark.parametrize("cost", [1, 0.05, 2**31])
def test_a_cover_that_meets_its_bound_is_optimal(cost):
    assert solve(Problem.from_sets([[1], [2], [3]], costs=cost), improve=0).optimal


def test_a_bound_above_the_cost_is_an_internal_error(program):
    (program.folder / "crews.rail").symlink_to(DATA / "crews.rail")
    job = "crews.rail --improve 0 --out r.h5 --resume"
    several(program, f"{job} --walltime 0", statuses=[75])
    with h5py.File(program.folder / "r.h5", "r+") as file:
        file["checkpoint/position"].attrs["lower_bound"] = 1e6
    assert "which is beyond the lower bound 1,000,000" in several(program, job, statuses=[1])[0].stderr


def test_verify_says_which_bound_it_has_not_checked(program):
    (program.folder / "crews.rail").symlink_to(DATA / "crews.rail")
    _, _, unchecked, checked, as_json = several(
        program,
        "crews.rail --improve 0 --out rounds.h5",
        "crews.rail --improve 0.3 --out improved.h5",
        "verify rounds.h5",
        "verify improved.h5",
        "verify rounds.h5 --json",
    )
    assert unchecked.stdout.startswith("rounds.h5: cover verified; lower bound not checked\n")
    assert checked.stdout.startswith("improved.h5: verified\n")
    assert "not checked" not in checked.stdout
    assert '"lower_bound": null' in as_json.stdout

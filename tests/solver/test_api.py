import json

import numpy as np
import pytest
from scipy import sparse

import mpi_minsmc
from mpi_minsmc import InputError, Problem, UnreachableError, solve
from tests.support.launch import DATA


def test_the_public_names():
    assert set(dir(mpi_minsmc)) == set(mpi_minsmc.__all__)
    assert all(getattr(mpi_minsmc, name) for name in mpi_minsmc.__all__)


def test_solving_alone_starts_no_mpi_and_loads_nothing_heavy(program):
    program.run("convert", DATA / "crews.rail", "crews.h5")
    script = (
        "import sys, mpi_minsmc as m; m.solve(m.Problem.from_file('crews.h5'), improve=0.1);"
        "print([*sys.modules.keys() & {'mpi4py.MPI', 'scipy', 'pyarrow', 'matplotlib', 'rich'}])"
    )
    assert program.run(script, program=["-c"]).stdout == "[]\n"


def test_a_result_speaks_in_the_users_names_and_units(tmp_path):
    sets = {("north", 1): "ab", "007": "bc", 7.5: "c"}
    problem = Problem.from_sets(
        {name: set(items) for name, items in sets.items()}, weights={"a": 0.1, "b": 0.1, "c": 0.1}
    )
    result = solve(problem, k=0.3, exclude=[7.5], out=tmp_path / "run.h5")
    assert set(result.picks) == {("north", 1), "007"}
    assert (result.cost, result.value, result.target, result.lower_bound, result.optimal) == (
        2,
        0.3,
        0.3,
        2,
        True,
    )
    assert sorted(result.indices) == [0, 1]
    assert (result.rounds["kind"][0], result.rounds["value"][-1]) == ("singles", 0.3)
    assert (tmp_path / "run.h5").exists()


def test_graphs():
    star = np.array([[0, leaf] for leaf in range(1, 6)])
    assert solve(Problem.dominating_set(star)).picks == solve(Problem.vertex_cover(star)).picks == [0]
    assert solve(Problem.dominating_set(star[:, ::-1], directed=True)).cost == 5


def test_a_million_by_a_million_identity():
    result = solve(Problem.from_matrix(sparse.eye_array(10**6)), method="sweep")
    assert (result.cost, result.optimal) == (10**6, True)


def test_identical_points_need_one_pick():
    assert len(solve(Problem.from_points(np.ones((50, 3)))).picks) == 1


def test_errors_are_exceptions():
    problem = Problem.from_sets([[1], [2]])
    with pytest.raises(UnreachableError, match="most that can be reached is 2"):
        solve(problem, k=3)
    bad = [
        {"k": 1, "fraction": 1},
        {"k": "2"},
        {"method": "best"},
        {"include": [5]},
        {"include": "0"},
        {"seed": -1},
    ]
    for arguments in [*bad, {"include": [0], "exclude": [0]}]:
        with pytest.raises(InputError):
            solve(problem, **arguments)


def test_file_options_may_be_python_values():
    def cost(**options):
        problem = Problem.from_file(DATA / "cities.csv", metric="great-circle", **options)
        return solve(problem, fraction=0.9, improve=0).cost

    assert cost(columns=[2, 3], name_column=1) == cost(columns="2,3", name_column="city")
    with pytest.raises(InputError, match="costs must be the path of a file, not dict"):
        cost(costs={"a": 1})
    with pytest.raises(InputError, match="k: '3' is not"):
        solve(Problem.from_sets([{1}]), k="3")


@pytest.mark.parametrize("whole", [np.int64, np.int32, np.uint8, np.uint64])
def test_numpys_numbers_do_as_pythons_do(whole, tmp_path):
    edges = np.random.default_rng(0).integers(60, size=(150, 2))

    def picks(whole, real):
        options = {
            "seed": whole(200),
            "epsilon": real(0.125),
            "improve": whole(0),
            "out": tmp_path / "run.h5",
        }
        results = [
            solve(Problem.dominating_set(edges), k=whole(50), exclude=[whole(3)], **options),
            solve(Problem.influence(edges, samples=whole(250)), fraction=real(0.5), **options),
            solve(Problem.from_points(edges, neighbours=whole(255)), fraction=real(0.75), **options),
        ]
        assert all(json.dumps(result.summary) for result in results)
        return [result.picks for result in results]

    assert picks(whole, np.float32) == picks(int, float)

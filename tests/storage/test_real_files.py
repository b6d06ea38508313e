"""Instance files and run files of numbers that are not whole."""

import h5py
import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from tests.support.cases import assert_same_run, run
from tests.support.real import real_case, verified


def stored(problem, path, shards=1):
    store(Team(), problem._spec.open(), str(path), shards)
    return Problem.from_file(path)


def versions(folder):
    found = set()
    for path in folder.glob("*.h5"):
        with h5py.File(path) as file:
            found.add(int(file.attrs["format_version"]))
    return found


@pytest.mark.parametrize(("kind", "shards"), [("near ties", 1), ("wide", 3), ("weights", 2), ("facility", 1)])
def test_a_stored_instance_is_the_same_instance(kind, shards, tmp_path):
    problem = real_case(2, kind, elements=150, items=8, density=0.3).problem()
    again, record = stored(problem, tmp_path / "a.h5", shards), run(problem, fraction=0.9)
    assert_same_run(run(again, fraction=0.9), record)
    assert_same_run(run(stored(again, tmp_path / "b.h5", 2), fraction=0.9), record)
    assert verified(Team(), again, record) == verified(Team(), problem, record)


@pytest.mark.parametrize(
    ("numbers", "found"),
    [({"demands": 0.125, "weights": 2.5}, {1}), ({"demands": 1 / 3}, {2, 3}), ({"weights": 1 / 3}, {2, 3})],
)
def test_only_real_numbers_need_a_later_version(numbers, found, tmp_path):
    problem = stored(Problem.from_matrix(np.eye(2), **numbers), tmp_path / "a.h5", shards=2)
    assert solve(problem, out=tmp_path / "run.h5").cost == 2
    assert versions(tmp_path) == found


@pytest.mark.parametrize("dataset", ["shard/amounts", "items/real_demands", "items/real_weights"])
@pytest.mark.parametrize("factor", [1 + 2**-52, -1, np.nan])
def test_the_last_digit_is_under_the_checksum(dataset, factor, tmp_path):
    problem = stored(Problem.from_matrix([[1 / 3, 1 / 7]]), tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file[dataset][0] *= factor
    with pytest.raises(InputError, match=r"a\.h5: damaged"):
        solve(problem)
    with pytest.raises(InputError, match=r"a\.h5: damaged"):
        verified(Team(), problem, [0])


def test_pairs_and_side_files_with_all_their_digits(tmp_path):
    files = {
        "pairs": f"element,item,amount\na,heath,2500000.125\nb,heath,4e6\nb,fen,{2 / 3}\nc,fen,{1 / 3}\n",
        "demands": f"item,demand\nfen,{1 / 3}\n",
        "weights": f"item,weight\nheath,{1e-6 / 9}\n",
        "costs": "element,cost\na,1\nb,3\nc,1\n",
    }
    paths = {name: tmp_path / f"{name}.csv" for name in files}
    for name, text in files.items():
        paths[name].write_text(text)
    result = solve(Problem.from_file(paths.pop("pairs"), demand=2250000, **paths))
    assert sorted(result.picks) == ["a", "c"]
    assert result.value == pytest.approx(0.25 + 1 / 3, 1e-15)

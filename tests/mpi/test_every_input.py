"""Every sample, objective, metric and kind of source gives on several ranks what it gives on one."""

import json
import re

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import InputError, Problem, solve
from tests.released.cases import FILES, HERE, INSTANCES
from tests.released.checks import assert_answers
from tests.support.launch import DATA

pytestmark = pytest.mark.mpi(min_size=2)

SAMPLES = re.findall(r"^\| `(\S+)` \|.*\|(?: `(.*)`)? \|$", (DATA / "README.md").read_text(), re.MULTILINE)
RANDOM = np.random.default_rng(0)
# More elements than a run of 64 for each of three ranks, so that every rank owns some.
POINTS = RANDOM.uniform(-80, 80, (200, 2))
EDGES = RANDOM.integers(200, size=(400, 2))
AMOUNTS = RANDOM.integers(1, 4, (40, 200)) * (RANDOM.random((40, 200)) < 0.05)
SETS = {f"set {v}": set(np.flatnonzero(column).tolist()) for v, column in enumerate(AMOUNTS.T)}
FROM_PYTHON = {
    "sets": Problem.from_sets(SETS, weights={0: 2.5}),
    "dense matrix": Problem.from_matrix(AMOUNTS, demands=3),
    "sparse matrix": Problem.from_matrix(sparse.csr_array(AMOUNTS), costs=np.arange(200) % 7),
    "dominating set": Problem.dominating_set(EDGES, directed=True),
    "vertex cover": Problem.vertex_cover(EDGES),
    "influence": Problem.influence(EDGES, probability=0.1, samples=2000),
    "dense similarities": Problem.from_similarities(RANDOM.random((40, 200))),
    "sparse similarities": Problem.from_similarities(sparse.csr_array(AMOUNTS)),
}


def assert_as_alone(problem, comm):
    options = {"fraction": 0.8, "method": "sweep", "improve": 0}
    together, alone = solve(problem, comm=comm, **options), solve(problem, **options)
    assert together.summary["ranks"] == comm.size
    assert together.picks == alone.picks != []
    for key in ("cost", "value", "lower_bound", "checksum", "description", "adaptive_rounds"):
        assert together.summary[key] == alone.summary[key], key


def keywords_of(flags):
    keywords = {}
    for name, value in re.findall(r"--(\S+)(?: (?!--)(\S+))?", flags):
        keywords[name.replace("-", "_")] = DATA / value if value.endswith(".csv") else value or True
        if name in ("share", "radius"):
            keywords[name] = float(value)
    keywords.pop("budget", None)
    return keywords


def test_the_table_of_samples_names_every_file():
    named = " ".join(f"{name} {flags}" for name, flags in SAMPLES).split()
    assert {path.name for path in DATA.glob("*.*")} - set(named) == {"README.md", "sensors.py"}


@pytest.mark.parametrize(("name", "flags"), SAMPLES, ids=[name for name, _ in SAMPLES])
def test_a_sample(comm, name, flags):
    assert_as_alone(Problem.from_file(DATA / name, **keywords_of(flags)), comm)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("stations.csv", "hitting-set"),
        ("baskets.dat", "hitting-set"),
        ("test_suite.mtx", "facility"),
        ("wells.csv", "facility"),
        ("streets.gr", "influence"),
        ("blogs.txt", "dominating-set"),
    ],
)
def test_a_sample_under_another_objective(comm, name, objective):
    assert_as_alone(Problem.from_file(DATA / name, objective=objective), comm)


@pytest.mark.parametrize("neighbours", [None, 3])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "great-circle"])
def test_a_metric(comm, metric, neighbours):
    assert_as_alone(Problem.from_points(POINTS, metric=metric, neighbours=neighbours), comm)


@pytest.mark.parametrize("name", FROM_PYTHON)
def test_a_problem_from_python(comm, name):
    assert_as_alone(FROM_PYTHON[name], comm)


@pytest.mark.parametrize("name", INSTANCES)
def test_a_released_instance_file(comm, name):
    released = json.loads((HERE / "answers.json").read_text())[name]["improved"]
    goal = {key: float(value) for key, value in keywords_of(INSTANCES[name][1]).items()}
    result = solve(Problem.from_file(FILES / name), comm=comm, **goal)
    assert_answers(result.summary, released["summary"], "", rounded=False)


def test_the_sample_oracle(comm, monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    from sensors import river

    assert_as_alone(Problem.from_oracle(river()), comm)


def test_each_rank_gets_its_own_oracles_elements_back(comm):
    class Site:
        """Equal only to itself, and local, so that it cannot be pickled."""

    class Count:
        elements = (Site(), Site(), Site())
        costs = (3, 1, 2)
        value = staticmethod(len)

    assert solve(Problem.from_oracle(Count()), k=1, improve=0, comm=comm).picks == [Count.elements[1]]


@pytest.mark.parametrize(
    "call",
    [
        lambda odd: (FROM_PYTHON["sets"], {"seed": int(odd)}),
        lambda odd: (FROM_PYTHON["sets"], {"exclude": ["set 1" if odd else "set 2"]}),
        lambda odd: (FROM_PYTHON["sets"], {"include": ["set 1"] if odd else []}),
        lambda odd: (FROM_PYTHON["sets"], {"out": "other.h5" if odd else None}),
        lambda odd: (FROM_PYTHON["vertex cover" if odd else "dominating set"], {}),
        lambda odd: (Problem.from_points(POINTS, metric="sqeuclidean" if odd else "euclidean"), {}),
        lambda odd: (Problem.from_file(DATA / ("depots.scp" if odd else "routes.hgr")), {}),
        lambda odd: (Problem.from_file(DATA / "stations.csv", demand=2 if odd else 1), {}),
        lambda odd: (Problem.influence(EDGES, samples=200 if odd else 100), {}),
        lambda odd: (Problem.influence(EDGES, probability=0.2 if odd else 0.1, samples=100), {}),
    ],
    ids=[
        "seed",
        "exclude",
        "include",
        "out",
        "problem",
        "metric",
        "path",
        "demand",
        "samples",
        "probability",
    ],
)
def test_a_rank_that_makes_another_call_fails_all(comm, call):
    problem, options = call(comm.rank == comm.size - 1)
    with pytest.raises(InputError, match="the ranks were given different"):
        solve(problem, improve=0, comm=comm, **options)


def test_only_rank_0_needs_the_data_and_the_lists(comm, shared_folder):
    lists = {"exclude": ["set 1"], "out": shared_folder / "run.h5"} if comm.rank == 0 else {}
    result = solve(Problem.from_sets(SETS if comm.rank == 0 else None), k=9, improve=0, comm=comm, **lists)
    assert result.picks == solve(Problem.from_sets(SETS), k=9, improve=0, exclude=["set 1"]).picks

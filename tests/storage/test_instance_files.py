import shutil

import h5py
import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.inputs.builders.cover import cover_from_sets
from mpi_minsmc.inputs.builders.facility import facility_from_similarities
from mpi_minsmc.inputs.builders.generators import generated
from mpi_minsmc.inputs.source import Stored, Stream
from mpi_minsmc.inputs.store import store
from mpi_minsmc.instance.partition import join
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_reader import open_instance
from mpi_minsmc.storage.instance_writer import check_output
from tests.support.cases import KINDS, assert_same_run, random_case, run


def write(source, path, shards=1):
    store(Team(), source, str(path), shards)
    return path


@pytest.fixture
def rail(tmp_path):
    return write(generated("rail", elements=300, degree=3, seed=0), tmp_path / "rail.h5")


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_a_stored_instance_is_the_same_instance(kind, shards, tmp_path):
    problem = random_case(1, kind, elements=200, items=40, density=0.05).problem()
    path = write(problem._spec.open(), tmp_path / "a.h5", shards)
    again = write(Stored(open_instance(str(path))), tmp_path / "b.h5", 2)
    for stored in (path, again):
        assert_same_run(run(Problem.from_file(stored)), run(problem))


def test_names_and_the_dense_layout_come_back(tmp_path):
    names = ["007", "Zürich", "=1+1", "a b"]
    path = write(cover_from_sets({name: [name] for name in names}), tmp_path / "names.h5")
    assert sorted(solve(Problem.from_file(path)).picks) == sorted(names)
    matrix = np.random.default_rng(0).integers(1, 1000, (150, 150))
    stream = Stored(open_instance(str(write(facility_from_similarities(matrix), tmp_path / "dense.h5", 2))))
    assert stream.header.dense
    assert np.array_equal(join(stream.blocks(), stream.header).amounts, matrix.T.ravel())


@pytest.mark.parametrize("shards", [1, 2, 6])
@pytest.mark.parametrize("ranks", [1, 2, 3, 4, 9])
def test_the_ranks_parts_are_a_partition_that_is_even_on_sorted_costs(ranks, shards, tmp_path):
    instance = open_instance(
        str(write(generated("rail", elements=9000, degree=2, seed=0), tmp_path / "a.h5", shards))
    )
    parts = [instance.read_part(rank, ranks) for rank in range(ranks)]
    assert sorted(np.concatenate([part.ids for part in parts])) == list(range(9000))
    assert max(np.count_nonzero(part.costs == 1) for part in parts) < 1.15 * 3000 / ranks


def test_a_rank_needs_only_its_own_shards(tmp_path):
    instance = open_instance(
        str(write(generated("rail", elements=500, degree=2, seed=0), tmp_path / "a.h5", 4))
    )
    for shard in (0, 2):
        (tmp_path / f"a.{shard:04d}.h5").unlink()
    assert len(instance.read_part(1, 2)) == 244
    with pytest.raises(InputError, match=r"a\.0000\.h5: missing"):
        instance.read_part(0, 2)


def test_a_foreign_shard_is_named(tmp_path):
    for name, seed in (("a", 0), ("b", 1)):
        write(generated("rail", elements=200, degree=2, seed=seed), tmp_path / f"{name}.h5", 2)
    shutil.copy(tmp_path / "b.0001.h5", tmp_path / "a.0001.h5")
    with pytest.raises(InputError, match=r"a\.0001\.h5: does not belong"):
        solve(Problem.from_file(tmp_path / "a.h5"))
    with pytest.raises(InputError, match="one shard of an instance, not an instance file"):
        solve(Problem.from_file(tmp_path / "a.0000.h5"))


@pytest.mark.parametrize(
    ("dataset", "at", "value", "told"),
    [
        ("items", 0, 10**6, "element 0 has an item that is out of range"),
        ("offsets", 5, 10**12, "offsets"),
        ("offsets", 300, 10**12, "points outside"),
        ("costs", 7, -1, r"costs\[7\] is -1"),
        ("costs", 7, np.nan, r"costs\[7\] is nan"),
        ("costs", 7, 2.5, "checksum"),
    ],
)
def test_altered_data_is_caught(rail, dataset, at, value, told):
    with h5py.File(rail, "r+") as file:
        file["shard"][dataset][at] = value
    with pytest.raises(InputError, match=rf"rail\.h5: damaged.*{told}"):
        solve(Problem.from_file(rail))


@pytest.mark.parametrize(
    ("group", "name", "value", "told"),
    [
        ("/", "format_version", 4, "upgrade"),
        ("elements", "count", 2 * 10**9, "damaged|too large"),
        ("/", "unit", 0, "damaged"),
    ],
)
def test_a_false_header_is_caught(rail, group, name, value, told):
    with h5py.File(rail, "r+") as file:
        file[group].attrs[name] = value
    with pytest.raises(InputError, match=told):
        solve(Problem.from_file(rail))


def test_damage_anywhere_is_an_input_error_or_harmless(rail):
    whole, sound = rail.read_bytes(), run(Problem.from_file(rail), method="sweep")
    random, caught = np.random.default_rng(0), 0
    for trial, at in enumerate(random.integers(8, min(len(whole), 14_000), 120)):
        rail.write_bytes(whole[:at] + (bytes([whole[at] ^ 0x55]) + whole[at + 1 :] if trial % 4 else b""))
        try:
            assert_same_run(run(Problem.from_file(rail), method="sweep"), sound)
        except InputError as error:
            caught += str(error).startswith(str(rail))
    assert caught > 80


def test_writing_replaces_only_an_instance_and_leaves_nothing_stale(tmp_path):
    (tmp_path / "notes.h5").write_text("mine")
    with pytest.raises(InputError, match="not an instance file"):
        check_output(str(tmp_path / "notes.h5"), 1)
    for shards in (4, 2):
        write(generated("rail", elements=200, degree=2, seed=0), tmp_path / "a.h5", shards)

    other = generated("rail", elements=200, degree=2, seed=1)

    def failing():
        yield from other.blocks()
        raise InputError("at the end")

    with pytest.raises(InputError):
        write(Stream(other.header, failing()), tmp_path / "a.h5", 2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.0000.h5", "a.0001.h5", "a.h5", "notes.h5"]
    assert solve(Problem.from_file(tmp_path / "a.h5"), improve=0).value == 50


def test_names_are_read_in_chunks_from_the_file_that_was_opened(tmp_path, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.storage.stored_labels.CHUNK_BYTES", 7)
    names = [f"Zürich {number}" * (number % 3) + str(number) for number in range(20)]
    path = write(cover_from_sets({name: [1] for name in names}), tmp_path / "a.h5")
    elements = open_instance(str(path)).header.elements
    write(cover_from_sets({"other": [1]}), path)
    assert elements.of(np.array([19, 0, 7])) == [names[19], names[0], names[7]]
    assert elements.find([names[11], "other"]).tolist() == [11, -1]

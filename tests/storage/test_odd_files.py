"""Files that are in use, incomplete or from a later release get a message that says so."""

import fcntl
import shutil

import h5py
import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.storage.run_file import read_run
from tests.support.launch import ROOT
from tests.support.several import several

FILES = ROOT / "tests/released/files"
RUN = "constrained.run.h5"
READERS = f"info {RUN}", f"verify {RUN}", f"report {RUN} --picks picks.csv"


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_run_file_that_this_process_has_open_can_be_replaced(tmp_path, mode):
    with h5py.File(tmp_path / RUN, mode) as old:
        solve(Problem.from_sets([[1]]), out=tmp_path / RUN)
        assert old["summary"].attrs["size"] > 1
    assert read_run(str(tmp_path / RUN)).summary.size == 1


def test_an_instance_that_this_process_is_reading_can_be_solved(tmp_path):
    with h5py.File(tmp_path / "stations.h5", "r"):
        assert solve(Problem.from_file(tmp_path / "stations.h5"), improve=0).picks


def test_a_locked_run_file_is_read(program):
    with (program.folder / RUN).open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        several(program, *READERS)


def test_a_run_file_that_is_open_for_writing_is_not_called_damaged(program):
    with h5py.File(program.folder / RUN, "r+"):
        for done in several(program, *READERS, statuses=[2] * len(READERS)):
            assert "is open for writing" in done.stderr
            assert "damaged" not in done.stderr


def attributes_of(path):
    with h5py.File(path, "r") as file:
        groups = ["/"]
        file.visit(groups.append)
        return [(group, name) for group in groups for name in file[group].attrs]


def remove(path, group, name):
    with h5py.File(path, "r+") as file:
        del file[group].attrs[name]


def test_every_command_names_the_attribute_that_a_run_file_lacks(program):
    remove(program.folder / RUN, "summary", "lower_bound")
    commands = *READERS, f"stations.h5 --out {RUN} --resume"
    for done in several(program, *commands, statuses=[2] * len(commands)):
        assert f"{RUN}: damaged" in done.stderr
        assert "/summary lacks lower_bound" in done.stderr


@pytest.mark.parametrize("name", ["influence.run.h5", "default.run.h5"])
def test_a_run_file_that_lacks_any_one_attribute_is_refused_or_can_do_without(program, name):
    """The first is finished, with a reach. The second has multipliers and a checkpoint."""
    kept = []
    for number, (group, attribute) in enumerate(attributes_of(FILES / name)):
        path = shutil.copy(FILES / name, program.folder / f"{number}.h5")
        remove(path, group, attribute)
        try:
            read_run(str(path))
        except InputError:
            continue
        kept.append(f"{group}/{attribute}")
    # Each of these has a default, or is only ever listed.
    assert [each for each in kept if not each.startswith(("versions/", "settings/input/"))] == []


def test_an_absurd_number_of_shards_is_refused_at_once(program):
    with h5py.File(program.folder / "rosters.h5", "r+") as file:
        file.attrs["shards"] = 10**9
    (program.folder / "picks").write_text("1\n")
    commands = "info rosters.h5", "rosters.h5", "verify rosters.h5 picks", "convert rosters.h5 new.h5"
    for done in several(program, *commands, statuses=[2] * len(commands)):
        assert "claims 1,000,000,000 shards" in done.stderr


def test_info_counts_the_shards_that_are_missing(program):
    (program.folder / "rosters.0001.h5").rename(program.folder / "rosters.00001.h5")
    assert "; 1 missing" in several(program, "info rosters.h5")[0].stdout
    with h5py.File(program.folder / "rosters.h5", "r+") as file:
        file.attrs["shards"] = 2**20
    assert f"; {2**20 - 2} missing" in several(program, "info rosters.h5")[0].stdout


def test_an_unknown_objective_is_an_error(program):
    with h5py.File(program.folder / "rosters.h5", "r+") as file:
        file.attrs["objective"] = "diversity"
    (program.folder / "picks").write_text("1\n")
    commands = "solve rosters.h5", "verify rosters.h5 picks", "info rosters.h5"
    for done in several(program, *commands, statuses=[2] * len(commands)):
        assert "rosters.h5: the objective 'diversity' is unknown to this release" in done.stderr

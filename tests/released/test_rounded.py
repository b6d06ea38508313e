"""The releases rounded some inputs as they read them. Only what still holds of their files is kept."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

from mpi_minsmc.objectives.distances import Ruler
from mpi_minsmc.solver.released import still_true
from mpi_minsmc.storage.instance_reader import open_instance
from mpi_minsmc.storage.run_file import read_run, write_run
from tests.released.checks import printed
from tests.released.releases import RELEASES
from tests.support.several import several

FIRST, LATEST = RELEASES[:2]


@pytest.fixture
def folder(program):
    LATEST.lay_out(program.folder)
    return program.folder


def resuming(name):
    return f"{LATEST.runs[name]} --out {name} --resume"


def scale(path, group, name, factor):
    with h5py.File(path, "r+") as file:
        file[group].attrs[name] *= factor


@pytest.mark.parametrize(
    ("release", "warned", "others"),
    [
        (FIRST, ["cities.h5", "pumps.h5"], ["wells.h5"]),
        (
            LATEST,
            ["nearest.h5", "photos.h5", "tickets.h5"],
            ["cities.h5", "journeys.h5", "hauls.h5", "risks.h5"],
        ),
    ],
    ids=["bb8dfbb", "f4b0524"],
)
def test_only_a_file_that_has_lost_its_true_numbers_is_warned_of(program, release, warned, others):
    """The cities of f4b0524 have their coordinates, which give the true distances."""
    release.lay_out(program.folder)
    names = warned + others
    results = several(program, *(f"{name} --fraction 0 --improve 0 --out new.h5" for name in names))
    for name, done in zip(names, results, strict=True):
        assert (f"warning: {name}: an earlier release rounded" in done.stderr) == (name in warned), name


@pytest.mark.parametrize("name", ["nearest.h5", "photos.h5", "tickets.h5"])
def test_converting_the_input_again_ends_the_warning(program, folder, name):
    converting = LATEST.cases.INSTANCES[name][0].replace(name, "again.h5")
    assert "earlier release" not in several(program, converting, "again.h5 --fraction 0")[1].stderr


def test_only_a_finished_run_of_rounded_numbers_is_warned_of(program, folder):
    names = [f"{stem}.run.h5" for stem in ("sites", "photos", "tickets", "river", "journeys", "risks")]
    for name, done in zip(names, several(program, *map(resuming, names)), strict=True):
        assert ("an earlier release gave its figures" in done.stderr) == LATEST.is_rounded(name), name


def test_a_run_that_took_real_weights_for_whole_ones_is_warned_of(program, folder):
    with h5py.File(folder / "risks.run.h5", "r+") as file:
        del file["summary"].attrs["tolerance"]
    assert "an earlier release gave its figures" in several(program, resuming("risks.run.h5"))[0].stderr


def test_a_new_run_of_the_same_input_is_neither_warned_of_nor_excused(program, folder):
    job = f"{LATEST.runs['photos.run.h5']} --improve 0 --out new.h5 --resume"
    assert "earlier release" not in several(program, job, job)[1].stderr
    scale(folder / "new.h5", "summary", "value", 1 + 1e-5)
    assert "claims a value" in several(program, "verify new.h5", statuses=[1])[0].stdout


def test_verify_gives_the_true_value_of_a_run_of_rounded_similarities(program, folder):
    table = np.genfromtxt(folder / "photos.csv", delimiter=",", skip_header=1)[:, 1:]
    record = read_run(str(folder / "photos.run.h5"))
    true = table[:, record.elements].max(axis=1).sum()
    assert printed(program, "verify photos.run.h5")[0]["value"] == pytest.approx(true, rel=1e-13)
    assert record.summary.value != pytest.approx(true, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "figure", "factor"),
    [
        ("cities.run.h5", "value", 1.002),
        ("cities.run.h5", "cost", 1 + 1e-9),
        ("stations.run.h5", "value", 1 + 1e-5),
        ("risks.run.h5", "value", 1 + 1e-5),
    ],
)
def test_verify_excuses_no_more_than_rounding_could_do(program, folder, name, figure, factor):
    scale(folder / name, "summary", figure, factor)
    assert f"claims a {figure}" in several(program, f"verify {name}", statuses=[1])[0].stdout


@pytest.mark.parametrize(("figure", "factor"), [("total", 1 + 1e-5), ("value", 1 + 1e-5), ("items", 2)])
def test_a_run_that_has_another_checksum_must_fit_by_its_figures(program, folder, figure, factor):
    name = "rounds_similarities.run.h5"
    scale(folder / name, "summary", figure, factor)
    verifying, resumed = several(program, f"verify {name}", resuming(name), statuses=[2, 2])
    assert "another instance" in verifying.stderr and "checksum differs" in resumed.stderr


def test_a_run_of_exact_numbers_must_have_its_checksum(program, folder):
    """The cost of an element that is not picked changes no figure of the run."""
    picks = read_run(str(folder / "stations.run.h5")).names
    title, *lines = (path := folder / "data/station_costs.csv").read_text().splitlines()
    lines[next(at for at, line in enumerate(lines) if line.split(",")[0] not in picks)] += "0"
    path.write_text("\n".join([title, *lines]))
    assert "another instance" in several(program, "verify stations.run.h5", statuses=[2])[0].stderr


@pytest.mark.parametrize(
    ("name", "group", "bound"),
    [
        ("rounds_similarities.run.h5", "checkpoint/position", "lower_bound"),
        ("improving_function.run.h5", "checkpoint/position", "lower_bound"),
        ("improving_default.run.h5", "bound", "value"),
    ],
)
def test_a_bound_for_the_rounded_target_is_not_taken_up(program, folder, name, group, bound):
    """Here it is made far too high, so that it would be above the cost of any cover."""
    before = read_run(str(folder / name)).summary
    scale(folder / name, group, bound, 1000)
    (after,) = printed(program, resuming(name))
    assert after["lower_bound"] <= after["cost"] <= (before.cost if before.feasible else np.inf)


def test_picks_that_are_short_in_the_true_numbers_are_topped_up(program, folder):
    name = "improving_default.run.h5"
    record = read_run(str(folder / name))
    record.elements, record.costs, record.names = record.elements[:-1], record.costs[:-1], record.names[:-1]
    record.answer = None
    write_run(str(folder / name), record)
    assert printed(program, resuming(name), f"verify {name}")[1]["verified"]


def test_a_bound_by_highs_is_dropped_only_if_a_release_took_it(tmp_path):
    old = read_run(str(LATEST.files / "improving_highs.run.h5"))
    kept = still_true(old, old.summary.unit, old.settings["target"])
    assert old.improving["highs_bound"] and kept.improving == old.improving | {"highs_bound": None}
    assert kept.checkpoint == old.checkpoint and kept.multipliers is old.multipliers
    old.settings |= {"as_released": True, "regret": None}
    assert still_true(old, old.summary.unit, old.settings["target"]).improving == old.improving


def test_rounds_in_another_unit_are_made_again():
    old = read_run(str(LATEST.files / "rounds_points.run.h5"))
    assert old.checkpoint and not still_true(old, 2 * old.summary.unit, old.settings["target"]).checkpoint


def test_distances_that_a_file_lost_beside_a_huge_ceiling_are_warned_of(program, folder):
    """Format 2 stores the ceiling less each distance, so a ceiling of 1e20 leaves nothing of them."""
    record, header = read_run(str(folder / "hauls.run.h5")), open_instance(str(folder / "hauls.h5")).header
    levels = -np.ones(header.items.count)
    assert Ruler(header).measured(levels, record.summary.size, None).distance_error is None
    huge = replace(header, distances=replace(header.distances, ceilings=np.array([1e20])))
    assert Ruler(huge).measured(levels, record.summary.size, None).distance_error == 2**14


def test_optimal_to_eight_digits_is_no_false_claim_of_a_release(program, folder):
    job = "tickets.h5 --budget 1 --out old.h5"
    several(program, job)
    record = read_run(path := str(folder / "old.h5"))
    summary = replace(record.summary, optimal=True, upper_bound=record.summary.value * (1 + 5e-9))
    write_run(path, replace(record, summary=summary))
    assert "claims to be optimal" in program.run("verify", path, status=1).stdout
    with h5py.File(path, "r+") as file:
        del file["settings"].attrs["as_released"]
    assert "verified" in program.run("verify", path).stdout


def test_a_bound_that_the_picks_refute_fails_even_in_rounded_numbers(program, folder):
    scale(folder / "hauls.run.h5", "summary", "upper_bound", 0.5)
    assert "claims an upper bound" in program.run("verify", "hauls.run.h5", status=1).stdout

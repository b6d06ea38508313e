"""The instance files that a release wrote open, whole."""

import re

import pytest

from tests.released.checks import ESTIMATES, assert_answers, assert_holds, only, printed, table_of
from tests.released.releases import RELEASES, each, names_in
from tests.support.several import several

INSTANCES = each(lambda release: release.cases.INSTANCES)
SHARDED = [(release, name) for release, name in INSTANCES if release.answers[name]["info"]["shards"] > 1]


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_the_files_name_no_folder_of_the_machine_that_wrote_them(release):
    paths = [path for path in release.files.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    assert {path.name for path in paths} >= {*release.cases.INSTANCES, *release.runs}
    assert set(release.answers) == {*release.cases.INSTANCES, *release.runs, *release.blocks("sh")}
    assert set(release.answers) >= release.cases.ROUNDED
    for path in [*paths, release.folder / "answers.json"]:
        assert not re.findall(rb"/(?:tmp|work|root|home)\b", path.read_bytes()), path.name


@pytest.mark.parametrize(("release", "name"), INSTANCES, ids=str)
def test_an_instance_is_described_and_converted(program, release, name):
    release.lay_out(program.folder)
    released = release.answers[name]["info"]
    text, _ = several(program, f"info {name}", f"convert {name} new.h5 --shards 4")
    assert released["checksum"] in text.stdout
    facts, converted = printed(program, f"info {name}", "info new.h5")
    assert_holds(facts, released, but=ESTIMATES)
    assert_holds(converted, released | {"shards": 4}, but=ESTIMATES)
    for group in ("elements", "items"):  # the checksum leaves the names out
        assert names_in(program.folder / "new.h5", group) == names_in(release.files / name, group)


@pytest.mark.parametrize(("release", "name"), INSTANCES, ids=str)
def test_an_instance_and_its_conversion_give_the_released_picks_their_worth(program, release, name):
    """The table of items shows what the checksum leaves out: the locations, and the unit of the amounts."""
    release.lay_out(program.folder)
    answers, rounded = release.answers[name], release.is_rounded(name)
    (program.folder / "released.txt").write_text("\n".join(answers["improved"]["names"]), "utf-8")
    worth = only(("cost", "value", "mean_distance"), answers["improved"]["summary"])
    several(program, f"convert {name} new.h5")
    for path in (name, "new.h5"):
        (verdict,) = printed(program, f"verify {path} released.txt --solution-format list --fraction 0.01")
        assert_holds(verdict, worth, rounded=rounded)
        several(program, f"{path} --fraction 0.5 --improve 0 --out run.h5", "report run.h5 --items items.csv")
        assert_holds(table_of(program.folder / "items.csv"), answers.get("items", {}))


@pytest.mark.parametrize(("release", "name"), INSTANCES, ids=str)
def test_an_instance_is_solved_no_worse(program, release, name):
    release.lay_out(program.folder)
    command = f"{name} {release.cases.INSTANCES[name][1]} --out run.h5"
    (summary,) = printed(program, command)
    assert_answers(summary, release.answers[name]["improved"]["summary"], command, release.is_rounded(name))
    several(program, "verify run.h5")


@pytest.mark.parametrize(("release", "name"), SHARDED, ids=str)
def test_shards_are_read_by_two_ranks(program, release, name):
    release.lay_out(program.folder)
    command = f"{name} {release.cases.INSTANCES[name][1]} --improve 0 --out run.h5"
    summary = program.json(*command.split(), ranks=2)
    assert_answers(summary, release.answers[name]["improved"]["summary"], command, release.is_rounded(name))
    several(program, "verify run.h5")

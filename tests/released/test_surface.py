"""Programs that were written against a release keep working. Its surface.py has what they may rely on."""

import builtins
import inspect
import operator
import re
import warnings

import h5py
import pytest

import mpi_minsmc
from mpi_minsmc import InputError, Problem, UnreachableError, solve
from tests.released.checks import assert_holds, printed
from tests.released.releases import RELEASES, each
from tests.support.several import several

UNKNOWN = "--no-such-flag"
FAILING = """
class Failing:
    elements = 3

    def value(self, chosen):
        return 1 / 0
"""


@pytest.fixture(params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture
def surface(release):
    return release.surface


def assert_typed(value, wanted, place):
    if isinstance(wanted, dict):
        for key, part in wanted.items():
            assert key in value, f"{place}.{key} is gone"
            assert_typed(value[key], part, f"{place}.{key}")
    elif isinstance(wanted, list):
        assert isinstance(value, list) and value, place
        for member in value:
            assert_typed(member, wanted[0], place)
    else:
        assert isinstance(value, wanted), f"{place} is {value!r}"
        assert isinstance(value, bool) == (wanted is bool), f"{place} is {value!r}"


def assert_round_log(surface, columns, count):
    for name, kinds in surface.ROUND_COLUMNS.items():
        assert columns[name].dtype.kind in kinds, name
        assert columns[name].shape == (count,), name


@pytest.mark.parametrize(("release", "verb"), each(lambda release: release.surface.FLAGS), ids=str)
def test_every_flag_and_choice_is_accepted(program, surface, verb):
    """Given all of them and then an unknown flag, the parser objects to that one alone."""
    commands = []
    for positionals in surface.POSITIONALS[verb]:
        for turn in range(max(map(len, surface.RIVALS))):
            rivals = {flag for group in surface.RIVALS for flag in group if flag != group[turn % len(group)]}
            uses = [
                f"{flag} {value}"
                for flag, values in surface.FLAGS[verb].items()
                for value in values or [""]
                if flag not in rivals
            ]
            commands.append(" ".join([verb, positionals, *uses, UNKNOWN]))
    exiting = [f"{verb} {flag}" for flag in surface.FLAGS_THAT_EXIT]
    results = several(program, *exiting, *commands, statuses=[0] * len(exiting) + [2] * len(commands))
    assert all("mpi_minsmc" in done.stdout for done in results[: len(exiting)])
    for command, done in zip(commands, results[len(exiting) :], strict=True):
        named = set(re.findall(r"[^\s:'\"()]+", done.stderr)) & set(command.split()[1:])
        assert named == {UNKNOWN}, done.stderr


def test_the_exit_statuses(program, release, surface):
    release.lay_out(program.folder)
    (program.folder / "failing.py").write_text(FAILING)
    several(program, *surface.STATUSES, statuses=surface.STATUSES.values())


def test_the_keys_of_json_and_the_columns_of_the_round_log(program, release, surface):
    release.lay_out(program.folder)
    objects = printed(program, *surface.JSON)
    for (command, wanted), found in zip(surface.JSON.items(), objects, strict=True):
        assert_typed(found, wanted, f"({command})")
    with h5py.File(program.folder / surface.RUN_FILE, "r") as file:
        assert_round_log(surface, file["rounds"], objects[0]["adaptive_rounds"])


def test_the_names(surface):
    assert set(surface.NAMES) <= set(mpi_minsmc.__all__)
    assert re.match(r"\d+\.\d+\.\d+", mpi_minsmc.__version__)


def test_the_exceptions(surface):
    for name, bases in surface.BASES.items():
        error = getattr(mpi_minsmc, name)
        for base in bases:
            assert issubclass(error, getattr(mpi_minsmc if base in surface.NAMES else builtins, base)), name
    for name, status in surface.EXIT_STATUSES.items():
        assert getattr(mpi_minsmc, name).exit_status == status
    problem = Problem.from_sets([[1], [2]])
    with pytest.raises(InputError) as bad:
        solve(problem, epsilon=0.5)
    with pytest.raises(UnreachableError) as unreachable:
        solve(problem, k=3)
    assert not isinstance(bad.value, UnreachableError)
    assert not isinstance(unreachable.value, ValueError)


def test_an_item_that_nothing_covers_gives_a_warning():
    with pytest.warns(mpi_minsmc.UncoveredWarning):
        result = solve(Problem.from_matrix([[1, 1], [0, 0]], item_names=["x", "y"]))
    assert result.uncovered == result.uncovered_table["item"] == ["y"]


@pytest.mark.parametrize(("release", "name"), each(lambda release: release.surface.SIGNATURES), ids=str)
def test_a_signature_has_only_gained_optional_arguments(surface, name):
    then = inspect.signature(eval(f"lambda {surface.SIGNATURES[name]}: None")).parameters
    now = inspect.signature(operator.attrgetter(name)(mpi_minsmc)).parameters
    for place, old in enumerate(then.values()):
        assert old.name in now
        new = now[old.name]
        assert new.kind in (old.kind, old.POSITIONAL_OR_KEYWORD), old.name
        assert old.kind is old.KEYWORD_ONLY or list(now).index(old.name) == place, old.name
        assert old.default is old.empty or repr(new.default) == repr(old.default), old.name
    for new in now.values():
        if new.name not in then and new.kind not in (new.VAR_POSITIONAL, new.VAR_KEYWORD):
            assert new.default is not new.empty, new.name


def test_the_fields_of_a_result(surface):
    """Only one cover costs 4."""
    rooms = {"hall": {1, 2, 3}, "stairs": {3, 4}, "attic": {4, 5}, "roof": {1, 2, 3, 4, 5}}
    result = solve(Problem.from_sets(rooms, costs=[2, 3, 2, 9]))
    assert isinstance(result, mpi_minsmc.Result)
    assert_typed({name: getattr(result, name) for name in surface.RESULT}, surface.RESULT, "Result")
    assert dict(zip(result.picks, result.indices.tolist(), strict=True)) == {"hall": 0, "attic": 2}
    assert (result.cost, result.value, result.target) == (4, 5, 5)
    assert_round_log(surface, result.rounds, result.summary["adaptive_rounds"])
    assert result.rounds["kind"][0] == "singles"


@pytest.mark.parametrize(("release", "name"), each(lambda release: release.surface.CALLS), ids=str)
def test_a_class_method_makes_a_problem_whose_optimum_is_found(surface, name):
    """Where picks are pinned, no others are as good."""
    arguments, goal, optimum, columns = surface.CALLS[name]
    problem = eval(f"Problem.{name}({arguments})")
    result = solve(problem, **goal)
    assert_holds({key: getattr(result, key) for key in optimum}, optimum, rounded=True)
    assert mpi_minsmc.verify(problem, result)
    for table, titles in zip(("pick_table", "item_table"), columns, strict=False):
        assert set(titles.split()) <= set(getattr(result, table)), table


def test_the_keywords_of_from_file_and_their_flags_read_the_same_instances(
    program, release, surface, monkeypatch
):
    release.lay_out(program.folder)
    monkeypatch.chdir(program.folder)
    for name, text in surface.TEXTS.items():
        (program.folder / name).write_text(text, encoding="cp1250")
    commands, checksums, used = [], [], set()
    for path, keywords, pinned in surface.READINGS:
        with warnings.catch_warnings(action="ignore", category=mpi_minsmc.InputWarning):
            summary = solve(Problem.from_file(path, **keywords), improve=0).summary
        facts = pinned if isinstance(pinned, dict) else {"checksum": pinned}
        assert_holds(summary, facts, place=f"{path}: ", rounded=True)
        flags = {
            f"--{name.replace('_', '-')}": "" if value is True else value for name, value in keywords.items()
        }
        commands.append(f"{path} --improve 0 " + " ".join(f"{flag} {flags[flag]}" for flag in flags))
        checksums.append(summary["checksum"])
        used |= set(flags)
    assert used == set(surface.SOURCE) - {"--seed"}
    assert [summary["checksum"] for summary in printed(program, *commands)] == checksums

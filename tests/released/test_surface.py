"""Programs that were written against 0.1.0 keep working. surface.py has what they may rely on."""

import builtins
import inspect
import json
import operator
import re

import h5py
import pytest

import mpi_minsmc
from mpi_minsmc import InputError, Problem, UnreachableError, solve
from tests.released import cases, surface
from tests.support.several import several

UNKNOWN = "--no-such-flag"
FAILING = """
class Failing:
    elements = 3

    def value(self, chosen):
        return 1 / 0
"""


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


def assert_round_log(columns, count):
    for name, kinds in surface.ROUND_COLUMNS.items():
        assert columns[name].dtype.kind in kinds, name
        assert columns[name].shape == (count,), name


@pytest.mark.parametrize("verb", surface.FLAGS)
def test_every_flag_and_choice_is_accepted(program, verb):
    """Given all of them and then an unknown flag, the parser objects to that one alone."""
    commands = []
    for positionals in surface.POSITIONALS[verb]:
        for rivals in surface.RIVALS:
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


def test_the_exit_statuses(program):
    cases.lay_out(program.folder)
    (program.folder / "failing.py").write_text(FAILING)
    several(program, *surface.STATUSES, statuses=surface.STATUSES.values())


def test_the_keys_of_json_and_the_columns_of_the_round_log(program):
    cases.lay_out(program.folder)
    typed = {
        "stations.h5 --improve 0 --json": surface.SOLVE_JSON,
        f"{cases.BLOGS} --samples 500 --improve 0 --json": surface.SOLVE_JSON | {"reach": surface.REACH},
        "info stations.h5 --json": surface.INSTANCE_INFO_JSON,
        "info stations.run.h5 --json": surface.RUN_INFO_JSON,
        "verify stations.run.h5 --json": surface.VERIFY_JSON,
    }
    printed = [json.loads(done.stdout) for done in several(program, *typed)]
    for (command, wanted), found in zip(typed.items(), printed, strict=True):
        assert_typed(found, wanted, f"({command})")
    with h5py.File(program.folder / "stations.run.h5", "r") as file:
        assert_round_log(file["rounds"], printed[0]["adaptive_rounds"])


def test_the_names():
    assert set(surface.NAMES) <= set(mpi_minsmc.__all__)
    assert re.match(r"\d+\.\d+\.\d+", mpi_minsmc.__version__)


def test_the_exceptions():
    for name, bases in surface.BASES.items():
        error = getattr(mpi_minsmc, name)
        assert error.exit_status == surface.EXIT_STATUSES[name]
        for base in bases:
            assert issubclass(error, getattr(mpi_minsmc if base in surface.NAMES else builtins, base)), name
    problem = Problem.from_sets([[1], [2]])
    with pytest.raises(InputError) as bad:
        solve(problem, epsilon=0.5)
    with pytest.raises(UnreachableError) as unreachable:
        solve(problem, k=3)
    assert not isinstance(bad.value, UnreachableError)
    assert not isinstance(unreachable.value, ValueError)


@pytest.mark.parametrize("name", surface.SIGNATURES)
def test_a_signature_has_only_gained_optional_arguments(name):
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


def test_the_fields_of_a_result():
    rooms = {"hall": {1, 2, 3}, "stairs": {3, 4}, "attic": {4, 5}, "roof": {1, 2, 3, 4, 5}}
    result = solve(Problem.from_sets(rooms, costs=[2, 3, 2, 9]), improve=0)
    assert isinstance(result, mpi_minsmc.Result)
    assert_typed({name: getattr(result, name) for name in surface.RESULT}, surface.RESULT, "Result")
    assert (result.picks, result.indices.tolist()) == (["hall", "attic"], [0, 2])
    assert (result.cost, result.value, result.target) == (4, 5, 5)
    assert_round_log(result.rounds, result.summary["adaptive_rounds"])
    assert result.rounds["kind"][0] == "singles"


def test_the_keywords_of_from_file_and_their_flags_read_the_same_instances(program, monkeypatch):
    monkeypatch.chdir(program.folder)
    for name, text in surface.TEXTS.items():
        (program.folder / name).write_text(text, encoding="cp1250")
    commands, used = [], set()
    for path, keywords, checksum in surface.READINGS:
        assert solve(Problem.from_file(path, **keywords), improve=0).summary["checksum"] == checksum, keywords
        flags = {
            f"--{name.replace('_', '-')}": "" if value is True else value for name, value in keywords.items()
        }
        commands.append(f"{path} --improve 0 --json " + " ".join(f"{flag} {flags[flag]}" for flag in flags))
        used |= set(flags)
    assert used == set(surface.SOURCE) - {"--seed"}
    checksums = [json.loads(done.stdout)["checksum"] for done in several(program, *commands)]
    assert checksums == [checksum for _, _, checksum in surface.READINGS]

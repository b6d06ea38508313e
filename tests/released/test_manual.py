"""The recipes and the Python examples of a release's manual still run, and answer no worse."""

import re

import pytest

from tests.released.checks import assert_answers, printed
from tests.released.recipes import files_in, run_recipe
from tests.released.releases import each, names_in, oracle_in
from tests.support.several import several


@pytest.mark.parametrize(("release", "name"), each(lambda release: release.blocks("sh")), ids=str)
def test_a_recipe(program, release, name):
    recipe, released, folder = release.blocks("sh")[name], release.answers[name], program.folder
    output = run_recipe(release, name, folder)
    assert set(files_in(folder)) >= set(released["files"])
    picks = {}
    for run, answer in released["runs"].items():
        (summary,) = printed(program, f"info {run}")
        assert_answers(summary, answer, recipe, release.is_rounded(name))
        several(program, f"verify {run} {oracle_in(recipe)}")
        picks[run] = names_in(folder / run, "solution")
    for path, is_pace in re.findall(r"--solution (\S+)( --solution-format pace)?", recipe):
        if path == "-":
            assert any(sorted(output.splitlines()[: len(names)]) == sorted(names) for names in picks.values())
        else:
            wanted = [[str(len(names)), *names] if is_pace else names for names in picks.values()]
            assert (folder / path).read_text("utf-8").splitlines() in wanted


@pytest.mark.parametrize(("release", "name"), each(lambda release: release.blocks("python")), ids=str)
def test_a_python_example(program, release, name):
    """Each checks its own answer."""
    script = release.blocks("python")[name]
    if name in release.cases.AMENDMENTS:
        written, amended = release.cases.AMENDMENTS[name]
        assert written in script
        script = script.replace(written, amended)
    assert "assert " in script
    program.run(script, program=["-c"], ranks=2 if "COMM_WORLD" in script else 1)

"""The manual's examples run as written."""

import os
import re
import subprocess

import pytest

from tests.support.launch import DATA, ENVIRONMENT, ROOT, TIMEOUT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_guides_recipes_on_two_ranks(tmp_path):
    """tests/mpi shows that the answers are those of one rank."""
    (tmp_path / "data").symlink_to(DATA)
    recipes = blocks("docs/guide.md", "sh")
    assert len(recipes) > 10
    for written in recipes:
        recipe = re.sub(r"^python", "mpirun -n 2 python", written, flags=re.MULTILINE)
        done = subprocess.run(
            ["bash", "-ec", recipe],
            cwd=tmp_path,
            env=os.environ | ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
        )
        assert done.returncode == 0, recipe + done.stderr
        assert "on 1 rank" not in done.stdout
        assert "(checked)" in done.stdout or "verified" in done.stdout


@pytest.mark.parametrize(
    "script", blocks("docs/python.md", "python") + blocks("README.md", "python"), ids=len
)
def test_the_python_examples(program, script):
    program.run(script, program=["-c"], ranks=2 if "COMM_WORLD" in script else 1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]

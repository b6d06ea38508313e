"""The manual's examples run as written."""

import re

import pytest

from tests.support.guide import GUIDE, refreshed
from tests.support.launch import DATA, ROOT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_guides_recipes_on_two_ranks(tmp_path):
    """tests/mpi shows that the answers are those of one rank."""
    assert refreshed(tmp_path) == GUIDE.read_text(), "python -m tests.support.guide writes the guide afresh"


@pytest.mark.parametrize(
    "script",
    [
        script
        for page in ("docs/python.md", "docs/numbers.md", "README.md")
        for script in blocks(page, "python")
    ],
    ids=len,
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

import shutil

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.h5"], "absent.h5: cannot be read"),
        (["crews.h5"], "crews.h5: this is an instance file, not a run file"),
        (["owned.txt"], "owned.txt: not a run file"),
        (["sample.h5", "--out", "page.svg"], "page.svg: --out must end in .html, .png or .pdf"),
        (["sample.h5", "--picks", "sample.h5"], "sample.h5: is an HDF5 file"),
        (["sample.h5", "--rounds", "greedy.h5"], "greedy.h5: is an HDF5 file"),
        (["names.h5", "--picks", "<i>$x^$.csv"], "<i>$x^$.csv: is an input of names.h5"),
        (["sample.h5", "--rounds", "a.csv", "--picks", "./a.csv"], "./a.csv: this command already"),
        (["sample.h5", "--out", "a.html", "--picks", "absent/a.csv"], "absent/a.csv: cannot be written"),
    ],
)
def test_refusal_changes_no_file(program, runs, arguments, message):
    program.folder = runs
    before = {path: path.read_bytes() for path in runs.iterdir()}
    assert program.error("report", *arguments).startswith(f"error: {message}")
    assert {path: path.read_bytes() for path in runs.iterdir()} == before


def test_truncated_run_file(program, runs):
    with open(shutil.copy(runs / "sample.h5", program.folder), "r+b") as file:
        file.truncate(4000)
    assert "sample.h5: damaged or truncated" in program.error("report", "sample.h5")

import pytest

from tests.support.launch import Program

NAMES = [
    "=1+1",
    "@SUM(A1)",
    "-5",
    "-5+3",
    "'quoted",
    "<script>alert(1)</script>",
    r"$\bad$",
    "a;=b",
    "Łódź 東京",
]


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """A folder of run files of every sort."""
    program = Program(tmp_path_factory.mktemp("runs"))
    program.run("generate", "rail", "crews.h5", "--elements", 3000, "--items", 300)
    program.run("crews.h5", "--improve", 0.2, "--out", "sample.h5", ranks=2)
    program.run("crews.h5", "--improve", 0, "--method", "greedy", "--out", "greedy.h5")
    program.run("crews.h5", "--k", 0, "--out", "empty.h5")
    program.run("crews.h5", "--walltime", 0, "--out", "stopped.h5", status=75)
    rows = "".join(f'"{name}",item {i}\n' for i, name in enumerate(NAMES))
    (program.folder / "<i>$x^$.csv").write_text(f"element,item\n{rows}", encoding="utf-8")
    (program.folder / "owned.txt").write_text("-5\n")
    program.run("<i>$x^$.csv", "--format", "pairs", "--include", "owned.txt", "--out", "names.h5")
    return program.folder

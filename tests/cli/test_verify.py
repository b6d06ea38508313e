import h5py
import pytest

from tests.support.launch import DATA, Program

CREWS = DATA / "crews.rail"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("solved"))
    (program.folder / "own").write_text("5\n17\n")
    (program.folder / "not").write_text("6\n")
    goal = "--fraction", 0.95, "--include", "own", "--exclude", "not"
    return program, goal, program.json(CREWS, *goal, "--improve", 0.3, "--out", "r.h5", "--solution", "picks")


def test_a_run_and_its_list_verify(solved):
    program, goal, summary = solved
    for arguments in (
        ["r.h5"],
        [CREWS, "r.h5"],
        [CREWS, "picks", *goal],
        [CREWS, "--solution", "picks", *goal],
    ):
        found = program.json("verify", *arguments)
        assert (found["cost"], found["value"], found["verified"]) == (summary["cost"], summary["value"], True)
    assert program.json("verify", "r.h5")["lower_bound"] == pytest.approx(summary["lower_bound"], rel=1e-3)


def test_a_bad_list_fails(solved):
    program, goal, _ = solved
    (program.folder / "bad").write_text("6\n7\n7\n")
    problems = program.json("verify", CREWS, "bad", *goal, status=1, ranks=2)["problems"]
    assert "below the target" in problems[0]
    assert problems[1:] == ["7 is listed twice", "6 is excluded"]


@pytest.mark.parametrize(
    ("group", "name", "excess"),
    [
        ("summary", "cost", 1),
        ("summary", "value", 1),
        ("summary", "lower_bound", 2),
        ("summary", "optimal", True),
        ("bound", "value", 1),
    ],
)
def test_a_false_claim_fails(solved, group, name, excess):
    program = solved[0]
    (program.folder / "false.h5").write_bytes((program.folder / "r.h5").read_bytes())
    with h5py.File(program.folder / "false.h5", "r+") as file:
        file[group].attrs[name] += excess
    assert "FAILED: the run claims" in program.run("verify", "false.h5", status=1).stdout


def test_another_instance_is_refused(solved):
    program = solved[0]
    program.run("generate", "rail", "other.h5", "--elements", 3000)
    assert "another instance" in program.error("verify", "other.h5", "r.h5")
    assert "not a run file" in program.error("verify", CREWS, "other.h5")


def test_mistakes_are_named(solved):
    program = solved[0]
    assert "--demand says how to read INPUT" in program.error("verify", "r.h5", "--demand", 3)
    assert "absent.h5: no such file" in program.error("verify", "absent.h5")
    assert "verfy: is neither a file nor one of solve" in program.error("verfy", "r.h5")


def test_no_output_replaces_a_list_or_an_oracle(solved):
    program, code = solved[0], (DATA / "sensors.py").read_text()
    (program.folder / "model.py").write_text(code)
    assert "is Python code" in program.error("--oracle", "model:river", "--solution", "model.py")
    assert "is Python code" in program.error("report", "r.h5", "--picks", "model.py")
    assert "is an input of r.h5" in program.error("report", "r.h5", "--picks", "own")
    assert (program.folder / "model.py").read_text() == code
    assert (program.folder / "own").read_text() == "5\n17\n"

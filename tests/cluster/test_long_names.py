"""Names of over 15 bytes, which numpy stores apart from its array. `make test-install` tries old numpy."""

import pytest

CHEAP = ["north riverside station", "the old mill by the weir " * 20 + "(Łódź)"]
DEAR = "south hillside station"
FIELDS = [f"the field behind farm number {number}" for number in range(2)]


@pytest.fixture
def stations(program):
    pairs = [*zip(CHEAP, FIELDS, strict=True), (DEAR, FIELDS[0])]
    rows = "".join(f"{station},{field}\n" for station, field in pairs)
    (program.folder / "stations.csv").write_text(f"element,item\n{rows}", encoding="utf-8")
    costs = f"element,cost\n{CHEAP[0]},1\n{CHEAP[1]},1\n{DEAR},5\n"
    (program.folder / "costs.csv").write_text(costs, encoding="utf-8")
    return "stations.csv", "--costs", "costs.csv"


def picks(program):
    return sorted((program.folder / "picks.txt").read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("ranks", [1, 2])
def test_long_names_reach_the_solution(program, stations, ranks):
    program.run(*stations, "--solution", "picks.txt", ranks=ranks)
    assert picks(program) == CHEAP


def test_long_names_survive_an_instance_file(program, stations):
    program.run("convert", *stations, "stations.h5")
    program.run("stations.h5", "--solution", "picks.txt")
    assert picks(program) == CHEAP
    assert "verified" in program.run("verify", "stations.h5", "picks.txt").stdout

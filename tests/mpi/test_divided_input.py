"""Ranks that read an input together get the instance, or the error, that one rank gets."""

import codecs
import gzip
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.inputs.builders import external_sort
from mpi_minsmc.inputs.readers import container, division
from mpi_minsmc.inputs.source import Divided, Stored
from mpi_minsmc.inputs.store import store
from mpi_minsmc.instance.partition import split_block
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_reader import open_instance
from tests.support.layouts import layouts

pytestmark = pytest.mark.mpi(min_size=2)

LAYOUTS = layouts()


@pytest.fixture(autouse=True)
def small_shares(monkeypatch):
    monkeypatch.setattr(division, "SMALL_INPUT", 0)
    monkeypatch.setattr(container, "PIECE", 509)
    monkeypatch.setattr(external_sort, "STEP", 300)


@pytest.fixture
def saved(comm, shared_folder):
    def save(content, name="input"):
        comm.barrier()  # a rank may still be reading the last file of this name
        if comm.rank == 0:
            (shared_folder / name).parent.mkdir(exist_ok=True)
            (shared_folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        comm.barrier()
        return shared_folder / name

    return save


def text_of(lines):
    return "".join(f"{line}\n" for line in lines)


def listed(*arrays):
    return [None if array is None else array.tolist() for array in arrays]


def outcome(problem, team, share_of):
    """The error, or what the rank `share_of` holds of the instance; and whether it was divided."""
    try:
        with team.propagate_errors():
            source = problem._spec.open_on(team)
            block = source.load(team)
    except InputError as error:
        return str(error), None
    if team.size == 1:
        block = split_block(block, share_of.size)[share_of.rank]
    header = source.header
    names = [each.of(np.arange(each.count)) for each in (header.elements, header.items) if share_of.is_root]
    arrays = listed(header.weights, header.demands, *vars(block).values())
    return (header.description, header.unit, header.dense, names, arrays), isinstance(source, Divided)


def as_alone(team, path, is_divided=True, **options):
    problem = Problem.from_file(path, **options)
    together, was_divided = outcome(problem, team, team)
    for of_team, alone in team.allgather_objects((together, outcome(problem, Team(), team)[0])):
        assert of_team == alone
    assert was_divided == is_divided, together
    return together


def refused_as_alone(team, path, **options):
    return as_alone(team, path, is_divided=None, **options)


@pytest.fixture
def layout(request, team):
    """One of a pair of layouts. These tests run on 2 ranks and on 3, which take one each."""
    return LAYOUTS[request.param[team.size % 2]]


def pairs_of(*names):
    return pytest.mark.parametrize(
        "layout", list(zip(names[::2], names[1::2], strict=True)), indirect=True, ids="/".join
    )


@pairs_of(*LAYOUTS)
def test_a_layout(team, saved, layout):
    as_alone(team, saved(text_of(layout[0])), **layout[1])


@pairs_of("rail", "fimi", "pairs, facility", "pace")
def test_any_line_end(team, saved, layout):
    lines, options = layout
    windows = codecs.BOM_UTF8 + "\r\n".join(lines).encode()
    assert as_alone(team, saved(windows), **options) == as_alone(team, saved("\r".join(lines)), **options)


def test_a_cut_between_a_return_and_its_line_feed(team, saved, monkeypatch):
    monkeypatch.setattr(container, "PIECE", 4)
    assert as_alone(team, saved("123\r\n" + "45\r\n" * 9), format="fimi")[4][2] in ([], list(range(10)))
    assert "line 11: " in refused_as_alone(team, saved("123\r\n" + "45\r\n" * 9 + "\0"), format="fimi")


@pairs_of("rail", "fimi", "mtx", "pairs, costs")
def test_a_layout_in_parts(team, saved, layout):
    lines, options = layout
    whole = outcome(Problem.from_file(saved(text_of(lines)), **options), Team(), team)[0]
    saved("", "parts/_SUCCESS")
    saved(gzip.compress(text_of(lines[:5]).encode()), "parts/part-2.txt.gz")
    saved(gzip.compress(text_of(lines[5:50]).encode()), "parts/part-9.txt.gz")
    folder = saved(text_of(lines[50:]), "parts/part-10.txt").parent
    description, *rest = as_alone(team, folder, **options)
    assert (description, *rest) == (f"{whole[0]}; 3 parts, part-2.txt.gz to part-10.txt", *whole[1:])


@pairs_of("rail", "edges", "dimacs", "hypergraph", "pairs", "mtx")
def test_the_first_fault_is_told_with_its_line(team, saved, layout):
    lines, bad = text_of(layout[0]).splitlines(), "1 1 x 0"
    at = len(lines) * 6 // 10
    path = saved(text_of([*lines[:at], bad, *lines[at:], bad]))
    assert f"input: line {at + 1}: " in refused_as_alone(team, path, **layout[1])


@pairs_of("mtx", "rail")
def test_more_or_less_than_the_header_says(team, saved, layout):
    lines, options = layout
    for text in (text_of(lines[:-9]), text_of(lines[:-9])[:-3], text_of(lines + lines[2:])):
        refused_as_alone(team, saved(text), **options)


def test_contradictions_between_shares(team, saved):
    lines, options = LAYOUTS["pairs, costs"]
    element, item, _, cost = lines[1].split(";")
    again = saved(text_of([*lines, f"{element};{item};2;{cost}"]))
    assert f"element '{element}' has two amounts for item '{item}'" in refused_as_alone(
        team, again, **options
    )
    for after in ([], ["new;t3;1;1"] * 60 + ["x"]):
        dearer = saved(text_of([*lines[:1], "new;t1;1;1", *lines[1:], "new;t2;1;2", *after]))
        assert f"line {len(lines) + 2}: 'new' has another cost" in refused_as_alone(team, dearer, **options)


def test_what_cannot_be_cut_is_left_to_rank_0(team, saved):
    rail = text_of(LAYOUTS["rail"][0][1:])
    as_alone(team, saved(rail.encode("utf-16")), False, format="rail")
    as_alone(team, saved(gzip.compress(rail.encode())), False, format="rail")
    as_alone(team, saved('element,item\na,b\n"' + "x,y\n" * 400 + '",z\n'), False)
    as_alone(team, saved("1 300 1\n" + "1 1 1\n" * 299 + "1 1\n"), False, format="rail")
    as_alone(team, saved(rail.replace("\n", " ")), False, format="rail")
    as_alone(team, saved("element,item\na,b\n"), False)  # fewer lines than ranks
    late_comma = [
        "element;item;amount",
        *(f"a;{i};1" for i in range(300)),
        "a;b;1,5",
        *(f"b;{i};1" for i in range(300)),
    ]
    as_alone(team, saved(text_of([*late_comma, "c;d;1.250"])), False)


def test_a_code_page_is_judged_by_the_whole_file(team, saved):
    text = text_of(LAYOUTS["pairs"][0][:200]).encode()
    assert "Windows-1252" in as_alone(team, saved(text + b"caf\xe9,1\n"))[0]
    mixed = text.replace(b"\n", "\né,1\n".encode(), 1) + b"caf\xe9,1\n"
    assert "is not UTF-8" in refused_as_alone(team, saved(mixed))


def test_files_and_folders_that_only_rank_0_has(team, saved, tmp_path, monkeypatch):
    lines, options = LAYOUTS["rail"]
    (own := tmp_path / f"node {team.rank}").mkdir()
    monkeypatch.chdir(own)
    if team.rank != 1:
        Path("input").write_text(text_of(lines))
    found = outcome(Problem.from_file("input", **options), team, team)
    shared = saved(text_of(lines))
    assert found == (as_alone(team, shared, **options), False)
    store(team, Problem.from_file(shared, **options)._spec.open_on(team), "out.h5", 3)
    assert sum(name.startswith("out") for name in os.listdir()) == (4 if team.is_root else 0)


def test_side_files_and_influence(comm, team, saved):
    costs = saved(text_of(f"{vertex},{vertex % 9}" for vertex in range(1, 201)), "costs")
    path = saved(text_of(LAYOUTS["pace"][0]))
    as_alone(team, path, costs=costs, weights=saved("3,0.5\n", "weights"), demands=saved("9,2\n", "demands"))
    path = saved(text_of(LAYOUTS["edges, odd labels"][0]))
    assert "has no cost" in refused_as_alone(team, path, format="edges", costs=saved("7,1\n", "costs"))
    problem = Problem.from_file(path, objective="influence", samples=200)
    together, alone = (
        solve(problem, fraction=0.5, method="sweep", improve=0, comm=each) for each in (comm, None)
    )
    assert (together.picks, together.summary["checksum"]) == (alone.picks, alone.summary["checksum"])


def test_parquet_by_row_groups(team, saved):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")

    def file_of(elements, items):
        sink = arrow.BufferOutputStream()
        parquet.write_table(arrow.table({"element": elements, "item": items}), sink, row_group_size=97)
        return sink.getvalue().to_pybytes()

    elements, items = [7 * v % 300 for v in range(500)], [f"t{v % 41}" for v in range(500)]
    as_alone(team, saved(file_of(elements, items), "table"))
    items[470] = None
    assert "row 471, column 'item'" in refused_as_alone(team, saved(file_of(elements, items), "table"))


@pytest.mark.parametrize(("name", "shards"), [("rail", 1), ("mtx", 2), ("fimi", 5)])
def test_shards_are_those_that_one_rank_writes(team, saved, shared_folder, name, shards):
    lines, options = LAYOUTS[name]
    problem = Problem.from_file(saved(text_of(lines)), memory=1, **options)
    store(team, problem._spec.open_on(team), path := str(shared_folder / "out.h5"), shards)
    team.barrier()
    assert sum(map(len, Stored(open_instance(path)).blocks())) == 200  # and the checksum fits
    stored, read = (outcome(each, Team(), Team())[0] for each in (Problem.from_file(path), problem))
    assert stored[:4] == read[:4]


AMOUNTS = np.random.default_rng(0).integers(1, 4, (40, 200)) * (
    np.random.default_rng(1).random((40, 200)) < 0.1
)


def test_each_rank_passes_its_own_columns(comm):
    amounts, costs, names = (
        AMOUNTS / np.where(np.arange(200) < 190, 1, 2),
        np.arange(200) % 7 + 1,
        [(v,) for v in range(200)],
    )
    first = 0 if comm.size % 2 else 70  # the columns of rank 0
    own = slice(*[0, *np.linspace(first, 200, comm.size, dtype=int)][comm.rank :][:2])
    for given in (lambda part: {"names": names[part]}, lambda _: {}):
        block = Problem.from_matrix(
            sparse.csc_array(amounts)[:, own], costs=costs[own], demands=2, divided=True, **given(own)
        )
        whole = Problem.from_matrix(amounts, costs=costs, demands=2, **given(slice(None)))
        together, alone = (
            solve(block, method="sweep", improve=0, comm=comm),
            solve(whole, method="sweep", improve=0),
        )
        assert (together.picks, together.summary["checksum"]) == (alone.picks, alone.summary["checksum"])


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ({"matrix": AMOUNTS[1:]}, "number of rows differs between rank 0 and rank 1"),
        ({"matrix": -AMOUNTS}, r"rank 1: matrix\[.* is negative"),
        ({"costs": 2}, "costs: whether there are any differs"),
        ({"demands": 2}, "rank 1: demands: differs from rank 0's"),
        ({"divided": False}, "the ranks were given different"),
    ],
)
def test_columns_that_do_not_fit_together(comm, odd, message):
    arguments = {"matrix": AMOUNTS, "divided": True} | (odd if comm.rank == 1 else {})
    with pytest.raises(InputError, match=message):
        solve(Problem.from_matrix(**arguments), improve=0, comm=comm)

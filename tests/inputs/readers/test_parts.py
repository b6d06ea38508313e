import gzip

import pytest

from mpi_minsmc import InputError, Problem, solve
from tests.inputs.builders.instances import drained
from tests.support.several import several

HEADER = "site,town\n"


@pytest.fixture
def folder(tmp_path):
    """A folder that has these files."""

    def folder(**files):
        (tmp_path / "parts").mkdir(exist_ok=True)
        for name, content in files.items():
            (tmp_path / "parts" / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "parts"

    return folder


def read(path, **options):
    return drained(Problem.from_file(path, **options)._spec.open())


def test_a_folder_and_a_list_of_its_files_are_read_in_natural_order(folder):
    markers = {"_SUCCESS": "9", ".p2.crc": "9", "p2.crc": "9", "p1": "", "p0.gz": gzip.compress(b"")}
    parts = folder(p10="c\n", p2="a\n\n", p9="b", **markers)
    for given in (parts, sorted(parts.iterdir())):
        instance = read(given, format="fimi")
        assert instance.sets == {"1": {"a"}, "3": {"b"}, "4": {"c"}}
        assert "3 parts, p2 to p10; some parts end without a line break" in instance.header.description


@pytest.mark.parametrize("above", ["", "Sites and towns\n\n"])
@pytest.mark.parametrize("is_repeated", [True, False])
def test_a_header_is_in_the_first_part_and_perhaps_in_others(folder, above, is_repeated):
    again = (above + HEADER) * is_repeated
    parts = folder(a=above + HEADER, b=again + "s1,t1\ns2,t2\n", c=again, d=again + "s2,t3\n")
    assert read(parts, format="pairs").sets == {"s1": {"t1"}, "s2": {"t2", "t3"}}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"b": "town,site\nt2,s2\n"}, "b: line 1: does not start as .*a does"),
        ({"b": "depot,city\ns2,t2\n"}, "b: line 1: does not start as"),
        ({"b": f"s2,t2\n{HEADER}"}, "b: line 1: does not start as"),
        ({"b": f"{HEADER}s2,t2\ns3\n"}, "b: line 3: expected 2 fields"),
        ({"a": "s1,t1\ns2,t2\n", "b": "s1,t1\n"}, "cannot tell whether 's1, t1' names the columns"),
        ({"notes.txt": "x,y\n"}, "a and notes.txt do not look like parts of one file"),
        ({"a": ""}, "parts: has no files with data"),
    ],
)
def test_parts_that_do_not_fit_together(folder, files, message):
    with pytest.raises(InputError, match=message):
        read(folder(**{"a": f"{HEADER}s1,t1\n"} | files), format="pairs")


def test_lists_that_are_refused(folder, samples):
    parts = folder(a="1 2\n")
    with pytest.raises(InputError, match="is given as --costs, and is also among"):
        read([parts / "a", samples / "station_costs.csv"], costs=samples / "station_costs.csv")
    (parts / "day=1").mkdir()
    for given, message in (
        ([], "the list of files is empty"),
        ([parts / "a", parts / "a"], "is among the parts twice"),
        ([parts / "a", parts / "b"], "b: No such file"),
        (parts, "day=1: is a folder within a folder"),
        ([samples / "test_suite.npz", samples / "wells.csv"], "cannot be joined"),
    ):
        with pytest.raises(InputError, match=message):
            read(given)


def test_parquet_parts_are_matched_by_their_columns_names(folder):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    parts = folder()
    parquet.write_table(arrow.table({"element": [1], "item": ["a"]}).slice(0, 0), parts / "0")
    parquet.write_table(arrow.table({"element": [1], "item": [" a"]}), parts / "1")
    parquet.write_table(arrow.table({"item": ["b"], "element": [-2]}), parts / "2")
    assert solve(Problem.from_file(parts), improve=0).summary["entries"] == 2
    assert read(parts).sets == {"1": {"a"}, "-2": {"b"}}
    parquet.write_table(arrow.table({"element": [1], "town": ["a"]}), parts / "3")
    with pytest.raises(InputError, match="3: has other columns than"):
        read(parts)


def test_parts_on_the_command_line(folder, program):
    folder(a="element,item\nx,1\n", b="element,item\ny,2\n")
    commands = [
        "parts/b parts/a --improve 0 --out run.h5",
        "verify run.h5",
        "convert parts/a parts/b both.h5",
        "verify both.h5 run.h5",
        "verify parts/a run.h5",
        "convert parts parts/both.h5",
        "covert parts both.h5",
    ]
    *_, inside, misspelt = several(program, *commands, statuses=[0, 0, 0, 0, 2, 2, 2])
    assert "one more part" in inside.stderr and "neither a file nor" in misspelt.stderr

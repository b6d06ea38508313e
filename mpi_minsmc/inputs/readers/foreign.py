"""Formats that users bring and that have no reader here: what each is, and how to convert it."""

import re

from mpi_minsmc.errors import InputError

_WINDOW = 2**14  # bytes at the start of a file that are searched for a text format's signature

_CSV = "save the table as CSV"
_UNPACK = "unpack it first"


def _networkx(function: str) -> str:
    return (
        f"in Python, give networkx.{function}(path) to Problem.dominating_set, vertex_cover or influence, "
        "or save its edges as CSV"
    )


def _pandas(function: str) -> str:
    return f"save it as CSV, as pandas.{function}(path).to_csv('table.csv', index=False) does"


# Each of these signatures has a byte that no text has in that place.
_BINARY = {
    rb"\xd0\xcf\x11\xe0\xa1\xb1": (
        "an old Office file (.xls) or one with a password",
        "save it as .xlsx or CSV",
    ),
    rb"\x80[\x02\x03][]}()cX\x8c]|\x80[\x04\x05]\x95": (
        "a Python pickle",
        "load it yourself and give the data to Problem, or " + _CSV,
    ),
    rb"[XB]\n\0\0\0[\x02\x03]": ("an R object (.rds)", "in R, write.csv(readRDS(path), 'table.csv')"),
    rb"RD[XAB][23]\n[XAB]\n": ("an R workspace (.RData)", "in R, load(path) and write.csv the table"),
    rb"MATLAB [57]\.\d MAT-file": ("a MATLAB file", "in MATLAB, save the matrix as CSV with writematrix"),
    rb"SQLite format 3\0": ("an SQLite database", _CSV + ": sqlite3 -header -csv FILE 'select * from TABLE'"),
    rb"ARROW1\0\0|FEA1.{0,64}\0": ("a Feather or Arrow file", _pandas("read_feather")),
    rb"\xff{4}..\0\0\x10\0\0\0": ("an Arrow stream", "save the table as Parquet or CSV"),
    rb"ORC.{0,64}\0": ("an ORC file", _pandas("read_orc")),
    rb"Obj\x01": ("an Avro file", "save the table as Parquet or CSV"),
    rb"<stata_dta>": ("a Stata file", _pandas("read_stata")),
    rb"\$FL[23]@\(#\)": ("an SPSS file", _CSV),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", "save the array as .npy or CSV"),
    rb"\x89HDF\r\n\x1a\n": (
        "an HDF5 file in an archive, a pipe or the place of a table",
        "give an instance or run file by its own path, and save other data as .npy or CSV",
    ),
    rb"\0\0\x27\x0a\0{20}": (
        "a shapefile",
        "save its points as CSV: ogr2ogr -lco GEOMETRY=AS_XY out.csv FILE",
    ),
    rb"7z\xbc\xaf\x27\x1c": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18": ("an lz4 archive", "unpack it with lz4 -d"),
    rb"\x1f\x9d": ("a compress archive (.Z)", "unpack it with gzip -d"),
    rb"\x5d\0\0..\xff{8}|LZIP\x01": ("an lzma or lzip archive", "unpack it with xz -d"),
    rb"\xff\x06\0\0sNaPpY": ("a Snappy archive", _UNPACK),
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a.{0,64}\0|II\*\0|MM\0\*": ("an image", "give the data as CSV"),
}

# No table's header or first name could match these signatures. The first that matches is taken.
_PROLOGUE = r"(?:<\?xml\s[^>]*+>|<!--.*?-->|\s)*+"
_COMMENTS = r"(?:\s|(?:[#%\\]|//)[^\n]*+|/\*.*?\*/)*+"
_TEXT = {
    r"%PDF-\d\.\d": ("a PDF document", "copy its table into a spreadsheet, and save that as CSV"),
    r"\{\\rtf1": ("a rich text document (.rtf)", "save it as plain text"),
    r"version https://git-lfs\.": (
        "a Git LFS pointer",
        "fetch the file that it stands for with git lfs pull",
    ),
    _PROLOGUE + r"(?:<!doctype graphml[^>]*+>\s*+)?<graphml[\s>]": ("GraphML", _networkx("read_graphml")),
    _PROLOGUE + r"<gexf[\s>]": ("GEXF", _networkx("read_gexf")),
    _PROLOGUE + r"(?:<!doctype html|<(?:html|head|table)(?:\s[^>]*+)?>\s*+<.*</)": (
        "a web page (HTML)",
        "if a download gave this, fetch the raw file; if the page shows a table, save that as CSV",
    ),
    r"\s*+<(?:\?xml\s|[\w:]++\s[^>]*?xmlns)|\s*+<(\w++)>\s*+<.*</\1>\s*+\Z": ("XML", "save its data as CSV"),
    _COMMENTS + r"(?:(?:creator|version)\s[^\n]*+\s*+)*+graph\s*+\[\s*+\w++\s": (
        "GML",
        _networkx("read_gml"),
    ),
    _COMMENTS + r"""(?:strict\s++)?(?:di)?graph\s*+(?:"[^"]*+"|\w++)?\s*+\{(?=\s*\n|.*(?:--|->))""": (
        "a Graphviz graph (DOT)",
        _networkx("nx_pydot.read_dot"),
    ),
    _COMMENTS + r"(?:\*network[^\n]*+\s*+)?\*vertices[ \t]++\d": ("a Pajek network", _networkx("read_pajek")),
    _COMMENTS + r"(?:m(?:in|ax)(?:imi[sz]e|imum)?\s.*?\n[ \t]*+(?:subject to|such that|s\.t\.|st)\s.*?[<>=]"
    r"|m(?:in|ax)imi[sz]e\s++\w++:.*?\s\+\s|m(?:in|ax):[^;,]*?\+[^;,]*+;.*?[<>]=)": (
        "a model in LP format",
        "have your solver write it as MPS, which is read if it is a covering problem",
    ),
    _COMMENTS + r"@relation\s.*?@attribute\s": ("an ARFF table", _CSV),
}

# A zip-based format is recognised by a member that it always has.
_ZIPS = {
    "word/document.xml": ("a Word document", "copy its table into a spreadsheet, and save that as CSV"),
    "ppt/presentation.xml": ("a PowerPoint file", "copy its table into a spreadsheet, and save that as CSV"),
    "xl/workbook.bin": ("a binary Excel workbook (.xlsb)", "save it as .xlsx or CSV"),
    "META-INF/manifest.xml": ("an OpenDocument file (.ods)", "save it as .xlsx or CSV"),
    "Index/Document.iwa": ("a Numbers or Pages document", "export it as CSV"),
    "/data.pkl": ("a PyTorch file", "save the tensor with numpy.save"),
    ".shp": ("a zipped shapefile", "save its points as CSV: ogr2ogr -lco GEOMETRY=AS_XY out.csv FILE.shp"),
}


def refuse_foreign(path: str, start: bytes, encoding: str | None) -> None:
    """Raises InputError if a file that starts with these bytes is in one of these formats."""
    for mark, known in _BINARY.items():
        if re.match(mark, start, re.DOTALL):
            raise _refusal(path, *known)
    text = start[:_WINDOW].decode(encoding or "utf-8", "replace").removeprefix("\ufeff")
    for pattern, known in _TEXT.items():
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            raise _refusal(path, *known)


def refuse_foreign_zip(path: str, names: list[str]) -> None:
    for ending, known in _ZIPS.items():
        if len(names) > 1 and any(name.endswith(ending) for name in names):
            raise _refusal(path, *known)


def _refusal(path: str, what: str, way_out: str) -> InputError:
    return InputError(f"{path}: is {what}, which is not read; {way_out}")

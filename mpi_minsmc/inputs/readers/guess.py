"""Tell apart the formats that have no mark of their own. Where a file could be several, the user must say."""

from collections import Counter
from itertools import pairwise

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers import edges, orlib, pairs
from mpi_minsmc.inputs.readers.options import GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_parquet, open_table
from mpi_minsmc.inputs.readers.text import Text, is_data

Lines = list[list[str]]


def guess_format(text: Text, options: ReadOptions) -> str:
    if options.metric or options.neighbours is not None or options.standardise or options.name_column:
        return "points"
    if is_npy(text):
        return "edges" if _wants_graph(options) else "points"
    if is_parquet(text):
        return "edges" if _wants_graph(options) else _guess_table(open_table(text, options), options)
    lines = [line.split() for line in text.sample if is_data(line)]
    if not lines and not any(map(is_data, text.lines())):
        raise InputError(f"{text.path}: has no data")
    table_flags = options.delimiter or options.header is not None or options.columns or options.cost_column
    if lines and not table_flags and _is_plain_numbers(lines):
        return _guess_numbers(text, options, lines)
    if _wants_graph(options):
        return "edges"
    try:
        table = open_table(text, options)
    except InputError as error:
        raise InputError(f"{error}; if it is not a table, name its --format") from None
    return _guess_table(table, options)


def _wants_graph(options: ReadOptions) -> bool:
    return options.objective in GRAPH_OBJECTIVES or options.directed or options.probability is not None


def _is_plain_numbers(lines: Lines) -> bool:
    """Numbers between blanks from the start, even if a few later ones are damaged."""
    plain = [all(is_number(word) and "," not in word for word in line) for line in lines]
    return plain[0] and 2 * sum(plain) > len(plain)


def _guess_numbers(text: Text, options: ReadOptions, lines: Lines) -> str:
    widths = Counter(map(len, lines))
    width = len(lines[0]) if widths[len(lines[0])] >= 0.9 * len(lines) else None  # if they are all alike
    is_header = len(lines[0]) == 2 and all(map(is_integer, lines[0]))
    if (width or not is_header) and (_wants_graph(options) or options.objective == "facility"):
        return "edges" if _wants_graph(options) else "points"
    like_rail = [len(line) > 2 and line[1] == str(len(line) - 2) for line in lines[1:]]
    if is_header and sum(map(len, lines)) > 1000 and all(like_rail[:-1]) and len(set(map(tuple, lines))) > 5:
        return "rail"  # so many lines do not fit by chance, and a large file need not be read twice
    misfits = {layout: orlib.misfit(text, layout) for layout in ("scp", "rail")}
    fitting = [layout for layout, cause in misfits.items() if cause is None]
    if fitting:
        return _only(text.path, [*fitting, "edges"] if width == 2 else fitting)
    if is_header and width != 2 and not (len(lines) > 10 and _all_rising(lines)):
        raise InputError(
            f"{text.path}: starts as OR-Library does, but fits neither layout. As scp: {misfits['scp']}. "
            f"As rail: {misfits['rail']}. If it has one set a line, use --format fimi"
        )
    return _only(text.path, _by_shape(text, options, lines, width))


def _by_shape(text: Text, options: ReadOptions, lines: Lines, width: int | None) -> list[str]:
    """The formats that lines of numbers could have. `width` is None if they differ in length."""
    integers = all(is_integer(word) for line in lines for word in line)
    like_sets = integers and len(lines) > 1 and all(len(set(line)) == len(line) for line in lines)
    if width is None:
        return ["fimi"] if like_sets else []
    if not all(is_integer(word) for line in lines for word in line[:2]):
        return ["points"]
    if options.objective in ("cover", "hitting-set"):
        return _possible(pairs=width in (2, 3), fimi=integers)
    commented = text.sample[0].strip().startswith(("#", "%"))
    if width == 2 or (width == 3 and (commented or not integers)):
        return ["edges"]
    rising = like_sets and _all_rising(lines)
    if width > 3 and (rising or not integers):
        return ["fimi" if rising else "points"]
    return _possible(edges=width > 1, pairs=width == 3, fimi=True, points=True)


def _possible(**formats: bool) -> list[str]:
    return [name for name, is_possible in formats.items() if is_possible]


def _all_rising(lines: Lines) -> bool:
    """As transactions usually are, and costs or coordinates hardly ever."""
    pairs_of_words = (pair for line in lines for pair in pairwise(line))
    return all(is_integer(a) and is_integer(b) and float(a) < float(b) for a, b in pairs_of_words)


def _guess_table(table: Table, options: ReadOptions) -> str:
    if not table.sample:
        raise InputError(f"{table.path}: has no rows of data")
    if options.objective in ("cover", "hitting-set") or pairs.titled_pair(table):
        return "pairs"
    columns = table.columns(options.columns) if options.columns else list(range(table.width))
    if options.cost_column:
        cost_column = table.column(options.cost_column, "--cost-column")
        columns = [column for column in columns if column != cost_column]
    words = [not table.is_numeric(column) for column in columns]
    if options.objective == "facility":
        return "pairs" if words[:2] == [True, True] and len(columns) <= 3 else "points"
    if (ends := edges.titled_ends(table)) and not table.has_fractions(ends):
        return "edges"
    if sum(words) >= 2 and len(columns) - sum(words) <= 1:
        return _only(
            table.path, ["pairs"] if table.titles or table.has_delimiter else ["edges", "pairs", "fimi"]
        )
    if table.has_fractions(columns[:2]) or (len(columns) > 3 and 2 * sum(words) < len(columns)):
        return "points"
    if words == [True, False] or words == [False, True]:
        return "pairs"
    return _only(table.path, ["pairs", "edges", "points"] if table.width > 1 else [])


def _only(path: str, formats: list[str]) -> str:
    if len(formats) == 1:
        return formats[0]
    if not formats:
        raise InputError(f"{path}: cannot tell the format from the content; name it with --format")
    raise InputError(
        f"{path}: could be several formats; use {' or '.join('--format ' + name for name in formats)}"
    )

"""The readings of words that are not a table: named sets, edges between tuples, and ragged rows."""

import re
from collections import Counter
from dataclasses import replace

from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.notation import (
    BRACKETED,
    TIGHT_COLON,
    is_networkx,
    is_tuple,
    list_delimiter,
    named_line_form,
    split_list,
)
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition import lines as numeric
from mpi_minsmc.inputs.readers.recognition.lines import (
    COSTED_SETS,
    EDGES,
    NAMED_SETS,
    NEIGHBOURS,
    SETS,
    UNEVEN,
)
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers
from mpi_minsmc.inputs.readers.recognition.reading import Flags, Reading, doubted, wants_cover, wants_graph
from mpi_minsmc.inputs.readers.tables.layout import Row
from mpi_minsmc.inputs.readers.tables.numerals import is_number

_TITLES = re.compile(
    r"(set|name|id|element|node|vertex)( ?(id|name))?\W+(items?|members?|elements?|covers|neighbou?rs)\W*",
    re.IGNORECASE,
)
_NUMBERED_TITLES = re.compile(r"[^\W\d]+\W+([^\W\d]+[ _]?)1\W+\1[2]\b.*")  # name,item1,item2
_NO_LIST = re.compile(r"\{.*:|\[[^[]*\]\s+\[")  # a dict, or labels in brackets
_UNIVERSE = re.compile(r"\s*(U|(?i:univers\w*|ground[ _]?set|(all[ _])?(items|elements)))\s*[:=]")
_PRICED = re.compile(r"(.*?\S)[\s,(\[]+(?:cost\W*)?[$]?[0-9.]+[)\]]?")  # such as: s1 (2.5)


def of_notation(lines: list[tuple[int, str]], options: ReadOptions) -> list[Reading]:
    """Returns the readings as named sets or networkx edges, given the first lines of data, numbered."""
    flags: Flags = {}
    if options.header is None and len(lines) > 1 and _is_heading([line for _, line in lines]):
        flags, lines = {"header": lines[0][0]}, lines[1:]
    texts = [line for _, line in lines]
    if not flags and is_networkx(texts):
        return [_as_edges(texts, options)]
    found = _named_lines(texts, options)
    if found and options.header is None and _UNIVERSE.match(texts[0]):
        doubt = f"line {lines[0][0]} may list all the items, and be no set to pick"
        without = replace(found[0], what=f"{found[0].what}, below that line").with_flags(header=lines[0][0])
        return doubted([without, found[0].with_flags(header=0)], doubt)
    return [reading.with_flags(**flags) for reading in found]


def _is_heading(lines: list[str]) -> bool:
    return _has_titles(lines) or re.fullmatch(r"[0-9\s]+", lines[0]) is not None


def _has_titles(lines: list[str]) -> bool:
    """Whether the first line has titles. Numbered words are members if later lines have their like."""
    if numbered := _NUMBERED_TITLES.fullmatch(lines[0].strip()):
        return not re.search(rf"\b{numbered[1]}[0-9]", "\n".join(lines[1:]))
    return _TITLES.fullmatch(lines[0].strip()) is not None


def _as_edges(lines: list[str], options: ReadOptions) -> Reading:
    if is_tuple(lines[0]) and not wants_graph(options):
        doubt = "has a tuple on each line; if those are pairs or points, save them as CSV"
        return replace(EDGES, is_likely=True, proof=doubt, doubt=doubt)
    return replace(EDGES, is_likely=True, proof="has edges as networkx writes them")


def _named_lines(lines: list[str], options: ReadOptions) -> list[Reading]:
    if (form := named_line_form(lines)) is None:
        return []
    matches = list(filter(None, map(form.fullmatch, lines)))
    names, cells = [match["name"] or "" for match in matches], [match["members"] for match in matches]
    delimiter = list_delimiter(cells)
    lists = [split_list(cell, delimiter) for cell in cells]
    lengths = set(map(len, lists))
    has_lists = len(lengths) > 1 or (delimiter == " " and lengths != {1})
    if form is TIGHT_COLON and not (has_lists and len(set(names)) == len(names)):
        return []
    if form is BRACKETED and any(map(_NO_LIST.match, cells)):
        return []
    # A table's first field may hold a colon, or its second a list.
    is_table = any(re.search("[,;]", name) for name in names) or (
        len(lengths) == 1 and delimiter != " " and form is not BRACKETED
    )
    proof = "" if is_table else f"has lines such as {quoted(lines[0].strip())}, each a set"
    what = "named sets, one a line" if names[0] else "sets, one list a line"
    found = [replace(NAMED_SETS, what=what, is_likely=True, proof=proof, doubt=_doubt_of(names, lists))]
    are_arrows = lengths == {1} and "->" in lines[0]
    if names[0] and (wants_graph(options) or are_arrows or _are_neighbours(names, lists)):
        found.append(replace(NEIGHBOURS, is_likely=True, proof=proof))
    return found


def _doubt_of(names: list[str], lists: list[list[str]]) -> str:
    if names == [""]:
        return "has only one list; save edges or pairs as CSV"
    members = {member for each in lists for member in each}
    later = zip(names[1:], lists[1:], strict=True)
    if any(_UNIVERSE.match(f"{name}:") and (name != "U" or members <= set(each)) for name, each in later):
        return "has a line that may list all the items; if so, remove it"
    priced = list(filter(None, map(_PRICED.fullmatch, names)))
    if len(priced) == len(names) and len({match[1] for match in priced}) == len(names):
        return "its names end in numbers that may be costs; if so, move those to a file for --costs"
    return ""


def is_ragged(rows: list[Row]) -> bool:
    """Whether the rows differ in length more often than damage would explain."""
    usual = max(Counter(len(fields) for _, fields in rows).values(), default=0)
    odd = len(rows) - usual
    return odd > 0 and (odd >= max(2, len(rows) / 4) or (len(rows) < 5 and 3 * odd >= len(rows)))


def of_rows(rows: list[Row], delimiter: str, options: ReadOptions) -> list[Reading]:
    """Returns the readings in which each row is a set, and starts with a member, a name or a cost."""
    flags: Flags = {} if delimiter == " " else {"delimiter": "tab" if delimiter == "\t" else delimiter}
    if options.header is None and len(rows) > 1 and _has_titles([" ".join(fields) for _, fields in rows]):
        flags["header"], rows = rows[0][0], rows[1:]
    lists = [list(filter(None, fields)) for line, fields in rows if line > (options.header or 0)]
    if not lists:
        return []
    numbers = Numbers.of([" ".join(fields) for fields in lists], is_complete=False)
    if numbers.is_plain and "header" not in flags:
        return numeric.as_sets(numbers, options, flags)
    names, members = [fields[0] for fields in lists], [fields[1:] for fields in lists]
    are_distinct = len(set(names)) == len(names) > 1
    are_apart = are_distinct and set(names).isdisjoint(member for each in members for member in each)
    stems = {re.sub("[0-9]+$", "#", name) for name in names}
    are_numbered = (
        are_apart
        and len(stems) == 1
        and not any(re.sub("[0-9]+$", "#", each[0]) in stems for each in members if each)
    )
    are_costs = all(map(is_number, names)) and not any(is_number(each[0]) for each in members if each)
    are_names = "header" in flags or (are_numbered and not are_costs)
    doubt = "the first field of each line is unlike the others" if are_names or are_costs else ""
    sets = replace(SETS, is_likely=not doubt, doubt=doubt)
    is_marked_up = any(name == "-" or name.endswith(":") for name in names)  # as in YAML
    if is_marked_up or (delimiter == " " and not (doubt or options.format or wants_cover(options))):
        sets = replace(sets, doubt="has lines of words, which any text might")
    found = [sets.with_flags(**flags)]
    named = {"delimiter": "space"} | flags
    if are_distinct or options.format == "sets":
        named_sets = replace(NAMED_SETS, is_likely=True, doubt="" if doubt else sets.doubt)
        found.append(named_sets.with_flags(**named))
    if are_costs:
        found.append(replace(COSTED_SETS, is_likely=True).with_flags(**flags))
    if (is_graph := _are_neighbours(names, members)) or (wants_graph(options) and are_distinct):
        doubt = "" if is_graph and wants_graph(options) else UNEVEN
        found.append(replace(NEIGHBOURS, is_likely=is_graph, doubt=doubt).with_flags(**named))
    return found


def _are_neighbours(names: list[str], lists: list[list[str]]) -> bool:
    """Whether the members are named as the sets are, and no set holds itself."""
    members = {member for each in lists for member in each}
    has_loops = any(name in each for name, each in zip(names, lists, strict=True))
    return not has_loops and 2 * len(members & set(names)) > min(len(members), len(names))

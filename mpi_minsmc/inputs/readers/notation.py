"""How people and programs write a list in a cell, a named set on a line, and an edge between tuples."""

import ast
import json
import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_TUPLE = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_BRACKETS = re.compile(
    r"(?:frozenset|set|array)\(\s*[\[{](.*)[\]}]\s*\)|[\[{](.*)[\]}]|(?:c|set|frozenset)?\((.*)\)"
)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_NAME = r'\s*(?P<name>"[^"]*"|[^\s"][^\t"]*?)'

# This matches `name: a b`, or the same with = or ->.
_SPACED = re.compile(_NAME + r"(?:\s*[:=](?:\s+|$|(?=[\[{]))|\s*->\s*)(?P<members>.*)")
# This matches `name [a, b]`, or the same with no name.
BRACKETED = re.compile(
    r"\s*(?:(?P<name>[^\s,;\[{(\"]+)[\s,;]+)?(?P<members>\[.*\]|\{.*\}|\([^(),]*,[^()]*\)|set\(\))[\s,]*"
)
TIGHT_COLON = re.compile(r'\s*(?P<name>[^\s:,;"]+):(?P<members>[^:]*)')  # `name:a b`
# networkx writes an edge as two ends, which may be tuples, and then perhaps a number or a dict.
_END = rf"({_TUPLE}|[^\s,;(){{}}\"]+)"
_EDGE = re.compile(rf"\s*{_END}[\s,;]+{_END}(?:[\s,;]+(\{{.*\}}|[^\s(){{}}]+))?\s*")


def named_line_form(lines: list[str]) -> re.Pattern[str] | None:
    """Returns the form of named line that the first of these lines has, and nearly all the others."""
    for form in (_SPACED, BRACKETED, TIGHT_COLON):
        if (
            lines
            and form.fullmatch(lines[0])
            and sum(map(bool, map(form.fullmatch, lines))) >= 0.9 * len(lines)
        ):
            return form
    return None


def is_tuple(line: str) -> bool:
    return re.fullmatch(rf"\s*{_TUPLE}[\s,]*", line) is not None


def match_edge(line: str) -> re.Match[str] | None:
    """Match an edge, or a tuple of its parts as Python prints it. The groups are the ends and any value."""
    if is_tuple(line):
        line = re.sub(r"'([^',\s]*)'(?!:)", r"\1", line.strip(" \t,")[1:-1])
    return _EDGE.fullmatch(line)


def is_networkx(lines: list[str]) -> bool:
    """Whether these are edges with a tuple for a vertex, or with a dict, or are each a pair in brackets."""
    if not any("(" in line or "{" in line for line in lines):
        return False
    edges = list(filter(None, map(match_edge, lines)))
    has_tuples = any(re.match(r"\(.*,", end) for edge in edges for end in edge.group(1, 2))
    has_dicts = all(re.match(r"\{(\}|.*:)", edge[3] or "") and edge[2] != "=" for edge in edges)
    are_tuples = all(map(is_tuple, lines)) and len({edge[3] is None for edge in edges}) == 1
    return len(edges) >= 0.9 * len(lines) and (has_tuples or has_dicts or are_tuples)


def within_brackets(cell: str) -> str | None:
    """Returns the inside of a list, set or tuple as Python, numpy, JSON or R writes it, or else None."""
    found = _BRACKETS.fullmatch(cell.strip())
    return None if found is None else found[found.lastindex or 0]


def list_delimiter(cells: Iterable[str]) -> str:
    """Returns the likeliest delimiter between members. A space means any run of blanks."""
    bare = "".join(re.sub(f"{_QUOTED}|{_TUPLE}", "", within_brackets(cell) or cell) for cell in cells)
    return next((mark for mark in ";|,\t" if mark in bare), " ")


def split_list(cell: str, delimiter: str) -> list[str]:
    inside = within_brackets(cell)
    cell = cell if inside is None else inside
    if not re.search("['\"(]", cell):
        members = cell.split(None if delimiter == " " else delimiter)
    else:
        mark = r"\s" if delimiter == " " else re.escape(delimiter)
        member = rf"\s*((?:{_QUOTED}|{_TUPLE})(?=\s*(?:{mark}|$))|[^{mark}]+)"
        members = list(map(_unquoted, re.findall(member, _NUMPY_SCALAR.sub(r"\1", cell))))
    return [name for member in members if (name := member.strip())]


def _unquoted(member: str) -> str:
    if not re.fullmatch(_QUOTED, member):
        return member
    name = member[1:-1]
    if "\\" in name:
        with suppress(ValueError, SyntaxError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python warns of an unknown escape, and leaves it as it is
            name = json.loads(member) if member[0] == '"' else ast.literal_eval(member)
        name = unicodedata.normalize("NFC", name.encode(errors="replace").decode().replace("\0", " "))
    return " ".join(name.split())

"""What a column's title says of it."""

import re

from mpi_minsmc.inputs.builders.metrics import LATITUDE, LONGITUDE
from mpi_minsmc.inputs.readers.tables.base import Table, folded
from mpi_minsmc.inputs.readers.tables.numerals import is_number
from mpi_minsmc.inputs.readers.tables.titles import EDGE_TITLES, is_default_title

_ID = re.compile(
    r"(.* )?(id|uid|uuid|key|code|index|idx)|id .*|(object|row|f|o|geo)id|.*#|"
    r"no|nr|(sample|row|record|case|serial) (no|nr|number)"
)
_DISTANCE = re.compile(r"\b(distances?|dist|distanz|distancia|entfernung|dissimilarity)\b")
_EFFORT = re.compile(
    r"\b(time|duration|minutes|mins?|hours|seconds|km|kilomet\w+|met(re|er)s|miles|length|costs?|latency|impedance|impact)\b"
)
_COORDINATE = re.compile(
    r"[xyz] ?(loc|pos|coord\w*)?|lat|latitude|lon|lng|long|longitude|easting|northing|"
    r"t|time|year|day|(pc|dim|x) ?[0-9]+"
)
_VERTEX = re.compile(r"(node|vertex|id|end|endpoint)? ?(id)?")
_SERVED = re.compile(
    r"\b(item|customer|client|demand|tract|town|village|district|zone|household|scenario)s?\b"
)
_SERVING = re.compile(
    r"\b(element|site|store|shop|facility|depot|warehouse|station|sensor|candidate|hospital|school)s?\b"
)
_THING = re.compile(
    r"(set|subset|element|item|member|user|customer|client|product|sku|order|basket|store|shop|site|station|"
    r"facility|depot|warehouse|sensor|camera|tower|test|requirement|branch|line|district|zone|region|tract|"
    r"target|worker|employee|skill|task|shift|route|trip|stop|document|doc|word|topic|tag|movie|gene|species)s?"
)


def words(table: Table, column: int) -> str:
    """Returns the title in lower case, with sampleId and sample.id as `sample id`, or "" if there is none."""
    title = table.titles[column] if table.titles else ""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[.()-]", " ", title))


def is_id(table: Table, column: int) -> bool:
    return _ID.fullmatch(words(table, column)) is not None


def is_name(table: Table, column: int) -> bool:
    return words(table, column).rpartition(" ")[2] == "name"


def is_default(table: Table, column: int) -> bool:
    return table.titles is not None and is_default_title(table.titles[column])


def is_thing(table: Table, column: int) -> bool:
    """Whether numbers under this title would name things, and not measure them."""
    return is_id(table, column) or _THING.fullmatch(words(table, column)) is not None


def is_distance(table: Table, column: int) -> bool:
    return _DISTANCE.search(words(table, column)) is not None


def is_effort(table: Table, column: int) -> bool:
    """Whether the title names a measure where less is better: perhaps an amount, but never a similarity."""
    return _EFFORT.search(words(table, column)) is not None


def is_served_by(table: Table, first: int, second: int) -> bool:
    """Whether the titles name what is served and then what serves it, as in customer,depot."""
    left, right = words(table, first), words(table, second)
    return bool(_SERVED.search(left) and _SERVING.search(right) and not _SERVING.search(left))


def is_coordinate(table: Table, column: int) -> bool:
    return _COORDINATE.fullmatch(words(table, column)) is not None


def is_plural(table: Table, column: int) -> bool:
    return re.search(r"([^su]s|\blist|coverage|covered)$", words(table, column)) is not None


def is_members(table: Table, column: int) -> bool:
    return words(table, column) in ("items", "members", "elements", "covers", "neighbours", "neighbors")


def is_plain_words(table: Table, column: int) -> bool:
    """Whether the column's first fields have no digit and no number, such as nan."""
    fields = [row[column] for row in table.sample]
    return bool(fields) and not any(map(is_number, fields)) and not re.search(r"\d", "".join(fields))


def holds_dates(table: Table, column: int) -> bool:
    return all(re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", row[column]) for row in table.sample)


def holds_arrows(table: Table, column: int) -> bool:
    """Whether the column holds arrows, like the middle of `a -- b`."""
    return column == 1 and table.width > 2 and all(re.fullmatch("<?[-=]+>?", row[1]) for row in table.sample)


def titled_ends(table: Table) -> list[int] | None:
    """Returns the columns of the tails and the heads, if the header says which they are."""
    for titles in EDGE_TITLES:
        tails, heads = (table.titled(title) for title in titles)
        if tails is not None and heads is not None:
            return [tails, heads]
    return None


def titled_place(table: Table, columns: list[int]) -> list[int] | None:
    """Returns the columns of the latitude and the longitude, if both are among these."""
    pair = [table.titled(*LATITUDE), table.titled(*LONGITUDE)]
    titled = [column for column in pair if column is not None and column in columns]
    return titled if len(titled) == 2 else None


def shared_stem(table: Table, left: int, right: int) -> str | None:
    """Returns the stem of a pair of titles such as node1 and node2, or from_stop and to_stop."""
    if is_default(table, left):
        return None
    pair = f"{words(table, left)}|{words(table, right)}"
    found = (
        re.fullmatch(r"(.+?) ?(?:1\|\1 ?2|0\|\1 ?1)", pair)
        or re.fullmatch(r"(.+) (?:a\|\1 b|from\|\1 to)", pair)
        or re.fullmatch(r"(?:from|source|start|src) ?(.+)\|(?:to|target|end|dst) ?\1", pair)
    )
    return found[1] if found else None


def is_vertex(stem: str) -> bool:
    return _VERTEX.fullmatch(stem) is not None

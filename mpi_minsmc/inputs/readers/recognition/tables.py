"""The readings of a table, however it is stored."""

from dataclasses import replace
from functools import cached_property

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers import column_titles as titles
from mpi_minsmc.inputs.readers.grid import describe_columns
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.pair_columns import AMOUNT_TITLES, titled_pair
from mpi_minsmc.inputs.readers.recognition import grids, lists
from mpi_minsmc.inputs.readers.recognition.columns import Columns
from mpi_minsmc.inputs.readers.recognition.distances import DISTANCES, PATHS
from mpi_minsmc.inputs.readers.recognition.lines import EDGES, PAIRS
from mpi_minsmc.inputs.readers.recognition.reading import (
    Reading,
    any_likely,
    doubted,
    unlikely,
    wants_cover,
    wants_distances,
    wants_facility,
    wants_graph,
)
from mpi_minsmc.inputs.readers.side_files import own_column
from mpi_minsmc.inputs.readers.tables.base import Table

_MOST_DISTANCES = 6  # the most columns that a refusal offers as the distances
_SIDE_TITLES = ("cost", "costs", "price", "weight", "demand")


def readings(table: Table, options: ReadOptions) -> list[Reading]:
    if not table.sample:
        raise InputError(f"{table.path}: has no rows of data")
    taken = [own_column(table, options, what) for what in ("cost", "weight", "demand", "missing_distance")]
    if options.name_column:
        taken.append(table.column(options.name_column, "--name-column"))
    chosen = table.columns(options.columns) if options.columns else list(range(table.width))
    chosen = [column for column in chosen if column not in taken] or chosen
    sample = _Sample(table, chosen, options)
    found = sample.readings()
    amounts = table.titled(*AMOUNT_TITLES) if titled_pair(table) else None
    sets, weight, fact = lists.readings(table, [column for column in chosen if column != amounts], options)
    if weight == lists.SURELY:
        found = [replace(reading, doubt=fact, is_likely=False) for reading in found if not reading.fault]
    elif weight == lists.PERHAPS and len(chosen) == 2 and _has_marks(table, chosen[1]):
        note = f"if {fact}, use --format sets"
        found = [replace(each, note=note) if each.format == "pairs" else each for each in found]
    if weight <= lists.PERHAPS and not found and not options.format:
        return doubted(sets, "cannot tell the format from the content")
    return sets + found


def _has_marks(table: Table, column: int) -> bool:
    return any(mark in row[column] for row in table.sample for mark in ",;|")


class _Sample:
    def __init__(self, table: Table, chosen: list[int], options: ReadOptions) -> None:
        self._table, self._chosen, self._options = table, chosen, options
        self._columns = Columns(table, chosen, options)
        numeric = set(self._columns.numeric)
        self._words = [column for column in chosen if column not in numeric or titles.is_name(table, column)]
        self._has_fractions = table.has_fractions(chosen[:2])
        self._is_titled_pair = titled_pair(table) is not None
        self._amounts = table.titled(*AMOUNT_TITLES)
        body = self._columns.body
        self._is_bits = body is not None and grids.is_binary(body) and (len(chosen) > 2 or len(body) > 4)
        self._is_sparse = body is not None and grids.is_sparse(body)

    def readings(self) -> list[Reading]:
        pairs, edges = self._pairs(), self._edges()
        is_listed = any(reading.is_likely for reading in pairs + edges)
        is_measured = self._has_fractions or (
            len(self._chosen) > 3 and 2 * len(self._words) < len(self._chosen)
        )
        is_measured = is_measured or all(
            titles.is_coordinate(self._table, column) for column in self._chosen[-2:]
        )
        has_names = self._columns.names is not None or bool(
            self._options.name_column
        )  # a row index does not count, since every frame has one
        points = self._columns.as_points(is_measured or has_names)
        matrix = self._columns.as_matrix()
        if is_listed and not self._is_bits:
            are_points = {"name_column", "metric", "neighbours", "standardise"} & set(self._options.given())
            if self._triples() or not are_points:
                points = unlikely(points)
            if self._table.titles or not self._is_sparse:
                matrix = unlikely(matrix)
        elif wants_cover(self._options):
            if all(each.doubt for each in matrix):  # pairs that drop a column must not win by default
                doubt = "has more columns than pairs take"
                pairs = [replace(each, doubt=doubt) if "columns" in each.flags else each for each in pairs]
        elif not wants_facility(self._options) and any_likely(points, "points") and not self._is_bits:
            pairs = self._beside_points(pairs, points[0].doubt)
        return self._with_distances(pairs, points) + edges + matrix

    def _beside_points(self, pairs: list[Reading], doubt: str) -> list[Reading]:
        """Make the pairs likely if the label columns, which points would leave out, pair up."""
        table, labels = self._table, self._labels
        if len(labels) < 2:
            return pairs
        found = [(row[labels[0]], row[labels[1]]) for row in table.sample]
        recur = [len(set(side)) < len(found) for side in zip(*found, strict=True)]
        are_ids = all(titles.is_id(table, column) for column in labels)
        are_paired = len(set(found)) == len(found) and (all(recur) or (are_ids and any(recur)))
        are_left_out = all(column in self._words or titles.is_id(table, column) for column in labels)
        has_coordinates = any(titles.is_coordinate(table, column) for column in self._chosen)
        is_rival = recur[0] if doubt else are_paired and are_left_out and not has_coordinates
        return [replace(each, is_likely=True, doubt=doubt) for each in pairs] if is_rival else pairs

    @cached_property
    def _labels(self) -> list[int]:
        """The two columns likeliest to name things. Columns of words are preferred."""
        table = self._table
        whole = [column for column in self._columns.numeric[:8] if not self._columns.has_fractions[column]]
        whole = [column for column in whole if column != self._amounts and not self._is_distance_like(column)]
        things = [column for column in whole if titles.is_thing(table, column)]
        words = [column for column in self._words if not titles.holds_arrows(table, column)]
        dates = [column for column in words if titles.holds_dates(table, column)]
        named = [column for column in dict.fromkeys(words + things) if column not in dates]
        if len(named) > 2 and self._columns.names in named and titles.is_id(table, self._columns.names):
            named.remove(self._columns.names)  # it numbers the rows
        return sorted(list(dict.fromkeys(named + whole + dates))[:2], key=self._chosen.index)

    def _is_distance_like(self, column: int) -> bool:
        return titles.is_distance(self._table, column) or titles.is_effort(self._table, column)

    def _triples(self) -> bool:
        """Whether two columns of labels pair up, each pair once, and a third's title measures pairs."""
        labels, table = self._labels, self._table
        others = [column for column in self._chosen if column not in labels]
        if len(labels) < 2 or not any(
            self._is_distance_like(column) or column == self._amounts for column in others
        ):
            return False
        if set(labels) <= set(self._words):
            return len(others) < 3
        pairs = [(row[labels[0]], row[labels[1]]) for row in table.sample]
        recur = all(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True))
        are_things = all(column in self._words or titles.is_thing(table, column) for column in labels)
        return (
            len(others) == 1
            and len(set(pairs)) == len(pairs)
            and (
                are_things
                or (recur and labels == self._chosen[:2] and not titles.is_coordinate(table, labels[0]))
            )
        )

    def _pairs(self) -> list[Reading]:
        table, options, chosen, words = self._table, self._options, self._chosen, self._words
        if len(chosen) < 2 or (
            self._has_fractions
            and len(self._labels) < 2
            and not wants_cover(options)
            and not self._is_titled_pair
        ):
            return []
        if self._is_titled_pair:
            is_likely = True
        elif self._is_bits:
            return [replace(PAIRS, fault=grids.ONLY_BITS)] if len(chosen) > 2 or wants_cover(options) else []
        elif wants_facility(options):
            is_likely = (chosen[:2] == words[:2] and len(chosen) <= 3) or self._triples()
        elif wants_cover(options):
            is_explained = (
                len(chosen) == 2 or not table.titles or options.columns or self._amounts is not None
            )
            is_likely = (
                len(words) >= 2
                or (len(chosen) <= 3 and bool(is_explained))
                or (bool(words) and not self._columns.is_named)
            )
        elif self._are_ends():
            is_likely = False
        elif len(words) >= 2 and len(chosen) - len(words) <= 1:
            is_likely = bool(table.titles) or (table.has_delimiter and len(words) == 2)
        else:
            are_things = all(titles.is_thing(table, column) for column in chosen[:2])
            is_pair = len(chosen) == 2 or self._triples()
            is_likely = is_pair and not self._has_fractions and (bool(words) or are_things)
        pairs = replace(PAIRS, is_likely=is_likely, note=self._overlap())
        if len(chosen) == 2 and not options.columns and chosen[1] == table.titled(*_SIDE_TITLES):
            return [replace(pairs, doubt=f"{table.describe(chosen[1])} suggests a side file")]
        if is_likely or options.columns or options.format == "pairs" or len(chosen) == 2:
            return [pairs]
        if len(chosen) == 3 and chosen[2] not in words and (not table.titles or chosen[2] == self._amounts):
            return [replace(pairs, what=f"{pairs.what}, and the amount")]
        if len(labels := self._labels) < 2:
            return []
        what = (
            f"pairs of an element in {table.describe(labels[0])} and an item in {table.describe(labels[1])}"
        )
        if self._amounts is not None and self._amounts in chosen and self._amounts not in labels:
            labels = [*labels, self._amounts]
        return [replace(pairs, what=what).with_flags(columns=self._numbers(labels))]

    def _numbers(self, columns: list[int]) -> str:
        return ",".join(str(self._table.number(column)) for column in columns)

    def _overlap(self) -> str:
        left, right = ({row[column] for row in self._table.sample} for column in self._chosen[:2])
        is_graph = self._chosen[:2] == self._words[:2] and 2 * len(left & right) > min(len(left), len(right))
        if is_graph and not (self._is_titled_pair or self._options.objective or self._options.format):
            return "both columns have the same names; if the rows are a graph's edges, use --format edges"
        return ""

    def _stem(self) -> str | None:
        return titles.shared_stem(self._table, *self._chosen[:2]) if len(self._chosen) in (2, 3) else None

    def _are_ends(self) -> bool:
        if ends := titles.titled_ends(self._table):
            return not self._table.has_fractions(ends)
        return (stem := self._stem()) is not None and titles.is_vertex(stem) and not self._has_fractions

    def _share_names_by_default(self) -> bool:
        """Whether a name is in both columns, under titles such as V1 and V2, which say nothing."""
        table, pair = self._table, self._chosen[:2]
        left, right = ({row[column] for row in table.sample} for column in pair)
        return titles.is_default(table, pair[0]) and not left.isdisjoint(right)

    def _are_later_ends(self) -> bool:
        """Whether the second and third columns go together, as they do after an edge's id or weight."""
        table, chosen = self._table, self._chosen
        if len(chosen) < 3 or self._options.columns or titles.titled_ends(table) or self._options.name_column:
            return False
        if titles.shared_stem(table, chosen[1], chosen[2]) is not None:
            return True
        first, second, third = ({row[column] for row in table.sample} for column in chosen[:3])
        return (
            set(chosen[1:3]) <= set(self._words) and first.isdisjoint(second | third) and bool(second & third)
        )

    def _edges(self) -> list[Reading]:
        options = self._options
        is_asked = wants_graph(options) or options.format == "edges"
        if self._is_bits and not self._are_ends() and len(self._chosen) > 2 and len(self._table.sample) > 2:
            return [replace(EDGES, fault=grids.ONLY_BITS)]
        if self._table.width < 2 or (self._has_fractions and not self._are_ends()):
            return [EDGES] if is_asked else []
        is_matrix = any(
            each.is_likely for each in self._columns.as_matrix() if each.objectives == EDGES.objectives
        )
        if (
            is_asked
            and is_matrix
            and not self._are_ends()
            and (self._columns.is_named or len(self._chosen) > 3)
        ):
            return [
                replace(EDGES, doubt="is square, as an adjacency matrix is").with_flags(
                    columns=self._numbers(self._chosen[:2])
                )
            ]
        if is_asked and self._are_later_ends():
            return [
                replace(EDGES, what=f"edges between {describe_columns(self._table, ends)}").with_flags(
                    columns=self._numbers(ends)
                )
                for ends in (self._chosen[1:3], self._chosen[:2])
            ]
        is_twice = len(self._words) >= 2 and (self._stem() is not None or self._share_names_by_default())
        is_likely = is_asked or (not self._is_titled_pair and (self._are_ends() or is_twice))
        return [replace(EDGES, is_likely=is_likely and not options.name_column)]

    def _with_distances(self, pairs: list[Reading], points: list[Reading]) -> list[Reading]:
        """Add readings as distances. A column with a title such as `distance` holds no similarities or
        amounts."""
        table, options = self._table, self._options
        labels = self._chosen[:2] if options.columns else self._labels
        others = [column for column in self._columns.numeric if column not in labels]
        far = sorted(
            filter(self._is_distance_like, others), key=lambda column: not titles.is_distance(table, column)
        )
        if len(labels) < 2 or not others:
            return pairs + points
        is_turned = not options.columns and titles.is_served_by(table, *labels)
        ends = labels[::-1] if is_turned else labels
        each = [DISTANCES.with_flags(columns=self._numbers([*ends, column])) for column in far or others]
        distances = each[0]
        is_listed = self._triples() or (len(self._chosen) == 3 and not self._columns.is_named)
        is_listed = is_listed or (
            bool(far) and set(labels) <= set(self._words) and not self._columns.is_named
        )
        if options.metric == "distance" or (wants_distances(options) and far and is_listed):
            is_square = len(table.sample) == len(self._chosen) == len(self._columns.numeric)
            if not is_listed or is_square:
                return points
            if options.metric is None and self._are_ends():
                return doubted(
                    [distances, PATHS], "its rows may be all that is in reach, or the edges of paths"
                )
            is_titled = sum(titles.is_distance(table, column) for column in far) == 1
            return each[:1] if is_titled else each[:_MOST_DISTANCES]
        if not far or not self._triples() or table.titled("similarity") in self._chosen:
            return pairs + points
        doubt = f"{table.describe(far[0])} holds distances, of which less is better"
        distances = replace(distances, doubt=doubt)
        if wants_facility(options):
            paths = [replace(PATHS, doubt=doubt)] if self._are_ends() else []
            return [distances, *paths, replace(PAIRS, is_likely=True, fault=doubt)]
        if not titles.is_distance(table, far[0]):
            return pairs + points
        if not options.columns:
            what, own = "pairs, each covering whatever its distance", {"columns": self._numbers(labels)}
        elif wants_cover(options):
            return [replace(each, note=f"{doubt}, but is taken as amounts") for each in pairs]
        else:
            what, own = "pairs, with the distance as the amount that is covered", {"objective": "cover"}
        return [distances, replace(PAIRS, what=what, is_likely=True, doubt=doubt).with_flags(**own)]

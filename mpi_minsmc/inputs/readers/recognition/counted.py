"""The readings in which the first line counts what follows."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.readers.counts import Counts, counts_above
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition import grids
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers, are_whole, count_distinct, span
from mpi_minsmc.inputs.readers.recognition.reading import (
    COVER,
    GRAPH,
    Flags,
    Reading,
    wants_cover,
    wants_graph,
)
from mpi_minsmc.inputs.readers.text import Text, is_data

SURE_LINES = 8  # a first line that counts this many later lines is taken to be no coincidence

_BEFORE_NO_DATA = re.compile(rb"\n(?=[ \t]*[\n#%])")

_metis_misfit = on_demand("mpi_minsmc.inputs.readers.metis", "misfit")


class Counted:
    """An input whose first line could be counts."""

    def __init__(self, text: Text, options: ReadOptions, counts: Counts, body: Numbers) -> None:
        self._text, self._options, self._counts, self._body = text, options, counts, body
        self._is_sure = False

    @classmethod
    def of(cls, text: Text, options: ReadOptions, numbers: Numbers) -> "Counted | None":
        top = list(islice(((number, line) for number, line in enumerate(text.sample, 1) if is_data(line)), 3))
        widths = [len(re.split(r"[\s,;]+", line.strip(" \t,;"))) for _, line in top]
        count = 2 if widths[:2] == [1, 1] and widths[-1] > 1 else 1  # the counts may have a line each
        if len(top) <= count or (counts := counts_above(text, top[count - 1][0])) is None:
            return None
        if 0 in counts.values[:2]:
            return None
        if counts.delimiter:
            numbers = Numbers.of(text.sample, numbers.is_complete, counts.delimiter)
        return cls(text, options, counts, numbers.lines(count))

    def settle(self, plain: list[Reading]) -> list[Reading]:
        """Returns the readings in which the first line is counts, and the `plain` ones where it is data."""
        counts, options = self._counts, self._options
        if options.header == 0:
            return plain
        counted = self._readings()
        if not self._is_sure:
            counted = [reading for reading in counted if not reading.conflicts(options)]
        if options.header:
            return counted if any(not reading.conflicts(options) for reading in counted) else plain
        if counted and self._is_sure:
            doubt = f"line {counts.line} ({counts}) counts what follows"
            counted = [replace(each, proof=doubt) for each in counted]
            if not any(each.is_likely for each in counted if not each.conflicts(options)):
                counted = [replace(each, is_likely=True) for each in counted]
        elif counted:
            doubt = f"line {counts.line} ({counts}) may count what follows"
            counted = [replace(each, doubt=doubt, is_likely=True) for each in counted]
        elif not (doubt := self._mismatch()):
            return plain
        elif self._body.width:
            counted = [replace(self._as_edges(), is_likely=True, doubt=doubt)]
        as_data = [replace(each, what=f"{each.what}, line {counts.line} too", doubt=doubt) for each in plain]
        return counted + [reading.with_flags(header=0) for reading in as_data]

    @cached_property
    def _lines(self) -> int:
        """The number of lines after the counts. Counting stops once it exceeds what they could mean."""
        if self._body.is_complete:
            return len(self._body)
        found, most = -sum(map(is_data, self._text.sample[: self._counts.line])), 2 * sum(self._counts.values)
        if len(self._body) > most:
            return len(self._body)
        for part in self._text.parts():
            for _, chunk in part.chunks():
                found += chunk.count(b"\n") - len(_BEFORE_NO_DATA.findall(b"\n" + chunk))
                if found > most:
                    return found
        return found

    def _readings(self) -> list[Reading]:
        if self._is_metis():
            self._is_sure = True
            return [Reading("a METIS graph", {"format": "metis"}, GRAPH, is_likely=True)]
        if readings := self._table():
            return readings
        is_rail = self._body.counts_rest(1) and self._body.width != 2
        readings = self._edges() + ([] if is_rail else self._hmetis() + self._sets())
        self._is_sure = self._is_sure and not self._may_be_an_edge()
        return readings

    def _may_be_an_edge(self) -> bool:
        """Whether the counts could be an edge: they are small, and would put the number of edges first."""
        values, body = self._counts.values, self._body
        if len(values) != 2 or body.width != 2 or wants_cover(self._options):
            return False
        return max(values) <= body.span()[1] + 1 and values[0] == self._lines != values[1]

    def _fits(self, ids: np.ndarray, count: int) -> bool:
        """Whether the ids run from 0 or 1 up to `count`. Sets `_is_sure` if that is no coincidence."""
        low, high = span(ids)
        highest = count - (low == 0)
        if not (are_whole(ids) and low >= 0 and high <= highest):
            return False
        self._is_sure |= self._lines >= (3 if high == highest else SURE_LINES) and self._is_counted
        return True

    @property
    def _is_counted(self) -> bool:
        return self._lines in self._counts.values or len(self._counts.values) == 3

    def _is_metis(self) -> bool:
        values, body = self._counts.values, self._body
        if len(values) < 2 or len(body) > values[0] or not body.are_integers:
            return False
        is_weighted = any(values[2:])
        if values[2:] and set(str(values[2])) - set("01"):
            return False
        if not is_weighted and (body.span()[0] < 1 or body.span()[1] > values[0] or body.repeats):
            return False
        return _metis_misfit(self._text) is None

    def _table(self) -> list[Reading]:
        values, body = self._counts.values, self._body
        if (body.width or 0) < 3 or not body.is_plain or len(values) > 2 or body.width not in values:
            return []
        if sorted((self._lines, body.width)) != sorted((values[0], values[-1])) or (
            body.are_sets and body.span()[1] <= max(values)
        ):
            return []
        self._is_sure = True
        return grids.readings(body.cells, body.is_complete, self._options, {"header": self._counts.line})

    def _edges(self) -> list[Reading]:
        values, body = self._counts.values, self._body
        if (body.width or 0) < 2 or len(values) > 3 or (body.width != 2 and grids.is_binary(body.cells)):
            return []
        ends, has_words = body.cells[:, :2], not body.is_plain
        if not has_words and (
            not are_whole(ends) or count_distinct(ends) > max(values) * (2 if len(values) == 1 else 1)
        ):
            return []
        if (vertices := self._counts.vertices(self._lines)) is None:
            return []
        is_shorter = len(values) < (body.width or 0)  # then the line cannot be an edge
        if has_words or vertices == 0:
            fits = self._lines in values or is_shorter
            self._is_sure |= fits
        else:
            was_sure = self._is_sure
            fits = self._fits(ends, vertices)
            if self._lines not in values:  # every edge is listed each way, or only the vertices are counted
                fits = fits and span(ends)[1] >= vertices - 1 and (is_shorter or _is_mirrored(body))
                self._is_sure = was_sure or fits
            elif not fits and (is_shorter or not body.is_complete or count_distinct(ends) == vertices > 4):
                fits = count_distinct(ends) <= vertices  # the vertices' numbers have gaps
                self._is_sure |= fits and self._lines >= SURE_LINES
            self._is_sure |= fits and is_shorter
        if not fits:
            return []
        is_unusual = len(values) == 3 and values[0] != values[1] and not wants_graph(self._options)
        is_likely = not has_words and (body.width == 2 or (body.width == 3 and not body.are_integers))
        doubt = f"line {self._counts.line} has a third count, of unknown meaning" if is_unusual else ""
        return [replace(self._as_edges(), is_likely=is_likely, doubt=doubt)]

    def _as_edges(self) -> Reading:
        what = "the edges of a graph, under a line of counts"
        return Reading(what, {"format": "edges", "header": self._counts.line}, GRAPH)

    def _hmetis(self) -> list[Reading]:
        values, body = self._counts.values, self._body
        if len(values) not in (2, 3) or self._counts.delimiter or not body.is_plain:
            return []
        sets, vertices, code = (*values, 0)[:3]
        members = body.lines(0, sets).rest if code % 10 else body.lines(0, sets)
        if (
            code not in (0, 1, 10, 11)
            or members.span()[0] < 1
            or members.span()[1] > vertices
            or not members.are_sets
        ):
            return []
        if self._lines != sets + vertices * (code >= 10) or not self._fits(members.values, vertices):
            return []
        is_likely = code > 0 or sets != vertices or body.width != 2
        what = "a hitting set in hMETIS's layout, whose lines are to be hit"
        return [Reading(what, {"format": "hmetis", "objective": "hitting-set"}, ("hitting-set",), is_likely)]

    def _sets(self) -> list[Reading]:
        values, body, header = self._counts.values, self._body, self._counts.line
        if len(values) > 2 or (header > 1 and body.width):
            return []
        if (body.is_plain and not body.rest.are_sets) or self._lines not in values:
            return []
        if len(values) == 1 and body.width is None and self._lines < 3 and body.is_plain:
            return []
        labels = values[0] + values[-1] - self._lines
        flags = {"header": header} | ({"delimiter": self._counts.delimiter} if self._counts.delimiter else {})
        readings = []
        if len(values) == 1 or not body.is_plain:
            self._is_sure |= not body.is_plain
            are_sets = not body.is_plain or body.are_sets
            are_costed = body.is_plain and body.rest.are_integers
        else:
            are_sets = body.are_sets and self._fits(body.values, labels)
            are_costed = len(body.rest) == len(body) and self._fits(body.rest.values, labels)
        if are_sets:
            is_hmetis = len(values) == 2 and values[0] == self._lines and body.span()[0] >= 1
            what = "sets to pick, one a line, under a line of counts"
            doubt = "its lines may be sets to pick, or sets to be hit" if is_hmetis else ""
            readings += [
                Reading(what, {"format": "fimi", "objective": "cover"} | flags, ("cover",), doubt=doubt)
            ]
            readings += [] if is_hmetis else [self._to_be_hit(flags)]
        if are_costed and body.width != 2 and not (are_sets and body.is_rising) and body.span()[0] >= 0:
            what = "sets to pick, each line a cost and then the items, under a line of counts"
            doubt = "the first number on each line may be a cost" if readings and readings[0].doubt else ""
            readings.append(Reading(what, {"format": "cost-first"} | flags, ("cover",), doubt=doubt))
        return readings

    def _to_be_hit(self, flags: Flags) -> Reading:
        values, body = self._counts.values, self._body
        what = "a hitting set, whose lines are to be hit, under a line of counts"
        if len(values) == 1 or "delimiter" in flags or not body.span()[0] >= 1:
            return Reading(what, {"format": "fimi", "objective": "hitting-set"} | flags, ("hitting-set",))
        is_steiner = body.width == 3 and 6 * values[1] == values[0] * (values[0] - 1)
        return Reading(
            what, {"format": "steiner"}, COVER[::-1] if is_steiner else ("hitting-set",), is_steiner
        )

    def _mismatch(self) -> str:
        """Returns a doubt if the first line bounds the numbers below as counts would, but miscounts the
        lines."""
        values, body = self._counts.values, self._body
        have_a_line_each = self._text.sample[self._counts.line - 1].strip().isdigit()
        if len(values) != 2 or have_a_line_each or not body.is_plain or len(body) < 2:
            return ""
        if body.width == 2 or (body.width == 3 and not body.are_integers):
            ends = body.cells[:, :2]
            high = span(ends)[1]
            is_bound = high <= values[0] and (body.width == 3 or (values[1] > high + 1 and len(body) > 3))
            if body.is_complete:
                is_bound = is_bound and high >= values[0] - 1 and 2 * count_distinct(ends) >= high
            else:
                is_bound = is_bound and values[1] > values[0]
        else:
            is_bound = body.rest.are_sets and body.rest.span()[1] <= max(values) and len(body) > 3
            is_bound = is_bound and not body.counts_rest(1) and min(values) > len(body) / 2
        if not is_bound or self._lines in values or self._lines > 2 * sum(values):
            return ""
        return (
            f"line {self._counts.line} ({self._counts}) looks like counts, but {self._lines:,} lines follow, "
            "so it may be truncated"
        )


def _is_mirrored(body: Numbers) -> bool:
    """Whether every edge is listed each way, as far as the sample shows."""
    edges = set(map(tuple, body.cells[:, :2].tolist()))
    mirrored = sum((head, tail) in edges for tail, head in edges)
    return mirrored == len(edges) or (not body.is_complete and mirrored > 0)

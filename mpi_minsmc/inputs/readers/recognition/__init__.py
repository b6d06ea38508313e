"""Tell apart the formats that have no signature of their own.

A *reading* is one way to interpret the input: a format, with the flags that go with it. Each module here
offers readings, and says what in the input's first lines speaks for and against them. The user's flags rule
out more. `reading.choose` goes on only if one is left.
"""

import re
from dataclasses import replace
from itertools import islice

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition import distances, lines, or_library
from mpi_minsmc.inputs.readers.recognition.counted import Counted
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers
from mpi_minsmc.inputs.readers.recognition.reading import Reading, choose, doubted
from mpi_minsmc.inputs.readers.tables.array import map_array
from mpi_minsmc.inputs.readers.tables.layout import has_tab_for_corner
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_stored_table
from mpi_minsmc.inputs.readers.text import SAMPLE_BYTES, Text, is_data, only_file

# These would read nearly any text, so the evidence is weighed even if the user names one.
_LENIENT = ("edges", "fimi", "pairs", "points", "matrix", "sets", "cost-first")
_LEAST_LINES = 4  # the fewest lines that are examined, however long they are

_of_words = on_demand(f"{__name__}.worded", "readings")
_open_grid = on_demand("mpi_minsmc.inputs.readers.grid", "open_grid")


def recognise(text: Text, options: ReadOptions) -> ReadOptions:
    """Returns the options with the flags of the one reading that is left. Any doubt goes to the notes."""
    if options.format not in (None, *_LENIENT):
        return options
    if distances.is_p_median(text, options):
        return replace(options, format="pmed")
    reading = choose(text.path, _readings(text, options), options)
    if reading is None:
        return options
    if (
        options.objective == "features"
        and reading.format == "points"
        and not (options.format or options.columns)
    ):
        _refuse_triples(text, reading, options)
    overruled = "" if "header" in reading.flags or "columns" in reading.flags else reading.doubt
    text.notes += filter(None, [overruled and f"read as asked, despite a doubt: {overruled}", reading.note])
    return reading.applied(options)


def _refuse_triples(text: Text, table: Reading, options: ReadOptions) -> None:
    """Refuse three columns of features that may be the row, the column and the value of each entry."""
    rows = _open_grid(text, table.applied(options)).sample
    pairs = {
        (row[0], row[1]) for row in rows if len(row) == 3 and (row[0] + row[1]).isdigit() and row[2] != "0"
    }
    if len(pairs) == len(rows) > len({first for first, _ in pairs}):
        raise InputError(
            f"{text.path}: its first two columns may name an element and a feature. "
            "Add the flags of what it is:"
            "\n  pairs, each with its value: --format pairs --columns 1,2,3"
            "\n  a table with a row for each element: --format points"
        )


def _readings(text: Text, options: ReadOptions) -> list[Reading]:
    if is_npy(text) and not (options.columns or options.name_column or options.cost_column):
        return lines.of_array(map_array(only_file(text, "a .npy array")), options)
    if is_stored_table(text):
        return _of_words(text, options)
    size = len("\n".join(text.sample).encode()) + 1
    numbers = Numbers.of(text.sample, is_complete=size < SAMPLE_BYTES)
    if not len(numbers) and not any(map(is_data, text.lines())):
        if options.format:
            return []
        raise InputError(f"{text.path}: has no data")
    if not options.format and _are_bit_strings(text.sample):
        raise InputError(f"{text.path}: has rows of 0 and 1 run together; put blanks between the digits")
    if has_tab_for_corner(text.sample):
        return _of_words(text, options)
    library = []
    if numbers.is_plain and options.header is None:
        if certain := or_library.certain_reading(numbers):
            return [certain]
        library = or_library.readings(text, numbers)
        if library and not numbers.is_complete and (numbers.width != 2 or len(numbers) < _LEAST_LINES):
            return library
        if not numbers.is_complete and len(numbers) < _LEAST_LINES:
            first = list(islice(filter(is_data, text.lines()), _LEAST_LINES))
            numbers = Numbers.of(first, is_complete=len(first) < _LEAST_LINES)
    counted = Counted.of(text, options, numbers)
    try:
        plain = _without_counts(text, options, numbers)
    except InputError:
        if found := counted.settle([]) if counted else []:
            return found
        raise
    found = counted.settle(plain) if counted else plain
    if library:
        return library + _beside_library(found, numbers, library[0].proof)
    if found is plain and not options.format and options.header is None:
        return _under_two_numbers(text, numbers, found)
    return found


def _are_bit_strings(lines: list[str]) -> bool:
    rows = [line.strip() for line in lines[:9] if is_data(line)]
    return len(rows) > 1 and all(re.fullmatch("[01]{3,}", row) and len(row) == len(rows[0]) for row in rows)


def _without_counts(text: Text, options: ReadOptions, numbers: Numbers) -> list[Reading]:
    has_table_flags = (
        options.delimiter
        or options.columns
        or options.name_column
        or (options.cost_column and not options.costs)
    )
    has_header = options.header or (options.header == 0 and numbers.width and not options.format)
    if numbers.is_plain and not has_table_flags and not has_header:
        return lines.of_text(numbers, options, is_commented=text.sample[0].strip().startswith(("#", "%")))
    return _of_words(text, options)


def _beside_library(found: list[Reading], numbers: Numbers, proof: str) -> list[Reading]:
    """Doubt the rivals of an OR-Library reading, except those that a tiny or narrow file fits by chance."""
    rivals = ["metis", "hmetis", "steiner"] + (["edges"] if numbers.width == 2 else [])
    return [each if each.format in rivals else replace(each, doubt=proof, is_likely=False) for each in found]


def _under_two_numbers(text: Text, numbers: Numbers, found: list[Reading]) -> list[Reading]:
    """Doubt the readings if two numbers above longer lines may be counts, unless those are plainly sets."""
    if not numbers.is_plain or numbers.lengths[0] != 2 or numbers.width == 2:
        return found
    body = numbers.lines(1)
    if not numbers.lines(0, 1).are_integers or (body.is_rising and not body.counts_rest(1)):
        return found
    if body.counts_rest(1) or not body.are_sets:
        return doubted(found, or_library.damage(text))
    doubt = "starts with two numbers that may be counts, though they fit no known layout"
    return [replace(reading, doubt=reading.doubt or doubt) for reading in found]

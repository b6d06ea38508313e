"""The flags that say how to read an input file, shared by every verb that takes one."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC, METRICS
from mpi_minsmc.inputs.readers.options import DEFAULT_DEMAND, OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.registry import FORMATS


def add_input_options(parser: ArgumentParser) -> None:
    """Add one flag for each field of ReadOptions."""
    _add_problem(parser)
    _add_file(parser)
    _add_points(parser)


def input_options(args: Namespace) -> ReadOptions:
    """The options that the parsed flags stand for."""
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})


def _add_problem(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the problem that the input stands for").add_argument
    add(
        "--objective",
        choices=OBJECTIVES,
        metavar="NAME",
        help="%(choices)s (default: dominating-set for a graph, facility for points, else cover)",
    )
    add("--directed", action="store_true", help="an edge u v leads from u to v only")
    add("--transpose", action="store_true", help="the rows of a matrix are the elements, not its columns")
    add(
        "--probability",
        metavar="P",
        help="for influence, the chance that an edge passes it on: a number, 'weighted' (1 / in-degree) "
        "or 'column' (the edge's value in the file)",
    )
    add("--costs", metavar="FILE", help="rows of element and cost, for every element")
    add("--weights", metavar="FILE", help="rows of item and weight; other items weigh 1")
    add("--demands", metavar="FILE", help="rows of item and how often it must be covered")
    add(
        "--demand",
        type=float,
        metavar="N",
        help=f"the demand of all items not in --demands (default: {DEFAULT_DEMAND:g})",
    )


def _add_file(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("how the input is written").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help="%(choices)s (default: told from the content)")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250 or gbk")
    add("--delimiter", metavar="CHAR", help="between a table's fields: one character, 'tab' or 'space'")
    add("--decimal", choices=("point", "comma"), help="the decimal mark in tables")
    add("--header", type=int, metavar="LINE", help="the line that names a table's columns; 0 if none does")
    add(
        "--columns",
        metavar="LIST",
        help="the columns to use, by name or number from 1, such as lat,lon or 2-22: the coordinates "
        "of points; element,item[,amount] of pairs; from,to[,probability] of edges",
    )
    add("--name-column", metavar="COLUMN", help="the column that names the points")
    add("--cost-column", metavar="COLUMN", help="the column of points or pairs that has the element's cost")
    add(
        "--memory",
        type=int,
        default=ReadOptions.memory,
        metavar="MB",
        help="memory for sorting the input; the rest goes to a temporary file (default: %(default)s)",
    )


def _add_points(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("facility location on points").add_argument
    add(
        "--metric",
        choices=(*METRICS, "similarity"),
        metavar="NAME",
        help=f"{', '.join(METRICS)} (latitude, longitude in degrees), or similarity if the table is itself "
        f"a matrix of similarities (default: {DEFAULT_METRIC})",
    )
    add(
        "--neighbours",
        type=int,
        metavar="K",
        help="a point serves only itself and its K nearest, so that memory grows as n K, not n^2",
    )
    add("--standardise", action="store_true", help="scale each column to mean 0 and variance 1")

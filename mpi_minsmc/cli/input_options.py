"""The flags that say how to read an input file, shared by every verb that takes one."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from mpi_minsmc.inputs.builders.influence import MODELS
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC, METRICS
from mpi_minsmc.inputs.readers.options import (
    DEFAULT_DEMAND,
    MATRIX_METRICS,
    OBJECTIVES,
    PATH_METRIC,
    ReadOptions,
)
from mpi_minsmc.inputs.readers.registry import FORMATS
from mpi_minsmc.instance.concave import DEFAULT_CURVE, FEATURE_CURVES


def add_input_options(parser: ArgumentParser) -> None:
    """Add one flag for each field of ReadOptions."""
    _add_problem(parser)
    _add_file(parser)
    _add_points(parser)
    _add_distances(parser)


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
    add(
        "--concave",
        choices=FEATURE_CURVES,
        help=f"what features count for: the root of their sum x, or log(1 + x) (default: {DEFAULT_CURVE})",
    )
    add("--directed", action="store_true", help="an edge u v leads from u to v only")
    add(
        "--transpose",
        action="store_true",
        help="a matrix's rows are the elements; an edge array's columns are the edges",
    )
    add(
        "--probability",
        metavar="P",
        help="for influence, the chance that an edge passes it on: a number, 'weighted' (1 / in-degree) "
        "or 'column' (the edge's value in the file)",
    )
    add("--model", choices=MODELS, help="of influence: independent cascade (the default) or linear threshold")
    add("--costs", metavar="FILE", help="rows of element and cost, for every element")
    add("--weights", metavar="FILE", help="rows of item and weight; other items weigh 1")
    add("--demands", metavar="FILE", help="rows of item and how often it must be covered")
    add(
        "--demand",
        type=float,
        metavar="N",
        help=f"the demand of all items not in --demands (default: {DEFAULT_DEMAND:g})",
    )
    add(
        "--shares", metavar="FILE", help="rows of item and its demand, as a share of what all elements supply"
    )
    add("--share", type=float, metavar="X", help="that share for all items not in --shares: 30%% is 0.3")


def _add_file(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("how the input is written").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help="%(choices)s (default: told from the content)")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250 or gbk")
    add("--delimiter", metavar="CHAR", help="between a table's fields: one character, 'tab' or 'space'")
    add("--list-delimiter", metavar="CHAR", help="the same, between the members of a list in a cell")
    add("--decimal", choices=("point", "comma"), help="the decimal mark in tables")
    add(
        "--header",
        type=int,
        metavar="LINE",
        help="the line that names the columns, or has counts; 0 if none does",
    )
    add(
        "--columns",
        metavar="LIST",
        help="the columns to use, by name or number from 1, such as lat,lon or 2-22: the coordinates "
        "of points; element,item[,amount or distance] of pairs; from,to[,probability or length] of edges; "
        "name,list of sets",
    )
    add("--name-column", metavar="COLUMN", help="the column that names the points, or a matrix's rows")
    add("--cost-column", metavar="COLUMN", help="the column of costs, in --costs or else in the input")
    add("--weight-column", metavar="COLUMN", help="the column of weights, in --weights or else in the input")
    add("--demand-column", metavar="COLUMN", help="the column of demands, in --demands or else in the input")
    add("--share-column", metavar="COLUMN", help="the column of shares in --shares")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, by name or number from 1")
    add(
        "--memory",
        type=int,
        default=ReadOptions.memory,
        metavar="MB",
        help="memory for sorting the input; the rest goes to a temporary file (default: %(default)s)",
    )


def _add_points(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("points").add_argument
    add(
        "--metric",
        choices=(*METRICS, *MATRIX_METRICS, PATH_METRIC),
        metavar="NAME",
        help=f"{', '.join(METRICS)} (latitude, longitude in degrees); similarity or distance if the "
        f"table itself holds those; {PATH_METRIC} for edges with lengths (default: {DEFAULT_METRIC})",
    )
    add(
        "--neighbours",
        type=int,
        metavar="K",
        help="a point serves only itself and its K nearest, which is another problem than the true one",
    )
    add("--approximate", action="store_true", help="find those neighbours with an index, which misses a few")
    add("--standardise", action="store_true", help="scale each column to mean 0 and variance 1")
    add("--sites", metavar="FILE", help="candidates other than the points, with their names and costs")


def _add_distances(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("distances").add_argument
    add(
        "--radius",
        type=float,
        metavar="R",
        help="an element covers all within this distance (great-circle: km)",
    )
    add(
        "--missing-distance",
        type=float,
        metavar="D",
        help="what an item counts as if no pick is listed as nearer",
    )
    add("--missing-distances", metavar="FILE", help="rows of item and its own missing distance")
    add(
        "--missing-distance-column",
        metavar="COLUMN",
        help="the column of those, in that file or else in the input",
    )

"""Turn an input into an HDF5 instance, of which each rank can read its own part."""

import argparse
from collections.abc import Callable

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.info import describe_instance
from mpi_minsmc.cli.sources import add_source_options, recipe_of
from mpi_minsmc.instance.source import Source
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.origins import as_source
from mpi_minsmc.storage.instance_writer import check_output, write_instance
from mpi_minsmc.storage.output import check_distinct


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT")
    add_output_arguments(parser)
    add_source_options(parser)


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT.h5")
    parser.add_argument(
        "--shards",
        type=int,
        default=1,
        metavar="N",
        help="put the elements in N files beside OUT.h5 (all in it)",
    )


def run(args: argparse.Namespace, team: Team, signals: Signals) -> int:
    recipe, seed = recipe_of(args), Settings(seed=args.seed).seed
    check_distinct([args.out], [args.input])
    return store(args, team, signals, lambda: as_source(recipe.open(), seed))


def store(args: argparse.Namespace, team: Team, signals: Signals, make: Callable[[], Source]) -> int:
    with signals.at_once():
        if team.is_root:
            check_output(args.out, args.shards)
        source = make() if team.is_root else None
    write_instance(team, source, args.out, args.shards, signals.stop_if_asked)
    if team.is_root:
        print(describe_instance(args.out))
    return 0

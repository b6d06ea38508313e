"""Write a seeded instance of any size straight to shards. Under mpirun the ranks share the shards."""

import argparse

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.convert import add_output_arguments, store
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.problems.generators import FAMILIES, generated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("family", choices=FAMILIES, help="a skewed graph to dominate, crew rosters, or clustered points")
    add_output_arguments(parser)
    add("--elements", type=int, default=10_000, metavar="M", help="vertices, rosters or points (10000)")
    add(
        "--items", type=int, metavar="N", help="rail: the number of trips (a hundredth of M, and 50 at least)"
    )
    add(
        "--degree",
        type=int,
        metavar="D",
        help="edges a vertex (10), trips a roster (10), or neighbours (all)",
    )
    add("--unit-costs", action="store_true", help="let every element cost 1")
    add("--seed", type=int, default=0, help="(0)")


def run(args: argparse.Namespace, team: Team, signals: Signals) -> int:
    seed = Settings(seed=args.seed).seed
    shape = args.family, args.elements, args.items, args.degree, args.unit_costs, seed
    return store(args, team, signals, lambda: generated(*shape))

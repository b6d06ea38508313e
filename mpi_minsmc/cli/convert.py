"""Turn an input into an HDF5 instance, of which each rank can read its own part."""

import argparse

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.info import describe_instance
from mpi_minsmc.cli.sources import add_source_options, spec_of
from mpi_minsmc.inputs.readers.marxan.files import files_read
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.display import showing_progress
from mpi_minsmc.storage.instance_writer import check_output
from mpi_minsmc.storage.output import check_distinct
from mpi_minsmc.terminal import show

USAGE = "INPUT ... OUT.h5"
EXAMPLES = {
    "for four ranks or fewer": "{} convert pairs.csv pairs.h5 --costs costs.csv --shards 4",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="+", metavar="INPUT", help="a file, or its parts: a folder or several files"
    )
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


def run(args: argparse.Namespace, team: Team) -> int:
    check_distinct([args.out], files_read(args.input))
    return write(args, team, spec_of(args))


def write(args: argparse.Namespace, team: Team, spec: InputSpec) -> int:
    seed = Settings(seed=args.seed).seed
    if team.is_root:
        check_output(args.out, args.shards)
    with team.signals.interruptible():
        source = spec.open_on(team).sampled(seed, None)
    with showing_progress(team.is_root) as progress:
        source.watch = progress.update
        store(team, source, args.out, args.shards)
    if team.is_root:
        show(describe_instance(args.out))
    return 0

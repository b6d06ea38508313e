"""Choosing the verb, and turning whatever goes wrong into one message and an exit status."""

import argparse
import contextlib
import gc
import io
import os
import sys
import time
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

from mpi_minsmc.errors import InputError, MinSMCError, Stopped
from mpi_minsmc.parallel.launch import launcher_rank, world
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.version import __version__

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# Each is a module here that has add_arguments(parser) and run(args, team). Its docstring is its help.
VERBS = ("solve", "convert", "generate", "info", "verify", "report")
PROGRAM = "python -m mpi_minsmc"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: list[str], signals: Signals) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        comm = world()
    except InputError as error:
        if launcher_rank() == 0:
            return _report(error)
        time.sleep(2)  # a launcher may end the job at the first exit, before rank 0 has spoken
        return error.exit_status
    signals.install()  # again, since MPICH takes SIGUSR1 for itself when it starts
    team = Team(comm, signals, give_up=lambda error: _abort(comm, signals, error))
    try:
        with team.propagate_errors():
            status = _run(argv, team)
            sys.stdout.flush()
            status = max(team.allgather_ints(status)[0])
    except BaseException as error:
        if isinstance(error, BrokenPipeError):  # whoever read the output has left, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        if os.environ.get("MINSMC_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        return _report(error) if team.is_root else _status(error)
    return status


def _run(argv: list[str], team: Team) -> int:
    named = bool(argv) and argv[0] in VERBS
    verb = argv[0] if named else "solve"
    _check_same_arguments(team, {"the command": verb})
    module = import_module(f"mpi_minsmc.cli.{verb}")
    gc.freeze()  # else a rank may pause to sweep through all that was imported, and hold up the others
    gc.enable()
    others = f"Other commands, each with its own --help: {', '.join(VERBS[1:])}."
    parser = _Parser(
        prog=f"{PROGRAM} {verb}" if named else PROGRAM,
        description=module.__doc__,
        epilog=others if verb == "solve" else None,
        allow_abbrev=False,  # an abbreviation that works today would break when a flag is added
    )
    parser.add_argument("--version", action="version", version=f"mpi_minsmc {__version__}")
    module.add_arguments(parser)
    try:
        with contextlib.redirect_stdout(sys.stdout if team.is_root else io.StringIO()):
            args = parser.parse_intermixed_args(argv[1:] if named else argv)
    except SystemExit:  # after --help or --version
        _check_same_arguments(team, {"help": True})
        return 0
    except InputError:
        if not named:
            _check_not_misspelt(argv[0])
        raise
    if not named and len(args.input) > 1 and team.is_root:
        _check_not_misspelt(argv[0])
    _check_same_arguments(team, {"help": False} | vars(args))
    return module.run(args, team)


def _check_not_misspelt(first: str) -> None:
    if first.isalpha() and not os.path.exists(first):
        raise InputError(f"{first}: is neither a file nor one of {', '.join(VERBS)}") from None


def _check_same_arguments(team: Team, arguments: dict[str, Any]) -> None:
    of_root = team.bcast_object(arguments)
    for name, value in arguments.items():
        if repr(value) != repr(of_root[name]):
            raise InputError(
                f"the ranks were given different arguments: {name.replace('_', '-')} is {of_root[name]} "
                f"on rank 0 and {value} on rank {team.rank}. One job solves one problem"
            )


def _status(error: BaseException) -> int:
    return error.exit_status if isinstance(error, MinSMCError) else 1


def _report(error: BaseException) -> int:
    text = str(error) if isinstance(error, MinSMCError) else f"{type(error).__name__}: {error}"
    print(text if isinstance(error, Stopped) else f"error: {text}", file=sys.stderr, flush=True)
    return _status(error)


def _abort(comm: "Intracomm | None", signals: Signals, error: BaseException) -> None:
    """The other ranks are deep in their work and cannot be told, so have MPI end them."""
    if signals.received and not isinstance(error, Stopped):
        return  # the signal may have caused the error, and then a checkpoint is worth waiting for
    if comm is not None:
        status = _report(error)
        time.sleep(0.05)  # for the launcher to pass the message on
        comm.Abort(status)

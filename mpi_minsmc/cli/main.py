"""Choosing the verb, and turning whatever goes wrong into one message and an exit status."""

import contextlib
import gc
import io
import os
import sys
import textwrap
import time
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from mpi_minsmc.cli.parser import Parser, alike, did_you_mean
from mpi_minsmc.errors import InputError, MinSMCError, Stopped
from mpi_minsmc.parallel.launch import launcher_rank, world
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.terminal import show, warn
from mpi_minsmc.version import __version__

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# Each is a module here that has USAGE, EXAMPLES, add_arguments(parser) and run(args, team).
VERBS = {
    "solve": "find a cheapest cover; the default, so the word can be left out",
    "convert": "turn an input into an instance file, which loads faster",
    "generate": "make a test instance of any size",
    "info": "describe an instance file or a run file",
    "verify": "check a solution",
    "report": "show runs as a page or a picture, or export them as CSV",
}
PROGRAM = "python -m mpi_minsmc"


def main(argv: list[str], signals: Signals) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        comm = world()
    except InputError as error:
        if launcher_rank() == 0:
            return _report(error)
        time.sleep(2)  # a launcher may end the job at the first exit, before rank 0 has printed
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
            from traceback import format_exception

            show("".join(format_exception(error)).rstrip().split("\n"), sys.stderr)
        return _report(error) if team.is_root else _status(error)
    return status


def _run(argv: list[str], team: Team) -> int:
    named = bool(argv) and argv[0] in VERBS
    verb = argv[0] if named else "solve"
    _check_same_arguments(team, {"the command": verb})
    module = import_module(f"mpi_minsmc.cli.{verb}")
    gc.freeze()  # otherwise a rank may pause to scan all that was imported, and hold up the others
    gc.enable()
    prog = f"{PROGRAM} {verb}" if named else PROGRAM
    parser = Parser(prog, f"{prog} {module.USAGE} [flags]", _introduction(module, verb))
    parser.add_argument("--version", action="version", version=f"mpi_minsmc {__version__}")
    module.add_arguments(parser)
    try:
        with contextlib.redirect_stdout(sys.stdout if team.is_root else io.StringIO()):
            args = parser.parse(argv[1:] if named else argv)
    except SystemExit:  # after --help or --version
        _check_same_arguments(team, {"help": True})
        return 0
    except InputError:
        if not named:
            _check_not_misspelt(argv[0])
        raise
    if not named and args.input and team.is_root:
        _check_not_misspelt(argv[0])
    _check_same_arguments(team, {"help": False} | vars(args))
    return module.run(args, team)


def _introduction(module: ModuleType, verb: str) -> str:
    lines = [*textwrap.wrap(module.__doc__ or "", 78), "", "examples:"]
    for purpose, arguments in module.EXAMPLES.items():
        lines += [f"  # {purpose}", f"  {arguments.format(PROGRAM)}"]
    if verb == "solve":
        lines += ["", "commands, each with its own --help:"]
        lines += [f"  {name:<10}{purpose}" for name, purpose in VERBS.items()]
    return "\n".join(lines)


def _check_not_misspelt(first: str) -> None:
    if first.isalpha() and not os.path.exists(first):
        meant = did_you_mean([f"--{first}"] if first in ("help", "version") else alike(first, VERBS))
        raise InputError(f"{first}: is neither a file nor one of {', '.join(VERBS)}{meant}") from None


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
    warn(text if isinstance(error, Stopped) else f"error: {text}")
    return _status(error)


def _abort(comm: "Intracomm | None", signals: Signals, error: BaseException) -> None:
    """Report the error and have MPI end the other ranks, which are too busy to be told of it."""
    if signals.received and not isinstance(error, Stopped):
        return  # the signal may have caused the error, and then a checkpoint is worth waiting for
    if comm is not None:
        status = _report(error)
        time.sleep(0.05)  # for the launcher to pass the message on
        comm.Abort(status)

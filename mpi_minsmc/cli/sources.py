"""The arguments that say which instance is meant."""

import argparse
import importlib
import os
import sys
from typing import Any

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.input_options import add_input_options, input_options
from mpi_minsmc.errors import InputError, raised
from mpi_minsmc.goals.registry import GOAL_KEYS
from mpi_minsmc.inputs.builders.example import example
from mpi_minsmc.inputs.readers.lists import read_names
from mpi_minsmc.inputs.readers.options import flag, from_keywords
from mpi_minsmc.inputs.spec import InputSpec, file_spec
from mpi_minsmc.objectives.oracle.source import OracleSource
from mpi_minsmc.solver.request import NameList

EXAMPLE = "example"


def add_source_options(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    group = parser.add_argument_group("randomness")
    group.add_argument(
        "--seed",
        type=int,
        default=Settings.seed,
        help="one seed gives one answer on any number of ranks (%(default)s)",
    )
    group.add_argument(
        "--samples",
        type=int,
        metavar="N",
        help="influence: use N reverse-reachable sets, not as many as it takes",
    )


def add_goal_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("goal")
    target = group.add_mutually_exclusive_group()
    target.add_argument("--k", type=number, metavar="N", help="the value to reach (that of all elements)")
    target.add_argument(
        "--fraction", type=float, metavar="X", help="the same, as a share of the value of all"
    )
    target.add_argument(
        "--budget", type=number, metavar="X", help="in place of a target: the most value for this cost"
    )
    target.add_argument(
        "--mean-distance", type=float, metavar="D", help="the target as the mean distance to the nearest pick"
    )
    group.add_argument("--include", metavar="FILE", help="elements that are owned already, one name a line")
    group.add_argument("--exclude", metavar="FILE", help="elements that must not be picked, one name a line")
    group.add_argument("--oracle", metavar="MODULE:FACTORY", help="your own function, in place of INPUT")


def goal_of(args: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(args, key) for key in GOAL_KEYS}


def number(text: str) -> float:
    """Parse a number. Whole numbers stay exact, however large."""
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def spec_of(args: argparse.Namespace) -> InputSpec:
    oracle = getattr(args, "oracle", None)
    if args.input not in (None, []):
        if oracle is not None:
            raise InputError("give INPUT or --oracle, not both")
        return file_spec(args.input, input_options(args), args.samples)
    refuse_input_flags(args)
    return spec_from({"example": True} if oracle is None else {"oracle": oracle})


def refuse_input_flags(args: argparse.Namespace) -> None:
    given = [name for name in input_options(args).given() if name != "encoding"]
    if args.samples is not None:
        given.append("samples")
    if given:
        raise InputError(f"{flag(given[0])} says how to read INPUT, and there is none")


def spec_from(facts: dict[str, Any]) -> InputSpec:
    """Returns the input that these facts in a run file describe."""
    if "oracle" in facts:
        name = facts["oracle"]
        return InputSpec(
            name=name, open=lambda: OracleSource(_make_oracle(name)), everywhere=True, facts=facts
        )
    if "path" in facts:
        return file_spec(
            facts.get("parts") or facts["path"], from_keywords(facts["options"]), facts["samples"]
        )
    return InputSpec(name=EXAMPLE, open=example, facts=facts)


def name_list(path: str | None, encoding: str | None) -> NameList:
    if path is None:
        return NameList()
    found = list(read_names(path, encoding))
    return NameList([name for _, name in found], path, [line for line, _ in found])


def _make_oracle(reference: str) -> object:
    """Call the factory in "package.module:factory" or "folder/module.py:factory"."""
    module, _, name = reference.rpartition(":")
    if not module or not name:
        raise InputError(f"--oracle {reference}: expected MODULE:FACTORY, such as my_model:build")
    if module.endswith(".py"):
        if not os.path.isfile(module):
            raise InputError(f"--oracle {reference}: there is no file {module}")
        folder, module = os.path.split(os.path.abspath(module).removesuffix(".py"))
        sys.path.insert(0, folder)
    try:
        factory = getattr(importlib.import_module(module), name, None)
        if callable(factory):
            return factory()
    except ModuleNotFoundError as error:
        raise InputError(f"--oracle {reference}: {error}") from error
    except (Exception, SystemExit) as error:
        raise InputError(f"--oracle {reference}: {raised(error)}") from error
    raise InputError(f"--oracle {reference}: {module} has no function or class called {name}")

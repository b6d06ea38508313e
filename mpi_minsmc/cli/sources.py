"""The arguments that say which instance is meant."""

import argparse
import importlib
import os
import sys
from dataclasses import asdict
from typing import Any

from mpi_minsmc.cli.input_options import add_input_options, input_options
from mpi_minsmc.errors import InputError
from mpi_minsmc.formats.lists import read_names
from mpi_minsmc.formats.options import ReadOptions
from mpi_minsmc.objectives.oracle_calls import OracleCalls, raised
from mpi_minsmc.problems.example import example
from mpi_minsmc.solver.origins import Recipe, file_recipe
from mpi_minsmc.solver.request import Listed

EXAMPLE = "example"


def add_source_options(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    group = parser.add_argument_group("randomness")
    group.add_argument(
        "--seed", type=int, default=0, help="one seed gives one answer on any number of ranks (0)"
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
    group.add_argument("--include", metavar="FILE", help="elements that are owned already, one name a line")
    group.add_argument("--exclude", metavar="FILE", help="elements that must not be picked, one name a line")
    group.add_argument("--oracle", metavar="MODULE:FACTORY", help="your own function, in place of INPUT")


def number(text: str) -> float:
    """Whole numbers stay exact, however large."""
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def recipe_of(args: argparse.Namespace) -> Recipe:
    oracle = getattr(args, "oracle", None)
    if args.input is not None:
        if oracle is not None:
            raise InputError("give INPUT or --oracle, not both")
        return file_recipe(args.input, input_options(args), args.samples)
    refuse_input_flags(args)
    return recipe_from({"example": True} if oracle is None else {"oracle": oracle})


def refuse_input_flags(args: argparse.Namespace) -> None:
    given = {
        name for name, value in asdict(input_options(args)).items() if value != getattr(ReadOptions, name)
    }
    for name in sorted(given - {"encoding"}) + ["samples"] * (args.samples is not None):
        raise InputError(f"--{name.replace('_', '-')} says how to read INPUT, and there is none")


def recipe_from(facts: dict[str, Any]) -> Recipe:
    """The recipe that has these facts."""
    if "oracle" in facts:
        return Recipe(
            facts["oracle"], lambda: OracleCalls(_made(facts["oracle"])), everywhere=True, facts=facts
        )
    if "path" in facts:
        return file_recipe(facts["path"], ReadOptions(**facts["options"]), facts["samples"])
    return Recipe(EXAMPLE, example, facts=facts)


def listed(path: str | None, encoding: str | None) -> Listed:
    return (
        [] if path is None else [(f"{path}: line {line}", name) for line, name in read_names(path, encoding)]
    )


def _made(reference: str) -> object:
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

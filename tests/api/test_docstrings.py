"""Every public argument is in a docstring."""

import dataclasses
import inspect
import re

import pytest

from mpi_minsmc import Problem, Result, solve, verify
from mpi_minsmc.inputs.readers.options import ReadOptions

CONSTRUCTORS = [getattr(Problem, name) for name in vars(Problem) if not name.startswith("_")]


@pytest.mark.parametrize("public", [solve, verify, Result, *CONSTRUCTORS], ids=lambda each: each.__name__)
def test_the_docstring_lists_the_arguments_in_order(public):
    listed = re.findall(r"^    \**(\w+): ", inspect.getdoc(public), re.MULTILINE)
    assert listed == [name for name in inspect.signature(public).parameters if not name.startswith("_")]


def test_from_file_names_its_options():
    named = set(re.findall(r"`(\w+)`", Problem.from_file.__doc__))
    assert named == {field.name for field in dataclasses.fields(ReadOptions)}

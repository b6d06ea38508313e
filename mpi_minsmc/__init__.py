"""Minimum cost submodular cover under MPI. docs/python.md describes these names."""

import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpi_minsmc.api import InputWarning, Problem, Result, UncoveredWarning, solve, verify
    from mpi_minsmc.errors import InputError, MinSMCError, UnreachableError
    from mpi_minsmc.version import __version__

__all__ = [
    "InputError",
    "InputWarning",
    "MinSMCError",
    "Problem",
    "Result",
    "UncoveredWarning",
    "UnreachableError",
    "__version__",
    "solve",
    "verify",
]

_MODULE_OF = {
    "InputError": "errors",
    "MinSMCError": "errors",
    "UnreachableError": "errors",
    "__version__": "version",
}
_NOT_BUILT = (
    "mpi_minsmc is not compiled here, and no compiled copy is installed. "
    "In the checkout, run `make build` and use .venv/bin/python, or run `pip install .`"
)


def _compiled(folder: str) -> bool:
    return PathFinder.find_spec("_random", [folder]) is not None


# In a checkout the source folder hides the package that `pip install .` has compiled. Use that one.
if not _compiled(__path__[0]):
    __path__[:] = [*filter(_compiled, (os.path.join(entry, __name__) for entry in sys.path))][:1] or __path__


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line can set up signals and threads before numpy starts."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if not _compiled(__path__[0]):
        raise ImportError(_NOT_BUILT)
    return getattr(import_module(f"{__name__}.{_MODULE_OF.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__

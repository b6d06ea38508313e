"""Notes that name the right flag, where a solve may not do what the user had in mind."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shlex import quote

from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.storage.summary import Summary
from mpi_minsmc.terminal import warn

MOST = 0.5  # a solution with more than this fraction of all elements gets a note about the default target

_RUN_SUFFIXES = ("", ".h5", ".hdf5", ".hdf", ".he5", ".run", ".ckpt", ".checkpoint")


def note_out(out: str) -> None:
    if out == "-" or Path(out).suffix.lower() not in _RUN_SUFFIXES:
        instead = f"--solution {quote(out)}"
        warn(f"note: --out names the run file, which is HDF5; for the picks as text, use {instead}")


@contextmanager
def naming_out(out: str) -> Iterator[None]:
    """Add a hint about --out to an error about the run file's path, which may have been the default."""
    try:
        yield
    except MinSMCError as error:
        if re.match(rf"{re.escape(out)}: (cannot be written|.*; choose another)", str(error)):
            error.args = (f"{error} (it is the run file: --out names another)",)
        raise


def note_default_target(summary: Summary) -> None:
    """Warn if the default target takes most elements. It suits a cover, but rarely any other problem."""
    is_influence = summary.reach is not None or "influence" in summary.description.partition(";")[0]
    if summary.objective == "coverage" and not is_influence:
        return
    if summary.feasible and summary.size > max(1, MOST * summary.elements):
        share, unit = (0.3, "vertices") if is_influence else (0.9, "value")
        warn(
            "note: the default target is the value of all elements together, which takes "
            f"{summary.size:,} of the {summary.elements:,}; set a real goal with --fraction "
            f"(such as {share}), --k (the {unit} to reach) or --budget (the most to spend)"
        )

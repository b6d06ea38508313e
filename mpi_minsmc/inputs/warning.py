"""Warnings to a Python caller about input that is solved but may not be what was meant."""

import sys
import warnings
from types import FrameType


class InputWarning(UserWarning):
    """The input could be read in another way, or a part of it is not used."""


class UncoveredWarning(InputWarning):
    """The target is all that can be reached, and that leaves some items out."""


def warn(message: str, category: type[InputWarning] = InputWarning) -> None:
    """Issue a warning that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("mpi_minsmc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

"""Errors that the user can fix. Each carries its exit status for the command line."""

import re

__all__ = ["InputError", "MinSMCError", "Stopped", "UnreachableError"]

# This matches the C0 and C1 controls, line and paragraph separators, and text direction marks.
_CONTROLS = r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]"


class MinSMCError(Exception):
    """A failure whose message says all there is to say, so that no traceback is needed."""

    exit_status = 1


class InputError(MinSMCError, ValueError):
    """Bad input or usage. The message reads "file: place: cause"."""

    exit_status = 2


class UnreachableError(MinSMCError):
    """The target is above the value of all elements together."""

    exit_status = 3


class Stopped(MinSMCError):
    """The run ended early, and can be resumed."""

    exit_status = 75


def escaped(text: str) -> str:
    """Returns the text with its control characters escaped, so that it is safe to print."""
    if text.isprintable():
        return text
    return re.sub(_CONTROLS, lambda found: found[0].encode("unicode_escape").decode(), text)


def as_given(value: object) -> str:
    """Formats an argument for a message. Text is quoted, since it may look like a number."""
    return repr(value) if isinstance(value, str) else str(value)


def raised(error: BaseException) -> str:
    """Describes an exception in the user's code on one line, with its file and line number."""
    place, frame = "", error.__traceback__
    while frame is not None:
        place, frame = f" ({frame.tb_frame.f_code.co_filename}, line {frame.tb_lineno})", frame.tb_next
    return f"{type(error).__name__}: {error}{place}"

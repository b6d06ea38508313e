"""Errors that are the user's to mend. Each has the exit status that the command line gives it."""

__all__ = ["InputError", "MinSMCError", "Stopped", "UnreachableError"]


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


def as_given(value: object) -> str:
    """An argument for a message: in quotes if it is text, which may look like a number."""
    return repr(value) if isinstance(value, str) else str(value)


def raised(error: BaseException) -> str:
    """An exception in the user's code, and where, on one line."""
    place, frame = "", error.__traceback__
    while frame is not None:
        place, frame = f" ({frame.tb_frame.f_code.co_filename}, line {frame.tb_lineno})", frame.tb_next
    return f"{type(error).__name__}: {error}{place}"

"""The signals with which a batch system or a user asks for a stop."""

import atexit
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from mpi_minsmc.errors import Stopped

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class Signals:
    """Turns the signals that ask for a stop into a note, to be acted on when the ranks next meet."""

    def __init__(self) -> None:
        self.received: str | None = None
        self._when = 0.0
        self._at_once = False

    def install(self) -> None:
        for number in SIGNALS:
            signal.signal(number, self._note)
            # Python would restore the default as it exits, and a launcher that signals the slower ranks
            # then reports that signal in place of their exit status.
            atexit.register(signal.signal, number, signal.SIG_IGN)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """A stretch with no collectives and nothing to save, which a signal may simply end."""
        self._at_once = True
        try:
            self.stop_if_asked()
            yield
        finally:
            self._at_once = False

    def _note(self, number: int, _: FrameType | None) -> None:
        if self.received is None:
            self.received, self._when = signal.Signals(number).name, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() > self._when + 1:  # Ctrl-C again: the user insists
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        if self._at_once:
            self.stop_if_asked()

    def stop_if_asked(self) -> None:
        if self.received:
            raise Stopped(f"stopped by {self.received}; no file was changed")

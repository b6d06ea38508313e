"""The signals and the deadlines that ask for a stop."""

import atexit
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import ParamSpec, TypeVar

from mpi_minsmc.errors import MinSMCError, Stopped

T = TypeVar("T")
P = ParamSpec("P")

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
SIGNAL_SKEW = 0.5  # seconds that a batch system may take to signal all the processes of a job
GRACE = 0.3  # seconds that a step gets to end by itself, once a stop is due


class Overdue(MinSMCError):
    """Ends a long step early. Unlike other stops, it may be raised on only one rank."""


class Signals:
    """Records a signal that asks for a stop. The solver acts on it at a point where it can save its work."""

    def __init__(self) -> None:
        self.received: str | None = None
        self._received_at = 0.0
        self._installed = False
        self._interruptible = False
        self._holds = 0
        self._limit = math.inf

    def install(self) -> None:
        if not self._installed:
            os.register_at_fork(after_in_child=_restore_defaults)
        self._installed = True
        for number in SIGNALS:
            signal.signal(number, self._handle)
            # Python would restore the default as it exits, and a launcher that signals the slower ranks
            # then reports that signal in place of their exit status.
            atexit.register(signal.signal, number, signal.SIG_IGN)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """A block with nothing to save, in which a signal raises Stopped at once."""
        outer, self._interruptible = self._interruptible, True
        try:
            self.stop_if_asked()
            yield
        except Stopped:
            raise
        except Exception:
            # The user's code may have wrapped our exception, or have lost a subprocess to the same signal.
            self.stop_if_asked()
            raise
        finally:
            self._interruptible = outer

    @contextmanager
    def alarm(self, deadline: float, name: str) -> Iterator[None]:
        """Act as if the signal `name` arrived if the block still runs at the deadline (in time.monotonic)."""

        def ring() -> None:
            self._note(name)
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)

        timer = threading.Timer(min(max(GRACE, deadline - time.monotonic()), threading.TIMEOUT_MAX), ring)
        if self._installed and deadline < math.inf:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """Make `raise_if_overdue` raise once the block has run for this many seconds."""
        self._limit = time.monotonic() + seconds
        try:
            yield
        finally:
            self._limit = math.inf

    def raise_if_overdue(self) -> None:
        """Raise Overdue if a signal or the time limit came more than GRACE ago.

        Call it only in a long loop that a collective follows: the other ranks stop at that collective.
        """
        now = time.monotonic() - GRACE
        if now > self._limit or (self.received and now > self._received_at):
            raise Overdue(f"stopped by {self.received or 'the time limit'}")

    def uninterrupted(self, function: Callable[P, T], /, *arguments: P.args, **keywords: P.kwargs) -> T:
        """Call a function that must run to its end, such as a collective. A stop waits until it has."""
        self._holds += 1
        try:
            result = function(*arguments, **keywords)
        finally:
            self._holds -= 1
        if self._interruptible and not self._holds:
            self.stop_if_asked()
        return result

    def arrives(self) -> bool:
        """Whether a signal has arrived, or arrives within SIGNAL_SKEW seconds."""
        deadline = time.monotonic() + SIGNAL_SKEW
        while self._installed and self.received is None and time.monotonic() < deadline:
            time.sleep(0.01)
        return self.received is not None

    def stop_if_asked(self) -> None:
        if self.received:
            raise Stopped(f"stopped by {self.received}; no file was changed")

    def _note(self, name: str) -> None:
        if self.received is None:
            self._received_at, self.received = time.monotonic(), name

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self.received is None:
            self._note(signal.Signals(number).name)
        elif number == signal.SIGINT and time.monotonic() > self._received_at + 1:  # Ctrl-C a second time
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        if self._interruptible and not self._holds:
            self.stop_if_asked()


def _restore_defaults() -> None:
    """Restore the default handlers in a child that an oracle forks, since it has no checkpoint to write."""
    for number in SIGNALS:
        signal.signal(number, signal.SIG_DFL)


def in_thread(function: Callable[[], T]) -> T:
    """Run slow compiled code in another thread, so that the main thread can still handle signals."""
    from concurrent.futures import Future  # it is slow to import, and most jobs never need it

    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return outcome.result()

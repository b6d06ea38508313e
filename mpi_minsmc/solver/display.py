"""Progress on standard error: a bar on a terminal, and a line now and then in a batch log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from mpi_minsmc.errors import escaped
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.terminal import warn

REFRESH = 0.1  # seconds between updates of the bar


class _Lines(Progress):
    def __init__(self) -> None:
        self.started, self.next_line = perf_counter(), 0.5

    def say(self, text: str) -> None:
        warn(text)

    def update(self, stage: str, done: float, text: Callable[[], str]) -> None:
        seconds = perf_counter() - self.started
        if seconds >= self.next_line:
            self.next_line = seconds + min(300, max(1, seconds / 4))
            self.say(f"{seconds:7.1f} s  {stage} {done:4.0%}  {text()}")


class _Bar(Progress):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        self.bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(24),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[text]}", markup=False),
            console=Console(file=sys.stderr),
            transient=True,
            refresh_per_second=4,
        )
        self.task = self.bar.add_task("loading", total=None, text="")
        self.updated = 0.0

    def say(self, text: str) -> None:
        self.bar.console.out(escaped(text), highlight=False)

    def update(self, stage: str, done: float, text: Callable[[], str]) -> None:
        if perf_counter() > self.updated + REFRESH:
            self.updated = perf_counter()
            self.bar.update(self.task, description=stage, total=1.0, completed=min(done, 0.999), text=text())


@contextmanager
def showing_progress(is_root: bool) -> Iterator[Progress]:
    if is_root and sys.stderr.isatty():
        progress = _Bar()
        with progress.bar:
            yield progress
    else:
        yield _Lines() if is_root else Progress()

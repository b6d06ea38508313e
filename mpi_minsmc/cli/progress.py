"""Progress on standard error: a bar on a terminal, and a line now and then in a batch log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from mpi_minsmc.solver.listener import Listener


class _Lines(Listener):
    def __init__(self) -> None:
        self.started, self.next_line = perf_counter(), 0.5

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def progress(self, stage: str, done: float, text: str) -> None:
        seconds = perf_counter() - self.started
        if seconds >= self.next_line:
            self.next_line = seconds + min(300, max(1, seconds / 4))
            self.say(f"{seconds:7.1f} s  {stage} {done:4.0%}  {text}")


class _Bar(Listener):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        stage, text = (
            TextColumn(field, markup=False) for field in ("{task.description}", "{task.fields[text]}")
        )
        self.bar = Progress(
            *(stage, BarColumn(24), TaskProgressColumn(), TimeElapsedColumn(), text),
            console=Console(file=sys.stderr),
            transient=True,
            refresh_per_second=4,
        )
        self.task = self.bar.add_task("loading", total=None, text="")

    def say(self, text: str) -> None:
        self.bar.console.out(text, highlight=False)

    def progress(self, stage: str, done: float, text: str) -> None:
        self.bar.update(self.task, description=stage, total=1.0, completed=min(done, 0.999), text=text)


@contextmanager
def showing_progress(is_root: bool) -> Iterator[Listener]:
    if is_root and sys.stderr.isatty():
        listener = _Bar()
        with listener.bar:
            yield listener
    else:
        yield _Lines() if is_root else Listener()

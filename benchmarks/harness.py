"""Running solvers in processes of their own, and printing what they did."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpi_minsmc.storage.run_file import Record, read_run

ROOT = Path(__file__).resolve().parents[1]
Figures = dict[str, Any]


@dataclass(frozen=True)
class Bench:
    data: Path
    folder: Path
    repeats: int
    peer_python: str

    def command(self, *arguments: object, ranks: int = 1, module: str = "mpi_minsmc", status: int = 0) -> str:
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        return self._output([*launcher, sys.executable, "-m", module, *map(str, arguments)], None, status)

    def solve(self, *arguments: object, ranks: int = 2, improve: float | None = 0) -> Figures:
        """The summary, with its seconds at the top level, and `wall` for the whole process."""
        effort = [] if improve is None else ["--improve", improve]
        start = time.perf_counter()
        text = self.command(*arguments, *effort, "--json", "--out", "run.h5", "--overwrite", ranks=ranks)
        summary = json.loads(text) | {"wall": time.perf_counter() - start}
        return (
            summary
            | summary["seconds"]
            | {"rss": max(summary["peak_rss_mb"]), "all_rss": sum(summary["peak_rss_mb"])}
        )

    def verified(self, *arguments: object, improve: float | None = 0) -> Figures:
        """A solve on 2 ranks whose cover and bound pass `verify`."""
        summary = self.solve(*arguments, improve=improve)
        self.command("verify", "run.h5", ranks=2)
        return summary

    def stopped(self, *arguments: object) -> float:
        """Returns the seconds of a solve on 2 ranks that must stop early."""
        start = time.perf_counter()
        self.command(*arguments, "--out", "run.h5", "--overwrite", ranks=2, status=75)
        return time.perf_counter() - start

    def last_run(self) -> Record:
        return read_run(str(self.folder / "run.h5"))

    def peer(self, *arguments: object, timeout: float = 1200) -> Figures:
        """What benchmarks/peers.py prints, or nothing if it does not come back in time."""
        start = time.perf_counter()
        try:
            text = self._output([self.peer_python, "-m", "benchmarks.peers", *map(str, arguments)], timeout)
        except subprocess.TimeoutExpired:
            return {}
        return json.loads(text.splitlines()[-1]) | {"wall": time.perf_counter() - start}

    def medians(self, contenders: dict[str, Callable[[], Figures]]) -> dict[str, Figures]:
        """Each contender runs in turn, `repeats` times over. Of each number, the median is kept."""
        turns = [{name: run() for name, run in contenders.items()} for _ in range(self.repeats)]
        return {
            name: {
                key: statistics.median(turn[name][key] for turn in turns)
                if isinstance(value, float)
                else value
                for key, value in turns[0][name].items()
            }
            for name in contenders
        }

    def _output(self, command: list[str], timeout: float | None, status: int = 0) -> str:
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, timeout=timeout
        )
        if done.returncode != status:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}{done.stdout}")
        return done.stdout


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()

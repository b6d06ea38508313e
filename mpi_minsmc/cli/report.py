"""Show one run, or several overlaid, as an HTML page or a picture; or export the rounds and picks as CSV."""

import argparse
import logging
from importlib.util import find_spec
from pathlib import Path

from mpi_minsmc.cli.summary import run_rows
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import SIDE_FILES
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.report.tables import picks_csv, rounds_csv
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.output import check_distinct, check_text_output, is_stream, write_whole
from mpi_minsmc.storage.run_file import Record, read_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", metavar="RUN.h5", help="run files, finished or not")
    add("--out", metavar="FILE", help="a .html, .png or .pdf (the first run's name + .html, in this folder)")
    add("--rounds", metavar="FILE.csv", help="write one row for each adaptive round")
    add("--picks", metavar="FILE.csv", help="write one row for each pick")


def run(args: argparse.Namespace, team: Team) -> int:
    if not team.is_root:
        return 0
    with team.signals.interruptible():
        runs = {label: _read(path) for label, path in _labelled(args.runs).items()}
        out = args.out
        if out is None and args.rounds is None and args.picks is None:
            out = f"{Path(args.runs[0]).stem}.html"
        _check_outputs([path for path in (out, args.rounds, args.picks) if path is not None], args.runs, runs)
        files = {} if out is None else {out: _drawn(out, runs)}
        if args.rounds:
            files[args.rounds] = rounds_csv(runs)
        if args.picks:
            files[args.picks] = picks_csv(runs)
    for path, data in files.items():
        write_whole(path, data)
    if not any(map(is_stream, files)):
        print("wrote", ", ".join(files))
    return 0


def _labelled(paths: list[str]) -> dict[str, str]:
    """Each path by its file's name, or as it was given if the names are not all different."""
    by_name = {Path(path).name: path for path in paths}
    return by_name if len(by_name) == len(set(paths)) else {path: path for path in paths}


def _read(path: str) -> Record:
    if Path(path).is_file() and not is_hdf5(path):
        raise InputError(f"{path}: not a run file; solve writes one")
    return read_run(path)


def _check_outputs(outputs: list[str], paths: list[str], runs: dict[str, Record]) -> None:
    for path in outputs:
        check_text_output(path)
        for label, record in runs.items():
            if Path(path).resolve() in _inputs(record):
                raise InputError(
                    f"{path}: is an input of {label}, so it is not replaced; choose another name"
                )
    check_distinct(outputs, paths)


def _inputs(record: Record) -> list[Path]:
    facts = record.settings["input"]
    side_files = (facts.get("options", {}).get(name) for name in SIDE_FILES)
    paths = (facts.get("path"), *facts.get("parts", ()), *side_files, *facts.get("lists", ()))
    return [Path(path).resolve() for path in paths if path]


def _drawn(out: str, runs: dict[str, Record]) -> bytes:
    kind = Path(out).suffix.lower().removeprefix(".")
    if kind not in ("html", "png", "pdf"):
        raise InputError(f"{out}: --out must end in .html, .png or .pdf; for CSV use --rounds or --picks")
    if find_spec("matplotlib") is None:
        raise InputError(f"{out}: drawing it needs the report extra: pip install matplotlib")
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its notes on fonts and caches

    from mpi_minsmc.report.page import page
    from mpi_minsmc.report.picture import picture
    from mpi_minsmc.report.runs import coloured

    return page(coloured(runs), run_rows) if kind == "html" else picture(coloured(runs), kind)

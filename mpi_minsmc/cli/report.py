"""Show one run, or several overlaid, as an HTML page or a picture; or export the answer and rounds as CSV."""

import argparse
import logging
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.marxan.files import files_read
from mpi_minsmc.inputs.readers.options import SIDE_FILES
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.report.export import as_csv
from mpi_minsmc.report.tables import has_items, left_out
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.output import check_distinct, check_text_output, is_stream, write_whole
from mpi_minsmc.storage.run_file import Record, read_run
from mpi_minsmc.terminal import show, warn

USAGE = "RUN.h5 ..."
EXAMPLES = {
    "compare two runs": "{} report a.run.h5 b.run.h5 --out both.html",
    "the picks, and each item's supply": "{} report a.run.h5 --picks picks.csv --items items.csv",
}
CSV = {
    "rounds": "write one row for each adaptive round",
    "picks": "write one row for each pick: its cost, what it adds, and what only it covers",
    "items": "write one row for each item: its demand and supply, or the pick that serves it",
    "uncovered": "the same, of the items that are left uncovered",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", metavar="RUN.h5", help="run files, finished or not")
    add("--out", metavar="FILE", help="a .html, .png or .pdf (the first run's name + .html, in this folder)")
    for name, text in CSV.items():
        add(f"--{name}", metavar="FILE.csv", help=text)
    add("--full-tables", action="store_true", help="read the input again, for what the run file leaves out")
    add("--oracle", metavar="MODULE:FACTORY", help="with --full-tables: the function that the run was of")


def run(args: argparse.Namespace, team: Team) -> int:
    paths = _labelled(args.runs)
    tables = {name: path for name in CSV if (path := getattr(args, name)) is not None}
    out = f"{Path(args.runs[0]).stem}.html" if args.out is None and not tables else args.out
    if args.oracle and not args.full_tables:
        raise InputError("--oracle says where --full-tables finds the function; give that too")
    with team.signals.interruptible():
        runs = {label: _read(path) for label, path in paths.items()} if team.is_root else {}
        if team.is_root:
            _check_outputs([path for path in (out, *tables.values()) if path is not None], args.runs, runs)
        if args.full_tables:
            for label, path in paths.items():
                _fill(team, runs.get(label), path, args.oracle)
        if not team.is_root:
            return 0
        files = {} if out is None else {out: _drawn(out, runs)}
        for name, path in tables.items():
            _note_lacks(name, runs)
            files[path] = as_csv(name, runs)
    for path, data in files.items():
        write_whole(path, data)
    if not any(map(is_stream, files)):
        show([f"wrote {', '.join(files)}"])
    return 0


def _fill(team: Team, record: Record | None, path: str, oracle: str | None) -> None:
    """Every rank must call this. Reads the input again to give rank 0's record its full tables."""
    from mpi_minsmc.cli.sources import spec_from
    from mpi_minsmc.solver.rereading import full_answer

    facts = team.bcast_object(None if record is None else _input_facts(record, path, oracle))
    answer = full_answer(team, spec_from(facts), record, path)
    if record is not None:
        record.answer = answer


def _input_facts(record: Record, path: str, oracle: str | None) -> dict[str, Any]:
    facts: dict[str, Any] = record.settings["input"]
    if oracle and record.summary.objective == "oracle":
        return {"oracle": oracle}
    if "oracle" in facts:  # a file must not choose what code is run
        raise InputError(f"{path}: the run was of an oracle: give --oracle {facts['oracle']}")
    if not facts:
        raise InputError(f"{path}: its input was made in Python: solve it with full_tables=True")
    if facts.get("pipes"):
        raise InputError(f"{path}: the run read {' and '.join(facts['pipes'])} from a pipe, which is gone")
    return facts


def _note_lacks(table: str, runs: dict[str, Record]) -> None:
    for label, record in runs.items():
        if table == "rounds":
            return
        if lack := left_out(record, table):
            warn(f"note: --{table}: {label} {lack}; --full-tables reads the input again for the rest")
        elif table != "picks" and not has_items(record):
            warn(f"note: --{table}: {label} has no items to list")


def _labelled(paths: list[str]) -> dict[str, str]:
    """Returns the paths keyed by file name, or by the path as given if two share a name."""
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
    inputs = files_read([facts["path"]]) if "path" in facts else []
    paths = (*inputs, *facts.get("parts", ()), *side_files, *facts.get("lists", ()))
    return [Path(path).resolve() for path in paths if path]


def _drawn(out: str, runs: dict[str, Record]) -> bytes:
    kind = Path(out).suffix.lower().removeprefix(".")
    if kind not in ("html", "png", "pdf"):
        raise InputError(
            f"{out}: --out must end in .html, .png or .pdf; for CSV use --picks, --items or --rounds"
        )
    if find_spec("matplotlib") is None:
        raise InputError(f"{out}: drawing it needs the report extra: pip install matplotlib")
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # hide its notes on fonts and caches

    from mpi_minsmc.report.page import page
    from mpi_minsmc.report.picture import picture
    from mpi_minsmc.report.runs import coloured

    return page(coloured(runs)) if kind == "html" else picture(coloured(runs), kind)

"""Describe an instance file or a run file."""

import argparse
import json
import os
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.units import counted, megabytes
from mpi_minsmc.objectives.registry import family_of
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.records import as_dict
from mpi_minsmc.report.summary import describe_run
from mpi_minsmc.storage.hdf5 import is_hdf5, kind_of
from mpi_minsmc.storage.instance_reader import missing_shards, open_instance, shard_path
from mpi_minsmc.storage.run_file import read_run
from mpi_minsmc.terminal import show, table

USAGE = "FILE.h5"
EXAMPLES = {
    "the summary of an earlier run": "{} info stations.run.h5",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace, team: Team) -> int:
    if not team.is_root:
        return 0
    if os.path.isfile(args.file) and not is_hdf5(args.file):
        raise InputError(f"{args.file}: not an HDF5 file; convert makes an instance file of it")
    if kind_of(args.file) != "run":
        show([json.dumps(_instance_facts(args.file))] if args.json else describe_instance(args.file))
        return 0
    record = read_run(args.file)
    if args.json:
        print(
            json.dumps(as_dict(record.summary) | {"settings": record.settings, "versions": record.versions})
        )
    else:
        versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
        show(describe_run(record) + table([("checksum", record.checksum), ("versions", versions)]))
    return 0


def _instance_facts(path: str) -> dict[str, Any]:
    instance = open_instance(path, with_names=False)
    header, shards = instance.header, instance.shards
    family = family_of(header.objective, path)
    divided, repeated = family.memory(instance.size)
    more_divided, more_repeated = family.improving_memory(header, instance.entries, 1)
    if instance.point_set is not None:
        (divided, repeated), more_divided, more_repeated = instance.point_set.memory(), 0, 0
    return {
        "description": header.description,
        "objective": header.objective,
        "elements": header.elements.count,
        "items": header.items.count,
        "entries": instance.entries,
        "holds_points": instance.point_set is not None,
        "shards": shards,
        "shards_missing": missing_shards(path, shards),
        "bytes_divided": divided,
        "bytes_each_rank": repeated,
        "improving_bytes_divided": more_divided,
        "improving_bytes_each_rank": more_repeated,
        "checksum": instance.checksum,
    }


def describe_instance(path: str) -> list[str]:
    facts = _instance_facts(path)
    shards, missing = facts["shards"], facts["shards_missing"]
    files = " to ".join(os.path.basename(shard_path(path, shard, shards)) for shard in (0, shards - 1))
    if missing:
        files += f"; {missing} missing"
    divided, each = megabytes(facts["bytes_divided"]), megabytes(facts["bytes_each_rank"])
    more, more_each = (megabytes(facts[f"improving_bytes_{part}"]) for part in ("divided", "each_rank"))
    rows = [
        ("objective", facts["objective"]),
        ("size", f"{counted(facts['elements'], 'element')}, {counted(facts['items'], 'item')}"),
        ("entries", f"{facts['entries']:,}"),
        ("shards", "1, in this file" if shards == 1 else f"{shards:,}: {files}"),
        ("memory", f"about {divided} divided among the ranks, and {each} on each"),
        ("improving", f"about {more} more divided, and up to {more_each} more on each"),
        ("checksum", facts["checksum"]),
    ]
    if facts["holds_points"]:
        held = f"{counted(facts['items'], 'point')} and none of their pairs, so it needs no shards"
        rows = [*rows[:2], ("holds", held), rows[4], rows[-1]]
    return [f"{path}: {facts['description']}", *table(rows)]

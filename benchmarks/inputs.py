"""The benchmarks' inputs, made once and kept in their folder."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.harness import Bench
from mpi_minsmc.inputs.source import Stored
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import join
from mpi_minsmc.storage.instance_reader import open_instance

UNIT_COST = ("scpe", "scpclr", "scpcyc")


def generated(bench: Bench, family: str, elements: int, *flags: object) -> Path:
    path = bench.folder / ("-".join(str(part).strip("-") for part in (family, elements, *flags)) + ".h5")
    if not path.exists():
        bench.command("generate", family, path, "--elements", elements, "--shards", 4, *flags, ranks=2)
    return path


def social_42m(bench: Bench, *flags: object) -> Path:
    return generated(bench, "social", 2_000_000, *flags)


def converted(bench: Bench, public: str, *flags: object) -> Path:
    path = bench.folder / ("-".join(str(part).strip("-") for part in (short_name(public), *flags)) + ".h5")
    if not path.exists():
        bench.command("convert", bench.data / public, path, *flags)
    return path


def short_name(public: str) -> str:
    return Path(public).name.split(".")[0]


def best_known(bench: Bench, *prefixes: str) -> dict[str, float]:
    with open(bench.data / "best_known.tsv") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {
            row["file"]: float(row["cost"]) for row in rows if short_name(row["file"]).startswith(prefixes)
        }


def as_rail(instance: Path) -> Path:
    """The instance as rail text, which the peers read."""

    def lines(block: Block) -> Iterator[str]:
        for cost, items in zip(
            block.costs.tolist(), np.split(block.items + 1, block.offsets[1:-1]), strict=True
        ):
            yield f"{cost:.17g} {len(items)} {' '.join(map(str, items.tolist()))}\n"

    path = instance.with_suffix(".rail")
    if not path.exists():
        stream = Stored(open_instance(str(instance)))
        with open(unfinished := path.with_suffix(".part"), "w") as file:
            file.write(f"{stream.header.items.count} {stream.header.elements.count}\n")
            for block in stream.blocks():
                file.writelines(lines(block))
        unfinished.rename(path)
    return path


def as_matrix(instance: Path) -> tuple[sparse.csc_array, np.ndarray]:
    """The amounts, a row an item, and the costs."""
    stream = Stored(open_instance(str(instance)))
    block, items = join(stream.blocks(), stream.header), stream.header.items.count
    if block.items is None:
        return sparse.csc_array(block.amounts.reshape(-1, items).T), block.costs
    amounts = np.ones(block.entries) if block.amounts is None else block.amounts
    return sparse.csc_array((amounts, block.items, block.offsets), shape=(items, len(block))), block.costs

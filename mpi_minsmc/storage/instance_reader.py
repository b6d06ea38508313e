"""Reading an instance file, whole or one rank's part. docs/files.md has the format."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import NONE, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block
from mpi_minsmc.instance.checksum import checksum, fingerprint
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_COUNT, MAX_SHARDS, is_cost
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import RUN, join, share_ids, share_size, take
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.storage.distances import read_distances
from mpi_minsmc.storage.hdf5 import attribute, opened, read_array, stored
from mpi_minsmc.storage.locations import read_locations
from mpi_minsmc.storage.points import read_coordinates
from mpi_minsmc.storage.stored_labels import StoredLabels

# Ranks that share shards each read about this many ranges of rows, which balances a sorted input.
STRIPES = 128
PIECE = 2**26  # values read in one call, so that a signal is not kept waiting
PER_ITEM = {"weights": np.int64, "demands": np.int32, "real_weights": np.float64, "real_demands": np.float64}


@dataclass(frozen=True)
class Stretch:
    """Rows start .. stop - 1 of a shard, and their entries first .. last - 1."""

    start: int
    stop: int
    first: int
    last: int


@dataclass(frozen=True, kw_only=True)
class InstanceFile:
    path: str
    header: Header
    shards: int
    entries: int
    has_amounts: bool
    checksum: str
    point_set: PointSet | None = None  # if the file has points in place of rows

    @property
    def size(self) -> Size:
        return Size(self.header, self.entries, self.has_amounts)

    def read_part(self, rank: int, ranks: int) -> Block:
        """Returns this rank's elements: whole shards rank, rank + ranks, ... if `ranks` divides `shards`."""
        groups = math.gcd(ranks, self.shards)
        readers = ranks // groups
        stripes, wanted = max(1, STRIPES * groups // self.shards), {}
        for shard in range(rank % groups, self.shards, groups):
            size = share_size(self.header.elements.count, shard, self.shards)
            step = max(1, size if readers == 1 else -(-size // (readers * stripes)))
            turn = (rank // groups + shard // groups) % readers
            wanted[shard] = [(at, min(size, at + step)) for at in range(turn * step, size, readers * step)]
        return self._read(wanted)

    def blocks(self) -> Iterator[Block]:
        """Yields all elements in ascending order of id, and then checks the checksum."""
        count, shards = self.header.elements.count, self.shards
        sizes = [share_size(count, shard, shards) for shard in range(shards)]
        step = RUN * max(
            1, BLOCK_ENTRIES * max(1, shards // 16) * count // max(1, self.entries * RUN * shards)
        )
        fingerprints = []
        for at in range(0, max(1, sizes[0]), step):
            block = self._read({s: [(min(n, at), min(n, at + step))] for s, n in enumerate(sizes)})
            try:
                fingerprints.append(fingerprint(block, self.header.items.count))
            except ValueError as error:
                raise InputError(f"{self.path}: damaged: {error}") from None
            yield block if shards == 1 else take(block, np.argsort(block.ids))
        if checksum(self.header, fingerprints) != self.checksum:
            raise checksum_mismatch(self.path)

    def _read(self, wanted: dict[int, list[tuple[int, int]]]) -> Block:
        """Read the wanted ranges of rows of each shard straight into arrays of the final size."""
        plan: dict[int, list[Stretch]] = {}
        for shard, ranges in wanted.items():
            with self._shard(shard) as group:
                plan[shard] = self._plan(group, shard, ranges)
        stretches = [stretch for own in plan.values() for stretch in own]
        if not stretches:
            return join([], self.header)
        rows, entries = sum(s.stop - s.start for s in stretches), sum(s.last - s.first for s in stretches)
        block = Block(
            ids=np.empty(rows, np.int32),
            costs=np.empty(rows, np.float64),
            offsets=np.zeros(rows + 1, np.int64),
            items=None if self.header.dense else np.empty(entries, np.int32),
            amounts=np.empty(entries, self.header.amount_type) if self.has_amounts else None,
        )
        row = 0
        for shard, own in plan.items():
            with self._shard(shard) as group:
                datasets = dict(group.items())
                for stretch in own:
                    self._fill(block, row, datasets, shard, stretch)
                    row += stretch.stop - stretch.start
        return block

    def _plan(self, group: h5py.Group, shard: int, ranges: list[tuple[int, int]]) -> list[Stretch]:
        size = share_size(self.header.elements.count, shard, self.shards)
        offsets = stored(group, "offsets")
        entries = len(stored(group, "amounts" if self.header.dense else "items"))
        if len(offsets) != size + 1 or len(stored(group, "costs")) != size:
            raise ValueError(f"{group.name} does not have the costs and offsets of {size:,} elements")
        stretches = [Stretch(a, b, int(offsets[a]), int(offsets[b])) for a, b in ranges]
        if not all(0 <= stretch.first <= stretch.last <= entries for stretch in stretches):
            raise ValueError(f"{offsets.name} points outside the entries")
        return stretches

    def _fill(
        self, block: Block, row: int, datasets: dict[str, h5py.Dataset], shard: int, at: Stretch
    ) -> None:
        def read(name: str, start: int, stop: int, target: NDArray[Any] | None, place: int) -> None:
            if target is None:
                return
            for first in range(start, stop, PIECE):
                count, to = min(PIECE, stop - first), place + first - start
                datasets[name].read_direct(target, np.s_[first : first + count], np.s_[to : to + count])

        end, entry = row + at.stop - at.start, int(block.offsets[row])
        block.ids[row:end] = share_ids(shard, self.shards, at.start, at.stop)
        read("costs", at.start, at.stop, block.costs, row)
        read("offsets", at.start + 1, at.stop + 1, block.offsets, row + 1)
        block.offsets[row + 1 : end + 1] += entry - at.first
        read("items", at.first, at.last, block.items, entry)
        read("amounts", at.first, at.last, block.amounts, entry)
        costs = block.costs[row:end]
        if (bad := first_true(~is_cost(costs))) is not None:
            raise ValueError(f"{datasets['costs'].name}[{at.start + bad}] is {costs[bad]}, which is no cost")

    @contextmanager
    def _shard(self, shard: int) -> Iterator[h5py.Group]:
        path = shard_path(self.path, shard, self.shards)
        if self.shards > 1 and not Path(path).exists():
            raise InputError(f"{path}: missing: it is shard {shard} of the {self.shards} of {self.path}")
        with opened(path, "instance" if self.shards == 1 else "shard") as file:
            group = file["shard"]
            own = [attribute(group, name) for name in ("checksum", "index", "shards")]
            if own != [self.checksum, shard, self.shards]:
                raise InputError(
                    f"{path}: does not belong to {self.path}: it is shard {own[1]} of {own[2]} of instance "
                    f"{own[0]}, not shard {shard} of {self.shards} of instance {self.checksum}"
                )
            yield group


def checksum_mismatch(path: str) -> InputError:
    return InputError(f"{path}: damaged: the costs and rows do not match the checksum")


def shard_path(path: str, shard: int, shards: int) -> str:
    """Returns a shard's path: shard 3 of roads.h5 is roads.0003.h5. A single shard is in the file itself."""
    main = Path(path)
    return path if shards == 1 else str(main.with_name(f"{main.stem}.{shard:04d}{main.suffix}"))


def missing_shards(path: str, shards: int) -> int:
    """Returns how many shards are missing. It lists the folder, as a damaged header may claim a million."""
    if shards == 1:
        return 0
    main = Path(path)
    pattern = re.compile(rf"{re.escape(main.stem)}\.([0-9]{{4,}}){re.escape(main.suffix)}")
    numbers = {int(found[1]) for name in os.listdir(main.parent) if (found := pattern.fullmatch(name))}
    return shards - sum(
        os.path.exists(shard_path(path, shard, shards)) for shard in numbers if shard < shards
    )


def open_instance(path: str, with_names: bool = True) -> InstanceFile:
    """Reads the header only."""
    with opened(path, "instance") as file:
        elements, items = (_names(path, file[name], with_names) for name in ("elements", "items"))
        if isinstance(elements.labels, StoredLabels):
            elements.labels.check()  # report damage now, not after the solve
        per_item = {
            name: read_array(file["items"], name, dtype, items.count)
            for name, dtype in PER_ITEM.items()
            if name in file["items"]
        }
        objective, unit, layout = (attribute(file, name) for name in ("objective", "unit", "layout"))
        shards, entries = int(attribute(file, "shards")), int(attribute(file, "entries"))
        if not isinstance(objective, str) or not 0 < unit < math.inf or entries < 0:
            raise ValueError("the attributes objective, unit and entries are not all valid")
        if not 1 <= shards <= MAX_SHARDS:
            raise ValueError(f"it claims {shards:,} shards, and an instance has from 1 to {MAX_SHARDS:,}")
        if layout not in ("ones", "sparse", "dense", "points"):
            raise ValueError(f"there is no layout {layout!r}")
        real_amounts = "real_demands" in per_item or bool(file.attrs.get("real_amounts", False))
        _check_per_item(per_item, layout, real_amounts)
        locked_in, locked_out = _locks(file["elements"], elements.count)
        parameters = file.get("parameters")
        distances = read_distances(file, elements.count, items.count)
        points = (
            read_coordinates(file, elements.count, items.count) if with_names or layout == "points" else None
        )
        header = Header(
            objective=objective,
            elements=elements,
            items=items,
            description=attribute(file, "description"),
            weights=per_item.get("weights"),
            demands=per_item.get("demands"),
            real_weights=per_item.get("real_weights"),
            real_demands=per_item.get("real_demands"),
            real_amounts=real_amounts,
            curve=str(attribute(file, "curve")) if "curve" in file.attrs else "",
            locked_in=locked_in,
            locked_out=locked_out,
            unit=unit,
            amount_unit=float(file.attrs.get("amount_unit", _implied_amount_unit(per_item, layout, unit))),
            score_unit=float(attribute(parameters, "score_unit")) if parameters else 0.0,
            parameters={name: read_array(parameters, name, np.int64) for name in parameters or ()},
            locations=read_locations(file, elements.count, items.count) if with_names else None,
            points=points or (distances.coordinates if distances and layout != "dense" else None),
            distances=distances,
            dense=layout == "dense",
        )
        return InstanceFile(
            path=path,
            header=header,
            shards=shards,
            entries=entries,
            has_amounts=layout != "ones",
            checksum=attribute(file, "checksum"),
            point_set=_point_set(file, header) if layout == "points" else None,
        )


def _point_set(file: h5py.File, header: Header) -> PointSet:
    if header.points is None or header.objective != "facility":
        raise ValueError("the layout points needs /points, and the objective facility")
    group = file["elements"]
    costs = read_array(group, "costs", np.float64, header.elements.count) if "costs" in group else None
    if costs is not None and (bad := first_true(~is_cost(costs))) is not None:
        raise ValueError(f"/elements/costs[{bad}] is {costs[bad]}, which is no cost")
    return PointSet(coordinates=header.points, costs=costs, weights=header.real_weights)


def _implied_amount_unit(per_item: dict[str, NDArray[Any]], layout: str, unit: float) -> float:
    """Returns the amount unit of a file from 0.1.0, or NaN if it cannot be told from the weights' unit."""
    if unit == 1 or (layout == "ones" and "demands" not in per_item):
        return 1.0
    return math.nan if "weights" in per_item else unit


def _check_per_item(arrays: dict[str, NDArray[Any]], layout: str, real_amounts: bool) -> None:
    if any(values.min(initial=0) < 0 for values in arrays.values()):
        raise ValueError("/items has a negative weight or demand")
    if not all(np.isfinite(values).all() for values in arrays.values()):
        raise ValueError("/items has a weight or demand that is not finite")
    if "real_demands" in arrays and (layout == "dense" or "real_weights" not in arrays):
        raise ValueError("/items/real_demands needs real_weights and a sparse layout")
    if real_amounts and "real_weights" not in arrays:
        raise ValueError("real amounts need /items/real_weights")


def _locks(group: h5py.Group, count: int) -> list[Int32s]:
    locks = [
        read_array(group, name, np.int32) if name in group else NONE for name in ("locked_in", "locked_out")
    ]
    for ids in (*locks, np.sort(np.concatenate(locks))):
        if not np.all(np.diff(ids.astype(np.int64), prepend=-1, append=count) > 0):
            raise ValueError(f"{group.name}: the locked elements are not distinct ids in rising order")
    return locks


def _names(path: str, group: h5py.Group, with_labels: bool) -> Names:
    count = int(attribute(group, "count"))
    if not 0 <= count <= MAX_COUNT:
        raise ValueError(f"{group.name} has a count of {count:,}")
    labels = StoredLabels(path, group.name, count) if with_labels and "names" in group else None
    return Names(count, int(attribute(group, "first")), labels)

"""Writing an instance file and its shards, a block at a time. docs/files.md has the format."""

import contextlib
import io
import os
import resource
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum, fingerprint
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_SHARDS
from mpi_minsmc.instance.partition import share_size
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.instance.units import megabytes
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.distances import write_distances
from mpi_minsmc.storage.hdf5 import LIBVER, write_array, write_attributes, write_format, write_texts
from mpi_minsmc.storage.instance_reader import open_instance, shard_path
from mpi_minsmc.storage.locations import write_locations
from mpi_minsmc.storage.output import check_writable, publish, temporary_name, writing
from mpi_minsmc.storage.points import write_coordinates


@dataclass(frozen=True)
class ShardBlocks:
    """The shards that one rank writes, and their blocks in order, each with the number of its shard."""

    shards: range
    blocks: Iterator[tuple[int, Block]]


def check_output(path: str, shards: int) -> None:
    if not 1 <= shards <= MAX_SHARDS:
        raise InputError(f"--shards: {shards} is not from 1 to {MAX_SHARDS:,}")
    check_writable(path, "instance")
    for name in _shard_files(path, shards):
        check_writable(name, "shard")


def check_disk(path: str, needed: int) -> None:
    free = shutil.disk_usage(os.path.dirname(os.path.realpath(path))).free
    if needed > free:
        raise InputError(f"{path}: would take about {megabytes(needed)}, and {megabytes(free)} is free")


def all_see_folder(team: Team, path: str) -> bool:
    """Every rank must call this. Returns whether all ranks see the folder where rank 0 writes this file."""
    with writing(*([path] if team.is_root else [])):
        mark = team.bcast_object(os.path.basename(temporary_name(path)))
        mark = os.path.join(os.path.dirname(temporary_name(path)), mark)
        if team.is_root:
            Path(mark).touch()
        team.barrier()
        return team.sum(os.path.exists(mark)) == team.size


def write_instance(team: Team, path: str, shards: int, header: Header, mine: ShardBlocks) -> None:
    """Every rank must call this, and rank 0's header must have the names.

    A signal that arrives while the blocks are being written leaves the old files as they were.
    """
    paths = [shard_path(path, shard, shards) for shard in mine.shards]
    _allow_open_files(len(paths))
    with writing(*([path, *paths] if team.is_root else paths)):
        with _Files() as files:
            writers = {
                shard: _Shard(files.create(name), header, shard, shards)
                for shard, name in zip(mine.shards, paths, strict=True)
            }
            with team.signals.interruptible():
                for shard, block in mine.blocks:
                    team.signals.uninterrupted(writers[shard].append, block)  # a stop would break the write
                    if files.failure:
                        break
            files.check(team)
            totals = [(each.fingerprint, each.entries, "amounts" in each.group) for each in writers.values()]
            all_totals = chain.from_iterable(team.allgather_objects(totals))
            fingerprints, entries, has_amounts = zip(*all_totals, strict=True)
            digest = checksum(header, fingerprints)
            for writer in writers.values():
                write_attributes(writer.group, {"checksum": digest})
            if team.is_root:
                main = writers[0].group.file if shards == 1 else files.create(path)
                with files.noting_failure():  # HDF5 reads the names back, and fails if some were lost
                    _describe(main, Size(header, sum(entries), any(has_amounts)), shards, digest)
        files.check(team)  # nothing old is replaced until everything new is whole
        if shards > 1:
            for name in paths:
                publish(name)
        team.barrier()
        if team.is_root:
            _replace(path, shards)


def write_points(team: Team, path: str, header: Header, point_set: PointSet) -> None:
    """Every rank must call this. Rank 0 writes an instance that has points in place of rows."""
    with writing(*([path] if team.is_root else [])):
        with _Files() as files:
            if team.is_root:
                file = files.create(path)
                header = replace(header, points=point_set.coordinates, real_weights=point_set.weights)
                with files.noting_failure():
                    _describe(file, Size(header, 0, has_amounts=False), 1, point_set.checksum, "points")
                    write_array(file["elements"], "costs", point_set.costs)
        files.check(team)
        if team.is_root:
            _replace(path, 1)


def _replace(path: str, shards: int) -> None:
    stale = _stale_shards(path, shards)
    publish(path)
    for name in stale:
        with contextlib.suppress(OSError):
            os.unlink(name)


class _Shard:
    def __init__(self, file: h5py.File, header: Header, index: int, shards: int) -> None:
        self.header, self.index = header, index
        self.rows = self.entries = self.fingerprint = 0
        write_format(file, "shard", _format_version(header))
        self.group = file.create_group("shard")
        write_attributes(self.group, {"index": index, "shards": shards})
        size = share_size(header.elements.count, index, shards)
        self.costs = self.group.create_dataset("costs", (size,), "<f8")
        self.offsets = self.group.create_dataset("offsets", (size + 1,), "<i8")
        self.offsets[0] = 0
        self.chunk = int(np.clip(size * (header.items.count if header.dense else 16), 2**8, 2**16))
        dense_type = np.dtype(header.amount_type).str
        self._growing("amounts" if header.dense else "items", dense_type if header.dense else "<i4")

    def append(self, block: Block) -> None:
        self.fingerprint += fingerprint(block, self.header.items.count)
        rows = self.rows + len(block)
        self.costs[self.rows : rows] = block.costs
        self.offsets[self.rows + 1 : rows + 1] = block.offsets[1:] + self.entries
        self._extend("items", block.items)
        self._extend("amounts", block.amounts)
        self.rows, self.entries = rows, self.entries + block.entries

    def _extend(self, name: str, values: NDArray[Any] | None) -> None:
        if values is not None:
            dataset = (
                self.group[name]
                if name in self.group
                else self._growing(name, values.dtype.newbyteorder("<").str)
            )
            dataset.resize((self.entries + len(values),))
            dataset[self.entries :] = values

    def _growing(self, name: str, dtype: str) -> h5py.Dataset:
        return self.group.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(self.chunk,))


class _Files(contextlib.ExitStack):
    """One rank's temporary files. Write errors are hidden from HDF5, which crashes on one while closing."""

    failure: OSError | None = None  # the first error that was hidden from HDF5

    def create(self, path: str) -> h5py.File:
        file = self.enter_context(_DeferredErrorFile(temporary_name(path), self))
        return self.enter_context(h5py.File(file, "w", libver=LIBVER, rdcc_nbytes=0))

    @contextlib.contextmanager
    def noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.note(error)

    def note(self, error: OSError) -> None:
        self.failure = self.failure or OSError(*error.args)  # its traceback would hold HDF5's buffer

    def check(self, team: Team) -> None:
        """Every rank must call this. If one has failed, all raise, since an aborted rank leaves its files."""
        for failure in filter(None, team.allgather_objects(self.failure)):
            raise failure


class _DeferredErrorFile(io.FileIO):
    def __init__(self, path: str, files: _Files) -> None:
        super().__init__(path, "w+")
        self._files = files

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:  # a context manager would take longer than a small write does
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._files.note(error)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        with self._files.noting_failure():
            super().truncate(size)
        return size or 0

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        """Sync and close the file. A network file system may report a full disk only now."""
        with self._files.noting_failure(), contextlib.closing(self):
            if not (error_type or self._files.failure):
                os.fsync(self.fileno())


def _describe(file: h5py.File, size: Size, shards: int, digest: str, layout: str = "") -> None:
    write_format(file, "instance", 3 if layout == "points" else _format_version(size.header))
    header, sparse_layout = size.header, "sparse" if size.has_amounts else "ones"
    attributes = {
        "objective": header.objective,
        "description": header.description,
        "unit": float(header.unit),
        "amount_unit": float(header.amount_unit),
        "layout": layout or ("dense" if header.dense else sparse_layout),
        "shards": shards,
        "entries": size.entries,
        "checksum": digest,
    }
    if _format_version(header) == 3:
        attributes |= {"real_amounts": True, "curve": header.curve}
    write_attributes(file, attributes)
    for name, names in (("elements", header.elements), ("items", header.items)):
        write_attributes(file, {name: {"count": names.count, "first": names.first}})
        if names.labels is not None:
            write_texts(file[name], "names", names.labels)
    for name, ids in (("locked_in", header.locked_in), ("locked_out", header.locked_out)):
        write_array(file["elements"], name, ids if len(ids) else None)
    write_array(file["items"], "weights", header.weights)
    write_array(file["items"], "demands", header.demands)
    write_array(file["items"], "real_weights", header.real_weights)
    write_array(file["items"], "real_demands", header.real_demands)
    if header.parameters:
        write_attributes(file, {"parameters": {"score_unit": header.score_unit}})
    for name, numbers in header.parameters.items():
        write_array(file["parameters"], name, numbers)
    write_locations(file, header.locations)
    write_distances(file, header)
    if header.points is not None and header.points is not (header.distances and header.distances.coordinates):
        write_coordinates(file, header.points)


def _format_version(header: Header) -> int:
    if header.real_amounts and header.real_demands is None:
        return 3
    locks = len(header.locked_in) + len(header.locked_out)
    return 2 if header.is_real or header.has_given_distances or header.parameters or locks else 1


def _shard_files(path: str, shards: int) -> list[str]:
    return [shard_path(path, shard, shards) for shard in range(shards)] if shards > 1 else []


def _stale_shards(path: str, shards: int) -> set[str]:
    """Returns the shard files of the old instance that no new shard overwrites."""
    old = open_instance(path, with_names=False).shards if os.path.exists(path) else 1
    return set(_shard_files(path, old)) - set(_shard_files(path, shards))


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count + 64:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count + 64 if hard < 0 else min(hard, count + 64), hard))

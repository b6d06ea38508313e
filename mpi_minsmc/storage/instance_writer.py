"""Writing an instance file and its shards, a block at a time. docs/files.md has the format."""

import contextlib
import os
import resource
import shutil
from collections.abc import Callable, Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.dealing import computed_share, deal, share_size
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.source import Computed, Source
from mpi_minsmc.instance.units import megabytes
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.hdf5 import LIBVER, stamp, write_array, write_attributes, write_texts
from mpi_minsmc.storage.instance_reader import open_instance, shard_path
from mpi_minsmc.storage.output import check_writable, publish, temporary_name, writing


def check_output(path: str, shards: int) -> None:
    if shards < 1:
        raise InputError(f"--shards: {shards} is not at least 1")
    check_writable(path, "instance")
    for shard in range(shards if shards > 1 else 0):
        check_writable(shard_path(path, shard, shards), "shard")


def write_instance(
    team: Team, source: Source | None, path: str, shards: int, watch: Callable[[], None]
) -> None:
    """Collective. Rank 0 gives the source. The ranks share the work on a computed one, by shard.

    `watch` is called after each block, and may raise to end the writing.
    """
    computed: Computed | None = team.announce(source if isinstance(source, Computed) else None)
    source = computed or source
    if computed is not None and team.is_root:
        _check_disk(path, computed)
    own = range(team.rank, shards, team.size) if computed else range(shards if team.is_root else 0)
    paths = [shard_path(path, shard, shards) for shard in own]
    _allow_open_files(len(paths))
    with writing(*[path] * team.is_root, *paths) if paths else contextlib.nullcontext():
        with contextlib.ExitStack() as files:
            writers = []
            if source is not None:
                writers = [
                    _Shard(files, name, source.header, s, shards) for s, name in zip(own, paths, strict=True)
                ]
                _fill(writers, source, shards, watch)
            shares = team.collect([(w.fingerprint, w.entries, "amounts" in w.group) for w in writers])
            fingerprints, entries, has_amounts = zip(
                *(facts for share in shares for facts in share), strict=True
            )
            if source is not None:
                digest = checksum(source.header, fingerprints)
                for writer in writers:
                    write_attributes(writer.group, {"checksum": digest})
                if team.is_root:
                    main = writers[0].group.file if shards == 1 else _create(files, path)
                    _describe(main, source.header, shards, sum(entries), any(has_amounts), digest)
        team.exchange()  # nothing old is replaced until everything new is whole
        for name in paths if shards > 1 else []:
            publish(name)
        team.exchange()
        if team.is_root:
            stale = _old_shards(path, shards)
            publish(path)
            for name in stale:
                with contextlib.suppress(OSError):
                    os.unlink(name)


def _check_disk(path: str, source: Computed) -> None:
    size = source.entries * (2 if source.outline.dense else 4)
    free = shutil.disk_usage(os.path.dirname(os.path.realpath(path))).free
    if size > free:
        cure = "; keep only the nearest points" * source.outline.dense
        raise InputError(
            f"{path}: would take {megabytes(size)} at least, and {megabytes(free)} is free{cure}"
        )


def _fill(writers: "list[_Shard]", source: Source, shards: int, watch: Callable[[], None]) -> None:
    if isinstance(source, Computed):
        for writer in writers:
            for block in computed_share(source, writer.index, shards):
                writer.append(block)
                watch()
    else:
        for block in source.blocks:
            for writer, part in zip(writers, deal(block, shards), strict=True):
                writer.append(part)
            watch()


class _Shard:
    def __init__(
        self, files: contextlib.ExitStack, path: str, header: Header, index: int, shards: int
    ) -> None:
        self.header, self.index = header, index
        self.rows = self.entries = self.fingerprint = 0
        file = _create(files, path)
        stamp(file, "shard")
        self.group = file.create_group("shard")
        write_attributes(self.group, {"index": index, "shards": shards})
        size = share_size(header.elements.count, index, shards)
        self.costs = self.group.create_dataset("costs", (size,), "<f8")
        self.offsets = self.group.create_dataset("offsets", (size + 1,), "<i8")
        self.offsets[0] = 0
        self.chunk = int(np.clip(16 * size, 2**8, 2**16))
        self._growing("amounts" if header.dense else "items", "<u2" if header.dense else "<i4")

    def append(self, block: Block) -> None:
        self.fingerprint += Rows(block, self.header.items.count).fingerprint(block.ids, block.costs)
        rows = self.rows + len(block)
        self.costs[self.rows : rows] = block.costs
        self.offsets[self.rows + 1 : rows + 1] = block.offsets[1:] + self.entries
        self._extend("items", block.items)
        self._extend("amounts", block.amounts)
        self.rows, self.entries = rows, self.entries + block.entries

    def _extend(self, name: str, values: NDArray[Any] | None) -> None:
        if values is not None:
            dataset = self.group[name] if name in self.group else self._growing(name, "<i4")
            dataset.resize((self.entries + len(values),))
            dataset[self.entries :] = values

    def _growing(self, name: str, dtype: str) -> h5py.Dataset:
        return self.group.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(self.chunk,))


def _create(files: contextlib.ExitStack, path: str) -> h5py.File:
    @contextlib.contextmanager
    def created() -> Iterator[h5py.File]:
        file = h5py.File(temporary_name(path), "w", libver=LIBVER, locking=False, rdcc_nbytes=0)
        try:
            yield file
        except BaseException:
            with contextlib.suppress(OSError, RuntimeError):  # a full disk fails the closing too
                file.close()
            raise
        try:
            file.close()
        except RuntimeError as error:
            raise OSError(str(error)) from None

    return files.enter_context(created())


def _describe(
    file: h5py.File, header: Header, shards: int, entries: int, has_amounts: bool, digest: str
) -> None:
    stamp(file, "instance")
    layout = "dense" if header.dense else "sparse" if has_amounts else "ones"
    facts = {"objective": header.objective, "description": header.description, "unit": float(header.unit)}
    write_attributes(
        file, facts | {"layout": layout, "shards": shards, "entries": entries, "checksum": digest}
    )
    for name, names in (("elements", header.elements), ("items", header.items)):
        write_attributes(file, {name: {"count": names.count, "first": names.first}})
        if names.labels is not None:
            write_texts(file[name], "names", names.labels)
    write_array(file["items"], "weights", header.weights)
    write_array(file["items"], "demands", header.demands)


def _old_shards(path: str, shards: int) -> list[str]:
    """The shard files of the instance about to be replaced that no new one has replaced."""
    old = open_instance(path, with_names=False).shards if os.path.exists(path) else 1
    return [
        shard_path(path, shard, old) for shard in range(shards if shards > 1 else 0, old if old > 1 else 0)
    ]


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count + 64:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count + 64 if hard < 0 else min(hard, count + 64), hard))

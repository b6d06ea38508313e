"""What instance files and run files share: opening, versions, attributes and names."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, Literal

import h5py
import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Columns
from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.labels import Labels

FileKind = Literal["instance", "shard", "run"]

VERSIONS: dict[FileKind, int] = {"instance": 3, "shard": 3, "run": 3}  # the newest that can be read
LIBVER = ("v110", "v110")  # the oldest HDF5 format whose metadata all carries checksums
MAX_COMPRESSION = 1100  # deflate shrinks data by a factor of 1,032 at most
SIGNATURE = b"\x89HDF\r\n\x1a\n"
KIND_NAMES = {"instance": "an instance file", "shard": "one shard of an instance", "run": "a run file"}


def library_versions() -> dict[str, str]:
    return {"h5py": h5py.version.version, "hdf5": h5py.version.hdf5_version}


def is_hdf5(path: str) -> bool:
    try:
        if not os.path.isfile(path):  # a pipe can be read only once
            return False
        with open(path, "rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE
    except OSError:
        return False


def kind_of(path: str) -> str | None:
    """Returns the kind of this file, or None if it is not one of ours. Raises InputError for damaged HDF5."""
    if not is_hdf5(path):
        return None
    with reading(path) as file:
        return _kind(file)


@contextmanager
def opened(path: str, kind: FileKind) -> Iterator[h5py.File]:
    """Open a file of this kind to read. Any fault found in it, now or in the block, is an InputError."""
    with reading(path) as file:
        found = _kind(file)
        if found != kind:
            what = KIND_NAMES.get(found or "", "a foreign HDF5 file")
            raise InputError(f"{path}: this is {what}, not {KIND_NAMES[kind]}")
        if not 1 <= (version := int(file.attrs["format_version"])) <= VERSIONS[kind]:
            raise InputError(
                f"{path}: format version {version} is unknown to this release; upgrade mpi_minsmc"
            )
        yield file


@contextmanager
def reading(path: str, held: IO[bytes] | None = None) -> Iterator[h5py.File]:
    """Open any HDF5 file to read. `held` is its file object, if it is open already."""
    try:
        with _open(path) if held is None else h5py.File(held, "r") as file:
            yield file
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: cannot be read: {os.strerror(error.errno or 0)}") from None
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, OverflowError) as error:
        cause = " ".join(str(error).split())
        if isinstance(error, BlockingIOError) or "already open for write" in cause:
            raise InputError(
                f"{path}: is open for writing in another program: close it there. If that program has "
                "crashed, `h5clear -s` on the file clears its mark"
            ) from None
        raise InputError(f"{path}: damaged or truncated: {cause}") from None


def _open(path: str) -> h5py.File:
    try:
        # No locking: cluster file systems often lack it, and our files never change once they have a name.
        return h5py.File(path, "r", locking=False, rdcc_nbytes=0)
    except OSError as error:
        if "locking" not in str(error):
            raise
    return h5py.File(path, "r", rdcc_nbytes=0)  # this process has it open, and HDF5 wants the same locking


def _kind(file: h5py.File) -> str | None:
    name = _plain(file.attrs.get("format"))
    return name.removeprefix("mpi_minsmc ") if name in [f"mpi_minsmc {kind}" for kind in VERSIONS] else None


def write_format(file: h5py.File, kind: FileKind, version: int) -> None:
    """Mark the file. `version` is the oldest that can hold it, so that earlier releases may read it."""
    write_attributes(file, {"format": f"mpi_minsmc {kind}", "format_version": version})


def write_attributes(group: h5py.Group, values: Mapping[str, Any]) -> None:
    """A mapping becomes a subgroup and None an empty attribute. Text has a fixed length, which puts it
    under the metadata's checksums."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            write_attributes(group.require_group(name), value)
        elif isinstance(value, str):
            data = value.encode("utf-8", "surrogateescape")
            group.attrs[name] = np.array(data, dtype=h5py.string_dtype("utf-8", max(1, len(data))))
        else:
            group.attrs[name] = h5py.Empty("f8") if value is None else value


def read_attributes(group: h5py.Group) -> dict[str, Any]:
    """The inverse of `write_attributes`, for a group that holds nothing else."""
    values = {name: _plain(value) for name, value in group.attrs.items()}
    return values | {name: read_attributes(child) for name, child in group.items()}


def attribute(group: h5py.Group, name: str) -> Any:
    if name not in group.attrs:
        raise ValueError(f"{group.name} lacks the attribute {name}")
    return _plain(group.attrs[name])


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode("utf-8", "surrogateescape")
    if isinstance(value, h5py.Empty):
        return None
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def write_array(group: h5py.Group, name: str, array: NDArray[Any] | None) -> None:
    if array is not None:
        group.create_dataset(name, data=array, fletcher32=len(array) > 0)


def stored(group: h5py.Group, name: str) -> h5py.Dataset:
    """Returns a one-dimensional dataset, after checking that the file is large enough to hold it."""
    dataset = group[name]
    if not isinstance(dataset, h5py.Dataset) or dataset.ndim != 1:
        raise ValueError(f"{dataset.name} is not a one-dimensional dataset")
    if dataset.nbytes > group.file.id.get_filesize() * (MAX_COMPRESSION if dataset.compression else 1):
        raise ValueError(f"{dataset.name} claims {len(dataset):,} values, more than the file could hold")
    return dataset


def read_array(group: h5py.Group, name: str, dtype: type, length: int | None = None) -> NDArray[Any]:
    dataset = stored(group, name)
    if length is not None and len(dataset) != length:
        raise ValueError(f"{dataset.name} has {len(dataset):,} values, not {length:,}")
    return dataset[()].astype(dtype, casting="safe", copy=False)


def write_texts(group: h5py.Group, name: str, texts: Labels | NDArray[Any] | list[Any]) -> None:
    """Write the texts as UTF-8, with a NUL after each. A NUL or a lone surrogate in a text is escaped."""
    if isinstance(texts, Labels):
        chunk = int(np.clip(8 * texts.firsts[-1], 2**8, 2**16))
        dataset = group.create_dataset(name, (0,), "u1", maxshape=(None,), chunks=(chunk,), fletcher32=True)
        for _, packed in texts.chunks():
            dataset.resize((len(dataset) + len(packed),))
            dataset[len(dataset) - len(packed) :] = packed
        return
    steps = range(0, len(texts), 2**16)
    parts = ("\0".join(map(_text, texts[at : at + 2**16])) + "\0" for at in steps)
    data = b"".join(part.encode(errors="backslashreplace") for part in parts)
    write_array(group, name, np.frombuffer(data, dtype=np.uint8))


def _text(name: object) -> str:
    try:
        return str(name).replace("\0", "\\x00")
    except Exception:  # a caller's name may be any object, and the answer must not be lost for its sake
        return f"<{type(name).__name__}>"


def read_texts(group: h5py.Group, name: str, length: int) -> NDArray[Any]:
    texts = read_array(group, name, np.uint8).tobytes().decode().split("\0")[:-1]
    if len(texts) != length:
        raise ValueError(f"{group[name].name} has {len(texts):,} names, not {length:,}")
    return np.array(texts, dtype=np.dtypes.StringDType())


def write_columns(parent: h5py.Group, name: str, columns: Columns) -> None:
    group = parent.create_group(name, track_order=True)
    for column, values in columns.items():
        write_array(group, column, values)


def read_columns(group: h5py.Group, equal: bool) -> Columns:
    columns = {name: stored(group, name)[()] for name in group}
    if equal and len({len(values) for values in columns.values()}) > 1:
        raise ValueError(f"the columns of {group.name} differ in length")
    return columns

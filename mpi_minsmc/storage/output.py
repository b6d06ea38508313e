"""Writing files so that a failure at any moment leaves the old one whole."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from mpi_minsmc.errors import InputError, MinSMCError, escaped
from mpi_minsmc.storage.hdf5 import KIND_NAMES, FileKind, is_hdf5, kind_of


def temporary_name(path: str) -> str:
    """Returns a name in the same folder, for the rename, with the pid in case two jobs write one file."""
    target = Path(os.path.realpath(path))
    return str(target.with_name(f".{target.name}.{os.getpid()}.part"))


def is_stream(path: str) -> bool:
    """Whether this is the like of /dev/stdout or a pipe, which is written to rather than replaced."""
    return path.startswith(("/dev/std", "/dev/fd/")) or (os.path.exists(path) and not os.path.isfile(path))


def check_writable(path: str, kind: FileKind | None = None) -> None:
    """Raises InputError unless the file can be written and, with `kind`, replaces only one of that kind."""
    if os.path.isdir(path) or path.endswith(os.sep) or not path:
        raise InputError(f"{path}: cannot be written: it is a folder")
    if kind and os.path.exists(path) and kind_of(path) != kind:
        raise InputError(
            f"{path}: exists and is not {KIND_NAMES[kind]}, so it is not replaced; choose another name"
        )
    if is_stream(path):
        return
    try:
        Path(temporary_name(path)).touch()
        os.unlink(temporary_name(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def check_text_output(path: str) -> None:
    """Raises InputError unless a list or a report can go here, and replaces no HDF5 file and no oracle."""
    if is_hdf5(path) or (path.endswith(".py") and os.path.isfile(path)):
        what = "Python code" if path.endswith(".py") else "an HDF5 file"
        raise InputError(f"{path}: is {what}, so it is not replaced; choose another name")
    check_writable(path)


def check_distinct(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Raises InputError if an output would replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        if os.path.dirname(os.path.realpath(path)) in taken:
            raise InputError(f"{path}: would be one more part in the input's folder; choose another place")
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this command already reads or writes that file; choose another name")
        taken.add(os.path.realpath(path))


def publish(path: str) -> None:
    """Rename this path's temporary file into place. It must be on the disk already."""
    os.replace(temporary_name(path), os.path.realpath(path))


@contextlib.contextmanager
def writing(*paths: str) -> Iterator[None]:
    """Remove these files' temporaries after the block, and turn an OSError in it into a MinSMCError."""
    try:
        yield
    except OSError as error:
        if not paths:
            raise
        cause = os.strerror(error.errno) if error.errno else " ".join(str(error).split())
        raise MinSMCError(f"{paths[0]}: cannot be written: {cause}; what was there is unchanged") from None
    finally:
        for path in paths:
            with contextlib.suppress(OSError):
                os.unlink(temporary_name(path))


def write_whole(path: str, data: bytes | memoryview) -> None:
    with writing(path):
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.write(_for_terminal(data) if stream.isatty() else data)
        else:
            with open(temporary_name(path), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            publish(path)


def _for_terminal(data: bytes | memoryview) -> bytes:
    return "\n".join(map(escaped, str(data, "utf-8", "backslashreplace").split("\n"))).encode()

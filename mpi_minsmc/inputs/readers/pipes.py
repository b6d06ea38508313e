"""Standard input and other pipes. What comes through is kept in an unnamed file, so it can be read again."""

import io
import os
import re
import stat
import sys
import tempfile
import weakref
from functools import cache
from typing import IO, Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.spool import discard, keep

STANDARD_INPUT = "-"
_STEP = 2**20  # the most bytes taken from a pipe at a time


class Pipe(str):
    """The name of a pipe, which stands wherever a path does and carries what has been read from it."""

    is_standard_input = False
    _copy: IO[bytes] | None = None
    _size, _has_ended = 0, False

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (given_path(self),)

    def fill(self, size: int = sys.maxsize) -> int:
        """Read until there are `size` bytes, or the pipe ends. Returns how many there are."""
        if self._copy is None:
            self._source = os.dup(0) if self.is_standard_input else os.open(self, os.O_RDONLY)
            self._close_source = weakref.finalize(self, os.close, self._source)
            self._copy = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, discard, self._copy)
        while self._size < size and not self._has_ended:
            data = os.read(self._source, _STEP)
            keep(self, data, self._copy)
            self._size += len(data)
            self._has_ended = not data
        if self._has_ended:
            self._close_source()  # or a named pipe's next writer would write to nobody
        return self._size

    def read_at(self, start: int, size: int) -> bytes:
        self.fill(start + size)
        assert self._copy is not None
        return os.pread(self._copy.fileno(), size, start)


class _Replay(io.RawIOBase):
    def __init__(self, pipe: Pipe) -> None:
        self._pipe, self._at = pipe, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        base = self._pipe.fill() if whence == os.SEEK_END else self._at if whence == os.SEEK_CUR else 0
        if base + offset < 0:
            raise OSError("a place before the start")
        self._at = base + offset
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._pipe.read_at(self._at, len(buffer))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def rereadable(path: str) -> str:
    """Returns a Pipe if the path names one, and otherwise the path. Nothing is read yet."""
    if isinstance(path, Pipe):
        return path
    if path == STANDARD_INPUT or (re.fullmatch("/dev/(stdin|fd/0)", path) and not os.path.isfile(path)):
        return standard_input()
    try:
        return Pipe(path) if stat.S_ISFIFO(os.stat(path).st_mode) else path
    except (OSError, ValueError):  # whoever opens it says what is wrong
        return path


def given_path(path: str) -> str:
    """The inverse of `rereadable`."""
    return STANDARD_INPUT if isinstance(path, Pipe) and path.is_standard_input else str(path)


@cache
def standard_input() -> Pipe:
    """Returns the one Pipe for standard input, however many flags name it."""
    pipe = Pipe("standard input")
    pipe.is_standard_input = True
    return pipe


def open_bytes(path: str) -> IO[bytes]:
    if isinstance(path, Pipe):
        return io.BufferedReader(_Replay(path))
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise InputError(f"{path}: is a folder, pipe or device, not a file")
    return open(path, "rb")


def file_size(path: str) -> int:
    return path.fill() if isinstance(path, Pipe) else os.path.getsize(path)

"""The bytes of a file, out of whatever it was compressed or archived in."""

import bz2
import gzip
import lzma
import os
import re
import stat
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO, Any

from mpi_minsmc.errors import InputError

PIECE = 2**18  # bytes read at a time: small enough that what is parsed from them stays in the cache

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def pieces(path: str) -> Generator[bytes, None, None]:
    """The content, PIECE bytes at a time."""
    with _opening(path):
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError(f"{path}: is a folder, pipe or device, not a file")
        with ExitStack() as stack:
            file = stack.enter_context(open(path, "rb"))
            start = _peek(file)
            for magic, decompress in _COMPRESSIONS.items():
                if re.match(magic, start):
                    file = stack.enter_context(decompress(file))
            yield from _only_member(path, file) if _is_tar(_peek(file)) else _read(file)


def plain_pieces(path: str, start: int, stop: int | None) -> Iterator[bytes]:
    """These bytes of a plain file, cut where `pieces` would cut them."""
    with _opening(path), open(path, "rb") as file:
        end = os.fstat(file.fileno()).st_size if stop is None else stop
        at = file.seek(start)
        while piece := file.read(min(PIECE - at % PIECE, end - at)):
            yield piece
            at += len(piece)


def is_plain(path: str) -> bool:
    """Whether the file is its content, and neither compressed nor an archive."""
    with _opening(path), open(path, "rb") as file:
        start = _peek(file)
    return not _is_tar(start) and not any(re.match(magic, start) for magic in _COMPRESSIONS)


def first_piece(path: str) -> bytes:
    """The start of the content."""
    with closing(pieces(path)) as content:
        return next(content, b"")


@contextmanager
def seekable(path: str) -> Iterator[IO[bytes]]:
    """The content as a real file, for the libraries that read binary formats."""
    if is_plain(path):
        with open(path, "rb") as file:
            yield file
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(pieces(path))
        copy.seek(0)
        yield copy


@contextmanager
def parsed_as(path: str, kind: str) -> Iterator[None]:
    """Around a library's parser, which may raise anything at all on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: cannot be read as {kind}: {error}") from None


@contextmanager
def _opening(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError) as error:
        cause = getattr(error, "strerror", None) or f"is truncated or damaged ({error})"
        raise InputError(f"{path}: {cause}") from None


def _peek(file: IO[bytes]) -> bytes:
    start = file.read(tarfile.BLOCKSIZE)
    file.seek(0)
    return start


def _is_tar(start: bytes) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]


def _read(file: IO[bytes]) -> Iterator[bytes]:
    while piece := file.read(PIECE):
        yield piece


def _only_member(path: str, file: IO[bytes]) -> Iterator[bytes]:
    first = None
    with tarfile.open(fileobj=file, mode="r:") as archive:
        for member in archive:
            # macOS stores a file's attributes as a second member, ._NAME.
            if not member.isfile() or os.path.basename(member.name).startswith("._"):
                continue
            if first is not None:
                raise InputError(f"{path}: holds several files ({first}, {member.name}); unpack one of them")
            first = member.name
            content = archive.extractfile(member)
            assert content is not None
            yield from _read(content)
    for _ in _read(file):  # the checksum of a compressed archive is at its very end
        pass

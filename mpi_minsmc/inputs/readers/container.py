"""The bytes of a file, out of whatever it was compressed or archived in."""

import lzma
import os
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain
from typing import IO

from mpi_minsmc.errors import InputError, MinSMCError
from mpi_minsmc.inputs.readers.archives import is_tar, is_zip, tar_member, zip_member
from mpi_minsmc.inputs.readers.byte_stream import ByteStream
from mpi_minsmc.inputs.readers.compression import decompressor_for
from mpi_minsmc.inputs.readers.filler import check_expansion
from mpi_minsmc.inputs.readers.pipes import file_size, open_bytes
from mpi_minsmc.inputs.spool import discard, keep

PIECE = 2**18  # bytes read at a time: small enough that what is parsed from them stays in the cache
MOST_LAYERS = 4  # layers of archiving and compression around a file; a .tar.gz has two


def pieces(path: str) -> Generator[bytes, None, None]:
    """Yields the unpacked content, PIECE bytes at a time."""
    with _opening(path), ExitStack() as stack:
        file: IO[bytes] | None = stack.enter_context(open_bytes(path))
        assert file is not None
        content = _read(file)
        for _ in range(MOST_LAYERS + 1):
            start, content = _peeked(content)
            if is_tar(start):
                content = tar_member(path, content, PIECE)
            elif decompress := decompressor_for(start):
                content = decompress(path, content, PIECE)
            elif is_zip(start):
                file = file or stack.enter_context(_copied(path, content))
                if (member := zip_member(path, file, PIECE)) is None:
                    file.seek(0)
                    yield from _read(file)
                    return
                content = member
            else:
                yield from _read(ByteStream(content))
                return
            file = None
        raise InputError(f"{path}: is packed more than {MOST_LAYERS} times over; unpack it first")


def plain_pieces(path: str, start: int, stop: int | None) -> Iterator[bytes]:
    """Yields these bytes of a plain file, cut where `pieces` would cut them."""
    with _opening(path), open(path, "rb") as file:
        end = os.fstat(file.fileno()).st_size if stop is None else stop
        at = file.seek(start)
        while piece := file.read(min(PIECE - at % PIECE, end - at)):
            yield piece
            at += len(piece)


def is_plain(path: str) -> bool:
    """Whether the file is its content, and neither compressed nor an archive."""
    with _opening(path), open_bytes(path) as file:
        start = file.read(tarfile.BLOCKSIZE)
        if is_tar(start) or decompressor_for(start):
            return False
        return not is_zip(start) or zip_member(path, file, PIECE) is None


def first_piece(path: str) -> bytes:
    """Returns the first piece of the unpacked content."""
    with closing(pieces(path)) as content:
        return next(content, b"")


@contextmanager
def seekable(path: str) -> Iterator[IO[bytes]]:
    """Yields the content as a real file, for the libraries that read binary formats."""
    with open_bytes(path) if is_plain(path) else _copied(path, pieces(path)) as file:
        yield file


@contextmanager
def parsed_as(path: str, kind: str) -> Iterator[None]:
    """Turn any error of a library's parser into an InputError. A damaged file can raise anything."""
    try:
        yield
    except MinSMCError:
        raise
    except Exception as error:
        raise InputError(f"{path}: cannot be read as {kind}: {error}") from None


@contextmanager
def _opening(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or f"is truncated or damaged ({error})"
        raise InputError(f"{path}: {cause}") from None


@contextmanager
def _copied(path: str, content: Iterator[bytes]) -> Iterator[IO[bytes]]:
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        with _opening(path):
            packed = file_size(path)
            for piece in content:
                keep(path, piece, copy)
                check_expansion(path, packed, copy.tell())
            copy.seek(0)
        yield copy
    finally:
        discard(copy)


def _peeked(content: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Returns enough of the start to recognise any archive, and an iterator over all the content."""
    held: list[bytes] = []
    while sum(map(len, held)) < tarfile.BLOCKSIZE and (piece := next(content, b"")):
        held.append(piece)
    return b"".join(held), chain(held, content)


def _read(file: IO[bytes] | ByteStream) -> Iterator[bytes]:
    return iter(partial(file.read, PIECE), b"")

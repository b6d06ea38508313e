"""Decompressing every stream of a file. The standard library stops silently at a damaged later one."""

import bz2
import gzip
import lzma
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.byte_stream import ByteStream

ZSTD_WINDOW_LOG = 31  # as `zstd --long=31` writes; the library's default refuses more than 27

# A decompressor takes the path, the compressed bytes and the size of the pieces to yield.
Decompress = Callable[[str, Iterator[bytes], int], Iterator[bytes]]


def decompressor_for(start: bytes) -> Decompress | None:
    return next((decompress for magic, decompress in _MAGICS.items() if re.match(magic, start)), None)


def _gzip(_: str, packed: Iterator[bytes], size: int) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=ByteStream(packed), mode="rb") as file:
        yield from iter(partial(file.read, size), b"")


def _bzip2(_: str, packed: Iterator[bytes], size: int) -> Iterator[bytes]:
    """Archivers fill the last block of their output with zeros."""
    return _streams(bz2.BZ2Decompressor, packed, size, lambda _, is_end: is_end)


def _xz(_: str, packed: Iterator[bytes], size: int) -> Iterator[bytes]:
    start = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)
    return _streams(start, packed, size, lambda count, _: count % 4 == 0)


def _zstd(path: str, packed: Iterator[bytes], size: int) -> Iterator[bytes]:
    try:
        zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    except ImportError:
        raise InputError(
            f"{path}: is compressed with zstd, which needs the zstd extra: pip install backports.zstd, "
            "or unpack it with zstd -d"
        ) from None
    options = {zstd.DecompressionParameter.window_log_max: ZSTD_WINDOW_LOG}
    try:
        yield from _streams(partial(zstd.ZstdDecompressor, options=options), packed, size, lambda *_: False)
    except zstd.ZstdError as error:
        raise OSError(str(error)) from None


def _streams(
    start: Callable[[], Any], packed: Iterator[bytes], size: int, is_padding: Callable[[int, bool], bool]
) -> Iterator[bytes]:
    """Yields all streams, decompressed. is_padding(count, at_end) says whether zeros may follow one."""
    data = next(packed, b"")
    while data:
        stream = start()
        while not stream.eof:
            if stream.needs_input and not data and not (data := next(packed, b"")):
                raise EOFError("it ends within a compressed stream")
            if piece := stream.decompress(data, size):
                yield piece
            data = b""
        zeros, data = _after_zeros(stream.unused_data, packed)
        if zeros and not is_padding(zeros, not data):
            raise OSError(f"{zeros:,} zero bytes follow a compressed stream")


def _after_zeros(data: bytes, later: Iterator[bytes]) -> tuple[int, bytes]:
    """Returns the number of leading zeros, and the piece after them, which is empty only at the end."""
    count = 0
    while not (rest := data.lstrip(b"\0")):
        count += len(data)
        if not (data := next(later, b"")):
            break
    return count + len(data) - len(rest), rest


# The patterns also match a file that is truncated within its magic number.
_MAGICS: dict[bytes, Decompress] = {
    rb"\x1f(\x8b|\Z)": _gzip,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90|[1AY&S]{0,5}\Z)|BZh\Z": _bzip2,
    rb"\xfd7z(XZ|X?\Z)": _xz,
    rb"\x28\xb5\x2f(\xfd|\Z)|[\x50-\x5f]\x2a\x4d\x18": _zstd,  # the second is a skippable frame
}

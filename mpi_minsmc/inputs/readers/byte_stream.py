"""Pieces of bytes as a file, for the libraries that unpack them."""

import io
from collections.abc import Iterator

LONGEST_READ = 2**24  # bytes; only a damaged header asks for more at once


class ByteStream:
    """A file-like view of the pieces, which can only seek forward."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._piece, self._at = pieces, io.BytesIO(), 0
        self.last_read = b""

    def read(self, size: int) -> bytes:
        """Returns `size` bytes, or fewer only at the end."""
        if not 0 <= size <= LONGEST_READ:
            raise OSError(f"a header claims {size:,} bytes")
        parts = [self._piece.read(size)]
        missing = size - len(parts[0])
        while missing and (piece := next(self._pieces, None)) is not None:
            self._piece = io.BytesIO(piece)
            parts.append(self._piece.read(missing))
            missing -= len(parts[-1])
        self.last_read = b"".join(filter(None, parts))
        self._at += len(self.last_read)
        return self.last_read

    def tell(self) -> int:
        return self._at

    def seek(self, place: int) -> int:
        if place < self._at:
            raise OSError("a header points backwards")
        while self._at < place and self.read(min(place - self._at, LONGEST_READ)):
            pass
        return self._at

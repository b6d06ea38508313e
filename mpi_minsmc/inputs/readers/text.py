"""The one place where text is decoded. Readers see UTF-8 in composed form, with \\n between lines."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.container import first_piece, pieces
from mpi_minsmc.instance.limits import MAX_COUNT

UNLISTED_COUNT = 10**7  # a header may declare so many elements or items, however short the file is
SAMPLE_BYTES = 2**16

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ODD_SPACES = re.compile("[\u00a0\u2007\u2009\u202f\u3000]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


class Text:
    """A text file, which can be read any number of times."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.path = path
        self.notes: list[str] = []  # what was assumed in reading it, to be told to the user
        self.start = first_piece(path)
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{path}: --encoding {encoding} is not a known text encoding") from None
        self._encoding = _marked_encoding(self.start) or encoding or _unmarked_utf16(self.start)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {line}: {cause}")

    def chunks(self, whole_lines: bool = True) -> Iterator[tuple[int, bytes]]:
        """Runs of lines, each with the number of its first. Unless `whole_lines`, a long line is cut."""
        line = 1
        held: list[bytes | memoryview] = []
        for piece in self._pieces():
            cut = piece.rfind(b"\n") + 1
            if not cut and not whole_lines:
                cut = piece.rfind(b" ") + 1
            if cut:
                chunk = self._clean(line, b"".join([*held, memoryview(piece)[:cut]]))
                yield line, chunk
                line += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                held.clear()
            held.append(piece[cut:])
        if any(held):
            yield line, self._clean(line, b"".join([*held, b"\n"]))

    def lines(self) -> Iterator[str]:
        """Every line, without its end."""
        for _, chunk in self.chunks():
            yield from chunk.decode().split("\n")[:-1]

    @cached_property
    def sample(self) -> list[str]:
        """The first lines, from which the format and the layout are told."""
        start = b""
        for _, chunk in self.chunks(whole_lines=False):
            start += chunk
            if len(start) > SAMPLE_BYTES:
                break
        if (end := start.find(b"\n", SAMPLE_BYTES)) >= 0:
            start = start[: end + 1]
        return start.decode().removesuffix("\n").split("\n")

    def check_claim(self, line: int, count: int, what: str, bytes_each: int = 0) -> None:
        """Refuse a count in a header that the file is too short for, before anything is sized by it.

        `bytes_each` is the least that one of them takes to write; 0 if it need not be written at all.
        """
        if not bytes_each and count > MAX_COUNT:
            raise self.error(line, f"the header claims {count:,} {what}; the limit is {MAX_COUNT:,}")
        missing = count * bytes_each if bytes_each or count <= UNLISTED_COUNT else count
        for piece in pieces(self.path):
            missing -= len(piece)
            if missing <= 0:
                return
        raise self.error(
            line, f"the header claims {count:,} {what}, more than the file could hold; is it truncated?"
        )

    def _pieces(self) -> Iterator[bytes]:
        """The content with \\n for every kind of line end; in UTF-8 if the encoding is known."""
        decoder = codecs.getincrementaldecoder(self._encoding)() if self._encoding else None
        line, after_return = 1, False
        try:
            for piece in pieces(self.path):
                if decoder:
                    piece = decoder.decode(piece).encode()
                    line += piece.count(b"\n")
                if after_return:
                    piece = piece.removeprefix(b"\n")
                after_return = piece.endswith(b"\r")
                yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
            cause = f"is not valid {self._encoding}: it is damaged, or needs another --encoding"
            raise self.error(line, cause) from None

    def _clean(self, line: int, chunk: bytes) -> bytes:
        if (nul := chunk.find(b"\0")) >= 0:
            raise self.error(line + chunk.count(b"\n", 0, nul), "has a NUL byte: it is damaged, or not text")
        if chunk.isascii():
            return chunk
        text = chunk.decode() if self._encoding else self._decode_unmarked(line, chunk)
        return unicodedata.normalize("NFC", _ODD_SPACES.sub(" ", text.replace("\ufeff", ""))).encode()

    def _decode_unmarked(self, line: int, chunk: bytes) -> str:
        try:
            return chunk.decode("cp1252" if self._is_western else "utf-8")
        except UnicodeDecodeError as error:
            raise self.error(
                line + chunk.count(b"\n", 0, error.start),
                f"byte 0x{chunk[error.start]:02x} is not UTF-8; name the file's code page with --encoding "
                "(such as cp1252, cp1251 or gbk), or save it as UTF-8",
            ) from None

    @cached_property
    def _is_western(self) -> bool:
        """Whether the only bytes outside ASCII are lone accented letters, as in Windows-1252."""
        last = b""
        for piece in pieces(self.path):
            if not (last + piece).isascii() and _NOT_WESTERN.search(last + piece):
                return False
            last = piece[-2:]
        self.notes.append("text taken as Windows-1252 (see --encoding)")
        return True


def side_text(path: str, encoding: str | None) -> Text:
    """A file that goes with the input. It need not share the input's encoding if it is valid UTF-8."""
    if encoding:
        try:
            text = Text(path, "utf-8")
            for _ in text.chunks():
                pass
            return text
        except InputError:
            pass
    return Text(path, encoding)


def is_data(line: str) -> bool:
    """Whether it is neither blank nor a comment."""
    return line.strip()[:1] not in ("", "#", "%")


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16 that is mostly ASCII, every other byte is 0."""
    even, odd = start[0:256:2], start[1:256:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None

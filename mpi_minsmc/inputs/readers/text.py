"""The one place where text is decoded. Readers see UTF-8 in composed form, with \\n between lines."""

import codecs
import copy
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.container import first_piece, is_plain, pieces, plain_pieces
from mpi_minsmc.inputs.readers.filler import (
    LONGEST_LINE,
    MEGABYTE,
    TooMuchFiller,
    count_lines,
    is_filler,
    limited,
)
from mpi_minsmc.inputs.readers.foreign import refuse_foreign
from mpi_minsmc.inputs.readers.pipes import file_size, rereadable
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.parallel.team import ALONE

UNLISTED_COUNT = 10**7  # a header may declare this many elements or items, however short the file is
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
# These encodings keep no state, and the bytes of a line end are part of no other character in them.
_PLAIN_LINES = re.compile(
    r"utf-8|ascii|iso8859-\d+|cp(125\d|437|85\d|932|949)|koi8-.|gbk|gb2312|big5|shift_jis"
)


@dataclass(frozen=True, kw_only=True)
class Span:
    """Some whole lines of a plain file, or all of any file."""

    path: str
    start: int = 0  # in bytes
    stop: int | None = None
    line: int = 1  # the number of the first line

    @property
    def is_whole(self) -> bool:
        return self.start == 0 and self.stop is None


class Text:
    """A text file or a span of one, which can be read any number of times.

    A reader runs on every rank of `team`. It takes the layout from the text, and the data from `shares`.
    """

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.path, self.paths, self.span, self.team = path, [path], Span(path=path), ALONE
        self.notes: list[str] = []  # what was assumed in reading it, to be told to the user
        self.western: dict[str, bool] = {}  # for each path checked so far, whether it looks like Windows-1252
        self.is_last = True  # whether it is the last of the input's parts
        self.line_count = 0  # set once all chunks have been read
        self.start = first_piece(path)
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{path}: --encoding {encoding} is not a known text encoding") from None
        self._encoding = _marked_encoding(self.start) or encoding or _unmarked_utf16(self.start)
        refuse_foreign(path, self.start, _marked_encoding(self.start) or _unmarked_utf16(self.start))

    def parts(self) -> Iterator["Text"]:
        """Yields each file of the input."""
        yield self

    def shares(self) -> Iterator["Text"]:
        """Yields the spans of the input that this rank reads."""
        yield self

    def whole(self) -> "Text":
        """Returns the whole file that this is a span of."""
        text = copy.copy(self)
        text.span = Span(path=self.path)
        return text

    def alone(self) -> "Text":
        """Returns the input as a single rank would read it."""
        return self

    @property
    def reads_end(self) -> bool:
        """Whether this rank's shares reach the end of the input."""
        return True

    @cached_property
    def size(self) -> int:
        """The total size of the input's files, in bytes. Every rank must ask for it."""
        return self.team.sum(sum(map(file_size, self.paths)) if self.team.is_root else 0)

    @property
    def has_plain_lines(self) -> bool:
        """Whether the lines can be found without decoding the text."""
        return _PLAIN_LINES.fullmatch(codecs.lookup(self._encoding or "utf-8").name) is not None

    def survey(self) -> tuple[int, bool]:
        """Returns how many lines end in the span, and whether it could be Windows-1252."""
        count, last, is_western = 0, b"", self._encoding is None
        for piece in _with_line_feeds(self._bytes()):
            if is_filler(piece):  # the limits on filler apply to a whole file
                raise CannotDivide
            count += count_lines(piece)
            is_western = is_western and _looks_western(last, piece)
            last = piece[-2:]
        return count, is_western

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {line}: {cause}")

    def chunks(self, whole_lines: bool = True) -> Iterator[tuple[int, bytes]]:
        """Yields runs of lines, with their first line numbers. Unless `whole_lines`, a long line is cut."""
        line = self.span.line
        held: list[bytes | memoryview] = []
        length = 0  # the bytes in `held`
        for piece in limited(self.path, self._pieces()):
            cut = piece.rfind(b"\n") + 1
            if not cut and not whole_lines:
                cut = max(piece.rfind(b" "), piece.rfind(b"\t")) + 1
            length = len(piece) - cut if cut else length + len(piece)
            if length > LONGEST_LINE:
                raise self.error(line, f"is over {LONGEST_LINE // MEGABYTE} MB long, which is the limit")
            if cut:
                chunk = self._clean(line, b"".join([*held, memoryview(piece)[:cut]]))
                yield line, chunk
                line += count_lines(chunk)
                held.clear()
            held.append(piece[cut:])
        if any(held):
            if not self.is_last:
                self._note("some parts end without a line break: were lines cut in two?")
            yield line, self._clean(line, b"".join([*held, b"\n"]))
        self.line_count = line + any(held) - self.span.line

    def lines(self) -> Iterator[str]:
        """Yields every line, without its line end."""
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
        """Every rank must call this. Refuses a header's count that the file is too short to hold.

        `bytes_each` is the least that one of them takes to write, or 0 if it need not be written at all.
        """
        if not bytes_each and count > MAX_COUNT:
            raise self.error(line, f"the header claims {count:,} {what}; the limit is {MAX_COUNT:,}")
        missing = count * bytes_each if bytes_each or count <= UNLISTED_COUNT else count
        if self.team.sum(self.team.is_root and not self._holds(missing)):
            raise self.error(
                line, f"the header claims {count:,} {what}, more than the file could hold; is it truncated?"
            )

    def _holds(self, size: int) -> bool:
        """Whether the input has at least this many bytes, once unpacked."""
        for path in self.paths:
            for length in [file_size(path)] if is_plain(path) else map(len, limited(path, pieces(path))):
                size -= length
                if size <= 0:
                    return True
        return False

    def _bytes(self) -> Iterator[bytes]:
        span = self.span
        return pieces(self.path) if span.is_whole else plain_pieces(self.path, span.start, span.stop)

    def _pieces(self) -> Iterator[bytes]:
        """Yields the content with \\n for every kind of line end, in UTF-8 if the encoding is known."""
        return _with_line_feeds(self._decoded(self._encoding) if self._encoding else self._bytes())

    def _decoded(self, encoding: str) -> Iterator[bytes]:
        decoder, line, after_return = codecs.getincrementaldecoder(encoding)(), self.span.line, False
        try:
            for piece in self._bytes():
                piece = decoder.decode(piece).encode()
                line += _count_line_ends(piece, after_return)
                after_return = piece.endswith(b"\r")
                yield piece
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += _count_line_ends(error.object[: error.start].replace(b"\0", b""), after_return)
            raise self.error(
                line, f"is not valid {encoding}: it is damaged, or needs another --encoding"
            ) from None

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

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
        if self.path not in self.western:
            pairs = pairwise(chain([b""], limited(self.path, pieces(self.path))))
            self.western[self.path] = all(_looks_western(last[-2:], piece) for last, piece in pairs)
        if self.western[self.path]:
            self._note("text taken as Windows-1252 (see --encoding)")
        return self.western[self.path]


def side_text(path: str, encoding: str | None) -> Text:
    """Open a file that goes with the input: as UTF-8 if it is valid, and else in the input's encoding."""
    path = rereadable(path)
    if encoding:
        try:
            text = Text(path, "utf-8")
            for _ in text.chunks():
                pass
            return text
        except TooMuchFiller:
            raise
        except InputError:
            pass
    return Text(path, encoding)


def only_file(text: Text, kind: str) -> str:
    """Returns the path of an input that cannot come in parts, and refuses one that does."""
    if len(text.paths) > 1:
        raise InputError(f"{text.path}: is {kind}, which cannot be joined to other parts")
    return text.path


def is_data(line: str) -> bool:
    """Whether it is neither blank nor a comment."""
    return line.strip()[:1] not in ("", "#", "%")


def _with_line_feeds(content: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for piece in content:
        if after_return:
            piece = piece.removeprefix(b"\n")
        after_return = piece.endswith(b"\r")
        yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece


def _count_line_ends(data: bytes, after_return: bool) -> int:
    """Returns the number of line ends of any kind."""
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return count_lines(data) + returns - (after_return and data.startswith(b"\n"))


def _looks_western(last: bytes, piece: bytes) -> bool:
    """Whether the piece could be Windows-1252. `last` is the two bytes before it."""
    return (last.isascii() and piece.isascii()) or not _NOT_WESTERN.search(last + piece)


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 that has no byte order mark. If it is mostly ASCII, every other byte is 0."""
    even, odd = start[0:256:2], start[1:256:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None

"""The one file in a tar or zip archive."""

import tarfile
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.byte_stream import LONGEST_READ, ByteStream
from mpi_minsmc.inputs.readers.filler import check_expansion, limited
from mpi_minsmc.inputs.readers.foreign import refuse_foreign_zip

_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08PK")  # a member, no member, and a split archive
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_ENCRYPTED = 1  # a bit of a member's flags


def is_tar(start: bytes) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]


def is_zip(start: bytes) -> bool:
    return start.startswith(_ZIP_STARTS) or start == _ZIP_STARTS[0][:-1]


def tar_member(path: str, content: Iterator[bytes], size: int) -> Iterator[bytes]:
    names: list[str] = []
    stream = ByteStream(content)
    with tarfile.open(fileobj=stream, mode="r:") as archive:  # type: ignore[call-overload]
        for member in archive:
            if member.isfile() and not _is_from_macos(member.name, member.size):
                names.append(member.name)
                _check_one(path, names)
                yield from iter(partial(archive.extractfile(member).read, size), b"")
    # tarfile takes a cut or damaged header for the end, so the rest must be zeros. Reading it also checks the
    # checksum of a compressed archive.
    end = stream.last_read
    rest = limited(path, iter(partial(stream.read, size), b""))
    if len(end) < tarfile.BLOCKSIZE or any(piece.count(0) < len(piece) for piece in chain([end], rest)):
        raise tarfile.ReadError("it does not end as one tar archive does")
    _check_one(path, names)


def zip_member(path: str, file: IO[bytes], size: int) -> Iterator[bytes] | None:
    """Returns the one member's bytes, or None if the archive is an .npz file or a workbook."""
    try:
        archive = zipfile.ZipFile(file)
    except zipfile.BadZipFile:
        raise zipfile.BadZipFile("the directory at the end of a zip archive cannot be read") from None
    except (NotImplementedError, ValueError, OverflowError) as error:
        raise zipfile.BadZipFile(error) from None
    listed = archive.infolist()
    members = [
        each
        for each in listed
        if each.filename[-1:] != "/" and not _is_from_macos(each.filename, each.file_size)
    ]
    names = [member.filename for member in members]
    if "xl/workbook.xml" in names or _is_npz(members):
        check_expansion(
            path, sum(each.compress_size for each in listed), sum(each.file_size for each in listed)
        )
        return None
    refuse_foreign_zip(path, names)
    _check_one(path, names)
    if min(each.header_offset for each in listed) > len(b"PK\x07\x08"):
        raise zipfile.BadZipFile("its directory leaves out its start")
    return _unzipped(path, archive, members[0], size)


def _unzipped(path: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
    if member.flag_bits & _ENCRYPTED:
        raise InputError(f"{path}: is a zip archive with a password; unpack it first")
    if member.compress_type not in _ZIP_METHODS:
        raise InputError(f"{path}: is a zip archive of method {member.compress_type}; unpack it first")
    if member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):  # zipfile unpacks these with no bound
        check_expansion(path, member.compress_size, member.file_size)
    try:
        with archive.open(member) as content:
            yield from iter(partial(content.read, size), b"")
    except InputError:
        raise
    except (NotImplementedError, ValueError, OverflowError) as error:
        raise zipfile.BadZipFile(error) from None


def _is_npz(members: list[zipfile.ZipInfo]) -> bool:
    """Whether it is an .npz file. A single array with a date was zipped by hand, as numpy writes no date."""
    is_by_numpy = len(members) > 1 or any(each.date_time == zipfile.ZipInfo().date_time for each in members)
    return is_by_numpy and all(each.filename.endswith(".npy") for each in members)


def _is_from_macos(name: str, size: int) -> bool:
    """Whether it is macOS metadata: ._NAME for a file's attributes, or .DS_Store for a folder's."""
    return name.rpartition("/")[2].startswith(("._", ".DS_Store")) and size <= LONGEST_READ


def _check_one(path: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"{path}: is an archive with no file in it")
    if len(names) > 1:
        shown = ", ".join(map(quoted, names[:3])) + (", ..." if len(names) > 3 else "")
        raise InputError(
            f"{path}: holds several files ({shown}); unpack it, and give one of them or a folder of parts"
        )

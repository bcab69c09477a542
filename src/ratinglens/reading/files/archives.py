"""Compressed files and zip archives, unpacked in memory and within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator

from ratinglens.errors import InputError
from ratinglens.settings.inputs import Limits

_STREAMS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_DATA_MEMBER = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods|parquet|dta|xml|xbrl|gz|zip)$", re.I)
_SIDE_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.|metadata_|readme|licen[cs]e|notes?\.)", re.I)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)
MAX_DEPTH = 3
Content = bytes | memoryview


class _Budget:
    def __init__(self, name: str, limits: Limits) -> None:
        self._left = limits.unpacked_mb * 1e6
        self._refusal = (
            f"{name}: unpacks to more than the limit of {limits.unpacked_mb:g} MB. Split it, or raise "
            "limits.unpacked_mb."
        )

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise InputError(self._refusal)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


def unpack(name: str, data: Content, limits: Limits) -> Iterator[tuple[str, Content]]:
    """The files inside `data`, or `data` itself if it is not an archive."""
    try:
        yield from _unpack(name, data, _Budget(name, limits), 0)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name}: the archive is damaged or encrypted ({error}). Unpack it, or fetch it again."
        ) from None


def _unpack(name: str, data: Content, budget: _Budget, depth: int) -> Iterator[tuple[str, Content]]:
    if depth > MAX_DEPTH:
        raise InputError(f"{name}: archives are nested more than {MAX_DEPTH} deep. Unpack them first.")
    start = bytes(data[:8])
    opener = next((opener for magic, opener in _STREAMS.items() if start.startswith(magic)), None)
    if opener:
        unpacked = io.BytesIO()
        with opener(io.BytesIO(data)) as stream:
            while chunk := stream.read(1 << 22):
                budget.spend(unpacked.write(chunk))
        yield from _unpack(name, unpacked.getvalue(), budget, depth + 1)
    elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile returns no more than a member's declared size, so the sum is a true bound.
        budget.spend(sum(member.file_size for member in archive.infolist()))
        if is_workbook(archive):
            yield name, data
            return
        members = [m for m in archive.infolist() if not m.is_dir() and not _SIDE_MEMBER.search(m.filename.lstrip("./"))]
        members = [m for m in members if len(members) == 1 or _DATA_MEMBER.search(m.filename)]
        if not members:
            raise InputError(f"{name}: the archive holds no CSV, workbook, Parquet, Stata or XBRL file. Check it.")
        for member in sorted(members, key=lambda m: m.filename):
            with archive.open(member) as stream:
                content = stream.read(member.file_size)
            yield from _unpack(f"{name}/{member.filename}", content, budget, depth + 1)
    else:
        yield name, data

"""Compressed files and zip archives, unpacked in memory and within the size limit."""

import bz2
import gzip
import lzma
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator

from ratinglens.errors import InputError, listed
from ratinglens.reading.files.partitions import differing_values
from ratinglens.reading.sources.contents import Bytes, as_stream
from ratinglens.reading.sources.markers import refuse_log_among
from ratinglens.settings.files import Limits

MAX_DEPTH = 3
HELD_BYTES = 1 << 28
"""The most that is kept of a stream before it is known to be within the limit."""
_CHUNK_BYTES = 1 << 22
_STREAMS: dict[bytes, Callable] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]": bz2.open, rb"\xfd7zXZ": lzma.open}
_DATA_MEMBER = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods|parquet|dta|xml|xbrl|gz|bz2|xz|zip)$", re.I)
_SIDE_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.|metadata_|readme|licen[cs]e|notes?\.)", re.I)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)


class _Budget:
    """What one source may still unpack to."""

    def __init__(self, name: str, limits: Limits) -> None:
        self._bytes_left = limits.unpacked_mb * 1e6
        self._refusal = (
            f"{name}: unpacks to more than the limit of {limits.unpacked_mb:g} MB. Split it, or raise "
            "limits.unpacked_mb."
        )

    def spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise InputError(self._refusal)


def unpack(name: str, data: Bytes, limits: Limits) -> Iterator[tuple[str, Bytes]]:
    """The name and content of each file inside `data`, or of `data` itself if it is not an archive."""
    try:
        yield from _unpack(name, data, _Budget(name, limits), depth=0)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name}: the archive is damaged or encrypted ({error}). Unpack it, or fetch it again."
        ) from None


def _unpack(name: str, data: Bytes, budget: _Budget, depth: int) -> Iterator[tuple[str, Bytes]]:
    if depth > MAX_DEPTH:
        raise InputError(f"{name}: archives are nested more than {MAX_DEPTH} deep. Unpack them first.")
    opener = next((opener for magic, opener in _STREAMS.items() if re.match(magic, data[:8])), None)
    if opener:
        yield from _unpack(name, _decompressed(data, opener, budget), budget, depth + 1)
    elif data[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
        with as_stream(data) as packed:
            yield from _unzip(name, data, zipfile.ZipFile(packed), budget, depth)
    else:
        yield name, data


def _decompressed(data: Bytes, opener: Callable, budget: _Budget) -> bytes:
    """A stream does not say how long it is. So a long one is first only measured, and read once it is known to fit."""
    chunks, size = [], 0
    with as_stream(data) as packed, opener(packed) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            budget.spend(len(chunk))
            size += len(chunk)
            chunks.append(chunk)
            if size > HELD_BYTES:
                chunks.clear()
    if size <= HELD_BYTES:
        return b"".join(chunks)
    with as_stream(data) as packed, opener(packed) as stream:
        return stream.read(size)


def _unzip(
    name: str, data: Bytes, archive: zipfile.ZipFile, budget: _Budget, depth: int
) -> Iterator[tuple[str, Bytes]]:
    # zipfile returns no more than a member's declared size, so the sum is a true bound.
    budget.spend(sum(member.file_size for member in archive.infolist()))
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist()):
        yield name, data  # A workbook.
        return
    members = [member for member in archive.infolist() if not member.is_dir()]
    members = [member for member in members if not _SIDE_MEMBER.search(member.filename.lstrip("./"))]
    if len(members) > 1:
        members = [member for member in members if _DATA_MEMBER.search(member.filename)]
    if not members:
        raise InputError(f"{name}: the archive holds no CSV, workbook, Parquet, Stata or XBRL file. Check it.")
    _refuse_packed_export(name, [member.filename for member in members], archive.namelist())
    for member in sorted(members, key=lambda member: member.filename):
        with archive.open(member) as stream:
            content = stream.read(member.file_size)
        yield from _unpack(f"{name}/{member.filename}", content, budget, depth + 1)


def _refuse_packed_export(name: str, members: list[str], paths: list[str]) -> None:
    """An archive's files are read one by one, which is wrong for an export that says more in its folders or markers."""
    refuse_log_among(paths, name)
    partitions = differing_values(map(posixpath.dirname, members)).values()
    if columns := sorted({column for values in partitions for column in values}):
        raise InputError(
            f"{name}: holds an export whose folders' names have the columns {listed(columns, 3)}. Unpack it, and name "
            "the folder or a pattern."
        )
    notes = [path for path in paths if posixpath.basename(path).startswith("_committed_")]
    if len(notes) > len(set(map(posixpath.dirname, notes))):
        raise InputError(
            f"{name}: holds several of Databricks' exports to one folder, so some parts may have been removed. Unpack "
            "it, and name the folder or a pattern."
        )

"""From a path, a glob, a folder, a URL or a database to its content."""

import glob
import hashlib
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from ratinglens.errors import InputError, counted
from ratinglens.panel.batches import row_batches
from ratinglens.reading.files.parquet import is_parquet
from ratinglens.reading.files.partitions import differing_values, partition_values
from ratinglens.reading.sources import contents
from ratinglens.reading.sources.contents import Bytes, LargeFile, blocks, version_of
from ratinglens.reading.sources.locations import from_environment, is_cloud, is_database, is_web
from ratinglens.reading.sources.locations import redacted as redacted
from ratinglens.reading.sources.locations import shown as shown
from ratinglens.reading.sources.markers import committed_matches, refuse_log_above
from ratinglens.reading.sources.partitioned import PartitionedFile, is_part
from ratinglens.reading.sources.transfers import check_size, in_time
from ratinglens.reading.values.cells import cell_text
from ratinglens.settings.files import FileSettings, Limits
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings

if TYPE_CHECKING:
    from ratinglens.reading.sources.parts import Parts
    from ratinglens.reading.sources.storage import Storage

Location: TypeAlias = str | os.PathLike | pd.DataFrame


@dataclass(frozen=True)
class Source:
    """The content of one file, folder of parts, download, query or DataFrame."""

    name: str
    """Safe to show: it holds no credentials."""
    content: "bytes | LargeFile | pd.DataFrame | Parts | PartitionedFile"
    agency: str = ""
    """The agency that the user gave for its ratings."""
    ordered: bool = True
    """Whether the order of its rows means anything. If not, they are sorted, so that the digest is stable."""

    def digest(self) -> str:
        """The SHA-256 of the content."""
        digest = hashlib.sha256()
        if isinstance(self.content, bytes | LargeFile):
            for block in blocks(self.content):
                digest.update(block)
        elif isinstance(self.content, pd.DataFrame):
            digest.update(repr(list(self.content.columns)).encode())
            for batch in row_batches(len(self.content)):
                digest.update(_row_hashes(self.content.iloc[batch]))
        else:
            return self.content.digest()
        return digest.hexdigest()


def _row_hashes(rows: pd.DataFrame) -> bytes:
    try:
        hashes = pd.util.hash_pandas_object(rows, index=False)
    except (TypeError, ValueError):  # Some drivers give binary ids as buffers, which pandas cannot hash.
        hashes = pd.util.hash_pandas_object(rows.map(cell_text), index=False)
    return hashes.to_numpy().tobytes()


def resolve(location: str) -> list[str]:
    """The URL, the folder or the existing files that a location stands for. They may hold credentials."""
    name, address = shown(location), from_environment(location)
    if location.startswith("env:") and not os.environ.get(location[4:], "").strip():
        raise InputError(f"{location}: that environment variable is not set. Set it to a path or a URL.")
    if "://" in address:
        return [address]
    path = os.path.expanduser(address)
    files = [path] if os.path.exists(path) else sorted(filter(os.path.isfile, glob.glob(path, recursive=True)))
    if not files:
        may_be_database = name != address and any(mark in address for mark in "=@")
        for_databases = " For a database, write a URL such as postgresql://host/name." if may_be_database else ""
        raise InputError(f"{name}: no such file. Check the path.{for_databases}")
    return files


def check_locations(locations: Iterable[Location], query: str | None) -> None:
    """Refuse what can be refused before anything is read: a missing file, variable, query or driver."""
    given = [location for location in locations if not isinstance(location, pd.DataFrame)]
    for location in given:
        if not isinstance(location, str | os.PathLike):
            raise InputError(f"Cannot read a {type(location).__name__}. Give a path, a URL or a DataFrame.")
    addresses = [(resolve(str(location))[0], shown(str(location))) for location in given]
    if query and not any(is_database(address) for address, _ in addresses):
        raise InputError("query: no source is a database. Give a URL such as sqlite:///book.db, or remove the query.")
    for address, name in addresses:
        if is_cloud(address):
            from ratinglens.reading.sources.storage import check_cloud_url

            check_cloud_url(address, name)
        elif is_database(address):
            if not query:
                raise InputError(
                    f"{name}: only http, https, s3, az and gs URLs are read as files. Download the file first, or if "
                    "this is a database, set query beside it."
                )
            from ratinglens.reading.sources.databases import database_url

            database_url(address, name)


def fetch(locations: Sequence[Location], limits: Limits, query: str | None = None) -> list[Source]:
    """The content of every file that the locations stand for, and the result of `query` in each database."""
    return [source for sources in _fetch_each(locations, FileSettings(query=query), limits) for source in sources]


def fetch_ratings(locations: Sequence[Location], settings: RatingsSettings, limits: Limits) -> list[Source]:
    """As `fetch`, each source with the agency given for its location. One agency serves for all of them."""
    agencies: Sequence[str] = settings.agency
    if len(agencies) not in (0, 1, len(locations)):
        raise InputError(
            f"ratings.agency: {len(agencies)} agencies are given for {counted(len(locations), 'source')}. "
            "Give one for all of them, or one for each, in the same order."
        )
    if len(agencies) < len(locations):
        agencies = [agencies[0] if agencies else ""] * len(locations)
    order_tells = settings.row_order in ("oldest-first", "newest-first")
    return [
        replace(source, agency=agency)
        for sources, agency in zip(_fetch_each(locations, settings, limits, order_tells), agencies, strict=False)
        for source in sources
    ]


def fetch_one(location: Location, limits: Limits, query: str | None = None) -> Source:
    """The content of a location that must stand for one file."""
    first, *others = fetch([location], limits, query)
    if others:
        raise InputError(f"{shown(str(location))}: matches {len(others) + 1} files, where one is wanted. Name it.")
    return first


def fetch_industries(settings: Settings) -> Source | None:
    """The table of industries, if the settings name one."""
    table = settings.industries
    return fetch_one(table.source, settings.limits, table.query) if table.source else None


def _fetch_each(
    locations: Sequence[Location], settings: FileSettings, limits: Limits, order_tells: bool = False
) -> list[list[Source]]:
    """The sources of each location. Partitions that are listed one by one keep the columns that tell them apart."""
    check_locations(locations, settings.query)
    folders = ["" if isinstance(location, pd.DataFrame) else _named_folder(str(location)) for location in locations]
    outer = differing_values(folders)
    return [
        _contents(location, settings, limits, outer[folder], order_tells)
        for location, folder in zip(locations, folders, strict=True)
    ]


def _named_folder(location: str) -> str:
    """The folder that a location names, or that holds its file or the first wildcard of its pattern."""
    address = from_environment(location)
    if is_cloud(address):
        is_partition = "=" in posixpath.basename(address) and not glob.has_magic(address)
        return address if is_partition else _before_wildcard(address)
    if "://" in address:
        return ""
    path = os.path.expanduser(address)
    if os.path.exists(path):
        return _absolute(path if os.path.isdir(path) else os.path.dirname(path))
    return _absolute(_before_wildcard(path))


def _before_wildcard(pattern: str) -> str:
    return os.path.dirname(re.split(r"[*?\[]", pattern)[0])


def _absolute(path: str) -> str:
    return os.path.abspath(path).replace(os.sep, "/")


def _contents(
    location: Location, settings: FileSettings, limits: Limits, outer: Mapping[str, str], order_tells: bool
) -> list[Source]:
    # httpx, SQLAlchemy and fsspec are slow to load, and most sources are files.
    if isinstance(location, pd.DataFrame):
        return [Source("DataFrame", location)]
    addresses, name = resolve(str(location)), _as_text(shown(str(location)))
    first, query = addresses[0], settings.query
    if is_web(first):
        from ratinglens.reading.sources.downloads import download

        return [Source(name, download(first, name, limits))]
    if query and is_database(first):
        from ratinglens.reading.sources.databases import read_query, sets_an_order

        ordered = order_tells or sets_an_order(query)
        return [Source(name, read_query(first, name, query, ordered, settings.timezone, limits), ordered=ordered)]
    if is_cloud(first) or os.path.isdir(first):
        return in_time(lambda: _from_storage(first, name, settings, limits, outer), name, "download", limits)
    from ratinglens.reading.sources.storage import Storage

    files = {
        _absolute(path): (its_name, partial(_read, path, its_name, limits))
        for path, its_name in zip(addresses, _names(addresses, name), strict=True)
    }
    is_pattern = addresses != [os.path.expanduser(from_environment(str(location)))]
    root = _named_folder(str(location)) if is_pattern else None
    return _from_files(files, root, Storage(first, name), settings, limits, outer)


def _as_text(path: str) -> str:
    """A file's name need not be valid text."""
    return os.fsencode(path).decode(errors="replace")


def _names(files: list[str], location: str) -> list[str]:
    """Under `env:NAME` a file that was found keeps only its own name, which can tell its agency or its series."""
    if not location.startswith("env:"):
        return [_as_text(file) for file in files]
    folder = os.path.commonpath([os.path.dirname(file) for file in files])
    return [f"{location}/{_as_text(os.path.relpath(file, folder or os.curdir))}" for file in files]


def _from_storage(
    address: str, name: str, settings: FileSettings, limits: Limits, outer: Mapping[str, str]
) -> list[Source]:
    """A folder of parts anywhere, or the files that a cloud URL names or matches."""
    from ratinglens.reading.sources.parts import Parts
    from ratinglens.reading.sources.storage import Storage

    storage = Storage(address, name)
    is_glob = is_cloud(address) and glob.has_magic(address)
    files = storage.matches() if is_glob else storage.listing()
    if not files and is_cloud(address):
        raise InputError(f"{name}: no such file or folder. Check the path, and that this login may list it.")
    if not is_glob and [file.path for file in files] != [storage.path]:
        return [Source(name, Parts(storage, files, limits, outer))]
    scheme = address.partition("://")[0]
    names = _names([f"{scheme}://{file.path}" for file in files], name)
    for file, its_name in zip(files, names, strict=True):
        check_size(its_name, file.size, limits)
    named = {
        file.path: (its_name, partial(storage.content, file.path)) for file, its_name in zip(files, names, strict=True)
    }
    return _from_files(named, _before_wildcard(storage.path) if is_glob else None, storage, settings, limits, outer)


def _from_files(
    files: Mapping[str, tuple[str, Callable[[], Bytes]]],
    root: str | None,
    storage: "Storage",
    settings: FileSettings,
    limits: Limits,
    outer: Mapping[str, str],
) -> list[Source]:
    """A source for each file, given its name and how to read it. Files that a pattern matched have its `root`."""
    partitions = {path: dict(outer) for path in files}
    if root is not None:
        paths = {path.removeprefix(root).lstrip("/"): path for path in files}
        matches = committed_matches(list(paths), root, storage)
        partitions = {paths[match]: {**outer, **partition_values(posixpath.dirname(match))} for match in matches}
    sources, in_parquet = [], []
    for path, values in partitions.items():
        name, read = files[path]
        data = read()
        if is_parquet(data):
            in_parquet.append(path)
        is_partitioned = values and is_part(path, data)
        sources.append(Source(name, PartitionedFile(name, data, values, settings, limits) if is_partitioned else data))
    refuse_log_above([*in_parquet, *storage.link_targets(in_parquet)], storage)
    return sources


def _read(path: str, name: str, limits: Limits) -> Bytes:
    try:
        size = os.path.getsize(path)
        check_size(name, size, limits)
        with open(path, "rb") as stream:
            if size > contents.HELD_BYTES:
                return LargeFile(name, os.path.abspath(path), version_of(path), 0, size)
            chunks = [stream.read(size)]
            while chunk := stream.read(1 << 20):  # A pipe or a device has no size until it is read.
                chunks.append(chunk)
                size += len(chunk)
                check_size(name, size, limits)
        return b"".join(chunks)
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check its permissions.") from None

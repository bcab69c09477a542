"""From a path, a glob, a folder, a URL or a database to its content."""

import glob
import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from ratinglens.errors import InputError, counted
from ratinglens.panel.batches import row_batches
from ratinglens.reading.sources import contents
from ratinglens.reading.sources.contents import LargeFile, blocks, version_of
from ratinglens.reading.sources.locations import from_environment, is_cloud, is_database, is_web
from ratinglens.reading.sources.locations import redacted as redacted
from ratinglens.reading.sources.locations import shown as shown
from ratinglens.reading.sources.transfers import check_size, in_time
from ratinglens.settings.files import Limits
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings

if TYPE_CHECKING:
    from ratinglens.reading.sources.parts import Parts

Location: TypeAlias = str | os.PathLike | pd.DataFrame


@dataclass(frozen=True)
class Source:
    """The content of one file, folder of parts, download, query or DataFrame."""

    name: str
    """Safe to show: it holds no credentials."""
    content: "bytes | LargeFile | pd.DataFrame | Parts"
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
                digest.update(pd.util.hash_pandas_object(self.content.iloc[batch], index=False).to_numpy().tobytes())
        else:
            return self.content.digest()
        return digest.hexdigest()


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
    check_locations(locations, query)
    return [source for location in locations for source in _contents(location, limits, query)]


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
    check_locations(locations, settings.query)
    order_tells = settings.row_order in ("oldest-first", "newest-first")
    return [
        replace(source, agency=agency)
        for location, agency in zip(locations, agencies, strict=False)
        for source in _contents(location, limits, settings.query, order_tells, settings.timezone)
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


def _contents(
    location: Location, limits: Limits, query: str | None, order_tells: bool = False, zone: str | None = None
) -> list[Source]:
    # httpx, SQLAlchemy and fsspec are slow to load, and most sources are files.
    if isinstance(location, pd.DataFrame):
        return [Source("DataFrame", location)]
    addresses, name = resolve(str(location)), _as_text(shown(str(location)))
    first = addresses[0]
    if is_web(first):
        from ratinglens.reading.sources.downloads import download

        return [Source(name, download(first, name, limits))]
    if query and is_database(first):
        from ratinglens.reading.sources.databases import read_query, sets_an_order

        ordered = order_tells or sets_an_order(query)
        return [Source(name, read_query(first, name, query, ordered, zone, limits), ordered=ordered)]
    if is_cloud(first) or os.path.isdir(first):
        return in_time(lambda: _from_storage(first, name, limits), name, "download", limits)
    return [_read(path, its_name, limits) for path, its_name in zip(addresses, _names(addresses, name), strict=True)]


def _as_text(path: str) -> str:
    """A file's name need not be valid text."""
    return os.fsencode(path).decode(errors="replace")


def _names(files: list[str], location: str) -> list[str]:
    """Under `env:NAME` a file that was found keeps only its own name, which can tell its agency or its series."""
    if not location.startswith("env:"):
        return [_as_text(file) for file in files]
    folder = os.path.commonpath([os.path.dirname(file) for file in files])
    return [f"{location}/{_as_text(os.path.relpath(file, folder or os.curdir))}" for file in files]


def _from_storage(address: str, name: str, limits: Limits) -> list[Source]:
    """A folder of parts anywhere, or the files that a cloud URL names or matches."""
    from ratinglens.reading.sources.parts import Parts
    from ratinglens.reading.sources.storage import Storage

    storage = Storage(address, name)
    is_glob = is_cloud(address) and glob.has_magic(address)
    files = storage.matches() if is_glob else storage.listing()
    if not files and is_cloud(address):
        raise InputError(f"{name}: no such file or folder. Check the path, and that this login may list it.")
    if not is_glob and [file.path for file in files] != [storage.path]:
        return [Source(name, Parts(storage, files, limits))]
    scheme = address.partition("://")[0]
    names = _names([f"{scheme}://{file.path}" for file in files], name)
    for file, its_name in zip(files, names, strict=True):
        check_size(its_name, file.size, limits)
    return [Source(its_name, storage.content(file)) for file, its_name in zip(files, names, strict=True)]


def _read(path: str, name: str, limits: Limits) -> Source:
    try:
        size = os.path.getsize(path)
        check_size(name, size, limits)
        with open(path, "rb") as stream:
            if size > contents.HELD_BYTES:
                return Source(name, LargeFile(name, os.path.abspath(path), version_of(path), 0, size))
            chunks = [stream.read(size)]
            while chunk := stream.read(1 << 20):  # A pipe or a device has no size until it is read.
                chunks.append(chunk)
                size += len(chunk)
                check_size(name, size, limits)
        return Source(name, b"".join(chunks))
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check its permissions.") from None

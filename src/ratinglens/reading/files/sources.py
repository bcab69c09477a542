"""From a path, a glob, a URL or a database to its content."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from ratinglens.errors import InputError, counted
from ratinglens.reading.files.locations import from_environment, is_database, is_web
from ratinglens.reading.files.locations import redacted as redacted
from ratinglens.reading.files.locations import shown as shown
from ratinglens.reading.files.transfers import check_size
from ratinglens.settings.files import Limits
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings

Location: TypeAlias = str | os.PathLike | pd.DataFrame


@dataclass(frozen=True)
class Source:
    """The content of one file, download, query or DataFrame."""

    name: str
    """Safe to show: it holds no credentials."""
    content: bytes | pd.DataFrame
    agency: str = ""
    """The agency that the user gave for its ratings."""
    ordered: bool = True
    """Whether the order of its rows means anything. If not, they are sorted, so that the digest is stable."""

    def digest(self) -> str:
        """The SHA-256 of the content."""
        if not isinstance(self.content, pd.DataFrame):
            return hashlib.sha256(self.content).hexdigest()
        rows = pd.util.hash_pandas_object(self.content, index=False).to_numpy().tobytes()
        return hashlib.sha256(repr(list(self.content.columns)).encode() + rows).hexdigest()


def resolve(location: str) -> list[str]:
    """The URL or the existing files that a location stands for."""
    name = location
    if location.startswith("env:"):
        if not os.environ.get(location[4:]):
            raise InputError(f"{location}: that environment variable is not set. Set it to a path or a URL.")
        location = from_environment(location)
        if not re.search("[=@]", location):  # With either, it may be a connection string, with its password.
            name = location
    if "://" in location:
        return [location]
    path = os.path.expanduser(location)
    if os.path.isdir(path):
        raise InputError(
            f"{location}: this is a folder. Name a file, or use a glob such as {os.path.join(path, '*.csv')}."
        )
    files = [path] if os.path.exists(path) else sorted(filter(os.path.isfile, glob.glob(path, recursive=True)))
    if not files:
        for_databases = "" if name == location else " For a database, write a URL such as postgresql://host/name."
        raise InputError(f"{name}: no such file. Check the path.{for_databases}")
    return files


def check_locations(locations: Iterable[Location], query: str | None) -> None:
    """Refuse what can be refused before anything is read: a missing file, variable, query or driver."""
    given = [location for location in locations if not isinstance(location, pd.DataFrame)]
    for location in given:
        if not isinstance(location, str | os.PathLike):
            raise InputError(f"Cannot read a {type(location).__name__}. Give a path, a URL or a DataFrame.")
    databases = [at for location in given for at in resolve(str(location)) if is_database(at)]
    if query and not databases:
        raise InputError("query: no source is a database. Give a URL such as sqlite:///book.db, or remove the query.")
    for database in databases:
        if not query:
            raise InputError(
                f"{shown(database)}: only http and https URLs are read as files. Download the file first, or if this "
                "is a database, set query beside it."
            )
        from ratinglens.reading.files.databases import database_url

        database_url(database)


def fetch(locations: Sequence[Location], limits: Limits, query: str | None = None) -> list[Source]:
    """The content of every file that the locations stand for, and the result of `query` in each database."""
    check_locations(locations, query)
    return [source for location in locations for source in _contents(location, query, False, limits)]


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
        for source in _contents(location, settings.query, order_tells, limits)
    ]


def fetch_one(location: Location, limits: Limits, query: str | None = None) -> Source:
    """The content of a location that must stand for one file."""
    first, *others = fetch([location], limits, query)
    if others:
        raise InputError(f"{location}: matches {len(others) + 1} files, where one is wanted. Name it.")
    return first


def fetch_industries(settings: Settings) -> Source | None:
    """The table of industries, if the settings name one."""
    table = settings.industries
    return fetch_one(table.source, settings.limits, table.query) if table.source else None


def _contents(location: Location, query: str | None, order_tells: bool, limits: Limits) -> list[Source]:
    # httpx and SQLAlchemy are slow to load, and most sources are files.
    if isinstance(location, pd.DataFrame):
        return [Source("DataFrame", location)]
    first, *others = resolve(str(location))
    if is_web(first):
        from ratinglens.reading.files.downloads import download

        return [Source(redacted(first), download(first, limits))]
    if query and is_database(first):
        from ratinglens.reading.files.databases import read_query, sets_an_order

        ordered = order_tells or sets_an_order(query)
        return [Source(redacted(first), read_query(first, query, ordered, limits), ordered=ordered)]
    return [_read(path, limits) for path in (first, *others)]


def _read(path: str, limits: Limits) -> Source:
    name = os.fsencode(path).decode(errors="replace")  # A file's name need not be valid text.
    try:
        size = os.path.getsize(path)
        check_size(path, size, limits)
        with open(path, "rb") as stream:
            chunks = [stream.read(size)]
            while chunk := stream.read(1 << 20):  # A pipe or a device has no size until it is read.
                chunks.append(chunk)
                size += len(chunk)
                check_size(path, size, limits)
        return Source(name, b"".join(chunks))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None

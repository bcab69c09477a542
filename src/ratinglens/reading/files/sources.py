"""From a path, a glob or a URL to bytes."""

import glob
import hashlib
import logging
import os
import re
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias
from urllib.parse import parse_qsl

import pandas as pd

from ratinglens.errors import InputError, TransientError, counted
from ratinglens.settings.inputs import Limits

Location: TypeAlias = str | os.PathLike | pd.DataFrame
ATTEMPTS = 3
_PUBLIC_QUERY_KEYS = ("id", "series_id", "format")


@dataclass(frozen=True)
class Source:
    """The content of one file, download or DataFrame."""

    name: str
    """Safe to show: it holds no credentials."""
    content: bytes | pd.DataFrame
    agency: str = ""
    """The agency that the user gave for its ratings."""

    def digest(self) -> str:
        """The SHA-256 of the content."""
        if not isinstance(self.content, pd.DataFrame):
            return hashlib.sha256(self.content).hexdigest()
        rows = pd.util.hash_pandas_object(self.content, index=False).to_numpy().tobytes()
        return hashlib.sha256(repr(list(self.content.columns)).encode() + rows).hexdigest()


def redacted(location: str) -> str:
    """A location without a URL's user, password and query values, any of which may be a credential."""
    if "://" not in location:
        return location
    scheme, rest = location.split("://", 1)
    # The second form is a password with a slash or a question mark that was not escaped.
    rest = re.sub(r"^[^/?#]*@|^[^/:\[]*:(?!\d+([/?#]|$))[^@]*@", "", rest)
    rest, _, query = rest.split("#")[0].partition("?")
    public = "&".join(f"{key}={value if key in _PUBLIC_QUERY_KEYS else '***'}" for key, value in parse_qsl(query))
    return f"{scheme}://{rest}" + (f"?{public}" if public else "")


def shown(location: str) -> str:
    """What a location stands for, safe to record."""
    return redacted(os.environ.get(location[4:], location) if location.startswith("env:") else location)


def resolve(location: str) -> list[str]:
    """The URL or the existing files that a location stands for."""
    if location.startswith("env:"):
        if not (value := os.environ.get(location[4:])):
            raise InputError(f"{location}: that environment variable is not set. Set it to a path or a URL.")
        location = value
    if "://" in location:
        if not location.lower().startswith(("http://", "https://")):
            raise InputError(f"{redacted(location)}: only http and https URLs are read. Download the file first.")
        return [location]
    path = os.path.expanduser(location)
    if os.path.isdir(path):
        raise InputError(
            f"{location}: this is a folder. Name a file, or use a glob such as {os.path.join(path, '*.csv')}."
        )
    files = [path] if os.path.exists(path) else sorted(filter(os.path.isfile, glob.glob(path, recursive=True)))
    if not files:
        raise InputError(f"{location}: no such file. Check the path.")
    return files


def fetch(locations: Iterable[Location], limits: Limits) -> list[Source]:
    """The content of every file that the locations stand for."""
    sources = []
    for location in locations:
        if isinstance(location, pd.DataFrame):
            sources.append(Source("DataFrame", location))
        elif isinstance(location, str | os.PathLike):
            sources += [_download(at, limits) if "://" in at else _read(at, limits) for at in resolve(str(location))]
        else:
            raise InputError(f"Cannot read a {type(location).__name__}. Give a path, a URL or a DataFrame.")
    return sources


def fetch_ratings(locations: Sequence[Location], agencies: Sequence[str], limits: Limits) -> list[Source]:
    """As `fetch`, each source with the agency given for its location. One agency serves for all of them."""
    if len(agencies) not in (0, 1, len(locations)):
        raise InputError(
            f"ratings.agency: {len(agencies)} agencies are given for {counted(len(locations), 'source')}. "
            "Give one for all of them, or one for each, in the same order."
        )
    if len(agencies) < len(locations):
        agencies = [agencies[0] if agencies else ""] * len(locations)
    return [
        replace(source, agency=agency)
        for location, agency in zip(locations, agencies, strict=False)
        for source in fetch([location], limits)
    ]


def fetch_one(location: Location, limits: Limits) -> Source:
    """The content of a location that must stand for one file."""
    first, *others = fetch([location], limits)
    if others:
        raise InputError(f"{location}: matches {len(others) + 1} files, where one is wanted. Name it.")
    return first


def _check_size(name: str, size: int, limits: Limits) -> None:
    if size > limits.file_mb * 1e6:
        raise InputError(f"{name}: larger than the limit of {limits.file_mb:g} MB. Split it, or raise limits.file_mb.")


def _read(path: str, limits: Limits) -> Source:
    name = os.fsencode(path).decode(errors="replace")  # A file's name need not be valid text.
    try:
        size = os.path.getsize(path)
        _check_size(path, size, limits)
        with open(path, "rb") as stream:
            chunks = [stream.read(size)]
            while chunk := stream.read(1 << 20):  # A pipe or a device has no size until it is read.
                chunks.append(chunk)
                size += len(chunk)
                _check_size(path, size, limits)
        return Source(name, b"".join(chunks))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


def _download(url: str, limits: Limits) -> Source:
    for attempt in range(ATTEMPTS - 1):
        try:
            return _download_once(url, limits)
        except TransientError:
            time.sleep(0.5 * 2**attempt)
    return _download_once(url, limits)


def _download_once(url: str, limits: Limits) -> Source:
    import httpx

    name = redacted(url)
    deadline = time.monotonic() + limits.download_seconds
    # httpx puts the whole URL in its errors and its log, so neither is passed on.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    try:
        with httpx.stream("GET", url, timeout=limits.timeout_seconds, follow_redirects=True) as response:
            if response.status_code in (408, 429) or response.is_server_error:
                raise TransientError(f"{name}: the server answered {response.status_code}. Try again later.")
            if not response.is_success:
                raise InputError(f"{name}: the server answered {response.status_code}. Check the URL and access.")
            _check_size(name, int(response.headers.get("content-length", 0)), limits)
            content = bytearray()
            for chunk in response.iter_bytes():
                content += chunk
                _check_size(name, len(content), limits)
                if time.monotonic() > deadline:
                    raise InputError(f"{name}: the download is too slow. Raise limits.download_seconds.")
        return Source(name, bytes(content))
    except InputError:
        raise
    except (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError) as error:
        raise TransientError(f"{name}: no complete answer ({type(error).__name__}). Check the network.") from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise InputError(f"{name}: cannot be fetched ({type(error).__name__}). Check the URL.") from None

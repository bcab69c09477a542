"""The files under a folder, on this machine or in cloud storage. No message holds a credential."""

import io
import mmap
import os
import posixpath
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeVar

import fsspec
import pyarrow as pa

from ratinglens.errors import InputError, TransientError
from ratinglens.reading.sources import contents
from ratinglens.reading.sources.locations import CLOUD_EXTRAS, is_cloud, redacted

_CREDENTIALS = {
    "s3": "AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
    "azure": "AZURE_STORAGE_ACCOUNT_NAME and the Azure login",
    "gcs": "GOOGLE_APPLICATION_CREDENTIALS",
}
# Each cloud's library has classes of its own, which cannot be imported unless its extra is installed.
_NO_ANSWER = re.compile("Connect|Timeout|ServiceRequest|ServiceResponse|Payload|IncompleteRead")
_NO_ACCESS = re.compile("Permission|Credential|Authentication|ProfileNotFound|Token")
_VERSION_KEYS = ("size", "mtime", "ETag", "etag")
_REQUEST_BYTES = 1 << 24
_REQUESTS_AT_ONCE = 8
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class StoredFile:
    """One entry of a listing."""

    path: str
    size: int
    version: tuple[Any, ...]
    """It differs once the file has been written again."""


def check_cloud_url(url: str, name: str) -> None:
    """Refuse a URL that holds a credential, or whose library is missing. Nothing is connected to."""
    scheme = url.partition("://")[0]
    extra = CLOUD_EXTRAS[scheme]
    if redacted(url) != url:
        raise InputError(f"{name}: this URL takes no credentials or options. Remove them; set {_CREDENTIALS[extra]}.")
    try:
        fsspec.get_filesystem_class(scheme)
    except ImportError:
        raise InputError(f'{name}: cloud storage needs an extra. Run: pip install "ratinglens[{extra}]"') from None


class Storage:
    """A path or a cloud URL, and the file system that holds it. `name` stands for it in messages."""

    def __init__(self, address: str, name: str) -> None:
        self.name = name
        self.is_local = not is_cloud(address)
        self._names: dict[str, set[str]] = {}
        self._extra = CLOUD_EXTRAS[address.partition("://")[0]] if is_cloud(address) else None
        if not self._extra:
            self.files, self.path = fsspec.filesystem("file"), os.path.abspath(address).replace(os.sep, "/")
            return
        # A scheduled run must see this month's files, with this month's credentials.
        with self.reached():
            self.files, path = fsspec.url_to_fs(address, skip_instance_cache=True, use_listings_cache=False)
        self.path = path.rstrip("/")

    def listing(self) -> list[StoredFile]:
        """The file at the path, or all the files under it, in the order of their paths."""
        with self.reached():
            found = self.files.find(self.path, detail=True) if self._extra else self._local_files(self.path)
            if isinstance(found, list):  # Azure's library gives no details of a path that is a file.
                found = {path: self.files.info(path) for path in found}
        return _stored(found)

    def _local_files(self, folder: str) -> dict[str, dict[str, Any]]:
        """fsspec's own search passes over a subfolder that may not be read, and so over its rows."""
        found: dict[str, dict[str, Any]] = {}
        for about in self.files.ls(folder, detail=True):
            path = about["name"]
            found |= self._local_files(path) if os.path.isdir(path) else {path: about}
        return found

    def matches(self) -> list[StoredFile]:
        """The files that the path matches as a glob."""
        with self.reached():
            found = self.files.glob(self.path, detail=True)
        return _stored(found)

    def names_in(self, folder: str) -> set[str]:
        """The names of a folder's files and subfolders, or none if this login may not list it."""
        folder = folder.rstrip("/") or "/"
        if folder not in self._names:
            paths = self._if_allowed(lambda: self.files.ls(folder, detail=False)) or []
            self._names[folder] = {posixpath.basename(path.rstrip("/")) for path in paths}
        return self._names[folder]

    def has_folder(self, folder: str, name: str) -> bool:
        """Whether this login can see such a subfolder. The folder is not listed for it, since it may be huge."""
        if self._names.get(folder):
            return name in self._names[folder]
        return bool(self._if_allowed(lambda: self.files.isdir(f"{folder}/{name}")))

    def _if_allowed(self, ask: Callable[[], Answer]) -> Answer | None:
        """A login is often confined to its own folder, and each cloud refuses it in a way of its own."""
        try:
            with self.reached():
                return ask()
        except TransientError:
            raise
        except InputError:
            return None

    def link_targets(self, paths: Sequence[str]) -> list[str]:
        """Where the paths lead, on a disk that can have symbolic links."""
        return [os.path.realpath(path).replace(os.sep, "/") for path in paths] if self.is_local else []

    def content(self, path: str) -> bytes:
        """All of a file's bytes."""
        with self.reached():
            return self.files.cat_file(path)

    def copies(self, files: Sequence[StoredFile]) -> list[pa.Buffer]:
        """The files' bytes, each fetched once. If they are many, they lie in a temporary file that has no name."""
        starts = [0, *accumulate(file.size for file in files)]
        is_held = starts[-1] <= contents.HELD_BYTES
        try:
            with io.BytesIO() if is_held else tempfile.TemporaryFile() as copy:
                copy.writelines(self._pieces(files))
                copy.flush()
                if isinstance(copy, io.BytesIO):
                    whole = pa.py_buffer(copy.getvalue())
                else:
                    whole = pa.py_buffer(mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ))
        except OSError as error:
            raise InputError(
                f"{self.name}: no temporary copy of its {starts[-1] / 1e6:,.0f} MB can be made ({error.strerror}). "
                "Point TMPDIR at a folder that has room."
            ) from None
        return [whole.slice(start, file.size) for start, file in zip(starts, files, strict=False)]

    def _pieces(self, files: Sequence[StoredFile]) -> Iterator[bytes]:
        """The files' bytes in order. A request for a range needs no other request for the file's size."""
        ranges = [
            (file.path, start, min(start + _REQUEST_BYTES, file.size))
            for file in files
            for start in range(0, file.size, _REQUEST_BYTES)
        ]
        for first in range(0, len(ranges), _REQUESTS_AT_ONCE):
            paths, starts, ends = map(list, zip(*ranges[first : first + _REQUESTS_AT_ONCE], strict=True))
            with self.reached():
                pieces = self.files.cat_ranges(paths, starts, ends)
                for piece, start, end in zip(pieces, starts, ends, strict=True):
                    if isinstance(piece, Exception):
                        raise piece
                    if len(piece) != end - start:
                        raise self.changed()
            yield from pieces

    def changed(self) -> TransientError:
        """The refusal of files that are no longer as they were listed."""
        return TransientError(f"{self.name}: changed while it was read. Run again once the export is done.")

    @contextmanager
    def reached(self) -> Iterator[None]:
        """Turn the library's errors into ours. Their text may quote a path or a signature, so only the class shows."""
        try:
            yield
        except (InputError, pa.ArrowException, MemoryError):
            raise
        except Exception as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> InputError:
        kind = type(error).__name__
        if isinstance(error, FileNotFoundError):
            return InputError(f"{self.name}: no such file or folder. Check the path.")
        if not self._extra:
            return InputError(f"{self.name}: cannot be read ({kind}). Check its permissions, or export it again.")
        if _NO_ACCESS.search(kind):
            return InputError(f"{self.name}: access was refused ({kind}). Check {_CREDENTIALS[self._extra]}.")
        if _NO_ANSWER.search(kind):
            return TransientError(f"{self.name}: no complete answer ({kind}). Check the network and the endpoint.")
        return InputError(f"{self.name}: cannot be read ({kind}). Check the URL and {_CREDENTIALS[self._extra]}.")


def _stored(found: dict[str, dict[str, Any]]) -> list[StoredFile]:
    return [
        StoredFile(path, about["size"], tuple(about.get(key) for key in _VERSION_KEYS))
        for path, about in sorted(found.items())
        if about["type"] != "directory" and not path.endswith("/")
    ]

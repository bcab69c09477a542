"""The files under a folder, on this machine or in cloud storage. No message holds a credential."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import fsspec
import pyarrow as pa

from ratinglens.errors import InputError, TransientError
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

    def content(self, file: StoredFile) -> bytes:
        """All of a file's bytes."""
        with self.reached():
            return self.files.cat_file(file.path)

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

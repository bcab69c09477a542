"""The store's folders. Everything is written under tmp/ and renamed into place, so nothing is ever seen half done."""

import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ratinglens.errors import InputError, TransientError

FORMAT = 1
"""The version of the store's layout, its manifests and its tables. The cache is not covered: code changes void it."""
CONTENTS = "contents.json"
"""In each cache entry, the sizes of its files."""
LOCK_SECONDS = 60
RENAME_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def check_format(stated: object, place: Path) -> None:
    """Refuse a store or a run whose format is missing, or newer than this version's."""
    if not isinstance(stated, int):
        raise InputError(f"{place}: has no format version, so it is damaged or not from ratinglens. Restore it.")
    if stated > FORMAT:
        raise InputError(f"{place}: has format {stated}, and this ratinglens reads up to {FORMAT}. Upgrade ratinglens.")


def read_json(path: Path) -> dict:
    """A file's JSON object. Any other JSON value counts as an empty one."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({getattr(error, 'strerror', 'not JSON')}). Check it, or restore it."
        ) from None
    return content if isinstance(content, dict) else {}


def write_json(path: Path, content: object) -> None:
    """Write strict JSON, in which NaN is an error."""
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def file_sizes(folder: Path) -> dict[str, int]:
    """The bytes of each file under a folder, by its relative path."""
    return {
        path.relative_to(folder).as_posix(): path.stat().st_size for path in sorted(folder.rglob("*")) if path.is_file()
    }


def is_whole(folder: Path, sizes: dict[str, int]) -> bool:
    """Whether each file is there, with its recorded size."""
    try:
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except OSError:
        return False


def _flush(*paths: Path) -> None:
    """So that a power cut cannot leave a renamed folder with empty files. Windows cannot open a folder to do so."""
    for path in paths:
        if path.is_file() or os.name == "posix":
            descriptor = os.open(path, os.O_RDWR if path.is_file() else os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _rename(source: Path, target: Path) -> None:
    """Windows refuses a rename while either side is open, as it often is for a moment in a virus scanner."""
    for pause in RENAME_PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    try:
        return os.replace(source, target)
    except PermissionError as error:
        raise PermissionError(error.errno, "cannot be replaced; close any program that has it open", target) from None


def _is_whole_entry(folder: Path) -> bool:
    try:
        return is_whole(folder, json.loads((folder / CONTENTS).read_bytes()))
    except (OSError, ValueError):
        return False


class Store:
    """Opening a store changes nothing in it; the first write creates it."""

    def __init__(self, root: str | os.PathLike) -> None:
        self.root = Path(root).absolute()
        self.runs = self.root / "runs"
        self._marker = self.root / "store.json"
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root}: this is a file. Give a folder for the store with --store.")
        if self.is_created:
            check_format(read_json(self._marker).get("format"), self._marker)

    @property
    def is_created(self) -> bool:
        """Whether anything has been written to it."""
        return self._marker.exists()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Held while the runs or the cache are looked up or changed. The system frees it if its holder is killed."""
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / ".lock", timeout=LOCK_SECONDS)
        try:
            lock.acquire(poll_interval=0.005)
        except Timeout:
            raise TransientError(f"{self.root}: another run has held the store for a minute. Try again.") from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder, removed afterwards unless it was renamed. Its lock shows that its writer is alive."""
        folder = self.root / "tmp" / uuid.uuid4().hex
        folder.parent.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(folder.with_suffix(".lock")):
                folder.mkdir()
                if not self.is_created:
                    write_json(folder / "store.json", {"format": FORMAT})
                    self.install(folder / "store.json", self._marker)
                yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                folder.with_suffix(".lock").unlink()

    def sweep(self) -> None:
        """Remove what killed runs left behind."""
        for folder in [path for path in (self.root / "tmp").glob("*") if len(path.name) == 32 and path.is_dir()]:
            with suppress(Timeout, OSError):
                with FileLock(folder.with_suffix(".lock"), timeout=0):
                    shutil.rmtree(folder, ignore_errors=True)
                folder.with_suffix(".lock").unlink()

    def install(self, staged: Path, target: Path) -> None:
        """Move a finished file or folder into place, durably."""
        target.parent.mkdir(parents=True, exist_ok=True)
        _flush(*staged.rglob("*"), staged)
        _rename(staged, target)
        _flush(target.parent)

    def entry(self, stage: str, key: str) -> Path:
        """The folder of a cache entry, whether it exists or not."""
        return self.root / "cache" / stage / key

    def has(self, stage: str, key: str) -> bool:
        """Whether an entry is there and has lost no file. If so, it is marked as used, which keeps it from `prune`."""
        folder = self.entry(stage, key)
        if not folder.is_dir():
            return False
        with self.locked():
            with suppress(OSError):
                os.utime(folder)
            return _is_whole_entry(folder)

    def put(self, stage: str, key: str, write: Callable[[Path], None]) -> None:
        """Have `write` fill a cache entry. If another run got there first, its entry stays."""
        target = self.entry(stage, key)
        with self.staging() as folder:
            write(folder)
            write_json(folder / CONTENTS, file_sizes(folder))
            with self.locked():
                if not _is_whole_entry(target):
                    shutil.rmtree(target, ignore_errors=True)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    _rename(folder, target)

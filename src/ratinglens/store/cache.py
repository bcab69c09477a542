"""Keep the cache within its bound. Only `cache/` is ever pruned, and nothing that a run under way has used."""

import json
import math
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ratinglens.errors import TransientError
from ratinglens.store.claims import abandoned, claimed, claims
from ratinglens.store.folders import CONTENTS, Store

_BLOCK_BYTES = 4096
_KEY_PATTERN = "[0-9a-f]" * 32


def _bytes_on_disk(entry: Path) -> int:
    """Most of an entry's files are tiny, so each counts in whole blocks, as do its folder and its contents list."""
    try:
        sizes = list(json.loads((entry / CONTENTS).read_bytes()).values())
    except (OSError, ValueError):
        sizes = [path.stat().st_size for path in entry.iterdir()]
    return _BLOCK_BYTES * (2 + sum(math.ceil(size / _BLOCK_BYTES) for size in sizes))


def _oldest_start(store: Store) -> float:
    """When the oldest run under way began, by the clock that also stamps the entries."""
    for claim in abandoned(store.root / "tmp"):
        claim.unlink()
    starts = []
    for claim in claims(store.root / "tmp"):
        with suppress(FileNotFoundError):
            starts.append(claim.stat().st_mtime_ns)
    return min(starts, default=math.inf)


def prune(store: Store, max_bytes: float) -> None:
    """Remove the entries unused for longest until the rest fit, but none used since a run under way began."""
    sizes = {}
    for entry in store.root.glob(f"cache/*/{_KEY_PATTERN}"):
        with suppress(OSError):
            sizes[entry] = _bytes_on_disk(entry)
    if sum(sizes.values()) <= max_bytes:
        return
    with store.staging() as removed, store.locked():
        last_used = {entry: entry.stat().st_mtime_ns for entry in sizes if entry.exists()}
        excess = sum(sizes[entry] for entry in last_used) - max_bytes
        in_use_since = _oldest_start(store)
        for entry in sorted(last_used, key=last_used.__getitem__):
            if excess <= 0 or last_used[entry] >= in_use_since:
                break
            with suppress(OSError):
                entry.rename(removed / f"{entry.parent.name}-{entry.name}")
                excess -= sizes[entry]


@contextmanager
def using_cache(store: Store, max_mb: float) -> Iterator[None]:
    """Protect every entry that a run uses, and prune the others when it ends. A failure to prune fails no run."""
    is_new = not store.root.exists()
    try:
        with claimed(store.root / "tmp", uuid.uuid4().hex):
            try:
                yield
            finally:
                with suppress(OSError, TransientError):
                    prune(store, max_mb * 1e6)
    finally:
        if is_new and not store.is_created:
            with suppress(OSError):
                (store.root / "tmp").rmdir()
                store.root.rmdir()

"""Files that stand for work under way. Each has a lock, which the system frees when its holder is killed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_CLAIM, _LOCK = ".claim", ".claim-lock"


@contextmanager
def _locked_if_free(claim: Path) -> Iterator[bool]:
    lock = FileLock(claim.with_suffix(_LOCK), timeout=0)
    try:
        lock.acquire()
    except (Timeout, PermissionError):
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
        if not claim.exists():
            with suppress(OSError):
                claim.with_suffix(_LOCK).unlink()


@contextmanager
def claimed(folder: Path, name: str) -> Iterator[None]:
    """Hold a claim of a new name. It stays behind if the process is killed or told to end, but not after Ctrl-C."""
    claim = folder / f"{name}{_CLAIM}"
    folder.mkdir(parents=True, exist_ok=True)
    with _locked_if_free(claim):
        claim.touch()
        try:
            yield
        except (Exception, KeyboardInterrupt):
            claim.unlink(missing_ok=True)
            raise
        claim.unlink(missing_ok=True)


def give_up(folder: Path, name: str) -> None:
    """Remove one's own claim ahead of an exit that would leave it behind."""
    with suppress(OSError):
        (folder / f"{name}{_CLAIM}").unlink()


def claims(folder: Path) -> list[Path]:
    """The claims in a folder, whether their holders are alive or not. A claim's name is its file's stem."""
    return sorted(folder.glob(f"*{_CLAIM}"))


def abandoned(folder: Path) -> Iterator[Path]:
    """Each claim whose holder is gone. It stays locked while the caller handles it, so no other process does."""
    for claim in claims(folder):
        with _locked_if_free(claim) as is_free:
            if is_free and claim.exists():
                yield claim

"""A file's bytes. Those of a large file stay on the disk, and are read a block at a time."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO, TypeAlias

from ratinglens.errors import TransientError
from ratinglens.panel import batches

HELD_BYTES = 1 << 27
"""A file up to this size is read into memory at once."""
_BYTES_A_ROW = 16


@dataclass(frozen=True)
class LargeFile:
    """A range of a file's bytes that stays on the disk. As with `bytes`, `data[:]` gives all of it."""

    name: str
    path: str
    version: tuple[int, ...]
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(len(self))
        with self.open() as stream:
            stream.seek(self.start + start)
            content = stream.read(max(stop - start, 0))
        self.check_unchanged()
        return content

    def open(self) -> BinaryIO:
        """The whole file as a stream."""
        self.check_unchanged()
        return open(self.path, "rb")

    def check_unchanged(self) -> None:
        """The file is read for its hash and again for its rows, and both must be of the same export."""
        if not os.path.exists(self.path) or version_of(self.path) != self.version:
            raise TransientError(f"{self.name}: changed while it was read. Run again once the export is done.")

    def removeprefix(self, prefix: bytes) -> "LargeFile":
        """Without these first bytes, if it has them."""
        return replace(self, start=self.start + len(prefix)) if self[: len(prefix)] == prefix else self

    def removesuffix(self, suffix: bytes) -> "LargeFile":
        """Without these last bytes, if it has them."""
        return replace(self, stop=self.stop - len(suffix)) if self[-len(suffix) :] == suffix else self


Bytes: TypeAlias = bytes | LargeFile


def version_of(path: str) -> tuple[int, ...]:
    """A value that changes whenever the file is written again."""
    about = os.stat(path)
    return about.st_ino, about.st_size, about.st_mtime_ns


def as_stream(data: Bytes) -> BinaryIO:
    """For a format that is not read from start to end."""
    return io.BytesIO(data) if isinstance(data, bytes) else data.open()


def blocks(data: Bytes, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
    """The bytes from `start` to `stop`, in blocks that end where a line does."""
    stop = len(data) if stop is None else stop
    size = batches.ROWS_AT_ONCE * _BYTES_A_ROW
    while start < stop:
        block = data[start : min(start + size, stop)]
        if start + size < stop:
            block = block[: block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1]
        if block:
            yield block
            start += len(block)
        else:
            size *= 2

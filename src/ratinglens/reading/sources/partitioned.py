"""One file of a partitioned export, with the columns that the names of its folders hold."""

import hashlib
import json
import re
from dataclasses import dataclass

from ratinglens.reading.files.archives import unpack
from ratinglens.reading.files.delimited import read_delimited
from ratinglens.reading.files.grid import Grid, NotData
from ratinglens.reading.files.parquet import is_parquet, read_parquet
from ratinglens.reading.files.partitions import with_partition
from ratinglens.reading.sources.contents import Bytes, blocks
from ratinglens.settings.files import FileSettings, Limits

_TEXT_PART = re.compile(r"(\.(csv|tsv|txt)|/[^./]+)(\.(gz|bz2|xz))?$", re.I)


def is_part(path: str, data: Bytes) -> bool:
    """Whether the file is of a kind that warehouses export: Parquet, or delimited text."""
    return is_parquet(data) or bool(_TEXT_PART.search(path))


@dataclass(frozen=True)
class PartitionedFile:
    """A file's bytes and its partition values."""

    name: str
    data: Bytes
    values: dict[str, str]
    settings: FileSettings
    limits: Limits

    def digest(self) -> str:
        """The SHA-256 of the values and the bytes."""
        digest = hashlib.sha256(json.dumps(self.values).encode())
        for block in blocks(self.data):
            digest.update(block)
        return digest.hexdigest()

    def grid(self) -> Grid:
        """The file's own columns, and then those of its folders."""
        (_, data), *others = unpack(self.name, self.data, self.limits)
        if others:
            raise NotData(f"{self.name}: this is an archive of several files, and not a part of an export. Unpack it.")
        if is_parquet(data):
            return with_partition(read_parquet(self.name, data, self.limits), self.values)
        return with_partition(read_delimited(self.name, data, self.settings, self.limits), self.values)

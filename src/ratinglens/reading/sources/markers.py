"""What exporters leave beside their parts. It tells whether the parts are the table's rows, however they were named."""

import json
import posixpath
import re
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from ratinglens.errors import InputError, TransientError
from ratinglens.reading.files.grid import damage_refused

if TYPE_CHECKING:
    from ratinglens.reading.sources.storage import Storage

_LOG = re.compile(r"(^|/)((_delta_log|\.hoodie)/|metadata/v?\d[^/]*\.metadata\.json(\.gz)?$)")
_MARKER = re.compile(r"_SUCCESS|_(common_)?metadata|_(started|committed)_\w+|\..*\.crc")


def refuse_log_among(paths: Iterable[str], name: str) -> None:
    """Refuse a Delta, Iceberg or Hudi table, of which only the log says which rows still count."""
    if any(map(_LOG.search, paths)):
        raise InputError(
            f"{name}: this is all or part of a Delta, Iceberg or Hudi table, whose files also hold deleted rows. "
            "Export the table as plain Parquet to a folder outside it, or read it with a query."
        )


def refuse_log_above(paths: Iterable[str], storage: "Storage") -> None:
    """Refuse files or folders that lie within such a table, at any depth."""
    folders = {str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]}
    for folder in sorted(folders):
        found = [f"{log}/" for log in ("_delta_log", ".hoodie") if storage.has_folder(folder, log)]
        if storage.has_folder(folder, "metadata"):
            found += [f"metadata/{file}" for file in storage.names_in(f"{folder}/metadata")]
        refuse_log_among(found, storage.name)


def committed(parts: list[str], beside: Collection[str], root: str, storage: "Storage") -> list[str]:
    """The parts that count, going by the paths `beside` them. All paths start from `root`.

    Databricks leaves the parts of overwritten and failed exports in place for days, and notes which they are.
    """
    name, withdrawn = storage.name, set()
    if any("_temporary" in path.split("/") for path in beside):
        raise TransientError(f"{name}: holds _temporary, so its export is under way or has failed. Let it finish.")
    for path in beside:
        folder, marker = posixpath.split(path)
        if marker.startswith("_committed_"):
            content = storage.content(posixpath.join(root, path))
            with damage_refused(f"{name}/{path}", "list of committed parts"):
                withdrawn |= {posixpath.join(folder, part) for part in json.loads(content).get("removed", [])}
    for part in parts:
        if export := re.search(r"-tid-(\d+)-", part):
            folder = posixpath.dirname(part)
            started, ended = (posixpath.join(folder, f"_{step}_{export[1]}") for step in ("started", "committed"))
            if started in beside and ended not in beside:
                raise TransientError(
                    f"{name}: holds parts of an export that is under way or has failed, such as {part}. Let it "
                    "finish, or remove them with VACUUM."
                )
    return [part for part in parts if part not in withdrawn]


def committed_matches(matches: list[str], root: str, storage: "Storage") -> list[str]:
    """As `committed`, for the files that a pattern matches. The markers that it matches too are left out."""
    folders = {str(folder) for path in matches for folder in PurePosixPath(path).parents}
    folders = {"" if folder == "." else folder for folder in folders}
    beside = {
        posixpath.join(folder, entry)
        for folder in sorted(folders)
        for entry in storage.names_in(posixpath.join(root, folder))
    }
    parts = [path for path in matches if not _MARKER.fullmatch(posixpath.basename(path))]
    if not (parts := committed(parts, beside, root, storage)):
        raise InputError(f"{storage.name}: matches only markers and removed parts. Check that the export has run.")
    return parts

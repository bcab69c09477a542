"""Published runs, and the history of their headline figures."""

import datetime as dt
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import cast

import pandas as pd

from ratinglens.store.folders import FORMAT, Store, check_format, file_sizes, is_whole, read_json, write_json
from ratinglens.tables.manifest import Manifest, Summary

MANIFEST = "manifest.json"
HISTORY_COLUMNS = ["name", "agency", "figure", "as_of", "value", "change", "run"]
_KEY_IN_NAME = 12


def read_manifest(folder: Path) -> Manifest:
    """`folder` is where the run is now, in case the store has moved."""
    content = read_json(folder / MANIFEST)
    check_format(content.get("format"), folder / MANIFEST)
    return cast(Manifest, content | {"folder": str(folder)})


def report_path(manifest: Manifest) -> Path:
    """Where a published run's report is."""
    return Path(manifest["folder"], "report.html")


def manifests(store: Store) -> list[Manifest]:
    """Oldest as-of date first."""
    published = [read_manifest(path.parent) for path in store.runs.glob(f"*/{MANIFEST}")]
    return sorted(published, key=lambda manifest: (manifest["as_of"], manifest["published_at"]))


def _complete_runs(store: Store) -> list[Manifest]:
    return [manifest for manifest in manifests(store) if manifest["status"] == "complete"]


def find_run(store: Store, key: str) -> Manifest | None:
    """The complete, undamaged run with this key."""
    for path in sorted(store.runs.glob(f"*-{key[:_KEY_IN_NAME]}*/{MANIFEST}")):
        manifest = read_manifest(path.parent)
        if manifest["key"] == key and manifest["status"] == "complete" and is_whole(path.parent, manifest["files"]):
            return manifest
    return None


def earlier_runs(store: Store, name: str, as_of: str) -> list[Manifest]:
    """The complete runs of this name, as of this date or an earlier one. The latest comes last."""
    return [run for run in _complete_runs(store) if run["name"] == name and run["as_of"] <= as_of]


def _free_folder(store: Store, summary: Summary, key: str) -> Path:
    stem = f"{summary['as_of']}-{key[:_KEY_IN_NAME]}"
    if summary["status"] != "complete":
        stem += "-failed"
    folders = (store.runs / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def publish(
    store: Store, summary: Summary, key: str, flow_run_id: str | None, write: Callable[[Path], None]
) -> Manifest:
    """Have `write` fill a folder, and add it to the runs. Of two runs that race, the second returns the first's."""
    with store.staging() as folder:
        write(folder)
        with store.locked():
            if existing := find_run(store, key):
                return existing
            target = _free_folder(store, summary, key)
            manifest: Manifest = {
                "format": FORMAT,
                "folder": str(target),
                "published_at": dt.datetime.now(dt.UTC).isoformat(),
                "key": key,
                "flow_run_id": flow_run_id,
                **summary,
                "files": file_sizes(folder),
            }
            write_json(folder / MANIFEST, manifest)
            store.install(folder, target)
    return manifest


def history_table(store: Store) -> pd.DataFrame:
    """For each name and as-of date, the figures of the latest complete run, and their change from the date before."""
    latest = {(run["name"], run["as_of"]): run for run in _complete_runs(store)}
    rows = [
        (name, agency, figure, pd.Timestamp(as_of), value, None, Path(manifest["folder"]).name)
        for (name, as_of), manifest in latest.items()
        for agency, figures in manifest["figures"].items()
        for figure, value in figures.items()
    ]
    table = pd.DataFrame(rows, columns=HISTORY_COLUMNS).astype({"value": float})
    table = table.sort_values(HISTORY_COLUMNS[:4], ignore_index=True)
    return table.assign(change=table.groupby(HISTORY_COLUMNS[:3])["value"].diff())


def update_history(store: Store) -> pd.DataFrame:
    """history.parquet is derived from the manifests, so it is rebuilt whole and a kill cannot leave it wrong."""
    with store.staging() as folder, store.locked():
        table = history_table(store)
        table.to_parquet(folder / "history.parquet")
        store.install(folder / "history.parquet", store.root / "history.parquet")
    return table

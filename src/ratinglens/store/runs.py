"""Published runs, and the history of their headline figures."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

import pandas as pd

from ratinglens.store.folders import FORMAT, Store, check_format, file_sizes, is_whole, read_json, write_json

MANIFEST = "manifest.json"
HISTORY_COLUMNS = ["name", "agency", "figure", "as_of", "value", "change", "run"]


def read_manifest(folder: Path) -> dict:
    """`folder` is where the run is now, in case the store has moved."""
    manifest = read_json(folder / MANIFEST)
    check_format(manifest.get("format"), folder / MANIFEST)
    return manifest | {"folder": str(folder)}


def manifests(store: Store) -> list[dict]:
    """Oldest as-of date first."""
    found = [read_manifest(path.parent) for path in store.runs.glob(f"*/{MANIFEST}")]
    return sorted(found, key=lambda manifest: (manifest["as_of"], manifest["published_at"]))


def find_run(store: Store, key: str) -> dict | None:
    """The complete, undamaged run with this key."""
    found = (read_manifest(path.parent) for path in sorted(store.runs.glob(f"*-{key[:12]}*/{MANIFEST}")))
    return next(
        (m for m in found if m["key"] == key and m["status"] == "complete" and is_whole(Path(m["folder"]), m["files"])),
        None,
    )


def previous_run(store: Store, name: str, as_of: str) -> dict | None:
    earlier = [m for m in manifests(store) if m["name"] == name and m["status"] == "complete" and m["as_of"] <= as_of]
    return earlier[-1] if earlier else None


def publish(store: Store, manifest: dict, write: Callable[[Path], None]) -> dict:
    """Of two runs that race to publish the same result, the second returns the first's."""
    with store.staging() as folder:
        write(folder)
        with store.locked():
            if existing := find_run(store, manifest["key"]):
                return existing
            stem = f"{manifest['as_of']}-{manifest['key'][:12]}" + "-failed" * (manifest["status"] != "complete")
            target = next(
                path for n in count(1) if not (path := store.runs / (f"{stem}-{n}" if n > 1 else stem)).exists()
            )
            manifest = {"format": FORMAT, "folder": str(target), **manifest, "files": file_sizes(folder)}
            write_json(folder / MANIFEST, manifest)
            store.install(folder, target)
    return manifest


def history_table(store: Store) -> pd.DataFrame:
    """For each name and as-of date, the figures of the latest complete run, and their change from the date before."""
    latest = {(m["name"], m["as_of"]): m for m in manifests(store) if m["status"] == "complete"}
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

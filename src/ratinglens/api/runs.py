"""List and load published runs."""

import os
from functools import cached_property
from pathlib import Path

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.store import exports, runs
from ratinglens.store.folders import Store
from ratinglens.tables.catalogue import TABLES
from ratinglens.tables.display import Printable

DEFAULT_STORE = "ratinglens-store"


class Run(Printable):
    """A published run. Load one with `load_run`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = runs.read_manifest(folder)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        try:
            return {name: pd.read_parquet(self.folder / f"{name}.parquet") for name in self.manifest["tables"]}
        except (OSError, ValueError) as error:
            raise InputError(f"{self.folder}: a table is missing or damaged ({error}). Repeat the run.") from None

    def to_excel(self, path: str | os.PathLike) -> None:
        """All the tables as one workbook."""
        about = {name: table.about for name, table in TABLES.items()}
        note = (
            f"{'SIMULATED DATA. ' * self.manifest['simulated']}{self.manifest['name']}, as of {self.manifest['as_of']}"
        )
        exports.write_workbook(self.tables, about, note, self._outside(path))

    def to_csv(self, folder: str | os.PathLike) -> None:
        """One CSV file a table."""
        exports.write_csv(self.tables, self._outside(folder))

    def _outside(self, path: str | os.PathLike) -> Path:
        if Path(path).resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{path}: a published run never changes. Export to a place outside its folder.")
        return Path(path)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        figures = pd.DataFrame.from_dict(self.manifest["figures"], orient="index").rename_axis("agency").reset_index()
        return [(f"{self.manifest['name']}, as of {self.manifest['as_of']} ({self.manifest['status']})", figures)]


def list_runs(store: str | os.PathLike = DEFAULT_STORE) -> pd.DataFrame:
    """The store's published runs, oldest as-of date first."""
    if not Path(store).is_dir():
        raise InputError(f"{store}: no such store. Give the folder that a run was given as --store.")
    columns = ["as_of", "name", "status", "published_at", "folder"]
    return pd.DataFrame(
        [[manifest[key] for key in columns] for manifest in runs.manifests(Store(store))], columns=columns
    )


def load_run(path: str | os.PathLike = DEFAULT_STORE) -> Run:
    """A run from its folder, or from a store the complete run that was published last."""
    if (Path(path) / runs.MANIFEST).exists():
        return Run(Path(path).absolute())
    complete = list_runs(path).query("status == 'complete'")
    if complete.empty:
        raise InputError(f"{path}: holds no complete run. Make one with: ratinglens run")
    return Run(Path(complete.sort_values("published_at")["folder"].iloc[-1]))

"""List and load published runs."""

import os
from functools import cached_property
from pathlib import Path
from typing import cast

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.store import exports, runs, workbook
from ratinglens.store.folders import Store
from ratinglens.tables.catalogue import TABLES
from ratinglens.tables.display import Printable
from ratinglens.tables.manifest import Summary

DEFAULT_STORE = "ratinglens-store"


class Run(Printable):
    """A published run. Load one with `load_run`.

    Attributes
    ----------
    folder : Path
        Where it is. The folder holds `report.html`.
    manifest : dict
        Its record: the `name`, `as_of` date and `status`; each agency's `findings` and headline `figures`; its
        `warnings`, `alerts`, `failures` and `changes` since the last run; and its `inputs`, `settings` and `versions`.
    tables : dict of DataFrame
        Every table, by name.
    """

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
        """Write all the tables as one workbook. It opens on the findings, and also lays each matrix out as a matrix.

        Parameters
        ----------
        path : str or path
            A file whose name ends in .xlsx, outside the run's folder.
        """
        about = {name: table.about for name, table in TABLES.items()}
        workbook.write_workbook(cast(Summary, self.manifest), self.tables, about, self._outside(path))

    def to_csv(self, folder: str | os.PathLike) -> None:
        """Write one CSV file a table.

        Parameters
        ----------
        folder : str or path
            A folder outside the run's. It is made if need be.
        """
        exports.write_csv(self.tables, self._outside(folder))

    def _outside(self, path: str | os.PathLike) -> Path:
        if Path(path).resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{path}: a published run never changes. Export to a place outside its folder.")
        return Path(path)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        figures = pd.DataFrame.from_dict(self.manifest["figures"], orient="index").rename_axis("agency").reset_index()
        return [(f"{self.manifest['name']}, as of {self.manifest['as_of']} ({self.manifest['status']})", figures)]


def list_runs(store: str | os.PathLike = DEFAULT_STORE) -> pd.DataFrame:
    """List the runs that a store holds.

    Parameters
    ----------
    store : str or path, default "ratinglens-store"
        The folder that the runs were given as `--store`.

    Returns
    -------
    DataFrame
        One row a run, oldest as-of date first: `as_of`, `name`, `status`, `published_at` and `folder`.

    Examples
    --------
    After `ratinglens run` has published the simulated example:

    >>> import ratinglens as rl
    >>> rl.list_runs()["as_of"].tolist()
    ['2008-12-31']
    """
    if not Path(store).is_dir():
        raise InputError(f"{store}: no such store. Give the folder that a run was given as --store.")
    columns = ["as_of", "name", "status", "published_at", "folder"]
    return pd.DataFrame(runs.manifests(Store(store)), columns=columns)


def load_run(path: str | os.PathLike = DEFAULT_STORE) -> Run:
    """Load a published run.

    Parameters
    ----------
    path : str or path, default "ratinglens-store"
        A run's folder, or a store, from which the complete run that was published last is taken.

    Returns
    -------
    Run
        Its manifest and tables.

    Examples
    --------
    After `ratinglens run` has published the simulated example:

    >>> import ratinglens as rl
    >>> run = rl.load_run()
    >>> run.manifest["status"], len(run.tables["stability"]) > 0
    ('complete', True)
    """
    if (Path(path) / runs.MANIFEST).exists():
        return Run(Path(path).absolute())
    complete = list_runs(path).query("status == 'complete'")
    if complete.empty:
        raise InputError(f"{path}: holds no complete run. Make one with: ratinglens run")
    return Run(Path(complete.sort_values("published_at")["folder"].iloc[-1]))

"""A run's tables in the form from which the report picks its rows fastest."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from pathlib import Path

import pandas as pd


class PlainTables(Mapping[str, pd.DataFrame]):
    """Each table is loaded when it is first asked for, and holds its text as Python objects.

    The report picks a few rows thousands of times. pandas does so for all object columns at once, but for each of its
    own text columns apart, which nearly doubles the time.
    """

    def __init__(self, names: Collection[str], load: Callable[[str], pd.DataFrame]) -> None:
        self._names = names
        self._table = cache(lambda name: _with_plain_text(load(name)))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            raise KeyError(name)
        return self._table(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def tables_in(folder: Path, names: Collection[str]) -> PlainTables:
    """The tables of a run's folder."""
    return PlainTables(names, lambda name: pd.read_parquet(folder / f"{name}.parquet"))


def _with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    text = [name for name, kind in table.dtypes.items() if isinstance(kind, pd.StringDtype)]
    return table.astype(dict.fromkeys(text, object)).copy()  # The copy gathers the columns of each type.

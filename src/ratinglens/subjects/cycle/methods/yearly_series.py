"""Named yearly series as one array. A study picks from them thousands of times, which pandas does slowly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats, Integers


@dataclass(frozen=True)
class YearlySeries:
    """`values` is (years, names), with NaN where a series lacks a year."""

    years: Integers
    names: tuple[str, ...]
    values: Floats

    @classmethod
    def of(cls, data: pd.DataFrame) -> "YearlySeries":
        """From a table that is indexed by year."""
        return cls(data.index.to_numpy(), tuple(data.columns), data.to_numpy(dtype=float))

    def complete(self, *names: str) -> "YearlySeries":
        """These series, over the years that have them all."""
        values = self.values[:, [self.names.index(name) for name in names]]
        has_all = ~np.isnan(values).any(axis=1)
        return YearlySeries(self.years[has_all], names, values[has_all])

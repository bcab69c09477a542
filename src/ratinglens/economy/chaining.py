"""Yearly growth along a scenario of GDP, chained to the history before it.

A year's growth compares its mean level with that of the year before, so a scenario's first year depends on how GDP
moved in the year before it starts.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.macro import MacroData, Use
from ratinglens.economy.annual import month_numbers, months_per_period
from ratinglens.economy.growth import level_runs, yearly_growth
from ratinglens.errors import quoted

LARGEST_JOIN = 0.1
"""Two levels of neighbouring periods that differ by more than this are taken to be in different units."""


@dataclass(frozen=True)
class GdpHistory:
    """A series of GDP up to a scenario's start, or beyond it."""

    name: str
    values: pd.Series
    """Indexed by date, in rising order."""
    use: Use

    def levels_before(self, period: int, months: int) -> pd.Series:
        """The unbroken levels that lead up to a period of this many months, by period. Empty if there are none."""
        own_months = months_per_period(self.values.index)
        if own_months <= months:
            for run in level_runs(self.values, self.use):
                by_period = run.groupby(month_numbers(run.index) // months)
                levels = by_period.mean()[by_period.size() >= months // own_months].loc[: period - 1]
                is_unbroken = levels.index == np.arange(period - len(levels), period)
                if is_unbroken.any():
                    return levels[is_unbroken]
        return pd.Series(dtype=float)


def gdp_history(macro: MacroData | None) -> GdpHistory | None:
    """The series that sets the cycle, with all its dates."""
    if macro is None:
        return None
    for name, use in macro._reading.uses.items():
        if use.role in ("gdp", "gdp_growth"):
            return GdpHistory(name, macro.table[macro.table["series"] == name].set_index("date")["value"], use)
    return None


def chained_growth(
    path: pd.Series, use: Use, own_history: pd.Series, macro: GdpHistory | None
) -> tuple[pd.Series, list[str]]:
    """The growth of each complete year that the path reaches into, by year, and what was assumed to get it.

    `path` and `own_history` are in the same unit and indexed by date. The macro series serves where the scenario's
    own files have no history, or one that is too short.
    """
    first_year, months = path.index[0].year, months_per_period(path.index)
    own_history = own_history[own_history.index < path.index[0]]
    known = pd.concat([own_history, path]) if len(own_history) else path
    runs = level_runs(known, use)
    if not runs:
        return yearly_growth(known, use).loc[first_year:], []

    levels = runs[-1].set_axis(month_numbers(runs[-1].index) // months)
    levels = levels[levels.index == np.arange(levels.index[-1] - len(levels) + 1, levels.index[-1] + 1)]
    first_needed = (first_year - 1) * 12 // months
    notes = []
    if levels.index[0] > first_needed and macro:
        earlier = _earlier_levels(levels, use, macro, months, int(month_numbers(path.index)[0]) // months)
        if len(earlier):
            levels = pd.concat([earlier, levels])
            notes.append(f"growth in {first_year} is chained to {quoted(macro.name)} in the macro data")
    if levels.index[0] > first_needed and months == 12:
        notes.append(f"{first_year} serves only as the base, since no level is given for the year before")
    elif levels.index[0] > first_needed:
        notes.append(
            f"no history covers {first_year - 1}, so GDP is assumed flat from then to the first known "
            "period (add the history for the exact growth)"
        )
        levels = levels.reindex(range(first_needed, levels.index[-1] + 1)).bfill()

    dates = pd.DatetimeIndex((levels.index.to_numpy() * months - 1970 * 12).astype("datetime64[M]"))
    return yearly_growth(levels.set_axis(dates), Use("gdp", "mean", "level")).loc[first_year:], notes


def _earlier_levels(levels: pd.Series, use: Use, macro: GdpHistory, months: int, start: int) -> pd.Series:
    """The macro series before `levels`, in their unit. The scenario itself starts in the period `start`."""
    first = int(levels.index[0])
    if first < start:
        earlier = macro.levels_before(first + 1, months)
        return (earlier * levels.iloc[0] / earlier.iloc[-1]).iloc[:-1] if len(earlier) else earlier
    # The two share no period of history, so they join only as levels in one unit.
    earlier = macro.levels_before(first, months)
    are_levels = use.unit == macro.use.unit == "level"
    if len(earlier) and are_levels and abs(levels.iloc[0] / earlier.iloc[-1] - 1) < LARGEST_JOIN:
        return earlier
    return pd.Series(dtype=float)

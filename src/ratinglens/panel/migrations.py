"""The one-year cohorts' moves between all grades, in the sample and in each bootstrap draw."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.inference.resampling import Resampler
from ratinglens.panel.cohorts import Cohorts
from ratinglens.scales.scale import Scale


@dataclass(frozen=True)
class Migrations:
    """How many issuers went from each grade to each other in each year, in the sample and in each bootstrap draw."""

    counts: np.ndarray
    """(1 + draws, years, grades + 1, grades + 1), from the row's grade to the column's. Entry 0 of the first axis is
    the sample itself. The last row and column stand for no rating. A year that is not complete has none."""
    cohort: np.ndarray
    """The issuers that started in each grade, withdrawn ones included, as (1 + draws, years, performing grades)."""
    defaults: np.ndarray
    """Those of `cohort` that defaulted in the year, in the same shape."""
    years: np.ndarray
    scale: Scale

    def without_draws(self) -> "Migrations":
        """The sample alone."""
        return replace(self, counts=self.counts[:1], cohort=self.cohort[:1], defaults=self.defaults[:1])

    @property
    def pairs(self) -> np.ndarray:
        """The issuers with a grade at both ends, as (1 + draws, years, grades, grades)."""
        return self.counts[..., :-1, :-1]


def count_migrations(cohorts: Cohorts, resampler: Resampler) -> Migrations:
    """Count the one-year cohorts of the years in which some issuer has a grade at the start."""
    scale = cohorts.scale
    states = len(scale.grades) + 1
    has_starters = cohorts.by_period(cohorts.start >= 0) > 0
    years = cohorts.years[has_starters]
    kept = has_starters[cohorts.period]
    position_among_kept = np.cumsum(has_starters) - 1
    year = position_among_kept[cohorts.period[kept]]
    # The remainder sends -1, no rating, to the last state.
    start = cohorts.start[kept] % states
    end = cohorts.end[kept] % states
    cell = (year * states + start) * states + end
    counts = resampler.tables(cohorts.issuer[kept], cell, (len(years), states, states))
    members = counts[..., : scale.performing, :].sum(axis=-1)
    defaults = counts[..., : scale.performing, scale.performing : -1].sum(axis=-1)
    counts[:, ~cohorts.is_complete[has_starters]] = 0
    return Migrations(counts, members, defaults, years, scale)

"""The year-by-year migration counts from which the cohort measures are computed."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.resampling import Resampler
from ratinglens.panel.years import IssuerYears
from ratinglens.scales.scale import Scale


@dataclass(frozen=True)
class Migrations:
    """Counts by draw, year, starting grade and ending grade. A last row and column stand for no rating."""

    counts: np.ndarray
    years: np.ndarray
    scale: Scale

    @property
    def pairs(self) -> np.ndarray:
        return self.counts[..., :-1, :-1]

    @property
    def cohort(self) -> np.ndarray:
        """By performing grade: the issuers that started the year in it, withdrawn ones included."""
        return self.counts[..., : self.scale.performing, :].sum(axis=-1)

    @property
    def defaults(self) -> np.ndarray:
        performing = self.scale.performing
        return self.counts[..., :performing, performing:-1].sum(axis=-1)


def count_migrations(records: IssuerYears, scale: Scale, resampler: Resampler) -> Migrations:
    """Only the years in which some issuer has a grade at the start."""
    size = len(scale.grades) + 1
    started = np.bincount(records.year[records.start >= 0], minlength=len(records.years)) > 0
    rows = started[records.year]
    year = (np.cumsum(started) - 1)[records.year[rows]]
    cell = (year * size + records.start[rows] % size) * size + records.end[rows] % size
    counts = resampler.tables(records.issuer[rows], cell, (int(started.sum()), size, size))
    return Migrations(counts, records.years[started], scale)

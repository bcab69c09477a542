"""Multi-year matrices and cumulative default curves, by each estimator. Default absorbs in all of them."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
import pandas as pd
from scipy.linalg import expm

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import percentile_interval, rate_interval, ratio, row_shares
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.months import month_of
from ratinglens.panel.stays import Stays, stays_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import Scale
from ratinglens.settings.methods import StabilitySettings
from ratinglens.stability import continuous
from ratinglens.stability.cohort import cohort_counts, end_states
from ratinglens.stability.counts import Migrations

ESTIMATORS = ("cohort", "duration", "aalen-johansen")
Projection = Callable[[int], tuple[np.ndarray, np.ndarray]]
"""For a horizon in years: the matrix by draw, and the issuer-years behind each row."""


def by_cohort(migrations: Migrations, withdrawals: str) -> Projection:
    """Powers of the pooled one-year matrix."""
    counts = cohort_counts(migrations, withdrawals).sum(axis=1)
    size, performing = counts.shape[-1], migrations.scale.performing
    matrix = np.tile(np.eye(size), (len(counts), 1, 1))
    shares = row_shares(counts[:, :performing])
    matrix[:, :performing] = np.where(np.isnan(shares), matrix[:, :performing], shares)
    behind = np.pad(counts[0, :performing].sum(axis=1), (0, size - performing))
    return lambda years: (np.linalg.matrix_power(matrix, years), behind)


def by_duration(own: continuous.Window, resampler: Resampler) -> Projection:
    matrix = np.clip(expm(continuous.generator(own, resampler)), 0, 1)
    behind = continuous.years_at_risk(own, resampler)[0]
    return lambda years: (np.linalg.matrix_power(matrix, years), behind)


def by_aalen_johansen(stays: Stays, timeline: Timeline, withdrawals: str, resampler: Resampler) -> Projection:
    """The mean over all runs of years of that length, each row weighted by its first year's exposure."""
    grades, column = len(timeline.scale.grades), withdrawals == "column"
    last_day = timeline.calendar.last_day
    windows = [continuous.window(stays, last_day(y - 1), last_day(y), grades, column) for y in timeline.years]
    yearly = [continuous.aalen_johansen(own, resampler) for own in windows]
    exposure = [continuous.years_at_risk(own, resampler)[..., None] for own in windows]

    def matrices(years: int) -> tuple[np.ndarray, np.ndarray]:
        total = np.zeros((resampler.draws + 1, grades + column, grades + column))
        for first in range(len(windows) - years + 1):
            total += exposure[first] * reduce(np.matmul, yearly[first : first + years])
        return row_shares(total), total[0].sum(axis=1)

    return matrices


def matrix_table(
    matrices: np.ndarray, behind: np.ndarray, scale: Scale, withdrawals: str, **labels: object
) -> pd.DataFrame:
    """The rows of the performing grades that anyone held."""
    states = end_states(scale, withdrawals)
    low, high = rate_interval(matrices, behind[:, None])
    return cell_frame(states, states, keep=behind > 0, probability=matrices[0], ci_low=low, ci_high=high, **labels)


def generator_table(own: continuous.Window, scale: Scale, withdrawals: str, resampler: Resampler) -> pd.DataFrame:
    states, intensity = end_states(scale, withdrawals), continuous.generator(own, resampler)
    exposure = continuous.years_at_risk(own, resampler)[0][:, None]
    low, high = percentile_interval(intensity)
    unseen = ratio(np.array(-np.log(0.025)), exposure)
    diagonal = np.eye(len(states), dtype=bool)
    low, high = np.where(diagonal, np.minimum(low, -unseen), low), np.where(diagonal, high, np.maximum(high, unseen))
    values = {"intensity": intensity[0], "years_at_risk": exposure, "ci_low": low, "ci_high": high}
    return cell_frame(states, states, keep=exposure[:, 0] > 0, **values)


def observed_defaults(timeline: Timeline, longest: int, resampler: Resampler) -> list[tuple[np.ndarray, np.ndarray]]:
    """Life-table default rates of the year-end cohorts for 1 to `longest` years, by draw and starting grade.

    An issuer is at risk in a year if it began that year rated and had not yet defaulted.
    """
    years, performing = timeline.years, timeline.scale.performing
    calendar, first_year = timeline.calendar, timeline.first_year
    grade = timeline.in_force(calendar.last_month(first_year), 12, len(years), timeline.grade)
    rated = (grade >= 0) & (grade < performing)
    events = np.flatnonzero(timeline.default >= 0)
    column = calendar.year_of(month_of(timeline.day[events])) - first_year
    defaulted = np.zeros((timeline.issuers, len(years) + 1), dtype=bool)
    defaulted[timeline.issuer[events], np.minimum(column, len(years))] = True
    issuer, start = np.nonzero(rated)
    surviving, curves = np.ones((resampler.draws + 1, performing)), []
    for horizon in range(1, longest + 1):
        seen = start + horizon < len(years)
        issuer, start = issuer[seen], start[seen]
        failed = defaulted[issuer, start + horizon]
        counts = resampler.tables(issuer, grade[issuer, start].astype(int) * 2 + failed, (performing, 2))
        surviving = surviving * row_shares(counts)[..., 0]
        curves.append((1 - surviving, counts[0].sum(axis=1)))
        going_on = ~failed & rated[issuer, start + horizon]
        issuer, start = issuer[going_on], start[going_on]
    return curves


def default_curves(curves: dict[str, list[tuple[np.ndarray, np.ndarray]]], scale: Scale) -> pd.DataFrame:
    """From each estimator's default probabilities (by draw and grade) and trials, for horizons of 1, 2, ... years."""
    tables = []
    for estimator, by_horizon in curves.items():
        chance, trials = (np.stack(part, axis=-1)[..., : scale.performing, :] for part in zip(*by_horizon, strict=True))
        low, high = rate_interval(chance, trials)
        grade, horizon = np.nonzero((trials > 0) & ~np.isnan(chance[0]))
        values = {"probability": chance[0], "ci_low": low, "ci_high": high}
        labels = {"estimator": estimator, "grade": np.array(scale.grades, dtype=object)[grade], "horizon": horizon + 1}
        tables.append(pd.DataFrame(labels | {name: value[grade, horizon] for name, value in values.items()}))
    return pd.concat(tables, ignore_index=True)


def window_table(
    timeline: Timeline, estimator: str, days: tuple[int, int], horizon: int, withdrawals: str, resampler: Resampler
) -> pd.DataFrame:
    """The duration matrix from the moves between two days, or the Aalen-Johansen matrix from the one to the other."""
    own = continuous.window(stays_of(timeline), *days, len(timeline.scale.grades), withdrawals == "column")
    if estimator == "duration":
        matrices, behind = by_duration(own, resampler)(horizon)
        return matrix_table(matrices, behind, timeline.scale, withdrawals, estimator=estimator, horizon=horizon)
    behind = continuous.years_at_risk(own, resampler)[0]
    return matrix_table(
        continuous.aalen_johansen(own, resampler), behind, timeline.scale, withdrawals, estimator=estimator
    )


def horizon_tables(
    timeline: Timeline,
    migrations: Migrations,
    estimators: Sequence[str],
    options: StabilitySettings,
    resampler: Resampler,
) -> dict[str, pd.DataFrame]:
    scale, longest, withdrawals, stays = timeline.scale, max(options.horizons), options.withdrawals, stays_of(timeline)
    curves = {"observed": observed_defaults(timeline, longest, resampler)}
    matrices, tables = [], {}
    for estimator in estimators:
        if estimator == "cohort":
            projection = by_cohort(migrations, withdrawals)
        elif estimator == "duration":
            whole = continuous.window(stays, -(2**30), timeline.last_day, len(scale.grades), withdrawals == "column")
            projection = by_duration(whole, resampler)
            tables["generator"] = generator_table(whole, scale, withdrawals, resampler)
        else:
            projection = by_aalen_johansen(stays, timeline, withdrawals, resampler)
        curves[estimator] = []
        for years in range(1, longest + 1):
            matrix, behind = projection(years)
            curves[estimator].append((matrix[..., scale.performing : len(scale.grades)].sum(axis=-1), behind))
            if years in options.horizons:
                matrices.append(matrix_table(matrix, behind, scale, withdrawals, estimator=estimator, horizon=years))
    return {
        "horizon_matrices": pd.concat(matrices, ignore_index=True),
        "default_curves": default_curves(curves, scale),
    } | tables

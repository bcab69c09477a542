"""Multi-year matrices and cumulative default curves, by each estimator. Default absorbs in all of them."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import TAIL, percentile_interval, rate_interval, ratio, row_shares
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.migrations import Migrations
from ratinglens.panel.stays import Stays, stays_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import Scale
from ratinglens.settings.stability import StabilitySettings
from ratinglens.subjects.stability.methods import continuous
from ratinglens.subjects.stability.methods.transitions import cohort_counts, end_states

ESTIMATORS = ("cohort", "duration", "aalen-johansen")
Projection = Callable[[int], tuple[np.ndarray, np.ndarray]]
"""For a horizon in years: the matrices, as (1 + draws, states, states), and the issuer-years behind each row."""
DefaultCurve = list[tuple[np.ndarray, np.ndarray]]
"""For horizons of 1, 2, ... years: the default probabilities, as (1 + draws, grades), and the trials behind each."""
_BEFORE_ANY_DAY = -(2**30)


def by_cohort(migrations: Migrations, withdrawals: str) -> Projection:
    """P(h) = Pʰ, where P is the pooled one-year cohort matrix (Hua and Jacobsen, equation 4.1).

    Default, withdrawal and any grade in which nobody started are made absorbing.
    """
    performing = migrations.scale.performing
    counts = cohort_counts(migrations, withdrawals).sum(axis=1)
    states = counts.shape[-1]
    shares = row_shares(counts[:, :performing])
    one_year = np.tile(np.eye(states), (len(counts), 1, 1))
    one_year[:, :performing] = np.where(np.isnan(shares), one_year[:, :performing], shares)
    starters = counts[0, :performing].sum(axis=1)
    issuer_years = np.pad(starters, (0, states - performing))
    return lambda horizon: (np.linalg.matrix_power(one_year, horizon), issuer_years)


def by_duration(window: continuous.Window, resampler: Resampler) -> Projection:
    """P(h) = exp(Λ)ʰ, where Λ is the window's generator (Lando and Skødeberg, 2002)."""
    generator = continuous.generator(window, resampler)
    one_year = np.clip(expm(generator), 0, 1)
    issuer_years = continuous.years_at_risk(window, resampler)[0]
    return lambda horizon: (np.linalg.matrix_power(one_year, horizon), issuer_years)


def by_aalen_johansen(stays: Stays, timeline: Timeline, withdrawals: str, resampler: Resampler) -> Projection:
    """P(h) is the mean of A(t)·A(t + 1)···A(t + h − 1) over every run of h whole years.

    A(t) is year t's Aalen-Johansen matrix. Each row of a run is weighted by its issuer-years in the run's first year.
    """
    states = len(end_states(timeline.scale, withdrawals))
    last_day = timeline.calendar.last_day
    yearly_matrices = []
    yearly_exposure = []
    for year in timeline.years:
        window = _window(stays, last_day(year - 1), last_day(year), timeline.scale, withdrawals)
        yearly_matrices.append(continuous.aalen_johansen(window, resampler))
        yearly_exposure.append(continuous.years_at_risk(window, resampler)[..., None])

    def project(horizon: int) -> tuple[np.ndarray, np.ndarray]:
        weighted_sum = np.zeros((resampler.draws + 1, states, states))
        for first in range(len(yearly_matrices) - horizon + 1):
            over_run = reduce(np.matmul, yearly_matrices[first : first + horizon])
            weighted_sum += yearly_exposure[first] * over_run
        return row_shares(weighted_sum), weighted_sum[0].sum(axis=1)

    return project


def _window(stays: Stays, start: int, end: int, scale: Scale, withdrawals: str) -> continuous.Window:
    return continuous.window(stays, start, end, len(scale.grades), withdrawal_state=withdrawals == "column")


def matrix_table(
    matrices: np.ndarray, issuer_years: np.ndarray, scale: Scale, withdrawals: str, **labels: Any
) -> pd.DataFrame:
    """A projection's cells with their intervals, in the rows of the performing grades that anyone held."""
    states = end_states(scale, withdrawals)
    held = issuer_years > 0
    rows = matrices[:, held]
    low, high = rate_interval(rows, issuer_years[held, None])
    return cell_frame(list(compress(states, held)), states, probability=rows[0], ci_low=low, ci_high=high, **labels)


def generator_table(window: continuous.Window, scale: Scale, withdrawals: str, resampler: Resampler) -> pd.DataFrame:
    """The generator's cells, in moves a year, with their intervals.

    Resampling gives [0, 0] for a move that was not seen. So each interval reaches at least −log(0.025) / T from zero:
    the Poisson rate at which the row's T issuer-years would show no move 2.5% of the time.
    """
    states = end_states(scale, withdrawals)
    intensity = continuous.generator(window, resampler)
    exposure = continuous.years_at_risk(window, resampler)[0][:, None]
    unseen_intensity = ratio(np.array(-np.log(TAIL)), exposure)
    on_diagonal = np.eye(len(states), dtype=bool)
    low, high = percentile_interval(intensity)
    low = np.where(on_diagonal, np.minimum(low, -unseen_intensity), low)
    high = np.where(on_diagonal, high, np.maximum(high, unseen_intensity))
    held = exposure[:, 0] > 0
    return cell_frame(
        states, states, keep=held, intensity=intensity[0], years_at_risk=exposure, ci_low=low, ci_high=high
    )


def observed_defaults(cohorts: Cohorts, longest: int, resampler: Resampler) -> DefaultCurve:
    """Life-table default rates of the year-end cohorts, by starting grade, for 1 to `longest` years.

    F(h) = 1 − Π (1 − D(k) / N(k)) over k = 1 to h. N(k) is the members of all cohorts that began their k-th year rated
    and not yet defaulted, and D(k) those of them that defaulted in it. The trials behind F(h) are N(h).
    """
    performing = cohorts.scale.performing
    is_next_year = (np.diff(cohorts.issuer) == 0) & (np.diff(cohorts.period) == 1)
    carries_on = ~cohorts.defaulted & np.append(is_next_year & cohorts.is_member[1:], False)

    # One entry for each member of each cohort, for as long as it is at risk: the row of its current year.
    row = np.flatnonzero(cohorts.is_member)
    starting_grade = cohorts.start[row].astype(int)
    survival = np.ones((resampler.draws + 1, performing))
    curve = []
    for _ in range(longest):
        # The last axis holds the survivors, then the defaulters.
        counts = resampler.tables(cohorts.issuer[row], starting_grade * 2 + cohorts.defaulted[row], (performing, 2))
        survival = survival * row_shares(counts)[..., 0]
        curve.append((1 - survival, counts[0].sum(axis=1)))
        starting_grade = starting_grade[carries_on[row]]
        row = row[carries_on[row]] + 1
    return curve


def default_curves(curves: dict[str, DefaultCurve], scale: Scale) -> pd.DataFrame:
    """Each estimator's cumulative default probabilities with their intervals, by performing grade and horizon."""
    grades = np.array(scale.grades, dtype=object)
    tables = []
    for estimator, curve in curves.items():
        probabilities_by_horizon, trials_by_horizon = zip(*curve, strict=True)
        # The last two axes are the performing grades and the horizons.
        probability = np.stack(probabilities_by_horizon, axis=-1)[:, : scale.performing]
        trials = np.stack(trials_by_horizon, axis=-1)[: scale.performing]
        low, high = rate_interval(probability, trials)
        shown = (trials > 0) & ~np.isnan(probability[0])
        grade, position = np.nonzero(shown)
        columns = {
            "estimator": estimator,
            "grade": grades[grade],
            "horizon": position + 1,
            "probability": probability[0][shown],
            "ci_low": low[shown],
            "ci_high": high[shown],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def window_table(
    timeline: Timeline, estimator: str, days: tuple[int, int], horizon: int, withdrawals: str, resampler: Resampler
) -> pd.DataFrame:
    """The duration matrix from the moves between two days, or the Aalen-Johansen matrix from the one to the other.

    Only the duration matrix uses `horizon`.
    """
    scale = timeline.scale
    start, end = days
    window = _window(stays_of(timeline), start, end, scale, withdrawals)
    if estimator == "duration":
        projection = by_duration(window, resampler)
        matrices, issuer_years = projection(horizon)
        return matrix_table(matrices, issuer_years, scale, withdrawals, estimator=estimator, horizon=horizon)
    matrices = continuous.aalen_johansen(window, resampler)
    issuer_years = continuous.years_at_risk(window, resampler)[0]
    return matrix_table(matrices, issuer_years, scale, withdrawals, estimator=estimator)


def horizon_tables(
    cohorts: Cohorts,
    migrations: Migrations,
    estimators: Sequence[str],
    options: StabilitySettings,
    resampler: Resampler,
) -> dict[str, pd.DataFrame]:
    """The tables `horizon_matrices` and `default_curves`, and `generator` if "duration" is among the estimators.

    Matrices are given at the settings' horizons, and curves for every year up to the longest of them.
    """
    timeline, scale = cohorts.timeline, cohorts.scale
    withdrawals = options.withdrawals
    longest = max(options.horizons)
    default_grades = slice(scale.performing, len(scale.grades))
    stays = stays_of(timeline)
    curves = {"observed": observed_defaults(cohorts, longest, resampler)}
    matrix_tables = []
    other_tables = {}
    for estimator in estimators:
        if estimator == "cohort":
            projection = by_cohort(migrations, withdrawals)
        elif estimator == "duration":
            all_days = _window(stays, _BEFORE_ANY_DAY, timeline.last_day, scale, withdrawals)
            projection = by_duration(all_days, resampler)
            other_tables["generator"] = generator_table(all_days, scale, withdrawals, resampler)
        else:
            projection = by_aalen_johansen(stays, timeline, withdrawals, resampler)
        curves[estimator] = []
        for horizon in range(1, longest + 1):
            matrices, issuer_years = projection(horizon)
            default_probability = matrices[..., default_grades].sum(axis=-1)
            curves[estimator].append((default_probability, issuer_years))
            if horizon in options.horizons:
                table = matrix_table(matrices, issuer_years, scale, withdrawals, estimator=estimator, horizon=horizon)
                matrix_tables.append(table)
    return {
        "horizon_matrices": pd.concat(matrix_tables, ignore_index=True),
        "default_curves": default_curves(curves, scale),
        **other_tables,
    }

"""The yearly measures of stability (Hua and Jacobsen, equations 4.3 to 4.7) and accuracy (equation 4.8)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import binomial_interval, percentile_interval, rate_interval, ratio, unseen_rate
from ratinglens.inference.ranking import accuracy_ratio, area_under_curve, auc_variance
from ratinglens.inference.volatility import rating_volatility
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.migrations import Migrations


def stability_table(migrations: Migrations, cohorts: Cohorts, large_change: int) -> pd.DataFrame:
    """The table `stability`: a row of measures for each year. A move of `large_change` steps or more is large.

    Without draws there are no intervals. An issuer counts once in a year, so those of the rates are binomial.
    """
    pairs = migrations.pairs[0].sum(axis=(1, 2))
    defaults = migrations.defaults[0].sum(axis=-1)
    table = {
        "year": migrations.years,
        "pairs": pairs,
        "cohort": migrations.cohort[0].sum(axis=-1),
        "defaults": defaults,
        "withdrawn": migrations.counts[0, :, :-1, -1].sum(axis=1),
    }
    intervals = {}
    for name, (events, trials) in _events_and_trials(migrations, cohorts, large_change).items():
        table[name] = ratio(events, trials)
        intervals[name] = binomial_interval(table[name], trials)
    for name, direction in (("ratvol", 0), ("ratvol_up", -1), ("ratvol_down", 1)):
        volatility = rating_volatility(migrations.pairs, direction)
        table[name] = volatility[0]
        intervals[name] = _ratvol_interval(volatility, pairs)
    accuracy = accuracy_ratio(migrations.cohort, migrations.defaults)
    table["accuracy_ratio"] = accuracy[0]
    intervals["accuracy_ratio"] = _accuracy_interval(accuracy, defaults)

    has_draws = len(migrations.counts) > 1
    if has_draws:
        for name, (low, high) in intervals.items():
            table[f"{name}_ci_low"] = low
            table[f"{name}_ci_high"] = high
    return pd.DataFrame(table)


def _events_and_trials(
    migrations: Migrations, cohorts: Cohorts, large_change: int
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The numerator and the denominator of each rate, both (years,).

    Large changes (equation 4.6) and reversals (4.7) are shares of the issuers that end the year in a performing grade,
    entrants included. The thesis defines a reversal both as a move opposite to last year's (`reversal_rate`) and as
    one that exactly undoes it (`return_rate`). Neither has any trials after a year without pairs, or in or after a year
    with a break.
    """
    year_positions = cohorts.periods_with_starters  # Those of `migrations.years`.

    def count_by_year(chosen: np.ndarray) -> np.ndarray:
        return cohorts.by_period(chosen)[year_positions]

    is_complete = cohorts.is_complete[cohorts.period]
    ends_performing = is_complete & (cohorts.end >= 0) & (cohorts.end < migrations.scale.performing)
    move = np.where(ends_performing & (cohorts.start >= 0), cohorts.end.astype(int) - cohorts.start, 0)
    large_changes = count_by_year(np.abs(move) >= large_change)
    reversals = count_by_year(move * cohorts.previous_move < 0)
    returns = count_by_year((move != 0) & (move == -cohorts.previous_move))
    new_defaults = count_by_year(cohorts.new_default >= 0)

    performing_issuers = count_by_year(ends_performing)
    follows_pairs = np.isin(migrations.years, cohorts.years_with_pairs + 1)
    broken_years = cohorts.broken_years
    is_unbroken = ~np.isin(migrations.years, [*broken_years, *(broken_years + 1)])
    reversal_trials = np.where(follows_pairs & is_unbroken, performing_issuers, 0)
    all_ratings = count_by_year(is_complete & ((cohorts.end >= 0) | (cohorts.new_default >= 0)))
    return {
        "large_change_rate": (large_changes, performing_issuers),
        "reversal_rate": (reversals, reversal_trials),
        "return_rate": (returns, reversal_trials),
        "default_rate": (migrations.defaults[0].sum(axis=-1), migrations.cohort[0].sum(axis=-1)),
        "new_default_share": (new_defaults, all_ratings),
    }


def cap_curves(cohorts: Cohorts) -> pd.DataFrame:
    """The cumulative accuracy profile: for all years pooled (a null `year`), and for each year with a default.

    Worst grade first, `issuer_share` and `default_share` are the shares of the cohort and of its defaults in that
    grade or a worse one. They are n(r) and d(r) of equation 4.8.
    """
    grades = list(reversed(cohorts.scale.performing_grades))
    cohort = _pooled_then_yearly(cohorts.members)[:, ::-1]
    defaults = _pooled_then_yearly(cohorts.defaults)[:, ::-1]
    shown = defaults.sum(axis=1) > 0
    if cohorts.timeline.is_undated:
        shown[1:] = False
    years = np.append(np.nan, cohorts.years)[shown]
    return pd.DataFrame(
        {
            "year": np.repeat(years, len(grades)),
            "grade": grades * len(years),
            "cohort": cohort[shown].ravel(),
            "defaults": defaults[shown].ravel(),
            "issuer_share": _cumulative_shares(cohort[shown]).ravel(),
            "default_share": _cumulative_shares(defaults[shown]).ravel(),
        }
    )


def _pooled_then_yearly(counts: np.ndarray) -> np.ndarray:
    """(years, grades), under a first row that is their sum."""
    return np.vstack([counts.sum(axis=0), counts])


def _cumulative_shares(counts: np.ndarray) -> np.ndarray:
    return counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)


def pooled_measures(migrations: Migrations) -> pd.DataFrame:
    """One row: the measures and their intervals, with all the years' counts added up.

    An issuer that stays in default keeps no grade, so `keeps_grade` counts the pairs that start outside default.
    """
    pairs = migrations.pairs.sum(axis=1)
    cohort = migrations.cohort.sum(axis=1)
    defaults = migrations.defaults.sum(axis=1)
    total_pairs = pairs[0].sum()
    total_defaults = defaults[0].sum()

    # Each measure is (1 + draws,).
    volatility = rating_volatility(pairs)
    live_pairs = pairs[:, : migrations.scale.performing]
    keeps_grade = ratio(np.trace(live_pairs, axis1=1, axis2=2), live_pairs.sum(axis=(1, 2)))
    default_rate = ratio(defaults.sum(axis=1), cohort.sum(axis=1))
    accuracy = accuracy_ratio(cohort, defaults)

    row: dict[str, float] = {"years": len(migrations.years), "pairs": total_pairs, "defaults": total_defaults}
    row |= {"cohort": cohort[0].sum(), "auc": (1 + accuracy[0]) / 2}
    row |= _estimate_columns("ratvol", volatility, _ratvol_interval(volatility, total_pairs))
    row |= _estimate_columns("keeps_grade", keeps_grade, rate_interval(keeps_grade, live_pairs[0].sum()))
    row |= _estimate_columns("default_rate", default_rate, rate_interval(default_rate, cohort[0].sum()))
    row |= _estimate_columns("accuracy_ratio", accuracy, _accuracy_interval(accuracy, total_defaults))
    return pd.DataFrame([row])


def ranked_by_number(table: pd.DataFrame, cohorts: Cohorts, parts: Iterable[np.ndarray]) -> pd.DataFrame:
    """The table with the accuracy of the score or PD itself, if the grades are only bands that we made of it.

    `parts` has a mask of the cohorts' rows for each row of the table. The intervals are DeLong's.
    """
    if cohorts.timeline.has_grades or table.empty:
        return table
    counts = [cohorts.by_risk(part) for part in parts]
    auc = np.array([area_under_curve(*count) for count in counts], dtype=float)
    margin = 2 * 1.96 * np.sqrt([auc_variance(*count) for count in counts])
    margin = np.where(table.get("accuracy_ratio_ci_low", np.nan) > -np.inf, margin, np.nan)
    accuracy = 2 * auc - 1
    low, high = np.maximum(accuracy - margin, -1), np.minimum(accuracy + margin, 1)
    columns = {"auc": auc, "accuracy_ratio": accuracy, "accuracy_ratio_ci_low": low, "accuracy_ratio_ci_high": high}
    return table.assign(**{name: values for name, values in columns.items() if name in table})


def _estimate_columns(name: str, values: np.ndarray, interval: tuple[np.ndarray, np.ndarray]) -> dict[str, float]:
    low, high = interval
    return {name: float(values[0]), f"{name}_ci_low": float(low), f"{name}_ci_high": float(high)}


def _ratvol_interval(values: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With no move seen, the upper limit still allows for single steps at the rate of an unseen event."""
    low, high = percentile_interval(values)
    return low, np.maximum(high, np.sqrt(unseen_rate(pairs)))


def _accuracy_interval(values: np.ndarray, defaults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A percentile interval, widened because resampling cannot show a kind of defaulter that was not seen.

    The limits allow for an unseen share of defaulters that ranks no better than chance, or perfectly.
    """
    low, high = percentile_interval(values)
    unseen_share = unseen_rate(defaults)
    if_by_chance = (1 - unseen_share) * values[0]
    if_perfect = if_by_chance + unseen_share
    return np.minimum(low, if_by_chance), np.maximum(high, if_perfect)

"""The yearly measures of stability (equations 4.3 to 4.7) and accuracy (equation 4.8)."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import binomial_interval, percentile_interval, rate_interval, ratio, unseen_rate
from ratinglens.panel.years import IssuerYears
from ratinglens.stability.counts import Migrations

MEASURES = ("ratvol", "ratvol_up", "ratvol_down", "large_change_rate", "reversal_rate", "return_rate")


def steps(size: int) -> np.ndarray:
    """Steps down the scale from the row's grade to the column's."""
    return np.arange(size) - np.arange(size)[:, None]


def rating_volatility(pairs: np.ndarray, direction: int = 0) -> np.ndarray:
    """The root mean square of the steps moved: all of them, or only those up (−1) or down (1)."""
    moved = steps(pairs.shape[-1])
    weight = moved**2 * (direction * moved >= 0)
    return np.sqrt(ratio(np.einsum("...ij,ij->...", pairs, weight), pairs.sum(axis=(-2, -1))))


def accuracy_ratio(cohort: np.ndarray, defaults: np.ndarray) -> np.ndarray:
    """2·AUC − 1, from counts by starting grade, best first. Undefined without both defaulters and survivors."""
    survivors = cohort - defaults
    better = np.cumsum(survivors, axis=-1) - survivors / 2
    return 2 * ratio((defaults * better).sum(axis=-1), defaults.sum(axis=-1) * survivors.sum(axis=-1)) - 1


def stability_table(migrations: Migrations, records: IssuerYears, large_change: int) -> pd.DataFrame:
    """Intervals are null without draws. An issuer counts once in a year, so those of the rates are binomial."""
    performing, pairs = migrations.scale.performing, migrations.pairs
    position = np.searchsorted(records.years, migrations.years)

    def by_year(rows: np.ndarray) -> np.ndarray:
        return np.bincount(records.year[rows], minlength=len(records.years))[position]

    standing = (records.end >= 0) & (records.end < performing)
    move = np.where(standing & (records.start >= 0), records.end.astype(int) - records.start, 0)
    base, cohort, defaults = by_year(standing), migrations.cohort.sum(axis=-1)[0], migrations.defaults.sum(axis=-1)[0]
    follows_moves = np.isin(migrations.years - 1, records.years_with_pairs)
    rates = {
        "large_change_rate": (by_year(np.abs(move) >= large_change), base),
        "reversal_rate": (by_year(move * records.previous_move < 0), base * follows_moves),
        "return_rate": (by_year((move != 0) & (move == -records.previous_move)), base * follows_moves),
        "default_rate": (defaults, cohort),
        "new_default_share": (
            by_year(records.new_default >= 0),
            by_year((records.end >= 0) | (records.new_default >= 0)),
        ),
    }
    count = pairs[0].sum(axis=(1, 2))
    table = {"year": migrations.years, "pairs": count, "cohort": cohort, "defaults": defaults}
    table["withdrawn"] = migrations.counts[0, :, :-1, -1].sum(axis=1)
    intervals = {}
    for name, (events, trials) in rates.items():
        table[name] = ratio(events, trials)
        intervals[name] = binomial_interval(table[name], trials)
    for name, direction in (("ratvol", 0), ("ratvol_up", -1), ("ratvol_down", 1)):
        values = rating_volatility(pairs, direction)
        table[name], intervals[name] = values[0], _ratvol_interval(values, count)
    values = accuracy_ratio(migrations.cohort, migrations.defaults)
    table["accuracy_ratio"], intervals["accuracy_ratio"] = values[0], _accuracy_interval(values, defaults)
    if len(pairs) > 1:
        table |= {
            f"{name}_ci_{end}": bound
            for name, both in intervals.items()
            for end, bound in zip(("low", "high"), both, strict=True)
        }
    return pd.DataFrame(table)


def cap_curves(migrations: Migrations) -> pd.DataFrame:
    """The cumulative accuracy profile, worst grade first: for each year with a default, and with all years pooled."""
    grades = list(migrations.scale.grades[: migrations.scale.performing][::-1])
    cohort, defaults = (
        np.vstack([by_year[0].sum(axis=0), by_year[0]])[:, ::-1] for by_year in (migrations.cohort, migrations.defaults)
    )
    shown = defaults.sum(axis=1) > 0
    columns = {
        "year": np.repeat(np.append(np.nan, migrations.years)[shown], len(grades)),
        "grade": grades * int(shown.sum()),
        "cohort": cohort[shown].ravel(),
        "defaults": defaults[shown].ravel(),
    }
    for name, counts in (("issuer_share", cohort[shown]), ("default_share", defaults[shown])):
        columns[name] = (counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)).ravel()
    return pd.DataFrame(columns)


def pooled_measures(migrations: Migrations) -> pd.DataFrame:
    """The measures with all the years' counts added up."""
    pairs, cohort, defaults = (
        counts.sum(axis=1) for counts in (migrations.pairs, migrations.cohort, migrations.defaults)
    )
    draws = {
        "ratvol": rating_volatility(pairs),
        "keeps_grade": ratio(np.einsum("nii->n", pairs), pairs.sum(axis=(1, 2))),
        "default_rate": ratio(defaults.sum(axis=1), cohort.sum(axis=1)),
        "accuracy_ratio": accuracy_ratio(cohort, defaults),
    }
    row: dict[str, float] = {"years": len(migrations.years), "pairs": pairs[0].sum(), "defaults": defaults[0].sum()}
    for name, values in draws.items():
        if name == "ratvol":
            low, high = _ratvol_interval(values, pairs[0].sum())
        elif name == "accuracy_ratio":
            low, high = _accuracy_interval(values, defaults[0].sum())
        else:
            low, high = rate_interval(values, (pairs if name == "keeps_grade" else cohort)[0].sum())
        row |= {name: float(values[0]), f"{name}_ci_low": float(low), f"{name}_ci_high": float(high)}
    return pd.DataFrame([row])


def _ratvol_interval(values: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With no move seen, the upper limit still allows for single steps at the rate of an unseen event."""
    low, high = percentile_interval(values)
    return low, np.maximum(high, np.sqrt(unseen_rate(pairs)))


def _accuracy_interval(values: np.ndarray, defaults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Resampling cannot show a kind of defaulter that was not seen, so the limits allow for an unseen share that
    ranks no better than chance, or perfectly."""
    low, high = percentile_interval(values)
    unseen = unseen_rate(defaults)
    return np.minimum(low, (1 - unseen) * values[0]), np.maximum(high, (1 - unseen) * values[0] + unseen)

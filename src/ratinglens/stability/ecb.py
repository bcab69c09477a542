"""The migration statistics of the ECB's instructions for reporting validation results (2019, sections 2.5.3 and 2.5.5).

They are computed over the performing grades, for each year.
"""

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from ratinglens.inference.intervals import percentile_interval, ratio, row_shares
from ratinglens.stability.counts import Migrations
from ratinglens.stability.measures import steps


def bandwidths(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The upper (downgrade) and lower (upgrade) matrix-weighted bandwidth; undefined where nobody moved that way."""
    size = counts.shape[-1]
    moved, furthest = steps(size), np.maximum(np.arange(size), np.arange(size)[::-1])[:, None]
    upper, lower = (
        ratio(*(np.einsum("...ij,ij->...", counts, weight * side) for weight in (np.abs(moved), furthest)))
        for side in (moved > 0, moved < 0)
    )
    return upper, lower


def concentration(cohort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficient of variation of the grade shares, and the Herfindahl index: 0 if even, 1 if all in one grade."""
    size = cohort.shape[-1]
    variation = np.sqrt(size * ((row_shares(cohort) - 1 / size) ** 2).sum(axis=-1))
    return variation, 1 + np.log((variation**2 + 1) / size) / np.log(size)


def _statistics(migrations: Migrations, min_pairs: int) -> pd.DataFrame:
    performing = migrations.scale.performing
    upper, lower = bandwidths(migrations.pairs[..., :performing, :performing])
    variation, herfindahl = concentration(migrations.cohort)
    table = {"year": migrations.years, "variation": variation[0]}
    for name, values in (("bandwidth_upper", upper), ("bandwidth_lower", lower), ("herfindahl", herfindahl)):
        low, high = percentile_interval(values)
        table |= {name: values[0], f"{name}_ci_low": low, f"{name}_ci_high": high}
    # The ECB compares with the development sample; the first year of any size stands in for it.
    full = migrations.cohort[0].sum(axis=1) >= min_pairs
    if full.any():
        now, later = variation[0], np.arange(len(full)) > full.argmax()
        z = ratio(np.sqrt(performing - 1) * (now - now[full.argmax()]), np.sqrt(now**2 * (0.5 + now**2)))
        table["concentration_p_value"] = np.where(later & full, ndtr(-z), np.nan)
    return pd.DataFrame(table)


def _cell_tests(migrations: Migrations) -> pd.DataFrame:
    """Each off-diagonal cell against its neighbour towards the diagonal. A small p says that it is the fuller."""
    performing, grades = migrations.scale.performing, np.array(migrations.scale.grades, dtype=object)
    starters = migrations.cohort[0][..., None]
    share = ratio(migrations.pairs[0, :, :performing, :performing], starters)
    inner = np.take_along_axis(share, (np.arange(performing) - np.sign(steps(performing)))[None], axis=2)
    variance = ratio(share * (1 - share) + inner * (1 - inner) + 2 * share * inner, starters)
    z = np.where(steps(performing) != 0, ratio(inner - share, np.sqrt(variance)), np.nan)
    year, source, target = cells = np.nonzero(~np.isnan(z))
    labels = {"year": migrations.years[year], "from_grade": grades[source], "to_grade": grades[target]}
    return pd.DataFrame(labels | {"z": z[cells], "p_value": ndtr(z[cells])})


def _jeffreys_tests(migrations: Migrations) -> pd.DataFrame:
    """For each grade with a PD, and for the book if all have one. A small p says that the PD is too low."""
    scale = migrations.scale
    if not scale.pds:
        return pd.DataFrame(
            [{"status": "not_identified", "reason": "the scale gives no PDs; add them under [scale.pds]"}]
        )
    grades = np.array([*scale.grades[: scale.performing], "all"], dtype=object)
    stated = np.array([scale.pds.get(grade, np.nan) for grade in grades[:-1]])
    cohort, defaults = (np.column_stack([c[0], c[0].sum(axis=1)]) for c in (migrations.cohort, migrations.defaults))
    book = ratio(np.where(cohort[:, :-1] > 0, cohort[:, :-1] * stated, 0).sum(axis=1), cohort[:, -1])
    stated = np.column_stack([np.broadcast_to(stated, (len(book), len(stated))), book])
    year, grade = cells = np.nonzero((cohort > 0) & ~np.isnan(stated))
    count, failed, stated = cohort[cells], defaults[cells], stated[cells]
    table = {"year": migrations.years[year], "grade": grades[grade], "pd": stated, "cohort": count, "defaults": failed}
    return pd.DataFrame(
        table | {"p_value": betainc(failed + 0.5, count - failed + 0.5, stated), "status": "ok", "reason": ""}
    )


def ecb_tables(migrations: Migrations, min_pairs: int) -> dict[str, pd.DataFrame]:
    return {
        "ecb_statistics": _statistics(migrations, min_pairs),
        "ecb_cell_tests": _cell_tests(migrations),
        "jeffreys_tests": _jeffreys_tests(migrations),
    }

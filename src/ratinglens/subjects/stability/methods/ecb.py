"""The migration statistics of the ECB's instructions for reporting validation results (2019, sections 2.5.3 and 2.5.5).

They are computed over the performing grades, for each year.
"""

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from ratinglens.inference.intervals import percentile_interval, ratio, row_shares
from ratinglens.inference.status import Verdict
from ratinglens.inference.volatility import steps
from ratinglens.panel.grade_counts import NO_PDS, GradeCounts
from ratinglens.panel.migrations import Migrations


def ecb_tables(counts: GradeCounts, migrations: Migrations, min_pairs: int) -> dict[str, pd.DataFrame]:
    """The yearly statistics and tests. Concentration is tested only in years with a cohort of `min_pairs` or more."""
    return {
        "ecb_statistics": _statistics(counts, migrations, min_pairs),
        "ecb_cell_tests": _cell_tests(migrations),
        "jeffreys_tests": _jeffreys_tests(counts),
    }


def bandwidths(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The upper (downgrade) and lower (upgrade) matrix-weighted bandwidth, as the ECB defines them.

    With grades numbered 1 to K, upper = Σ |j − i|·N(i, j) / Σ max(i − 1, K − i)·N(i, j) over the cells with j > i, and
    lower is the same over j < i. `counts` is (..., K, K), from row to column, and each result is (...). A bandwidth is
    NaN where nobody moved that way.
    """
    grades = counts.shape[-1]
    steps_down = steps(grades)
    steps_to_best = np.arange(grades)
    steps_to_worst = steps_to_best[::-1]
    furthest = np.maximum(steps_to_best, steps_to_worst)[:, None]

    def bandwidth(side: np.ndarray) -> np.ndarray:
        steps_taken = np.einsum("...ij,ij->...", counts, np.abs(steps_down) * side)
        steps_possible = np.einsum("...ij,ij->...", counts, furthest * side)
        return ratio(steps_taken, steps_possible)

    return bandwidth(steps_down > 0), bandwidth(steps_down < 0)


def concentration(cohort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficient of variation of the grade shares, and the ECB's Herfindahl index.

    With shares R(i) of K grades, CV = √(K·Σ (R(i) − 1/K)²) and HI = 1 + log((CV² + 1) / K) / log K. The index is 0 for
    an even spread and 1 for a single grade. `cohort` is (..., K), and each result is (...).
    """
    grades = cohort.shape[-1]
    excess_share = row_shares(cohort) - 1 / grades
    variation = np.sqrt(grades * (excess_share**2).sum(axis=-1))
    herfindahl = 1 + np.log((variation**2 + 1) / grades) / np.log(grades)
    return variation, herfindahl


def _statistics(counts: GradeCounts, migrations: Migrations, min_pairs: int) -> pd.DataFrame:
    performing = migrations.scale.performing
    upper, lower = bandwidths(migrations.pairs[..., :performing, :performing])
    variation, herfindahl = concentration(migrations.cohort)
    table = {"year": migrations.years, "variation": variation[0]}
    for name, values in (("bandwidth_upper", upper), ("bandwidth_lower", lower), ("herfindahl", herfindahl)):
        low, high = percentile_interval(values)
        table |= {name: values[0], f"{name}_ci_low": low, f"{name}_ci_high": high}
    by_exposure = dict(zip(counts.years, concentration(counts.exposure)[1], strict=True))
    table["herfindahl_by_exposure"] = np.array([by_exposure.get(year, np.nan) for year in migrations.years])
    is_full = migrations.cohort[0].sum(axis=1) >= min_pairs
    if is_full.any():
        table["concentration_p_value"] = _concentration_p_values(variation[0], is_full, performing)
    return pd.DataFrame(table)


def _concentration_p_values(variation: np.ndarray, is_full: np.ndarray, grades: int) -> np.ndarray:
    """Has concentration risen? p = 1 − Φ(√(K − 1)·(CV − CV₀) / √(CV²·(0.5 + CV²))), as (years,).

    The ECB takes CV₀ from the development sample. The first full year stands in for it, and later ones are tested.
    """
    first_full = is_full.argmax()
    rise = variation - variation[first_full]
    z = ratio(np.sqrt(grades - 1) * rise, np.sqrt(variation**2 * (0.5 + variation**2)))
    is_later = np.arange(len(is_full)) > first_full
    return np.where(is_later & is_full, ndtr(-z), np.nan)


def _cell_tests(migrations: Migrations) -> pd.DataFrame:
    """Each off-diagonal cell's share p against the share q of its neighbour towards the diagonal.

    With N issuers in the row, z = (q − p) / √((p·(1 − p) + q·(1 − q) + 2·p·q) / N). The p-value is Φ(z), so a small
    one says that the outer cell is the fuller. The arrays are (years, performing grades, performing grades).
    """
    performing = migrations.scale.performing
    grades = np.array(migrations.scale.grades, dtype=object)
    steps_down = steps(performing)
    starters = migrations.cohort[0][..., None]
    share = ratio(migrations.pairs[0, :, :performing, :performing], starters)
    inner_column = np.arange(performing) - np.sign(steps_down)
    inner_share = np.take_along_axis(share, inner_column[None], axis=2)
    variance = ratio(share * (1 - share) + inner_share * (1 - inner_share) + 2 * share * inner_share, starters)
    z = np.where(steps_down != 0, ratio(inner_share - share, np.sqrt(variance)), np.nan)

    tested = ~np.isnan(z)
    year, source, target = np.nonzero(tested)
    return pd.DataFrame(
        {
            "year": migrations.years[year],
            "from_grade": grades[source],
            "to_grade": grades[target],
            "z": z[tested],
            "p_value": ndtr(z[tested]),
        }
    )


def _jeffreys_tests(counts: GradeCounts) -> pd.DataFrame:
    """For each year's grades and its book, among the issuers with a stated default probability (PD).

    With D defaults among N issuers, the p-value is the distribution function of Beta(D + ½, N − D + ½) at the mean of
    their PDs. A small one says that the PD is too low.
    """
    if not (counts.scale.pds or counts.members_with_pd.any()):
        return pd.DataFrame([NO_PDS.columns()])
    rows = counts.against_pds()
    p_value = betainc(rows["defaults"] + 0.5, rows["cohort"] - rows["defaults"] + 0.5, rows["pd"])
    table = {name: rows[name] for name in ("year", "grade", "pd", "cohort", "defaults")}
    return pd.DataFrame(table | {"p_value": p_value} | Verdict().columns())

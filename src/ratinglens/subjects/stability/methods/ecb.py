"""The migration statistics of the ECB's instructions for reporting validation results (2019, sections 2.5.3 and 2.5.5).

They are computed over the performing grades, for each year.
"""

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from ratinglens.inference.intervals import percentile_interval, ratio, row_shares
from ratinglens.inference.status import Verdict, not_identified
from ratinglens.inference.volatility import steps
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.migrations import Migrations


def ecb_tables(cohorts: Cohorts, migrations: Migrations, min_pairs: int) -> dict[str, pd.DataFrame]:
    """The yearly statistics and tests. Concentration is tested only in years with a cohort of `min_pairs` or more."""
    return {
        "ecb_statistics": _statistics(migrations, min_pairs),
        "ecb_cell_tests": _cell_tests(migrations),
        "jeffreys_tests": _jeffreys_tests(cohorts),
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


def _statistics(migrations: Migrations, min_pairs: int) -> pd.DataFrame:
    performing = migrations.scale.performing
    upper, lower = bandwidths(migrations.pairs[..., :performing, :performing])
    variation, herfindahl = concentration(migrations.cohort)
    table = {"year": migrations.years, "variation": variation[0]}
    for name, values in (("bandwidth_upper", upper), ("bandwidth_lower", lower), ("herfindahl", herfindahl)):
        low, high = percentile_interval(values)
        table |= {name: values[0], f"{name}_ci_low": low, f"{name}_ci_high": high}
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


def _jeffreys_tests(cohorts: Cohorts) -> pd.DataFrame:
    """For each grade with a stated default probability (PD), and for the book if all the grades in use have one.

    With D defaults among N issuers, the p-value is the distribution function of Beta(D + ½, N − D + ½) at the PD. A
    small one says that the PD is too low. The book's PD is the mean of its issuers'.
    """
    scale = cohorts.scale
    if not scale.pds:
        return pd.DataFrame([not_identified("the scale gives no PDs; add them under [scale.pds]").columns()])
    grade_cohort, grade_defaults, grade_pd = cohorts.members, cohorts.defaults, scale.stated_pds
    expected_defaults = np.where(grade_cohort > 0, grade_cohort * grade_pd, 0).sum(axis=1)
    book_cohort = grade_cohort.sum(axis=1)

    # These are (years, performing grades + 1), with the book last.
    cohort = np.column_stack([grade_cohort, book_cohort])
    defaults = np.column_stack([grade_defaults, grade_defaults.sum(axis=1)])
    stated_pd = np.column_stack([np.broadcast_to(grade_pd, grade_cohort.shape), ratio(expected_defaults, book_cohort)])

    tested = (cohort > 0) & ~np.isnan(stated_pd)
    year, column = np.nonzero(tested)
    survivors = cohort - defaults
    return pd.DataFrame(
        {
            "year": cohorts.years[year],
            "grade": np.array([*scale.performing_grades, "all"], dtype=object)[column],
            "pd": stated_pd[tested],
            "cohort": cohort[tested],
            "defaults": defaults[tested],
            "p_value": betainc(defaults[tested] + 0.5, survivors[tested] + 0.5, stated_pd[tested]),
            **Verdict().columns(),
        }
    )

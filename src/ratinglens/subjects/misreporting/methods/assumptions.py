"""Bootstrap checks of the assumptions that the data can speak to. Entry 0 of each first axis is the sample."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats, Numbers
from ratinglens.inference.intervals import percentile_interval, standard_error

CHECK_DRAWS = 99
"""Statuses rest on these checks, so they use the same first draws however many are asked for, or none."""
EIGENVALUE_GAP_ERRORS = 3.0
"""Two eigenvalues are distinct when they lie this many standard errors apart."""


@dataclass(frozen=True)
class Check:
    """One assumption's statistic, with its 95% interval and outcome. `grade` is None for the whole table."""

    name: str
    statistic: float
    ci_low: float
    ci_high: float
    passed: bool
    detail: str
    grade: str | None = None


def _check(name: str, values: Floats, passed: bool, detail: str, grade: str | None = None) -> Check:
    low, high = percentile_interval(values)
    return Check(name, float(values[0]), float(low), float(high), bool(passed), detail, grade)


def invertible(pairs: Floats, name: str) -> Check:
    """Assumption 4: the determinant of the table of pairs, (n, K, K), keeps its sign over the draws.

    Each count is divided by √(row total · column total), which puts the determinant within ±1.
    """
    scale = np.sqrt(pairs.sum(axis=2, keepdims=True) * pairs.sum(axis=1, keepdims=True))
    scaled = pairs / np.maximum(scale, 1e-300)
    determinant = np.linalg.det(scaled)
    same_sign = np.mean(determinant[1:] * np.sign(determinant[0]) > 0)
    passed = same_sign >= 0.975 and np.linalg.svd(scaled[0], compute_uv=False)[-1] > 1e-8
    return _check(name, determinant, passed, f"the scaled determinant keeps its sign in {same_sign:.0%} of draws")


def distinct_eigenvalues(eigenvalues: Numbers, name: str, groups: list[str], rivals: Booleans) -> list[Check]:
    """Assumptions 5 and 8, for each group: its eigenvalue is real, and apart from those of the groups in `rivals`.

    `eigenvalues` is (n, K), and `rivals` a mask of (K,). The statistic is the gap to the rival that is the fewest
    standard errors away.
    """
    checks = []
    for index, group in enumerate(groups):
        by_draw = eigenvalues[:, index]
        estimate = by_draw[0]
        others = rivals & (np.arange(len(groups)) != index)
        gaps = (by_draw[:, None] - eigenvalues[:, others]).real
        gaps_in_errors = np.abs(gaps[0]) / (standard_error(gaps) + 1e-9)
        nearest_gap = np.abs(gaps[:, gaps_in_errors.argmin()]) if gaps.size else np.ones(len(by_draw))
        errors_apart = gaps_in_errors.min(initial=np.inf)
        real_share = np.mean(np.abs(by_draw[1:].imag) < 1e-9)
        if abs(estimate.imag) > 1e-9:
            detail = f"eigenvalue {estimate.real:.3f}{estimate.imag:+.3f}i is complex"
        elif real_share < 0.95:
            detail = f"eigenvalue {estimate.real:.3f} is complex in {1 - real_share:.0%} of draws"
        else:
            detail = f"eigenvalue {estimate.real:.3f} is {min(errors_apart, 999):.1f} standard errors from its nearest"
        is_real = abs(estimate.imag) <= 1e-9 and real_share >= 0.95
        passed = is_real and errors_apart >= EIGENVALUE_GAP_ERRORS
        checks.append(_check(name, nearest_gap, passed, detail, group))
    return checks


def dominant_diagonal(matrices: Floats, name: str, groups: list[str]) -> list[Check]:
    """Assumptions 6 and 9, for each group: it is reported as itself more often than as any one other.

    `matrices` is (n, K, K). The statistic is a row's diagonal entry less its largest other entry.
    """
    diagonal = np.diagonal(matrices, axis1=1, axis2=2)
    off_diagonal = np.where(np.eye(len(groups), dtype=bool), -np.inf, matrices)
    margins = diagonal - off_diagonal.max(axis=2, initial=0)
    checks = []
    for group, margin in zip(groups, margins.T, strict=True):
        share = (margin > 0).mean()
        passed = margin[0] > 0 and share >= 0.95
        checks.append(_check(name, margin, passed, f"holds in {share:.0%} of draws", group))
    return checks

"""Bootstrap checks of the assumptions that the data can speak to. Entry 0 of each first axis is the sample."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.intervals import percentile_interval, standard_error

CHECK_DRAWS = 99
"""Statuses rest on these checks, so they resample even when no intervals are asked for."""
EIGENVALUE_GAP_ERRORS = 3.0


@dataclass(frozen=True)
class Check:
    name: str
    statistic: float
    ci_low: float
    ci_high: float
    passed: bool
    detail: str
    grade: str | None = None


def _check(name: str, values: np.ndarray, passed: bool, detail: str, grade: str | None = None) -> Check:
    low, high = percentile_interval(values)
    return Check(name, float(values[0]), float(low), float(high), bool(passed), detail, grade)


def invertible(pairs: np.ndarray, name: str) -> Check:
    """Assumption 4: the determinant of the table of pairs, scaled to lie within ±1, keeps its sign."""
    scale = np.sqrt(pairs.sum(axis=2, keepdims=True) * pairs.sum(axis=1, keepdims=True))
    scaled = pairs / np.maximum(scale, 1e-300)
    determinant = np.linalg.det(scaled)
    steady = np.mean(determinant[1:] * np.sign(determinant[0]) > 0)
    passed = steady >= 0.975 and np.linalg.svd(scaled[0], compute_uv=False)[-1] > 1e-8
    return _check(name, determinant, passed, f"the scaled determinant keeps its sign in {steady:.0%} of draws")


def distinct_eigenvalues(eigenvalues: np.ndarray, name: str, groups: list[str], rivals: np.ndarray) -> list[Check]:
    """Assumptions 5 and 8, for each group: its eigenvalue is real, and apart from those of the groups in `rivals`."""
    checks = []
    for index, group in enumerate(groups):
        own = eigenvalues[:, index]
        gaps = (own[:, None] - eigenvalues[:, rivals & (np.arange(len(groups)) != index)]).real
        real = np.mean(np.abs(own[1:].imag) < 1e-9)
        errors = np.abs(gaps[0]) / (standard_error(gaps) + 1e-9)
        nearest = np.abs(gaps[:, errors.argmin()]) if gaps.size else np.ones(len(own))
        apart = errors.min(initial=np.inf)
        if abs(own[0].imag) > 1e-9:
            detail = f"eigenvalue {own[0].real:.3f}{own[0].imag:+.3f}i is complex"
        elif real < 0.95:
            detail = f"eigenvalue {own[0].real:.3f} is complex in {1 - real:.0%} of draws"
        else:
            detail = f"eigenvalue {own[0].real:.3f} is {min(apart, 999):.1f} standard errors from its nearest"
        passed = abs(own[0].imag) <= 1e-9 and real >= 0.95 and apart >= EIGENVALUE_GAP_ERRORS
        checks.append(_check(name, nearest, passed, detail, group))
    return checks


def dominant_diagonal(matrices: np.ndarray, name: str, groups: list[str]) -> list[Check]:
    """Assumptions 6 and 9, for each group: it is reported as itself more often than as any one other."""
    diagonal = np.diagonal(matrices, axis1=1, axis2=2)
    margin = diagonal - np.where(np.eye(len(groups), dtype=bool), -np.inf, matrices).max(axis=2, initial=0)
    share = (margin > 0).mean(axis=0)
    return [
        _check(name, margin[:, i], margin[0, i] > 0 and share[i] >= 0.95, f"holds in {share[i]:.0%} of draws", group)
        for i, group in enumerate(groups)
    ]

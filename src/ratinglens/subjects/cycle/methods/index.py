"""The credit-cycle index: each year's Z, and the share ρ of the variance that issuers have in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtr, ndtri

from ratinglens.errors import counted
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.one_factor import between, thresholds_of
from ratinglens.inference.status import OK, Verdict, not_identified, too_few
from ratinglens.panel.moves import PeriodMoves

MIN_YEARS = 3
MIN_MOVES = 20
_MOST_STEPS = 300
_LONGEST_STEP = 0.5
_TOLERANCE = 1e-9
_LEAST_VARIANCE = 1e-12
_LARGEST_RHO = 0.9


@dataclass(frozen=True)
class CycleIndex:
    """Each year's shift u = Z·√(ρ / (1 − ρ)) of the thresholds, from which Z and ρ follow. Arrays are (years,)."""

    years: Integers
    pairs: Integers
    shifts: Floats
    noise: Floats
    """The sampling variance of each shift."""
    left_out: Integers
    """The years with enough issuers whose Z is infinite."""

    @property
    def variance(self) -> float:
        """The sample variance of the shifts."""
        return float(self.shifts.var(ddof=1))

    @property
    def z(self) -> Floats:
        """With a sample variance of one."""
        return self.shifts / np.sqrt(self.variance)

    @property
    def rho_raw(self) -> float:
        """The ρ that gives Z a sample variance of one."""
        return self.variance / (1 + self.variance)

    @property
    def rho(self) -> float:
        """ρ net of sampling noise."""
        return self._net_rho(self.variance)

    @property
    def rho_interval(self) -> tuple[float, float]:
        """The 95% interval of `rho`, from the χ² distribution of a sample variance. It takes years as independent."""
        df = len(self.years) - 1
        low, high = self.variance * df / chdtri(df, [0.025, 0.975])
        return self._net_rho(low), self._net_rho(high)

    def _net_rho(self, variance: float) -> float:
        net = max(variance - float(self.noise.mean()), 0)
        return net / (1 + net)


def fit_index(moves: PeriodMoves, min_pairs: int) -> CycleIndex | Verdict:
    """Z by multinomial likelihood for each year with `min_pairs` issuers, or the reason why there is no index.

    The thresholds t are those of all years together. With c = 1/√(1 − ρ), a year's model is
    P(j or worse | i) = Φ(c·t(i, j) − u), and Z has a sample variance of one where c² = 1 + var(u). Newton's steps on
    every year's u take turns with that equation until neither moves.
    """
    is_full = moves.pairs >= min_pairs
    if is_full.sum() < MIN_YEARS:
        years = counted(is_full.sum(), "year")
        return too_few(f"the book has {years} with {min_pairs} issuers or more, and {MIN_YEARS} are needed")
    changes = (moves.downgrades + moves.upgrades)[is_full].sum()
    if changes < MIN_MOVES:
        return too_few(f"the book has {counted(changes, 'change')} of grade, and {MIN_MOVES} are needed")

    counts = moves.counts[:, moves.counts.any(axis=(0, 2))]
    pooled = counts.sum(axis=0)
    is_finite = _has_finite_z(counts, pooled)
    used = is_full & is_finite
    if used.sum() < MIN_YEARS:
        return not_identified("in most years every issuer has the best outcome ever seen from its grade, or the worst")
    solution = _solve(counts[used], thresholds_of(pooled))
    if solution is None:
        return not_identified("issuers move almost as one, which no ρ below one describes")
    index = CycleIndex(moves.years[used], moves.pairs[used], *solution, left_out=moves.years[is_full & ~is_finite])
    if index.variance < _LEAST_VARIANCE:
        return not_identified("migration is the same in every year")
    return index


def _has_finite_z(counts: Integers, pooled: Integers) -> np.ndarray:
    """Whether, in each year, some issuer could have done better and some issuer could have done worse."""
    better_was_seen = np.cumsum(pooled, axis=1) > pooled
    worse_was_seen = np.cumsum(pooled, axis=1) < pooled.sum(axis=1, keepdims=True)
    return (counts * better_was_seen).any(axis=(1, 2)) & (counts * worse_was_seen).any(axis=(1, 2))


def _solve(counts: Integers, thresholds: Floats) -> tuple[Floats, Floats] | None:
    """Each year's shift and its sampling variance, or None if they do not settle."""
    shifts = np.zeros(len(counts))
    for _ in range(_MOST_STEPS):
        stretch = np.sqrt(1 + shifts.var(ddof=1))
        if 1 - stretch**-2 > _LARGEST_RHO:
            return None
        score, curvature = _derivatives(counts, stretch * thresholds - shifts[:, None, None])
        step = np.clip(score / curvature, -_LONGEST_STEP, _LONGEST_STEP)
        shifts = shifts + step
        if np.abs(step).max() < _TOLERANCE:
            return shifts, 1 / curvature
    return None


def _derivatives(counts: Integers, cuts: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood's first derivative in each year's shift, and minus its second. `cuts` are c·t − u."""
    density = np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
    probability = between(ndtr(cuts))
    # Cells whose probability is zero, or rounds to zero, are left out of the sums.
    probability = np.where(probability > 1e-14, probability, np.inf)
    first = -between(density) / probability
    second = -between(np.where(np.isfinite(cuts), cuts, 0) * density) / probability
    score = (counts * first).sum(axis=(1, 2))
    curvature = (counts * (first**2 - second)).sum(axis=(1, 2))
    return score, np.maximum(curvature, 1e-12)


def index_table(index: CycleIndex | Verdict) -> pd.DataFrame:
    """The rows of `credit_cycle`: one a year, or a single one with the reason why there is no index."""
    if isinstance(index, Verdict):
        return pd.DataFrame([index.columns()])
    margin = ndtri(0.975) * np.sqrt(index.noise / index.variance)
    rho_low, rho_high = index.rho_interval
    notes = []
    if rho_low == 0:
        notes.append("the years may differ by sampling noise alone")
    if len(index.left_out):
        notes.append(f"Z has no finite value in {', '.join(map(str, index.left_out))}")
    columns = {
        "year": index.years,
        "pairs": index.pairs,
        "z": index.z,
        "ci_low": index.z - margin,
        "ci_high": index.z + margin,
        "rho": index.rho,
        "rho_ci_low": rho_low,
        "rho_ci_high": rho_high,
        "rho_raw": index.rho_raw,
        "status": OK,
        "reason": "; ".join(notes),
    }
    return pd.DataFrame(columns)

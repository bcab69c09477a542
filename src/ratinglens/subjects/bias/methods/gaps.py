"""How far apart two agencies rate the issuers that they share."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.clusters import Estimate, clustered_mean, jackknife_variance, left_out_means, t_test
from ratinglens.inference.status import LEVEL, Verdict, too_few
from ratinglens.subjects.bias.methods.overlap import Overlap

LESS_FRESH = 0.75
"""An agency reviews less often than another if it has under this share of the other's fresh ratings."""


def enough_issuers(counts: Integers, fewest: int) -> Verdict:
    """Whether enough issuers have a comparison. `counts` holds the number of each one's."""
    issuers = int(np.count_nonzero(counts))
    if issuers < fewest:
        return too_few(f"both rate {counted(issuers, 'issuer')} at the same time; {fewest} are needed")
    return Verdict()


def gap_row(sums: Integers, counts: Integers, fewest: int) -> dict[str, Any]:
    """The mean gap of a part of an overlap, from each issuer's sum of gaps and number of comparisons in it."""
    verdict = enough_issuers(counts, fewest)
    gap = clustered_mean(sums, counts) if verdict.ok else Estimate()
    size = {"issuers": np.count_nonzero(counts), "comparisons": counts.sum()}
    return {**size, "mean_gap": gap.value, "ci_low": gap.low, "ci_high": gap.high, **verdict.columns()}


def overall_gap(overlap: Overlap, fewest: int) -> dict[str, Any]:
    """The mean gap over all comparisons, and over those in which both ratings are fresh.

    An agency that is merely slow to review shows a gap whenever credit drifts one way. Old ratings are
    suspected where the gap is wider than the fresh one, either significantly or with one agency reviewing less often.
    It then counts only as far as fresh ratings bear it out: the interval covers both, and the larger p-value holds.
    """
    sums, counts = overlap.gap.sum(axis=1), overlap.compared.sum(axis=1)
    both_fresh = overlap.compared & overlap.ours.fresh & overlap.theirs.fresh
    fresh_sums, fresh_counts = overlap.gap.sum(axis=1, where=both_fresh), both_fresh.sum(axis=1)
    gap, fresh, caveat = clustered_mean(sums, counts), Estimate(), ""
    if not enough_issuers(fresh_counts, fewest).ok:
        caveat = "too few issuers have two fresh ratings to check whether stale ones make the gap"
    else:
        fresh = clustered_mean(fresh_sums, fresh_counts)
        left_out = (left_out_means(sums, counts) - left_out_means(fresh_sums, fresh_counts))[counts > 0]
        widening = t_test(gap.value - fresh.value, jackknife_variance(left_out), len(left_out))
        fewer, more = sorted(np.count_nonzero(side.fresh & overlap.compared) for side in (overlap.ours, overlap.theirs))
        if widening.value * gap.value > 0 and (widening.p_value < LEVEL or fewer < LESS_FRESH * more):
            caveat = "old ratings may widen the gap, so its interval and test allow for the fresh gap too"
            gap = _borne_out(gap, fresh)
    return {
        **gap.columns("mean_gap"),
        "fresh_share": fresh_counts.sum() / counts.sum(),
        "fresh_gap": fresh.value,
        "fresh_gap_ci_low": fresh.low,
        "fresh_gap_ci_high": fresh.high,
        "reason": caveat,
    }


def _borne_out(gap: Estimate, fresh: Estimate) -> Estimate:
    p_value = max(gap.p_value, fresh.p_value) if gap.value * fresh.value > 0 else 1.0
    return replace(gap, low=min(gap.low, fresh.low), high=max(gap.high, fresh.high), p_value=p_value)


def cross_counts(overlap: Overlap) -> Integers:
    """The comparisons by our grade and theirs, as (our grades, their grades)."""
    shape = (len(overlap.ours.translation.labels), len(overlap.theirs.translation.labels))
    cell = overlap.ours.grade[overlap.compared].astype(np.int16) * shape[1] + overlap.theirs.grade[overlap.compared]
    return np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)


def cross_table(counts: Integers, overlap: Overlap) -> pd.DataFrame:
    """The cells of `cross_counts` for the grades that occur, with each one's share of its row."""
    rows, columns = np.flatnonzero(counts.sum(axis=1)), np.flatnonzero(counts.sum(axis=0))
    used = counts[np.ix_(rows, columns)]
    cells = {
        "grade": np.repeat(np.array(overlap.ours.translation.labels)[rows], len(columns)),
        "other_grade": np.tile(np.array(overlap.theirs.translation.labels)[columns], len(rows)),
        "count": used.ravel(),
        "share": (used / used.sum(axis=1, keepdims=True)).ravel(),
    }
    return pd.DataFrame(cells)


def disagreement(counts: Integers, investment_grades: int | None) -> dict[str, float]:
    """How often, and which way, the grades differ, from `cross_counts` on a common scale."""
    ours, theirs = np.indices(counts.shape)
    cells = {
        "same_share": ours == theirs,
        "one_step_share": abs(ours - theirs) == 1,
        "more_steps_share": abs(ours - theirs) > 1,
        "better_share": ours < theirs,
        "worse_share": ours > theirs,
    }
    if investment_grades is not None:
        cells["split_above_share"] = (ours < investment_grades) & (theirs >= investment_grades)
        cells["split_below_share"] = (ours >= investment_grades) & (theirs < investment_grades)
    return {name: float(counts[chosen].sum() / counts.sum()) for name, chosen in cells.items()}


def rank_correlation(counts: Integers) -> float:
    """Spearman's correlation, with mid-ranks for ties, from `cross_counts`. NaN if either side uses one grade."""
    shares = counts / counts.sum()
    our_shares, their_shares = shares.sum(axis=1), shares.sum(axis=0)
    if min(np.count_nonzero(our_shares), np.count_nonzero(their_shares)) < 2:
        return np.nan
    return float(_standard_ranks(our_shares) @ shares @ _standard_ranks(their_shares))


def _standard_ranks(shares: Floats) -> Floats:
    centred = np.cumsum(shares) - shares / 2 - 0.5
    return centred / np.sqrt(shares @ centred**2)

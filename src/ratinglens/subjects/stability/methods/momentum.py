"""Rating momentum: is an issuer that moved last year likelier to move the same way again?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.intervals import ratio
from ratinglens.inference.mantel_haenszel import Outcomes, contrast, expected_events
from ratinglens.inference.status import OK, Verdict, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.samples import SEEN_ONCE

MIN_EXPECTED = 5
"""The fewest repeated moves that must be expected by chance for the normal approximation to serve."""


def momentum_tests(cohorts: Cohorts) -> pd.DataFrame:
    """A test for downgrades and one for upgrades, among the pairs that start in a performing grade.

    Last year's movers are compared with the others of their grade and year, so neither the cycle nor the grade can
    pass for momentum.
    """
    if cohorts.timeline.is_sample:
        return pd.DataFrame({"direction": ["down", "up"]} | not_identified(SEEN_ONCE).columns())
    pairs = cohorts.where(cohorts.paired & cohorts.is_member & ~cohorts.spans_break[cohorts.period])
    move = pairs.end.astype(int) - pairs.start
    rows = []
    for direction, sign in (("down", 1), ("up", -1)):
        test = _test(pairs, moved_before=sign * pairs.previous_move > 0, moved_now=sign * move > 0)
        if test["status"] == OK and cohorts.spans_break.any():
            test["reason"] = "moves across a break are left out"
        rows.append({"direction": direction} | test)
    return pd.DataFrame(rows)


def _test(pairs: Cohorts, moved_before: np.ndarray, moved_now: np.ndarray) -> dict:
    """Mantel and Haenszel's z = (observed − expected) / √V, with V clustered by issuer and never below its own."""
    everyone = Outcomes(pairs.members, pairs.by_grade(moved_now))
    movers = Outcomes(pairs.by_grade(moved_before), pairs.by_grade(moved_before & moved_now))
    expected, least_variance = expected_events(movers, everyone - movers)
    counts = {"movers": movers.at_risk.sum(), "observed": movers.events.sum(), "expected": expected}
    if expected < MIN_EXPECTED or least_variance == 0:
        return counts | too_few(f"only {counted(expected, 'repeat')} would be expected by chance").columns()

    # Each row's part of observed − expected.
    stratum = pairs.period, pairs.start
    score = moved_before - ratio(movers.at_risk, everyone.at_risk)[stratum]
    score *= moved_now - ratio(everyone.events, everyone.at_risk)[stratum]
    clustered_variance = (np.bincount(pairs.issuer, score) ** 2).sum()
    z = score.sum() / np.sqrt(max(clustered_variance, least_variance))
    odds_ratio = contrast(movers, everyone - movers).ratio
    return counts | {"odds_ratio": odds_ratio, "z": z, "p_value": 2 * ndtr(-abs(z))} | Verdict().columns()

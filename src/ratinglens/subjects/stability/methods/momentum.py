"""Rating momentum: is an issuer that moved last year likelier to move the same way again?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.years import IssuerYears

MIN_EXPECTED = 5
"""The fewest repeated moves that must be expected by chance for the normal approximation to serve."""


def momentum_tests(records: IssuerYears, performing: int) -> pd.DataFrame:
    """A test for downgrades and one for upgrades, among the pairs that start in a performing grade.

    Last year's movers are compared with the others of their grade and year, so neither the cycle nor the grade can
    pass for momentum.
    """
    tested = records.paired & (records.start < performing)
    issuer = records.issuer[tested]
    stratum = records.year[tested] * performing + records.start[tested]
    move = records.end[tested].astype(int) - records.start[tested]
    previous_move = records.previous_move[tested]
    rows = []
    for direction, sign in (("down", 1), ("up", -1)):
        test = _mantel_haenszel(issuer, stratum, moved_before=sign * previous_move > 0, moved_now=sign * move > 0)
        rows.append({"direction": direction} | test)
    return pd.DataFrame(rows)


def _mantel_haenszel(issuer: np.ndarray, stratum: np.ndarray, moved_before: np.ndarray, moved_now: np.ndarray) -> dict:
    """The test of Mantel and Haenszel (1959) over a 2×2 table for each stratum. Each argument is (records,).

    Of a stratum's n records, b moved before, m moved now and r did both. Then z = Σ (r − b·m/n) / √V. V is clustered
    by issuer, and never below the hypergeometric Σ b·(n − b)·m·(n − m) / (n²·(n − 1)). The odds ratio is
    Σ r·(n − b − m + r)/n over Σ (b − r)·(m − r)/n.
    """
    size = np.maximum(np.bincount(stratum), 1)
    before = np.bincount(stratum, moved_before, len(size))
    now = np.bincount(stratum, moved_now, len(size))
    both = np.bincount(stratum, moved_before & moved_now, len(size))
    expected = (before * now / size).sum()
    counts = {"movers": before.sum(), "observed": both.sum(), "expected": expected}

    stratum_variance = before * (size - before) * now * (size - now) / (size**2 * np.maximum(size - 1, 1))
    hypergeometric_variance = stratum_variance.sum()
    if expected < MIN_EXPECTED or hypergeometric_variance == 0:
        return counts | too_few(f"only {counted(expected, 'repeat')} would be expected by chance").columns()

    # Each record's part of Σ (r − b·m/n).
    score = moved_before - (before / size)[stratum]
    score *= moved_now - (now / size)[stratum]
    clustered_variance = (np.bincount(issuer, score) ** 2).sum()
    z = score.sum() / np.sqrt(max(clustered_variance, hypergeometric_variance))

    neither = size - before - now + both
    concordant = (both * neither / size).sum()
    discordant = ((before - both) * (now - both) / size).sum()
    odds_ratio = concordant / discordant if discordant else np.nan
    return counts | {"odds_ratio": odds_ratio, "z": z, "p_value": 2 * ndtr(-abs(z))} | Verdict().columns()

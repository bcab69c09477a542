"""Rating momentum: is an issuer that moved last year likelier to move the same way again?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.years import IssuerYears

MIN_EXPECTED = 5


def momentum_tests(records: IssuerYears, performing: int) -> pd.DataFrame:
    """Movers are compared with the others of their grade and year (Mantel-Haenszel), so neither the cycle nor the
    grade can pass for momentum. The variance is clustered by issuer, and never below the hypergeometric one."""
    rows = records.paired & (records.start < performing)
    stratum = records.year[rows] * performing + records.start[rows]
    move, previous = (records.end.astype(int) - records.start)[rows], records.previous_move[rows]
    size = np.maximum(np.bincount(stratum), 1)
    results = []
    for direction, sign in (("down", 1), ("up", -1)):
        exposed, moved = sign * previous > 0, sign * move > 0
        movers, events, both = (np.bincount(stratum, flags, len(size)) for flags in (exposed, moved, exposed & moved))
        expected = (movers * events / size).sum()
        row = {"direction": direction, "movers": movers.sum(), "observed": both.sum(), "expected": expected}
        plain = (movers * (size - movers) * events * (size - events) / (size**2 * np.maximum(size - 1, 1))).sum()
        if expected < MIN_EXPECTED or not plain:
            results.append(row | too_few(f"only {counted(expected, 'repeat')} would be expected by chance").columns())
            continue
        score = (exposed - (movers / size)[stratum]) * (moved - (events / size)[stratum])
        z = score.sum() / np.sqrt(max((np.bincount(records.issuer[rows], score) ** 2).sum(), plain))
        against = ((movers - both) * (events - both) / size).sum()
        odds = (both * (size - movers - events + both) / size).sum() / against if against else np.nan
        results.append(row | {"odds_ratio": odds, "z": z, "p_value": 2 * ndtr(-abs(z))} | Verdict().columns())
    return pd.DataFrame(results)

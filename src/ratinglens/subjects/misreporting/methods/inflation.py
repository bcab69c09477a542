"""The evidence of inflation in one segment, as a table by grade and lag."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.status import LEVEL
from ratinglens.panel.triples import Triples
from ratinglens.subjects.misreporting.methods.power import band_widths, detectable_shares
from ratinglens.subjects.misreporting.methods.round_trips import RoundTrips, measure_round_trips
from ratinglens.subjects.misreporting.methods.total import size_verdict

LAGS = (12, 24, 36)
"""In months. A lag shows the spells of inflation that last about as long, or less."""
WHOLE_BOOK = 0.8
"""The part of an agency's 5% level that its whole book may spend."""


def level_share(industries: int, buckets: int, is_industry: bool, is_bucket: bool) -> float:
    """The part of an agency's 5% level that one segment may spend. Over all segments, the parts sum to one at most.

    The whole book is tested at 4%. Its industries divide 0.5% equally, and so do the cycle buckets of the book and
    its industries. The parts are fixed, so a segment's verdict does not depend on which others are estimated.
    """
    if is_bucket:
        return 0.1 / (buckets * (industries + 1))
    return 0.1 / industries if is_industry else WHOLE_BOOK


def _outcomes(test: RoundTrips, level: float) -> dict[str, Floats]:
    """The numbers of one lag, with an entry for each cut. `level` is that of one test."""
    balance = test.balance
    error = np.sqrt(test.variance)
    return {
        "upward_trips": balance.upward,
        "downward_trips": balance.trips - balance.upward,
        "upward_share": ratio(balance.upward, balance.trips),
        "honest_share": balance.honest_share,
        "critical_share": np.fmin(balance.honest_share - ndtri(level) * ratio(error, balance.trips), 1),
        "p_value": ndtr(-test.z_score),
        "dip_p_value": ndtr((balance.upward - balance.dip_share * balance.trips) / error),
    }


def _power(tests: Mapping[int, RoundTrips], tested: Booleans, level: float) -> tuple[Floats, int]:
    """`detectable`, (lags, cuts), for the narrowest bands in which any share would be found, and their width.

    On a fine scale, a lift of one grade is lost among the ordinary moves. The width depends on the planted shares
    alone, and changes no p-value. `tests` is keyed by the row of `tested`.
    """
    shares = np.full(tested.shape, np.nan)
    for width in band_widths(tested.shape[1] + 1):
        for row, test in tests.items():
            shares[row] = np.where(tested[row], detectable_shares(test, level, width), np.nan)
        if not np.isnan(shares).all():
            return shares, width
    return shares, 1


def inflation_tests(
    by_lag: Mapping[int, Triples], min_issuers: int, share_of_level: float, with_power: bool = True
) -> pd.DataFrame:
    """One row for each lag and each grade but the best: the test of the cut above that grade.

    A grade is tested if it has `min_issuers`. P-values are Holm-adjusted over the rows, and then divided by
    `share_of_level`, which is the segment's `level_share`. `detectable` takes most of the time, and is null unless
    `with_power`.
    """
    grades = next(iter(by_lag.values())).groups[1:]
    issuers = np.array([triples.issuers_by_group()[1:] for triples in by_lag.values()])
    tested = issuers >= min_issuers
    level = LEVEL * share_of_level / max(tested.sum(), 1)
    by_lag_and_cut: dict[str, Floats] = defaultdict(lambda: np.full(tested.shape, np.nan))
    tests = {row: measure_round_trips(triples) for row, triples in enumerate(by_lag.values()) if tested[row].any()}
    for row, test in tests.items():
        for name, values in _outcomes(test, level).items():
            by_lag_and_cut[name][row] = np.where(tested[row], values, np.nan)
    by_lag_and_cut["detectable"], band_width = _power(tests if with_power else {}, tested, level)

    # These two are needed even where nothing was tested.
    names = dict.fromkeys([*by_lag_and_cut, "p_value", "dip_p_value"])
    numbers = {name: by_lag_and_cut[name].ravel() for name in names}
    short_dips = numbers.pop("dip_p_value") < level
    adjusted = np.minimum(holm(numbers["p_value"]) / share_of_level, 1)
    verdicts = [size_verdict(count, min_issuers) for count in issuers.ravel()]
    columns = {
        "grade": np.tile(grades, len(by_lag)),
        "lag_months": np.repeat(list(by_lag), len(grades)),
        "issuers": issuers.ravel(),
        **numbers,
        "band_width": band_width,
        "adjusted_p_value": adjusted,
        "evidence": adjusted < LEVEL,
        "short_dips": short_dips,
        "status": [verdict.status for verdict in verdicts],
        "reason": [verdict.reason for verdict in verdicts],
    }
    return pd.DataFrame(columns)


def evidence_by_group(tests: pd.DataFrame, grades_by_group: Sequence[Collection[str]]) -> pd.DataFrame:
    """One row for each group of grades: the clearest of its rows of `inflation_tests`, and its least `detectable`.

    Spells of twelve months show at every lag, so the least share at any lag holds for them.
    """
    tested_grades = tests["grade"].tolist()
    in_group = np.array([[grade in grades for grade in tested_grades] for grades in grades_by_group], dtype=bool)

    def least(values: pd.Series) -> Floats:
        return np.fmin.reduce(np.where(in_group, values.to_numpy(), np.nan), axis=1)

    adjusted = least(tests["adjusted_p_value"])
    columns = {
        "inflation_p_value": least(tests["p_value"]),
        "inflation_adjusted_p_value": adjusted,
        "evidence": adjusted < LEVEL,
        "detectable": least(tests["detectable"]),
    }
    return pd.DataFrame(columns)

"""What is counted in a slice: over all the cohorts, and at the end of the data."""

import numpy as np

from ratinglens.inference.arrays import Floats, Integers, Numbers
from ratinglens.inference.intervals import ratio
from ratinglens.subjects.weak_spots.methods.obligors import Obligors


class Tally:
    """Sums and means by group. `group` gives each obligor's, from 0 to groups − 1, or -1 for none."""

    def __init__(self, group: Integers, groups: int) -> None:
        self._group, self._groups = group.astype(np.int32) + 1, groups

    def count(self, chosen: Numbers | None = None) -> Floats:
        """The obligors in each group, or the chosen ones."""
        return np.bincount(self._group, chosen, self._groups + 1)[1:].astype(float)

    def total(self, values: Floats) -> Floats:
        """The sum of the known values, or NaN where none is known."""
        return np.where(self.count(~np.isnan(values)) > 0, self.count(np.nan_to_num(values)), np.nan)

    def mean(self, values: Floats, weights: Floats | float = 1.0) -> Floats:
        """The weighted mean of the known values."""
        return ratio(self.total(values * weights), self.total(np.where(np.isnan(values), np.nan, weights)))


def share_of(override: Floats, direction: int) -> Floats:
    """1 for an override upwards (`direction` 1) or downwards (−1), else 0, and NaN where it is not known."""
    return np.where(np.isnan(override), np.nan, direction * override > 0)


def over_cohorts(obligors: Obligors, tally: Tally) -> dict[str, Floats]:
    """The columns of `slices` that add up the years."""
    cohorts, override = obligors.cohorts, obligors.override
    return {
        "issuer_years": tally.count(),
        "defaults": tally.count(cohorts.defaulted),
        "expected_by_pd": tally.total(cohorts.stated_pd),
        "exposure": tally.total(obligors.exposure),
        "upward_override_rate": tally.mean(share_of(override, 1)),
        "downward_override_rate": tally.mean(share_of(override, -1)),
        "grades_lifted": tally.mean(np.where(override > 0, override, np.nan)),
        "grades_lowered": tally.mean(np.where(override < 0, -override, np.nan)),
        "outdated_share": tally.mean(obligors.outdated),
        "outdated_exposure_share": tally.mean(obligors.outdated, obligors.exposure),
    }


def at_end(latest: Obligors, tally: Tally) -> dict[str, Floats]:
    """Those that describe the performing obligors at the end of the data."""
    return {
        "latest_issuers": tally.count(),
        "latest_exposure": tally.total(latest.exposure),
        "latest_upward_override_rate": tally.mean(share_of(latest.override, 1)),
        "latest_outdated_share": tally.mean(latest.outdated),
        "latest_outdated_exposure_share": tally.mean(latest.outdated, latest.exposure),
    }

"""The cohorts' defaults by year and grade, beside those that the PDs in force at each start expect."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.intervals import ratio
from ratinglens.inference.status import not_identified
from ratinglens.panel.cohorts import Cohorts
from ratinglens.scales.scale import Scale

BOOK = "all"
"""The grade of a row that adds up all the grades."""
NO_PDS = not_identified("neither the rows nor the scale give PDs; add a column pd, or list them under [scale.pds]")
_PD_DECIMALS = 12
"""A mean of equal PDs is rounded to this many, so that it is that PD again."""


@dataclass(frozen=True)
class GradeCounts:
    """Sums over the members of the cohorts that have any. Each array but `years` is (years, performing grades)."""

    scale: Scale
    years: Integers
    members: Integers
    defaults: Integers
    members_with_pd: Integers
    defaults_with_pd: Integers
    expected: Floats
    """The sum of the PDs."""
    exposure: Floats
    """That of all the members, as it stood at the start. A missing one counts as none."""
    defaulted_exposure: Floats
    """That of `defaults_with_pd`."""
    expected_exposure: Floats
    """The sum of PD times exposure."""

    @property
    def mean_pd(self) -> Floats:
        """The mean of the PDs in force, or NaN."""
        return mean_pd(self.expected, self.members_with_pd)

    def against_pds(self) -> dict[str, np.ndarray]:
        """Columns with a row for each year and grade that has PDs, and after each year's grades one for BOOK."""
        sums = {
            "cohort": self.members_with_pd,
            "defaults": self.defaults_with_pd,
            "expected": self.expected,
            "defaulted_exposure": self.defaulted_exposure,
            "expected_exposure": self.expected_exposure,
        }
        sums = {name: np.column_stack([values, values.sum(axis=1)]) for name, values in sums.items()}
        held = sums["cohort"] > 0
        year, grade = np.nonzero(held)
        labels = {
            "year": self.years[year],
            "grade": np.array([*self.scale.performing_grades, BOOK], dtype=object)[grade],
            "is_book": grade == self.scale.performing,
            "pd": mean_pd(sums["expected"], sums["cohort"])[held],
        }
        return labels | {name: values[held] for name, values in sums.items()}


def mean_pd(expected: Numbers, members: Numbers) -> Floats:
    """The PD at which this many members expect this many defaults."""
    return np.minimum(ratio(expected, members).round(_PD_DECIMALS), 1)


def exposure_at_start(cohorts: Cohorts) -> Floats:
    """Each row's exposure. It is 0 where the file gives none, or a credit balance."""
    if "exposure" not in cohorts.timeline.descriptions:
        return np.zeros(len(cohorts.issuer))
    return np.fmax(cohorts.described["exposure"].to_numpy(dtype=float), 0)


def count_grades(cohorts: Cohorts, chosen: Booleans | None = None) -> GradeCounts:
    """The sums over all the members, or over those among the chosen rows."""
    member = cohorts.is_member if chosen is None else cohorts.is_member & chosen
    stated_pd, exposure = cohorts.stated_pd, exposure_at_start(cohorts)
    with_pd = member & ~np.isnan(stated_pd)
    members = cohorts.by_grade(member)
    used = members.any(axis=1)
    return GradeCounts(
        cohorts.scale,
        cohorts.years[used],
        members=members[used],
        defaults=cohorts.by_grade(member & cohorts.defaulted)[used],
        members_with_pd=cohorts.by_grade(with_pd)[used],
        defaults_with_pd=cohorts.by_grade(with_pd & cohorts.defaulted)[used],
        expected=cohorts.by_grade(with_pd, weights=stated_pd)[used],
        exposure=cohorts.by_grade(member, weights=exposure)[used],
        defaulted_exposure=cohorts.by_grade(with_pd & cohorts.defaulted, weights=exposure)[used],
        expected_exposure=cohorts.by_grade(with_pd, weights=stated_pd * exposure)[used],
    )

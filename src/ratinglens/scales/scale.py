"""A rating scale: its grades in order, and the groups in which misreporting is estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ratinglens.errors import InputError, listed, quoted, suggestion

WITHDRAWN = -1
"""The code of no rating. Grades are coded 0, 1, 2, ... from the best."""
WITHDRAWN_LABEL = "NR"
MAX_GROUPS = 24
_GROUPS_SETTING = "misreporting.groups"


@dataclass(frozen=True)
class Scale:
    """The grades that an agency gives. A grade's code is its position in `grades`."""

    name: str
    grades: tuple[str, ...]
    """Best first; the default grades come last."""
    performing: int
    """How many grades are not default grades."""
    groups: dict[str, tuple[str, ...]]
    """The performing grades of each group, unless the settings choose other groups."""
    pds: dict[str, float] = field(default_factory=dict)
    """The stated one-year default probability of each grade that has one."""
    pd_bounds: tuple[float, ...] = ()
    """The PD at which each performing grade ends, if the user gives them."""

    @property
    def performing_grades(self) -> tuple[str, ...]:
        """The grades outside default, best first."""
        return self.grades[: self.performing]

    @property
    def stated_pds(self) -> np.ndarray:
        """The PD of each performing grade, or NaN for one that has none."""
        return np.array([self.pds.get(grade, np.nan) for grade in self.performing_grades], dtype=float)

    def grouping(self, chosen: Mapping[str, Sequence[str]]) -> tuple[list[str], np.ndarray]:
        """The group names, best first, and each performing grade's position among them.

        `chosen` overrides the scale's own groups unless it is empty. Every performing grade must be in exactly one
        group, and every group must be a run of neighbouring grades.
        """
        performing = self.performing_grades
        group_of = _group_of_each_grade(chosen or self.groups, performing)
        missing = [grade for grade in performing if grade not in group_of]
        if missing:
            raise InputError(
                f"{_GROUPS_SETTING}: {listed(missing)} of the {self.name} scale are in no group. Add them."
            )
        names = list(dict.fromkeys(group_of[grade] for grade in performing))
        codes = np.array([names.index(group_of[grade]) for grade in performing], dtype=np.int8)
        if (np.diff(codes) < 0).any():
            raise InputError(f"{_GROUPS_SETTING}: a group skips a grade. Make each group a run of neighbouring grades.")
        if len(names) > MAX_GROUPS:
            raise InputError(f"{_GROUPS_SETTING}: {len(names)} groups are past the limit of {MAX_GROUPS}. Merge some.")
        return names, codes


def _group_of_each_grade(groups: Mapping[str, Sequence[str]], performing: Sequence[str]) -> dict[str, str]:
    group_of: dict[str, str] = {}
    for group, grades in groups.items():
        for grade in grades:
            if grade not in performing:
                remedy = suggestion(grade, performing)
                raise InputError(f"{_GROUPS_SETTING}: {quoted(grade)} is no performing grade. {remedy}")
            if grade in group_of and group_of[grade] != group:
                raise InputError(f"{_GROUPS_SETTING}: {quoted(grade)} is in two groups. Keep it in one.")
            group_of[grade] = group
    return group_of

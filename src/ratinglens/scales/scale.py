"""A rating scale: its grades in order, and the groups in which misreporting is estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ratinglens.errors import InputError, listed, quoted, suggestion

WITHDRAWN = -1
"""The code of no rating. Grades are coded 0, 1, 2, ... from the best."""
WITHDRAWN_LABEL = "NR"
MAX_GROUPS = 24


@dataclass(frozen=True)
class Scale:
    name: str
    grades: tuple[str, ...]
    """Best first; the default grades come last."""
    performing: int
    """How many grades are not default grades."""
    groups: dict[str, tuple[str, ...]]
    pds: dict[str, float] = field(default_factory=dict)

    def grouping(self, chosen: Mapping[str, Sequence[str]]) -> tuple[list[str], np.ndarray]:
        """The group names, best first, and each performing grade's group. `chosen` overrides the scale's own."""
        groups = chosen or self.groups
        performing = self.grades[: self.performing]
        place = "misreporting.groups"
        owner: dict[str, str] = {}
        for name, grades in groups.items():
            for grade in grades:
                if grade not in performing:
                    raise InputError(
                        f"{place}: {quoted(grade)} is no performing grade. {suggestion(grade, performing)}"
                    )
                if owner.setdefault(grade, name) != name:
                    raise InputError(f"{place}: {quoted(grade)} is in two groups. Keep it in one.")
        if missing := [grade for grade in performing if grade not in owner]:
            raise InputError(f"{place}: {listed(missing)} of the {self.name} scale are in no group. Add them.")
        names = list(dict.fromkeys(owner[grade] for grade in performing))
        codes = np.array([names.index(owner[grade]) for grade in performing], dtype=np.int8)
        if (np.diff(codes) < 0).any():
            raise InputError(f"{place}: a group skips a grade. Make each group a run of neighbouring grades.")
        if len(names) > MAX_GROUPS:
            raise InputError(f"{place}: {len(names)} groups are past the limit of {MAX_GROUPS}. Merge some.")
        return names, codes

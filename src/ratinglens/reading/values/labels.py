"""From the labels in a file to grade codes, on an agency scale or the user's own."""

import re
from collections.abc import Mapping

import numpy as np

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.scales import agency
from ratinglens.scales.scale import WITHDRAWN, WITHDRAWN_LABEL, Scale
from ratinglens.settings.inputs import ScaleSettings

UNKNOWN = -2
BLANK = -3

_WITHDRAWALS = {
    *("NR", "N.R.", "N/R", "WR", "WD", "WO", "NM", "N.M.", "PIF", "WITHDRAWN", "NOTRATED", "UNRATED", "SUSPENDED"),
    *("DISCONTINUED", "DISC", "DISC-W", "DISC-R", "DISC-REPAID", "DISC-WITHDRAWN", "PAIDINFULL"),
}
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−﹣－", "-") | {"＋": "+", " ": None})


def label_key(label: str) -> str:
    """A label without its accidents of case, spacing, dashes and number format."""
    key = "".join(label.split()).translate(_DASHES).upper()
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", key)
    return number[1] if number else key


def is_placeholder(label: str) -> bool:
    """Whether it stands for no rating on any scale: a blank or a withdrawal."""
    return holds_nothing(key := label_key(label)) or key in _WITHDRAWALS


class Labels:
    """Codes labels under the user's scale settings."""

    def __init__(self, settings: ScaleSettings, max_grades: int) -> None:
        self._settings = settings
        self._own = _own_scale(settings, max_grades) if settings.grades else None
        self._codes = {label_key(grade): code for code, grade in enumerate(self._own.grades)} if self._own else {}
        self._aliases = {label_key(label): label_key(grade) for label, grade in settings.aliases.items()}
        self._withdrawals = _WITHDRAWALS | {label_key(label) for label in settings.withdrawn}
        scale = self._own or agency.NOTCH
        for section, grades in (("aliases", settings.aliases.values()), ("pds", settings.pds)):
            for grade in grades:
                if self.code(grade, scale) < (0 if section == "pds" else BLANK) or self.code(grade, scale) == UNKNOWN:
                    raise InputError(f"scale.{section}: {quoted(grade)} is no grade. {suggestion(grade, scale.grades)}")

    def _key(self, label: str) -> str:
        key = label_key(label)
        return self._aliases.get(key, key)

    def is_blank(self, label: str) -> bool:
        key = self._key(label)
        return holds_nothing(key) and key not in self._codes and key not in self._withdrawals

    def _is_withdrawal(self, key: str) -> bool:
        return key in self._withdrawals or agency.undecorated(key) in self._withdrawals

    def modified_share(self, rows_by_label: Mapping[str, int]) -> float:
        modified = sum(rows for label, rows in rows_by_label.items() if agency.has_modifier(self._key(label)))
        return modified / max(sum(rows_by_label.values()), 1)

    def scale_for(self, rows_by_label: Mapping[str, int], agency_name: str) -> Scale | None:
        """The scale that one agency's labels are on, or None if that cannot be told."""
        if self._own:
            return self._own
        rows_by_key: dict[str, int] = {}
        for label, rows in rows_by_label.items():
            if not self.is_blank(label) and not self._is_withdrawal(key := self._key(label)):
                rows_by_key[key] = rows_by_key.get(key, 0) + rows
        name = (self._settings.name or "").lower()
        if not name and not agency.looks_like_agency_scale(rows_by_key, agency_name):
            return None
        notched = name == "notch" or (name != "letter" and self.modified_share(rows_by_label) > 0)
        scale = agency.NOTCH if notched else agency.LETTER
        pds = {scale.grades[self.code(grade, scale)]: pd for grade, pd in self._settings.pds.items()}
        return Scale(scale.name, scale.grades, scale.performing, scale.groups, pds)

    def code(self, label: str, scale: Scale) -> int:
        key = self._key(label)
        if key in self._codes:
            return self._codes[key]
        if self._is_withdrawal(key):
            return WITHDRAWN
        if holds_nothing(key):
            return BLANK
        grade = None if self._own else agency.agency_grade(key)
        if grade is None:
            return UNKNOWN
        return scale.grades.index(agency.letter_of(grade) if scale.name == "letter" else grade)


def _own_scale(settings: ScaleSettings, max_grades: int) -> Scale:
    defaults = {label_key(grade): grade for grade in settings.default_grades}
    keys = [label_key(grade) for grade in settings.grades]
    performing = [grade for grade, key in zip(settings.grades, keys, strict=True) if key not in defaults]
    if len(keys) > max_grades:
        raise InputError(f"scale.grades: {len(keys)} grades are past the limit of {max_grades}. Raise limits.grades.")
    if repeated := [grade for i, grade in enumerate(settings.grades) if keys[i] in keys[:i]]:
        raise InputError(f"scale.grades: {quoted(repeated[0])} is listed twice. List each grade once, best first.")
    if WITHDRAWN_LABEL in (*keys, *defaults) or "" in keys:
        raise InputError('scale.grades: a blank and "NR" mean no rating and are not grades. Leave them out.')
    if len(performing) < 2:
        raise InputError("scale.grades: a scale needs two grades outside default. List them all, best first.")
    if any(key in defaults for key in keys[: len(performing)]):
        raise InputError("scale.grades: the default grades must come last. List the grades best first.")
    in_default = [*settings.grades[len(performing) :], *(grade for key, grade in defaults.items() if key not in keys)]
    if not in_default and keys[-1] == "DEFAULT":
        in_default = [performing.pop()]
    grades = (*performing, *(in_default or ["Default"]))
    by_key = {label_key(grade): grade for grade in grades}
    pds = {by_key.get(label_key(grade), grade): pd for grade, pd in settings.pds.items()}
    return Scale("own", grades, len(performing), _even_groups(performing), pds)


def _even_groups(grades: list[str]) -> dict[str, tuple[str, ...]]:
    """Up to six runs of grades, and pairs where there are few: single grades are crossed too often to tell errors."""
    count = len(grades) if len(grades) <= 6 else min(6, (len(grades) + 1) // 2)
    runs = [tuple(grades[i] for i in part) for part in np.array_split(np.arange(len(grades)), count)]
    return {run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}": run for run in runs}

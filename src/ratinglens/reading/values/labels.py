"""From the labels in a file to grade codes, on an agency scale or the user's own."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.reading.values.agency_names import MOODYS, agency_in, names_an_agency
from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.values.marks import WITHDRAWALS, Label, label_key, take_apart
from ratinglens.reading.values.notation import AGENCY_GRADES, WITH_MODIFIER, could_be_a_banks, may_be_short_term
from ratinglens.reading.values.own_scale import own_scale
from ratinglens.scales.agency import LETTER, NOTCH, letter_of
from ratinglens.scales.scale import WITHDRAWN, Scale
from ratinglens.settings.inputs import ScaleSettings

UNKNOWN = -2
BLANK = -3


@lru_cache(maxsize=4_096)
def is_agency_grade(text: str) -> bool:
    """Whether a cell holds a long-term grade in any agency's notation."""
    return take_apart(text, AGENCY_GRADES).key in AGENCY_GRADES


def is_placeholder(text: str) -> bool:
    """Whether a cell stands for no rating on any scale: a blank or a withdrawal."""
    key = label_key(text)
    return holds_nothing(key) or key in WITHDRAWALS


class Labels:
    """Codes the cells of a rating column under the user's scale settings."""

    def __init__(self, settings: ScaleSettings, max_grades: int) -> None:
        self._settings = settings
        self._own_scale = own_scale(settings, max_grades) if settings.grades else None
        grades = self._own_scale.grades if self._own_scale else ()
        self._own_codes = {label_key(grade): code for code, grade in enumerate(grades)}
        self._aliases = {label_key(label): grade for label, grade in settings.aliases.items()}
        self._withdrawals = WITHDRAWALS | {label_key(label) for label in settings.withdrawn}
        self.parse = cache(self._parse)
        """A cell taken apart, after any alias."""
        self.first_default_rank = (self._own_scale or NOTCH).performing
        """The ranks from this one on are default grades."""
        choices = (self._own_scale or NOTCH).grades
        for grade in settings.aliases.values():
            if self.rank(grade) == UNKNOWN:
                raise InputError(f"scale.aliases: {quoted(grade)} is no grade. {suggestion(grade, choices)}")
        for grade in settings.pds:
            if self.rank(grade) < 0:
                raise InputError(f"scale.pds: {quoted(grade)} is no grade. {suggestion(grade, choices)}")

    def _parse(self, text: str) -> Label:
        text = self._aliases.get(label_key(text), text)
        if label_key(text) in self._withdrawals:
            return Label(label_key(text))
        if not self._own_scale:
            return take_apart(text, AGENCY_GRADES)
        label = take_apart(text, self._own_codes)
        # The user's own scale has no families, so a cell that claims one is simply not on it.
        return Label(label_key(text)) if label.family else label

    def rank(self, text: str) -> int:
        """A cell's code on the finest scale that it could be on, for use before the agency's scale is known."""
        return self.code(text, self._own_scale or NOTCH)

    def code(self, text: str, scale: Scale) -> int:
        """A position in the scale's grades, or WITHDRAWN, BLANK or UNKNOWN."""
        key = self.parse(text).key
        if key in self._own_codes:
            return self._own_codes[key]
        if key in self._withdrawals:
            return WITHDRAWN
        if holds_nothing(key):
            return BLANK
        if self._own_scale or key not in AGENCY_GRADES:
            return UNKNOWN
        grade = AGENCY_GRADES[key]
        return scale.grades.index(letter_of(grade) if scale.name == "letter" else grade)

    def rows_by_key(self, rows_by_label: Mapping[str, int]) -> Counter[str]:
        """How many rows have each grade, known or not, leaving out blanks and withdrawals."""
        rows_by_key: Counter[str] = Counter()
        for text, rows in rows_by_label.items():
            if self.rank(text) not in (BLANK, WITHDRAWN):
                rows_by_key[self.parse(text).key] += rows
        return rows_by_key

    def modified_share(self, rows_by_label: Mapping[str, int]) -> float:
        """The share of the rows whose grade has a modifier, such as the + of BBB+."""
        modified = sum(rows for text, rows in rows_by_label.items() if self.parse(text).key in WITH_MODIFIER)
        return modified / max(sum(rows_by_label.values()), 1)

    def scale_for(self, rows_by_label: Mapping[str, int], agency: str) -> Scale | None:
        """The scale that one agency's labels are on, or None if that cannot be told."""
        if self._own_scale:
            return self._own_scale
        name = (self._settings.name or "").lower()
        if not name and not self._are_an_agencys(rows_by_label, agency):
            return None
        notched = name == "notch" or (name != "letter" and self.modified_share(rows_by_label) > 0)
        scale = NOTCH if notched else LETTER
        pds = {scale.grades[self.code(grade, scale)]: pd for grade, pd in self._settings.pds.items()}
        return replace(scale, pds=pds)

    def _are_an_agencys(self, rows_by_label: Mapping[str, int], agency: str) -> bool:
        rows_by_key = self.rows_by_key(rows_by_label)
        known = sum(rows for key, rows in rows_by_key.items() if key in AGENCY_GRADES)
        if 2 * known <= rows_by_key.total():
            return False
        if may_be_short_term(rows_by_key) and agency_in(agency) != MOODYS:
            return False
        marked = any(self.parse(text).agency or self.parse(text).family for text in rows_by_label)
        return marked or names_an_agency(agency) or not could_be_a_banks(rows_by_key)

"""From the labels in a file to grade codes, on an agency scale or the user's own."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.panel.months import day_number
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import MOODYS, agency_in, names_an_agency
from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.values.marks import WITHDRAWALS, Label, label_key, take_apart
from ratinglens.reading.values.notation import AGENCY_GRADES, WITH_MODIFIER, could_be_a_banks, may_be_short_term
from ratinglens.reading.values.own_scale import earlier_defaults, earlier_scales, own_scale
from ratinglens.scales.agency import LETTER, NOTCH, letter_of
from ratinglens.scales.earlier import nearest_grades
from ratinglens.scales.scale import WITHDRAWN, Scale
from ratinglens.settings.inputs import ScaleSettings

UNKNOWN = -2
BLANK = -3
_HIGHEST_RANK = 127
"""Ranks are kept in one byte."""
ON_OWN_SCALE = 0.9
"""An agency with this share of its rows on the user's own scale stays on it, whatever its other labels are."""


@lru_cache(maxsize=4_096)
def is_agency_grade(text: str) -> bool:
    """Whether a cell holds a long-term grade in any agency's notation."""
    return take_apart(text, AGENCY_GRADES).key in AGENCY_GRADES


def is_placeholder(text: str) -> bool:
    """Whether a cell stands for no rating on any scale: a blank or a withdrawal."""
    key = label_key(text)
    return holds_nothing(key) or key in WITHDRAWALS


def _for_agencies(settings: ScaleSettings) -> ScaleSettings:
    """What holds for the agencies beside a user's own scale. No alias may change one of their grades."""
    aliases = {
        label: grade
        for label, grade in settings.aliases.items()
        if is_agency_grade(grade) and not is_agency_grade(label)
    }
    return ScaleSettings(withdrawn=settings.withdrawn, aliases=aliases)


class Labels:
    """Codes the cells of a rating column under the user's scale settings."""

    def __init__(self, settings: ScaleSettings, max_grades: int) -> None:
        self._settings = settings
        self.own_scale = own_scale(settings, max_grades) if settings.grades else None
        grades = self.own_scale.grades if self.own_scale else ()
        self._own_codes = {label_key(grade): code for code, grade in enumerate(grades)}
        self._aliases = {label_key(label): grade for label, grade in settings.aliases.items()}
        if (settings.earlier or settings.pd_bounds) and not self.own_scale:
            raise InputError("scale: earlier and pd_bounds need today's grades. List them with grades, best first.")
        self.earlier = earlier_scales(settings, self.own_scale) if self.own_scale else []
        self.retired = self._retired_grades()
        """The keys of the grades that only earlier scales have, each with the grade that its PD has today."""
        self._aliases = self.retired | self._aliases
        self._withdrawals = WITHDRAWALS | {label_key(label) for label in settings.withdrawn}
        self._beside = Labels(_for_agencies(settings), max_grades) if self.own_scale else None
        """Codes the cells of the agencies that stand beside the user's own scale."""
        self.parse = cache(self._parse)
        """A cell taken apart, after any alias."""
        self.first_default_rank = max((self.own_scale or NOTCH).performing, NOTCH.performing)
        """The ranks from this one on are default grades."""
        scale = self.own_scale or NOTCH
        for grade in settings.aliases.values():
            if self.code(grade, scale) == UNKNOWN and not (settings.agencies and is_agency_grade(grade)):
                raise InputError(f"scale.aliases: {quoted(grade)} is no grade. {suggestion(grade, scale.grades)}")
        for grade in settings.pds:
            if self.code(grade, scale) < 0:
                raise InputError(f"scale.pds: {quoted(grade)} is no grade. {suggestion(grade, scale.grades)}")

    def _retired_grades(self) -> dict[str, str]:
        retired: dict[str, str] = {}
        for era in self.earlier:
            if self.own_scale and (nearest := nearest_grades(era.scale, self.own_scale)) is not None:
                retired |= dict(
                    zip(map(label_key, era.scale.grades), (self.own_scale.grades[at] for at in nearest), strict=True)
                )
        return {key: grade for key, grade in retired.items() if key not in self._own_codes and key not in self._aliases}

    def with_earlier_defaults(self, rating: pd.Categorical, day: np.ndarray) -> pd.Categorical:
        """The cells with today's default grade in place of an earlier scale's, on the rows of that scale's time."""
        first = -np.inf
        for era in sorted(self._settings.earlier, key=lambda era: era.until):
            assert self.own_scale, "an earlier scale needs today's"
            keys, last = earlier_defaults(era, self._settings, self.own_scale), day_number(era.until)
            is_default = cells.is_among(rating, [text for text in cells.texts_of(rating) if label_key(text) in keys])
            if (is_default := is_default & (day > first) & (day <= last)).any():
                default = cells.constant(self.own_scale.grades[self.own_scale.performing], len(rating))
                rating = cells.where(is_default, default, rating)
            first = last
        return rating

    def _parse(self, cell: str) -> Label:
        text = self._aliases.get(label_key(cell), cell)
        if label_key(text) in self._withdrawals:
            return Label(label_key(text))
        if not self._beside:
            return take_apart(text, AGENCY_GRADES)
        label = take_apart(text, self._own_codes)
        if label.key not in self._own_codes:
            label = self._beside.parse(cell)
        # The user's own scale has no families, so a cell that claims one is not on it, unless an agency is expected.
        return Label(label_key(text)) if label.family and not self._settings.agencies else label

    def rank(self, text: str) -> int:
        """A cell's place on the finest scale that it could be on, for use before the agency's scale is known.

        The user's own scale is tried first. On either scale, the default grades start at `first_default_rank`.
        """
        for scale in filter(None, (self.own_scale, NOTCH)):
            code = self.code(text, scale)
            if code >= scale.performing:
                return min(code - scale.performing + self.first_default_rank, _HIGHEST_RANK)
            if code != UNKNOWN:
                return code
        return UNKNOWN

    def code(self, text: str, scale: Scale) -> int:
        """A position in the scale's grades, or WITHDRAWN, BLANK or UNKNOWN."""
        if self._beside and scale is not self.own_scale:
            of_unexpected_family = self._beside.parse(text).family and not self._settings.agencies
            return UNKNOWN if of_unexpected_family else self._beside.code(text, scale)
        key = self.parse(text).key
        if key in self._own_codes:
            return self._own_codes[key]
        if key in self._withdrawals:
            return WITHDRAWN
        if holds_nothing(key):
            return BLANK
        if self.own_scale or key not in AGENCY_GRADES:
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

    def scales_for(self, rows_by_agency: Mapping[str, Mapping[str, int]]) -> dict[str, Scale | None]:
        """The scale that each agency's labels are on, or None if that cannot be told."""
        if not self._beside:
            return {agency: self._agency_scale(rows, agency) for agency, rows in rows_by_agency.items()}
        scales = self._beside.scales_for(rows_by_agency)
        if self._settings.agencies:
            users = self._named_users(rows_by_agency)
        else:
            users = [name for name, rows in rows_by_agency.items() if not self._fits_better(scales[name], rows)]
        # A scale that nobody seems to use was still meant, so its misfits must show as bad rows.
        return scales | dict.fromkeys(users or rows_by_agency, self.own_scale)

    def _named_users(self, agencies: Collection[str]) -> list[str]:
        """The agencies that the settings put on the user's own scale, as the data spell them."""
        spelling = {agency.casefold(): agency for agency in agencies}
        named = self._settings.agencies
        users = [spelling[name.casefold()] for name in named if name.casefold() in spelling]
        if agencies and not users:
            raise InputError(
                f"scale.agencies: no row has the agency {quoted(named[0])}. {suggestion(named[0], agencies)}"
            )
        return users

    def _fits_better(self, scale: Scale | None, rows_by_label: Mapping[str, int]) -> bool:
        """Whether one agency's labels are clearly on this agency scale and not on the user's own."""
        if scale is None:
            return False
        rows_by_key = self.rows_by_key(rows_by_label)
        on_own_scale = sum(rows for key, rows in rows_by_key.items() if key in self._own_codes)
        on_agency_scale = sum(rows for text, rows in rows_by_label.items() if self.code(text, scale) >= 0)
        return on_own_scale < min(ON_OWN_SCALE * rows_by_key.total(), on_agency_scale)

    def _agency_scale(self, rows_by_label: Mapping[str, int], agency: str) -> Scale | None:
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

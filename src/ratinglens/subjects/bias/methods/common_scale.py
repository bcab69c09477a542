"""The scale on which two agencies' grades are compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Integers
from ratinglens.scales.agency import LETTER, NOTCH, letter_of
from ratinglens.scales.scale import Scale

RANKS = "ranks"
_LAST_INVESTMENT_GRADE = {NOTCH.name: "BBB-", LETTER.name: "BBB"}


@dataclass(frozen=True)
class Translation:
    """One agency's performing grades as positions on the scale of a comparison."""

    scale: Scale
    position: Integers
    """For each of the agency's own performing grades."""
    comparable: bool = True
    """False for a national scale, which shares its labels with the global one but not their meaning."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The performing grades of the scale, best first."""
        return self.scale.performing_grades

    @property
    def investment_grades(self) -> int | None:
        """How many of them are investment grade, where the scale says."""
        if not self.comparable or self.scale.name not in _LAST_INVESTMENT_GRADE:
            return None
        return self.labels.index(_LAST_INVESTMENT_GRADE[self.scale.name]) + 1

    def applied(self, grades: Integers) -> Integers:
        """The positions of the agency's grades, and -1 for a default or no rating."""
        table = np.full(256, -1, dtype=np.int8)
        table[: len(self.position)] = self.position
        return table[grades]

    def as_letters(self) -> "Translation":
        """From notches to their letters."""
        letters = np.array([LETTER.grades.index(letter_of(label)) for label in self.labels])
        return Translation(LETTER, letters[self.position])


def translate(scale: Scale, national: bool, agency_grades: Sequence[str] = ()) -> Translation:
    """An agency's grades as they are, or as `agency_grades`, which has a notch for each of its performing grades.

    If none of those has a modifier, they are letters.
    """
    if not agency_grades:
        return Translation(scale, np.arange(scale.performing), comparable=not national)
    notches = Translation(NOTCH, np.array([NOTCH.grades.index(grade) for grade in agency_grades]))
    return notches if any(grade[-1] in "+-" for grade in agency_grades) else notches.as_letters()


def on_one_scale(ours: Translation, theirs: Translation) -> tuple[Translation, Translation, str]:
    """Both translations, and the name of their scale, or RANKS if they have none in common.

    Notches beside letters become letters.
    """
    names = {ours.scale.name, theirs.scale.name}
    if ours.comparable and theirs.comparable:
        if len(names) == 1:
            return ours, theirs, ours.scale.name
        if names == {NOTCH.name, LETTER.name}:
            return ours.as_letters(), theirs.as_letters(), LETTER.name
    return ours, theirs, RANKS

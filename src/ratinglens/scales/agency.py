"""The two scales on which agencies' grades are kept, both in S&P's notation."""

from ratinglens.scales.scale import Scale

MODIFIED_LETTERS = ("AA", "A", "BBB", "BB", "B", "CCC")
"""The letter grades that have a notch above and a notch below."""
_NOTCHES = ("AAA", *(letter + sign for letter in MODIFIED_LETTERS for sign in ("+", "", "-")), "CC", "C")
_GROUP_OF_LETTER = {"BB": "BB&B", "B": "BB&B", "CCC": "Below B"}


def letter_of(grade: str) -> str:
    """The grade on the letter scale of one on the notch scale."""
    return "CCC" if grade in ("CC", "C") else grade.rstrip("+-")


def _scale(name: str, performing: tuple[str, ...]) -> Scale:
    groups: dict[str, tuple[str, ...]] = {}
    for grade in performing:
        letter = letter_of(grade)
        group = _GROUP_OF_LETTER.get(letter, letter)
        groups[group] = (*groups.get(group, ()), grade)
    return Scale(name, (*performing, "D"), len(performing), groups)


NOTCH = _scale("notch", _NOTCHES)
LETTER = _scale("letter", ("AAA", *MODIFIED_LETTERS))

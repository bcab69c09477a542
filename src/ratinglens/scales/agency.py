"""The long-term scales of S&P, Moody's, Fitch and DBRS, all written in S&P's notation."""

import re
from collections.abc import Mapping

from ratinglens.scales.scale import Scale

_LETTERS = ("AA", "A", "BBB", "BB", "B", "CCC")
_MOODYS_LETTERS = ("AA", "A", "BAA", "BA", "B", "CAA")
_NOTCHES = ("AAA", *(letter + sign for letter in _LETTERS for sign in ("+", "", "-")), "CC", "C")


def letter_of(grade: str) -> str:
    return "CCC" if grade in ("CC", "C") else grade.rstrip("+-")


def _scale(name: str, performing: tuple[str, ...]) -> Scale:
    group_of = {"BB": "BB&B", "B": "BB&B", "CCC": "Below B"}
    groups: dict[str, tuple[str, ...]] = {}
    for grade in performing:
        group = group_of.get(letter_of(grade), letter_of(grade))
        groups[group] = (*groups.get(group, ()), grade)
    return Scale(name, (*performing, "D"), len(performing), groups)


NOTCH = _scale("notch", _NOTCHES)
LETTER = _scale("letter", ("AAA", *_LETTERS))

# Read without regard to case or spaces, no label means two things among the four agencies.
_MODIFIED = {
    **{letter + sign: letter + sign for letter in _LETTERS for sign in "+-"},
    **{
        moodys + digit: letter + sign
        for moodys, letter in zip(_MOODYS_LETTERS, _LETTERS, strict=True)
        for digit, sign in zip("123", ("+", "", "-"), strict=True)
    },
    **{
        letter + word: letter + (sign if letter in _LETTERS else "")
        for letter in (*_LETTERS, "CC", "C")
        for sign, words in (("+", ("(HIGH)", "HIGH", "(H)", "H")), ("-", ("(LOW)", "LOW", "(L)", "L")))
        for word in words
    },
}
_GRADES = {
    **{grade: grade for grade in _NOTCHES},
    **dict(zip((*_MOODYS_LETTERS, "CA"), (*_LETTERS, "CC"), strict=True)),
    **dict.fromkeys(("CCC/C", "CAA-C"), "CCC"),
    **dict.fromkeys(("D", "SD", "RD", "DD", "DDD", "R", "LD", "DEFAULT", "DEFAULTED", "DEF"), "D"),
    **_MODIFIED,
}
_DECORATION = re.compile(
    r"^\(P\)|(/?\*[+-]|/\*|\(?(SF|PI|EXP|PRELIM|HYB)\)?|\(?U\)?|\(P\)|[(/](STA|POS|NEG|STABLE|POSITIVE|NEGATIVE)\)?)$"
)
_AGENCY_NAME = re.compile(r"s\s*&\s*p|\bsp\b|standard.*poor|moody|fitch|dbrs|morningstar|egan|kroll|kbra", re.I)


def undecorated(key: str) -> str:
    """A label in upper case, less its provisional, unsolicited, structured and watch marks."""
    while key not in _GRADES and (shorter := _DECORATION.sub("", key)) != key:
        key = shorter
    return key


def agency_grade(key: str) -> str | None:
    """The notch-scale grade of a label, or None if no agency uses it."""
    return _GRADES.get(undecorated(key))


def has_modifier(key: str) -> bool:
    return undecorated(key) in _MODIFIED


def looks_like_agency_scale(rows_by_key: Mapping[str, int], agency: str) -> bool:
    """Whether these labels are an agency's, and not a bank's letters that happen to overlap with them.

    A, B, C and D are on both kinds of scale, so they prove nothing. An agency's book that runs from A to B also
    holds BBB or BB, and never holds E or F.
    """
    grades = {key: agency_grade(key) for key in rows_by_key}
    known = sum(rows for key, rows in rows_by_key.items() if grades[key])
    if 2 * known <= sum(rows_by_key.values()):
        return False
    letters = {grade.rstrip("+-") for grade in grades.values() if grade}
    beyond_d = {key for key in rows_by_key if re.fullmatch(r"[E-N][+\-1-9]?", key)}
    if letters & {"BBB", "BB", "CCC"} or _AGENCY_NAME.search(agency):
        return True
    return not beyond_d and not {"A", "B"} <= letters

"""The long-term grades of S&P, Moody's, Fitch and DBRS. Without regard to case, no label means two things."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from ratinglens.reading.values.agency_names import MOODYS
from ratinglens.reading.vocabulary import words
from ratinglens.scales.agency import MODIFIED_LETTERS, NOTCH

_MOODYS_LETTERS = dict(zip(("AA", "A", "BAA", "BA", "B", "CAA"), MODIFIED_LETTERS, strict=True))
_SIGNED = {letter + sign: letter + sign for letter in MODIFIED_LETTERS for sign in "+-"}
_NUMBERED = {
    moodys + digit: letter + sign
    for moodys, letter in _MOODYS_LETTERS.items()
    for digit, sign in (("1", "+"), ("2", ""), ("3", "-"))
}
_WORDED = {
    letter + word: letter + sign if letter in MODIFIED_LETTERS else letter
    for letter in (*MODIFIED_LETTERS, "CC", "C")
    for sign, spellings in (("+", ("(HIGH)", "HIGH", "(H)", "H")), ("-", ("(LOW)", "LOW", "(L)", "L")))
    for word in spellings
}
WITH_MODIFIER = _SIGNED | _NUMBERED | _WORDED
AGENCY_GRADES = {
    **{grade: grade for grade in NOTCH.grades},
    **_MOODYS_LETTERS,
    "CA": "CC",
    **dict.fromkeys(("CCC/C", "CAA-C"), "CCC"),
    **dict.fromkeys(words("labels")["defaults"], "D"),
    **WITH_MODIFIER,
}
"""The grade on the notch scale of each label, written as `label_key` writes it."""


def notation_of(key: str) -> str:
    """Whose notation a label is in, or "" if it is in several, as AA is. Fitch shares S&P's."""
    if key in _NUMBERED or key in ("BAA", "BA", "CAA", "CA"):
        return MOODYS
    if key in _WORDED:
        return "DBRS"
    return "S&P" if key in _SIGNED else ""


def commonest_notation(rows_by_key: Mapping[str, int]) -> str:
    """The notation of most of these grades, or "" if none of them tells."""
    rows_by_notation: Counter[str] = Counter()
    for key, count in rows_by_key.items():
        # Only Moody's lacks these, but DBRS is known by its modifiers.
        rows_by_notation[notation_of(key) or ("S&P" if key in ("BBB", "BB", "CCC") else "")] += count
    del rows_by_notation[""]
    if "DBRS" in rows_by_notation:
        return "DBRS"
    return rows_by_notation.most_common(1)[0][0] if rows_by_notation else ""


def may_be_short_term(keys: Collection[str]) -> bool:
    """Whether these labels are as likely the short-term grades A1 to A4 as Moody's long-term ones."""
    numbered = [key for key in keys if re.fullmatch("A[1-4]", key)]
    return bool(numbered) and all(key in numbered or key in ("B", "C", "D") for key in keys)


def could_be_a_banks(keys: Collection[str]) -> bool:
    """Whether these labels may be a bank's own letters, which happen to overlap with the agencies'.

    A, B, C and D are on both kinds of scale, so they prove nothing. An agency's book that runs from A to B also
    holds BBB or BB, and never holds E or F.
    """
    letters = {AGENCY_GRADES[key].rstrip("+-") for key in keys if key in AGENCY_GRADES}
    if letters & {"BBB", "BB", "CCC"}:
        return False
    beyond_d = any(re.fullmatch(r"[E-N][+\-1-9]?", key) for key in keys)
    return beyond_d or {"A", "B"} <= letters

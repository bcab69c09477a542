"""Are the ratings truthful?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.status import NOT_IDENTIFIED
from ratinglens.report.blocks import View, sentence
from ratinglens.report.chapter import TASK_FAILED, TRUTHFUL, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import cycle_name, number, percent, series_of
from ratinglens.scales.agency import LETTER
from ratinglens.subjects.misreporting import exhibits
from ratinglens.subjects.misreporting.inflation_exhibits import FINDINGS, findings_in, tests_in
from ratinglens.tables.manifest import Finding
from ratinglens.tables.rows import rows_of
from ratinglens.tables.schema import POOLED

_INTRODUCTION = (
    "Inflation here means a grade that is too good for a while, so that the issuer goes up and comes back. Honest "
    "ratings make such round trips too, more of them upwards near the top of the scale and fewer near the bottom. "
    "Only an excess of upward round trips beyond that counts as evidence."
)
INFLATION_UNTESTED = "Inflation cannot be tested."
"""What the answer says of it, where another chapter has a result."""
_INNOCENT = "Real short-lived good news, or a rule that delays upgrades, would look the same."


def _is_on_letters(view: View) -> bool:
    return set(view["inflation_tests"]["grade"]) <= set(LETTER.grades)


def _answer(view: View, answer: str, detail: str) -> Finding:
    within_letter = ", or lifted within its letter" if _is_on_letters(view) else ""
    caveat = (
        "The test sees only upgrades that are undone within three years. It misses a rating that is too good from the "
        f"start{within_letter}."
    )
    return Finding(question=TRUTHFUL, answer=answer, detail=detail, caveat=caveat)


def _who(test: pd.Series, grades: str) -> str:
    """The issuers of one test, such as "BBB issuers in Financials (fastest third)"."""
    words = [f"issuers graded {grades}" if grades[:1].isdigit() else f"{grades} issuers"]
    if test["industry"] != POOLED:
        words.append(f"in {test['industry']}")
    if test["cycle"] != POOLED:
        words.append(f"({cycle_name(test['cycle'])})")
    return " ".join(words)


def _describe_evidence(clearest: pd.Series) -> str:
    upward, downward = number(clearest["upward_trips"], 0), number(clearest["downward_trips"], 0)
    return (
        f"{_who(clearest, clearest['grade'])} made {upward} round trips up a grade and back within "
        f"{clearest['lag_months']} months, against {downward} the other way."
    )


def _describe_planted(view: View, grade: str, share: float) -> str:
    """The inflation that was planted, such as "2.0% of BB issuers been upgraded by a letter"."""
    tests = view["inflation_tests"]
    width = int(tests["band_width"].iloc[0])
    if width == 1:
        step = "into the next letter" if _is_on_letters(view) else "by one grade"
        return f"{percent(share)} of {grade} issuers been upgraded {step}"
    grades = list(tests["grade"].unique())
    band = grades[grades.index(grade) :][:width]
    return f"{percent(share)} of the issuers in {band[0]} to {band[-1]} been upgraded by {width} grades"


def _describe_power(view: View) -> str | None:
    """What twelve months' inflation the view's tests could have missed. None if they could have missed any."""
    detectable = view["inflation_tests"].groupby("grade", sort=False)["detectable"].min()
    shares = detectable.dropna().sort_values()
    if shares.empty:
        return None
    detail = (
        f"Had {_describe_planted(view, shares.index[0], shares.iloc[0])} and cut back a year later, the test would "
        "find it four times in five."
    )
    is_banded = view["inflation_tests"]["band_width"].iloc[0] > 1
    parts = "bands" if is_banded else "grades"
    if len(shares) > 1:
        detail += f" In other {parts} that share is up to {percent(shares.iloc[-1])}."
    if blind := list(detectable.index[detectable.isna()]):
        where = series_of(blind) if len(blind) <= 6 and not is_banded else f"{len(blind)} of the {parts}"
        detail += f" In {where}, any amount could be missed."
    return detail


def _why_untested(view: View) -> str:
    """The reason why no grade has a test."""
    tests = view["inflation_tests"]
    if tests.empty:
        return TASK_FAILED
    largest = tests.loc[tests["issuers"].idxmax()]
    if largest["status"] == NOT_IDENTIFIED:
        return sentence(largest["reason"])
    return f"The largest grade, {largest['grade']}, has {largest['reason']}."


def finding(view: View) -> Finding:
    """Evidence in any segment within the view counts."""
    findings = findings_in(view)
    if len(findings):
        return _answer(view, "There is evidence of inflation.", f"{_describe_evidence(findings.iloc[0])} {_INNOCENT}")
    if tests_in(view).empty:
        return not_estimated(TRUTHFUL, _why_untested(view))
    detail = _describe_power(view)
    if detail is None:
        cause = "The ratings are too few, or move back and forth too often, for any amount of inflation to show."
        return not_estimated(TRUTHFUL, cause)
    return _answer(view, "No evidence of inflation was found.", detail)


def lead(view: View) -> str:
    """The verdict, what else the reversals show, and any moves that were left out."""
    findings = findings_in(view)
    tests = tests_in(view)
    if len(findings):
        sentences = [f"There is evidence of inflation: {_describe_evidence(findings.iloc[0])}"]
    elif len(tests):
        sentences = ["Short-lived upgrades are no more common than honest rating and chance would make them."]
    else:
        return f"{INFLATION_UNTESTED} {_why_untested(view)}"
    if dips := list(tests.loc[tests["short_dips"].astype(bool), "grade"].unique()):
        sentences.append(f"Short dips into {', '.join(dips)} are common. Real setbacks and late downgrades cause them.")
    elif view["misreporting"]["excess_reversals"].any():
        sentences.append("Ratings do go back and forth more than they would if credit quality changed smoothly.")
    sentences += [sentence(reason) for reason in tests["reason"].unique() if reason]
    return " ".join(sentences)


def _describe_stake(view: View, industry: str, grades: list[str]) -> str:
    """The issuers that hold these grades, or their notches, in the latest year. Empty if there are none."""
    if "grade_distribution" not in view.tables:
        return ""
    rows = rows_of(view.tables["grade_distribution"], view.agency, None)
    rows = rows[rows["year"] == rows["year"].max()]
    in_grades = rows["grade"].isin(grades) | (rows["grade"].str.rstrip("+-").isin(grades) & _is_on_letters(view))
    held = rows.loc[in_grades & (rows["industry"] == industry), "issuers"].sum()
    whole = rows.loc[rows["industry"] == POOLED, "issuers"].sum()
    if not (held and whole):
        return ""
    return f" At stake: {counted(held, 'issuer')}, or {percent(held / whole, 0)} of the book."


def actions(view: View) -> Iterator[Action]:
    """Evidence of inflation calls for a look at the files."""
    findings = findings_in(view)
    if len(findings):
        clearest = findings.iloc[0]
        alike = findings[(findings["industry"] == clearest["industry"]) & (findings["cycle"] == clearest["cycle"])]
        grades = list(alike["grade"].unique())
        who = _who(clearest, series_of(grades))
        text = f"Review the short-lived upgrades of {who}: there are more than chance explains."
        yield Action(Urgency.ACT, text + _describe_stake(view, clearest["industry"], grades), FINDINGS)


CHAPTER = Chapter("misreporting", "Misreporting", _INTRODUCTION, exhibits.blocks, finding, lead=lead, actions=actions)

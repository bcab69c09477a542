"""Are the ratings truthful?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.report.blocks import View
from ratinglens.report.chapter import TASK_FAILED, TRUTHFUL, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import cycle_name, number, percent
from ratinglens.subjects.misreporting import exhibits
from ratinglens.subjects.misreporting.inflation_exhibits import FINDINGS, findings_in, tests_in
from ratinglens.tables.manifest import Finding
from ratinglens.tables.schema import POOLED

_INTRODUCTION = (
    "Inflation here means a grade that is too good for a while, so that the issuer goes up and comes back. Honest "
    "ratings make such round trips too, but about as often downwards as upwards. So only a clear excess of upward "
    "round trips counts as evidence."
)
_CAVEAT = "The test for inflation sees only spells of up to three years."
_INNOCENT = "Real short-lived good news, or a rule that delays upgrades, would look the same."


def _answer(answer: str, detail: str) -> Finding:
    return Finding(question=TRUTHFUL, answer=answer, detail=detail, caveat=_CAVEAT)


def _who(test: pd.Series, grades: str) -> str:
    """The issuers of one test, such as "BBB issuers in Financials (fastest third)"."""
    words = [f"{grades} issuers"]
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


def _describe_power(view: View) -> str | None:
    """What twelve months' inflation the view's tests could have missed. None if they could have missed any."""
    detectable = view["inflation_tests"].groupby("grade", sort=False)["detectable"].min()
    shares = detectable.dropna().sort_values()
    if shares.empty:
        return None
    detail = (
        f"Had {percent(shares.iloc[0])} of {shares.index[0]} issuers been rated too well for a year, the test would "
        "find it four times in five; less could be missed."
    )
    if len(shares) > 1:
        detail += f" In other grades that share is up to {percent(shares.iloc[-1])}."
    if blind := list(detectable.index[detectable.isna()]):
        where = ", ".join(blind) if len(blind) <= 6 else f"{len(blind)} of the grades"
        detail += f" In {where}, any amount could be missed."
    return detail


def finding(view: View) -> Finding:
    """Evidence in any segment within the view counts."""
    findings = findings_in(view)
    if len(findings):
        return _answer("There is evidence of inflation.", f"{_describe_evidence(findings.iloc[0])} {_INNOCENT}")
    tests = view["inflation_tests"]
    if tests.empty:
        return not_estimated(TRUTHFUL, TASK_FAILED)
    if tests_in(view).empty:
        largest = tests.loc[tests["issuers"].idxmax()]
        return not_estimated(TRUTHFUL, f"For the largest grade tested, {largest['grade']}: {largest['reason']}.")
    detail = _describe_power(view)
    if detail is None:
        cause = "The ratings are too few, or move back and forth too often, for any amount of inflation to show."
        return not_estimated(TRUTHFUL, cause)
    return _answer("No evidence of inflation was found.", detail)


def lead(view: View) -> str:
    """The verdict, and what else the reversals show."""
    findings = findings_in(view)
    tests = tests_in(view)
    if len(findings):
        verdict = f"There is evidence of inflation: {_describe_evidence(findings.iloc[0])}"
    elif len(tests):
        verdict = "Moves that are soon undone go up first no more often than innocent causes and chance explain."
    else:
        return "Too few issuers have three ratings in a row to test for inflation."
    if dips := list(tests.loc[tests["short_dips"].astype(bool), "grade"].unique()):
        return f"{verdict} Short dips into {', '.join(dips)} are common, as real setbacks or late downgrades make them."
    if view["misreporting"]["excess_reversals"].any():
        return f"{verdict} Moves are undone more often than smoothly drifting credit quality explains."
    return verdict


def actions(view: View) -> Iterator[Action]:
    """Evidence of inflation calls for a look at the files."""
    findings = findings_in(view)
    if len(findings):
        clearest = findings.iloc[0]
        alike = findings[(findings["industry"] == clearest["industry"]) & (findings["cycle"] == clearest["cycle"])]
        who = _who(clearest, ", ".join(alike["grade"].unique()))
        text = f"Review the short-lived upgrades of {who}: there are more than chance explains."
        yield Action(Urgency.ACT, text, FINDINGS)


CHAPTER = Chapter("misreporting", "Misreporting", _INTRODUCTION, exhibits.blocks, finding, lead=lead, actions=actions)

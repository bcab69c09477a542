"""Are the ratings truthful?"""

import pandas as pd

from ratinglens.analysis.headlines import rows_of
from ratinglens.errors import counted
from ratinglens.inference.status import OK
from ratinglens.report import misreporting_section
from ratinglens.report.blocks import View
from ratinglens.report.chapter import TASK_FAILED, TRUTHFUL, Chapter, not_estimated
from ratinglens.report.words import cycle_name, percent, with_interval
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Three ratings of one issuer in a row show how often it is placed in a better or worse group of grades than it "
    "belongs in: an error shows as a move that is soon undone. An honest agency's ratings do this too, as issuers "
    "near a boundary cross it and come back. So each rate stands beside what the same method finds for an honest "
    "agency whose ratings move as much."
)
_CAVEAT = "The method sees only errors that do not persist from year to year: a lasting bias is invisible to it."


def _answer(answer: str, detail: str) -> Finding:
    return Finding(question=TRUTHFUL, answer=answer, detail=detail, caveat=_CAVEAT)


def _describe_evidence(evidence: pd.DataFrame, tests: int, industry: str) -> str:
    clearest = evidence.sort_values(["adjusted_p_value", "rate"]).iloc[0]
    where = f"over {cycle_name(clearest['cycle'])}"
    if clearest["industry"] != industry:
        where = f"in {clearest['industry']}, {where}"
    direction = "better" if clearest["inflation"] > clearest["deflation"] else "worse"
    return (
        f"Errors exceed an honest agency's in {len(evidence)} of {counted(tests, 'test')}, after allowing for their "
        f"number. The clearest case is {where}: issuers that belong in {clearest['grade']} are shown in another "
        f"group, mostly a {direction} one, {with_interval(clearest, 'rate', percent, '')} of the time, against "
        f"{percent(clearest['honest_rate'])} for an honest agency."
    )


def _describe_highest(estimated: pd.DataFrame, groups: int) -> str:
    highest = estimated.sort_values("rate").iloc[-1]
    detail = (
        f"The highest error rate is for {highest['grade']}: {with_interval(highest, 'rate', percent, '')}, where an "
        f"honest agency would show {percent(highest['honest_rate'])}."
    )
    if len(estimated) < groups:
        detail += f" {groups - len(estimated)} of the {groups} grade groups could not be estimated."
    return detail


def finding(view: View) -> Finding:
    """Evidence in any segment within the view counts."""
    within = rows_of(view.tables["misreporting"], view.agency, None if view.pooled else view.industry, None)
    tested = within[within["adjusted_p_value"].notna()]
    evidence = tested[tested["evidence"].astype(bool)]
    if len(evidence):
        return _answer("There is evidence of misreporting.", _describe_evidence(evidence, len(tested), view.industry))
    groups = view["misreporting"]
    if groups.empty:
        return not_estimated(TRUTHFUL, TASK_FAILED)
    estimated = groups[groups["status"] == OK]
    if estimated.empty:
        largest = groups.sort_values("issuers").iloc[-1]
        return not_estimated(TRUTHFUL, f"For the largest group, {largest['grade']}: {largest['reason']}.")
    detail = _describe_highest(estimated, len(groups))
    if tested.empty:
        return _answer("This was not tested, as the run made no draws.", detail)
    detail += f" No gap is beyond chance, after allowing for {counted(len(tested), 'test')}."
    return _answer("No evidence of misreporting was found.", detail)


CHAPTER = Chapter("misreporting", "Misreporting", _INTRODUCTION, misreporting_section.blocks, finding)

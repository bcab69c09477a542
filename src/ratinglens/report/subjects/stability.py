"""Are the ratings stable and accurate?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.status import LEVEL
from ratinglens.report import stability_section
from ratinglens.report.blocks import View
from ratinglens.report.chapter import NOT_ESTIMATED, STABLE, TASK_FAILED, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import number, percent, span, with_interval
from ratinglens.stability.regressions import MIN_DEFAULTS
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Stable ratings move seldom and by little. Accurate ones put the issuers that go on to default in the worst "
    "grades. A step is one grade on the scale in use, and an issuer-year is one issuer followed through one year."
)
_CAVEAT = "The intervals allow for which issuers are in the book, not for which years the sample happens to hold."


def _describe_accuracy(pooled: pd.Series) -> str:
    defaults = counted(pooled["defaults"], "default")
    if pooled["defaults"] < MIN_DEFAULTS or pd.isna(pooled["accuracy_ratio"]):
        return f"Accuracy cannot be judged on {defaults}."
    ratio = with_interval(pooled, "accuracy_ratio", number)
    return f"On {defaults}, the accuracy ratio is {ratio}, where 0 is chance and 1 is a perfect ranking."


def finding(view: View) -> Finding:
    """How many issuers keep their grade, and how well the grades rank defaults."""
    if view["pooled_measures"].empty:
        return not_estimated(STABLE, TASK_FAILED)
    pooled = view["pooled_measures"].iloc[0]
    if pooled["pairs"] < view.min_pairs:
        years = counted(pooled["pairs"], "year")
        return not_estimated(STABLE, f"Issuers are followed through {years} between them; {view.min_pairs} are needed.")
    sentences = []
    low, high = pooled["keeps_grade_ci_low"], pooled["keeps_grade_ci_high"]
    if pd.notna(low):
        sentences.append(f"The 95% interval is {span(low, high, percent)}.")
    sentences.append(_describe_accuracy(pooled))
    answer = f"{percent(pooled['keeps_grade'], 0)} of issuers keep their grade over a year."
    return Finding(question=STABLE, answer=answer, detail=" ".join(sentences), caveat=_CAVEAT)


def lead(view: View) -> str:
    """How many issuers keep their grade, the most turbulent year, and how well the grades rank defaults."""
    answer = finding(view)
    if answer["answer"] == NOT_ESTIMATED:
        return f"Stability cannot be estimated. {answer['detail']}"
    pooled = view["pooled_measures"].iloc[0]
    stability = answer["answer"]
    years = view["stability"]
    full_years = years[years["pairs"] >= view.min_pairs]
    if full_years["ratvol"].nunique() > 1:
        most_moves = full_years.loc[full_years["ratvol"].idxmax(), "year"]
        stability = f"{stability.removesuffix('.')}, and grades moved most in {most_moves}."
    volatility = f"Their volatility is {with_interval(pooled, 'ratvol', number)} steps a year."
    return f"{stability} {volatility} {_describe_accuracy(pooled)}"


def actions(view: View) -> Iterator[Action]:
    """Stated default probabilities that the latest year refutes, allowing for the number of grades."""
    tests = view["jeffreys_tests"].query("status == 'ok'")
    latest = tests[tests["year"] == tests["year"].max()]
    too_low = latest[(latest["defaults"] > 0) & (latest["p_value"] * len(latest) < LEVEL)]
    if len(too_low):
        year = too_low["year"].iloc[0]
        text = (
            f"In {year:.0f} there were more defaults in {listed(too_low['grade'], 4)} than the stated probabilities "
            "allow, so check whether a bad year or their calibration is the cause."
        )
        yield Action(Urgency.ACT, text, stability_section.pd_title(year))


CHAPTER = Chapter(
    "stability", "Stability and accuracy", _INTRODUCTION, stability_section.blocks, finding, lead=lead, actions=actions
)

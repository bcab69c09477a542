"""Are the ratings stable and accurate?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.inference.status import LEVEL
from ratinglens.report.blocks import View
from ratinglens.report.chapter import NOT_ESTIMATED, STABLE, TASK_FAILED, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import number, percent, span, with_interval
from ratinglens.subjects.stability import exhibits
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Stable ratings move seldom and by little. Accurate ones put the issuers that go on to default in the worst "
    "grades. A step is one grade on the scale in use, and an issuer-year is one issuer followed through one year."
)
_LARGE_BOOK = 1_000
"""In issuer-years. At a default rate of 0.3%, one such book in twenty has no default."""
_CAVEAT = "The intervals allow for which issuers are in the book, not for which years the sample happens to hold."


def _is_accuracy_known(pooled: pd.Series) -> bool:
    return pooled["defaults"] >= MIN_DEFAULTS and pd.notna(pooled["accuracy_ratio"])


def _describe_accuracy(pooled: pd.Series) -> str:
    defaults = counted(pooled["defaults"], "default")
    if not _is_accuracy_known(pooled):
        return f"Accuracy cannot be judged on {defaults}."
    ratio = with_interval(pooled, "accuracy_ratio", number)
    return f"On {defaults}, the accuracy ratio is {ratio}, where 0 is chance and 1 is a perfect ranking."


def _describe_keeping(pooled: pd.Series) -> str:
    return f"{percent(pooled['keeps_grade'], 0)} of issuers keep their grade over a year"


def finding(view: View) -> Finding:
    """How many issuers keep their grade, and how well the grades rank defaults."""
    if view["pooled_measures"].empty:
        return not_estimated(STABLE, TASK_FAILED)
    pooled = view["pooled_measures"].iloc[0]
    if pooled["pairs"] < view.min_pairs:
        years = counted(pooled["pairs"], "year")
        return not_estimated(STABLE, f"Issuers are followed through {years} between them; {view.min_pairs} are needed.")
    answer, detail = f"{_describe_keeping(pooled)}.", _describe_accuracy(pooled)
    if _is_accuracy_known(pooled):
        answer += f" The accuracy ratio is {number(pooled['accuracy_ratio'])}."
    low, high = pooled["keeps_grade_ci_low"], pooled["keeps_grade_ci_high"]
    if pd.notna(low):
        detail = f"The share that keeps its grade has a 95% interval of {span(low, high, percent)}. {detail}"
    return Finding(question=STABLE, answer=answer, detail=detail, caveat=_CAVEAT)


def lead(view: View) -> str:
    """How many issuers keep their grade, how far grades move, and the most turbulent year."""
    answer = finding(view)
    if answer["answer"] == NOT_ESTIMATED:
        return f"Stability cannot be estimated. {answer['detail']}"
    pooled = view["pooled_measures"].iloc[0]
    volatility = f"Volatility, in steps a year, is {with_interval(pooled, 'ratvol', number)}"
    years = view["stability"]
    full_years = years[years["pairs"] >= view.min_pairs]
    if full_years["ratvol"].nunique() > 1:
        volatility += f", and was highest in {full_years.loc[full_years['ratvol'].idxmax(), 'year']}"
    return f"{_describe_keeping(pooled)}. {volatility}. {_describe_accuracy(pooled)}"


def actions(view: View) -> Iterator[Action]:
    """A large book with no default, and stated default probabilities that the latest year refutes."""
    for pooled in view["pooled_measures"].itertuples():
        if view.pooled and pooled.defaults == 0 and pooled.pairs >= _LARGE_BOOK:
            text = (
                f"No default is recorded in {pooled.pairs:,} issuer-years. If the file leaves defaults out, then "
                "whatever rests on them is wrong, green lights included."
            )
            yield Action(Urgency.DOUBT, text, "Accuracy")
    tests = view["jeffreys_tests"].query("status == 'ok'")
    latest = tests[tests["year"] == tests["year"].max()]
    too_low = latest[(latest["defaults"] > 0) & (latest["p_value"] * len(latest) < LEVEL)]
    if len(too_low):
        year = too_low["year"].iloc[0]
        text = (
            f"In {year:.0f} there were more defaults in {listed(too_low['grade'], 4)} than the stated probabilities "
            "allow, so check whether a bad year or their calibration is the cause."
        )
        yield Action(Urgency.ACT, text, exhibits.pd_title(year))


CHAPTER = Chapter(
    "stability", "Stability and accuracy", _INTRODUCTION, exhibits.blocks, finding, lead=lead, actions=actions
)

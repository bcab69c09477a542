"""Are the ratings stable and accurate?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.panel.grade_counts import BOOK
from ratinglens.panel.outcomes import Horizon
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.report.blocks import View, sentence
from ratinglens.report.chapter import (
    STABLE,
    TASK_FAILED,
    Action,
    Chapter,
    Urgency,
    is_answered,
    not_estimated,
)
from ratinglens.report.words import general, number, percent, span, with_interval
from ratinglens.subjects.stability import exhibits
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Stable ratings move seldom and by little. Accurate ones put the issuers that go on to default in the worst "
    "grades. A step is one grade on the scale in use, and an issuer-year is one issuer followed through one year."
)
_LARGE_BOOK = 1_000
"""In issuer-years. At a default rate of 0.3%, one such book in twenty has no default."""
_CAVEAT = "The intervals hold for these years. In better or worse years, the figures could lie outside them."
_CONFIRM = "outcome_months = 12 under [ratings] confirms"
_HORIZONS = {
    Horizon.TWELVE_MONTHS: "",
    Horizon.ASSUMED: f"The outcome was assumed to cover 12 months, which {_CONFIRM}. ",
    Horizon.UNCONFIRMED: "The outcome is a status, which may cover more than the 12 months that were assumed, so no PD "
    f"is judged by it until {_CONFIRM} them. ",
    Horizon.OTHER: "By its heading, its rows or your settings, the outcome does not cover 12 months, so no PD is "
    f"judged by it until {_CONFIRM} them. ",
}


def _is_accuracy_known(pooled: pd.Series) -> bool:
    return pooled["defaults"] >= MIN_DEFAULTS and pd.notna(pooled["accuracy_ratio"])


def _describe_accuracy(pooled: pd.Series) -> str:
    defaults = counted(pooled["defaults"], "default")
    if not _is_accuracy_known(pooled):
        return f"Accuracy cannot be judged on {defaults}."
    ratio = with_interval(pooled, "accuracy_ratio", number)
    return f"On {defaults}, the accuracy ratio is {ratio}, where 0 is chance and 1 is a perfect ranking."


def _describe_accuracy_basis(pooled: pd.Series) -> str:
    """What a headline that gives the ratio leaves out."""
    low, high = pooled["accuracy_ratio_ci_low"], pooled["accuracy_ratio_ci_high"]
    interval = f", and its 95% interval is {span(low, high, number)}" if pd.notna(low) else ""
    defaults = counted(pooled["defaults"], "default")
    return (
        f"The ratio is 0 for chance and 1 for a perfect ranking, and here equals an AUC of {number(pooled['auc'])}. "
        f"It rests on {defaults}{interval}."
    )


def _describe_keeping(pooled: pd.Series) -> str:
    return f"{percent(pooled['keeps_grade'], 0)} of issuers keep their grade over a year"


def _sample_finding(view: View, pooled: pd.Series) -> Finding:
    """Accuracy and calibration, which need no history."""
    if not pooled["cohort"]:
        return not_estimated(STABLE, f"{sentence(SEEN_ONCE)} No column says which issuers went on to default.")
    answer = f"In the sample, {pooled['defaults']:,} of {counted(pooled['cohort'], 'issuer')} defaulted"
    stated = view["jeffreys_tests"][view["jeffreys_tests"]["grade"] == BOOK]
    if len(stated):
        expected = general((stated["pd"] * stated["cohort"]).sum())
        answer += f", where the PDs expect {expected}"
        if stated["cohort"].sum() < pooled["cohort"]:
            answer += f" of the {stated['cohort'].sum():,.0f} that have one"
    horizon = Horizon(view["segments"]["horizon"].iloc[0])
    answer += "." if horizon in (Horizon.TWELVE_MONTHS, Horizon.ASSUMED) or not len(stated) else " in one year."
    if pd.notna(pooled["auc"]):
        answer += f" The AUC is {number(pooled['auc'], 3)}"
        answer += "." if _is_accuracy_known(pooled) else ", on too few defaults to judge."
    detail = f"{_HORIZONS[horizon]}{_describe_accuracy(pooled)} Stability cannot be estimated: {SEEN_ONCE}."
    return Finding(question=STABLE, answer=answer, detail=detail, caveat=_CAVEAT)


def finding(view: View) -> Finding:
    """How many issuers keep their grade, and how well the grades rank defaults."""
    if view["pooled_measures"].empty:
        return not_estimated(STABLE, TASK_FAILED)
    pooled = view["pooled_measures"].iloc[0]
    if view.is_sample:
        return _sample_finding(view, pooled)
    if pooled["pairs"] < view.min_pairs:
        years = counted(pooled["pairs"], "year")
        return not_estimated(STABLE, f"Issuers are followed through {years} between them; {view.min_pairs} are needed.")
    if pd.isna(pooled["keeps_grade"]):
        return not_estimated(STABLE, "No issuer is followed through a year that it starts outside default.")
    answer, detail = f"{_describe_keeping(pooled)}.", _describe_accuracy(pooled)
    if _is_accuracy_known(pooled):
        answer += f" The accuracy ratio is {number(pooled['accuracy_ratio'])}."
        detail = _describe_accuracy_basis(pooled)
    low, high = pooled["keeps_grade_ci_low"], pooled["keeps_grade_ci_high"]
    if pd.notna(low):
        detail += f" The share that keeps its grade has a 95% interval of {span(low, high, percent)}."
    caveat = f"{sentence(pooled['reason'])} {_CAVEAT}" if pooled["reason"] else _CAVEAT
    return Finding(question=STABLE, answer=answer, detail=detail, caveat=caveat)


def lead(view: View) -> str:
    """How many issuers keep their grade, how far grades move, and the most turbulent year."""
    answer = finding(view)
    if not is_answered(answer):
        return f"Stability cannot be estimated. {answer['detail']}"
    pooled = view["pooled_measures"].iloc[0]
    if view.is_sample:
        return f"{answer['answer']} {answer['detail']}"
    volatility = f"Volatility, in steps a year, is {with_interval(pooled, 'ratvol', number)}"
    years = view["stability"]
    full_years = years[years["pairs"] >= view.min_pairs]
    if full_years["ratvol"].nunique() > 1:
        volatility += f", and was highest in {full_years.loc[full_years['ratvol'].idxmax(), 'year']}"
    caveat = f" {sentence(pooled['reason'])}" if pooled["reason"] else ""
    return f"{_describe_keeping(pooled)}. {volatility}. {_describe_accuracy(pooled)}{caveat}"


def actions(view: View) -> Iterator[Action]:
    """A large book with no default. Whether the ratings pass their tests is for the scorecard alone to say."""
    for pooled in view["pooled_measures"].itertuples():
        if view.pooled and pooled.defaults == 0 and pooled.cohort >= _LARGE_BOOK:
            text = (
                f"No default is recorded in {pooled.cohort:,} issuer-years. If the file leaves defaults out, then "
                "whatever rests on them is wrong, green lights included."
            )
            yield Action(Urgency.DOUBT, text, "Accuracy")


CHAPTER = Chapter(
    "stability", "Stability and accuracy", _INTRODUCTION, exhibits.blocks, finding, lead=lead, actions=actions
)

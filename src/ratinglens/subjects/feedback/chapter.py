"""Can the ratings trigger their own downgrade?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report.blocks import View, sentence
from ratinglens.report.chapter import SELF_FULFILLING, TASK_FAILED, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import number, percent
from ratinglens.subjects.feedback import exhibits
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "When a downgrade raises what a firm pays on its debt, it can bring on the default that it predicts. At worst a "
    "small shock then sets off a long fall: a credit cliff. We look for its trace in the ratings. A model that is "
    "fitted to the book's default rate then says how much the ratings could enlarge a shock. Unless you give the "
    "debt's terms, that model is only an illustration."
)
_POOR_FIT, _MOST_OF_BOOK = 0.2, 0.5
"""The shares of the book in other grades than the model's from which the caveat, and then the answer, says so."""
_SIGNS = {
    "downgrade_rate": "are held longer",
    "multi_notch_share": "fall further when cut",
    "downgraded_again": "are more often cut again",
    "default_share": "default more often after a cut",
}
_RATIOS = {
    "downgrade_rate": "downgrades are {} as frequent",
    "multi_notch_share": "long falls are {} as common",
    "downgraded_again": "second cuts are {} as common",
    "default_share": "later defaults are {} as common",
}


def _tested(view: View) -> pd.DataFrame:
    evidence = view["cliff_evidence"]
    return evidence[evidence["status"] == OK]


def _signs(view: View) -> pd.DataFrame:
    """The measures that stand out as they would before a cliff."""
    tested = _tested(view)
    return tested[tested["evidence"].astype(bool)]


def _answer(view: View) -> str:
    """What the tested measures show, and nothing that the model says."""
    signs = _signs(view)
    if len(signs):
        habits = " and ".join(_SIGNS[measure] for measure in signs["measure"].head(2))
        return f"Issuers at {signs['grade'].iloc[0]} {habits}."
    return f"No cliff is found at {_tested(view)['grade'].iloc[0]}."


def _describe_ratio(measure: pd.Series) -> str:
    times = f"{number(measure['ratio'])} times ({number(measure['ci_low'])} to {number(measure['ci_high'])})"
    return _RATIOS[measure["measure"]].format(times)


def _describe_evidence(view: View) -> str:
    """The first two signs of a cliff, or else the first measure, whose interval says what could be missed."""
    tested, signs = _tested(view), _signs(view)
    if tested.empty:
        return sentence(view["cliff_evidence"]["reason"].iloc[0])
    shown = signs.head(2) if len(signs) else tested.head(1)
    ratios = " and ".join(_describe_ratio(measure) for _, measure in shown.iterrows())
    edge = tested.iloc[0]
    return f"Against {edge['better_control']} and {edge['worse_control']}, {ratios}."


def _why_model_is_silent(row: pd.Series) -> str:
    """The reason why the model's figures mean nothing for this book, or nothing if they stand."""
    if row["status"] != OK:
        return f"The model cannot be fitted: {row['reason']}."
    observed = percent(row["default_rate"], 2)
    if pd.isna(row["default_boundary"]):
        return f"Under your debt terms the model has no defaults, against {observed} observed, so it says nothing here."
    if pd.notna(row["terms_fit"]) and not row["terms_fit"]:
        implied = percent(row["implied_default_rate"], 2)
        return f"Your debt terms imply {implied} defaults a year, against {observed} observed, so they do not fit."
    return ""


def _has_own_terms(row: pd.Series) -> bool:
    """Whether the user gave the debt's terms. Without them the model is only an illustration."""
    return row["status"] == OK and bool(row["step_up_given"])


def _describe_multiplier(row: pd.Series) -> str:
    """The multiplier, always after its condition and with its range."""
    rise = percent(row["step_up"], 0)
    condition = f"In a model where a fall from the best grade to the worst adds {rise} to a firm's interest bill"
    if _has_own_terms(row):
        condition = "In a model with your debt terms"
    if pd.isna(row["multiplier"]):
        return f"{condition}, downgrades feed on themselves."
    low, high = row["multiplier_range_low"], row["multiplier_range_high"]
    others = f"from {number(low, 1)} to {'a spiral' if pd.isna(high) else number(high, 1)} under other assumptions"
    return f"{condition}, the ratings make a shock {number(row['multiplier'], 1)} times as large ({others})."


def _range_of_limit(row: pd.Series) -> str:
    low, high = row["critical_step_up_range_low"], row["critical_step_up_range_high"]
    upper = "or above" if pd.isna(high) else f"to {percent(high, 0)}"
    return f"{percent(low, 0)} {upper} under other assumptions"


def _describe_limit(row: pd.Series) -> str:
    """The step-up past which the model's book is unstable, and how much it depends on the assumptions."""
    if pd.isna(row["critical_step_up"]):
        return ""
    return (
        f"A spiral is possible if the worst grade pays over {percent(row['critical_step_up'], 0)} more than the best "
        f"({_range_of_limit(row)})."
    )


def _describe_model(row: pd.Series) -> str:
    return _why_model_is_silent(row) or _joined(_describe_multiplier(row), _describe_limit(row))


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _evidence_caveat(view: View) -> str:
    if len(_signs(view)):
        return "Firms that defend their rating would leave the same trace."
    return "Downgrades at one grade are few, so a cliff can be missed."


def _model_caveat(view: View) -> str:
    if view["feedback"]["terms"].iloc[0] != "calibrated":
        return "The model's leverage and cash flow are assumed, and not fitted to this book."
    share = exhibits.misplaced_share(view)
    misfit = f", and puts {percent(share, 0)} of the book in other grades" if share > _POOR_FIT else ""
    return f"The model assumes how cash flows move{misfit}."


def _solvers_finding(view: View) -> Finding:
    """How many equilibria the model has and how far it is from a cliff, with the terms on which that rests."""
    row, count = view["feedback"].iloc[0], view["equilibria"]["kind"].count()
    model = "A model that fits this book poorly" if exhibits.misplaced_share(view) > _MOST_OF_BOOK else "A model"
    found = f"{model} finds {'one equilibrium' if count == 1 else f'{count} equilibria'}"
    given, step_up = _has_own_terms(row), percent(row["step_up"], 0)
    source = "By your terms," if given else "It assumes that"
    terms = f"{source} the worst grade pays {step_up} more interest than the best."
    limit = _describe_limit(row)
    if row["slope"] >= 1:
        answer = f"{found}, and the book on a cliff. {terms}"
    elif row["softer_equilibrium"]:
        answer = f"{found}, and the book past a cliff, since another has fewer defaults. {terms}"
    elif pd.notna(move := row["move_to_tougher"]):
        change = f"{'falls' if move < 0 else 'rises'} by {percent(abs(move), 0)}"
        answer = f"{found}, and a cliff if cash flow {change}. {terms}"
    elif limit:
        answer = (
            f"{found}, and a cliff if the worst grade pays {percent(row['critical_step_up'], 0)} more interest than "
            f"the best ({_range_of_limit(row)}). {'Your terms give' if given else 'It assumes'} {step_up}."
        )
        limit = ""
    else:
        answer = f"{found}, and no cliff. {terms}"
    detail = _joined(_describe_multiplier(row), limit, _why_untested(view))
    assumed = "" if given else "Until you give your debt's terms, this is only an illustration."
    caveat = _joined(assumed, _model_caveat(view), sentence(row["reason"]) if row["reason"] else "")
    return Finding(question=SELF_FULFILLING, answer=answer, detail=detail, caveat=caveat)


def finding(view: View) -> Finding:
    """What the ratings show of a cliff or, where they cannot be tested, what the model finds.

    The model joins an answer from the ratings only if the user gave the debt's terms.
    """
    if view["feedback"].empty or view["cliff_evidence"].empty:
        return not_estimated(SELF_FULFILLING, TASK_FAILED)
    row = view["feedback"].iloc[0]
    has_figures = not _why_model_is_silent(row)
    detail = _joined(_describe_evidence(view), _describe_model(row) if _has_own_terms(row) else "")
    if _tested(view).empty:
        return _solvers_finding(view) if has_figures else not_estimated(SELF_FULFILLING, detail)
    caveat = _joined(_evidence_caveat(view), _model_caveat(view) if has_figures and _has_own_terms(row) else "")
    return Finding(question=SELF_FULFILLING, answer=_answer(view), detail=detail, caveat=caveat)


def _why_untested(view: View) -> str:
    return f"The ratings give no answer: {view['cliff_evidence']['reason'].iloc[0]}."


def lead(view: View) -> str:
    """What the ratings show, and the model's figures or the reason why it has none."""
    if view["feedback"].empty or view["cliff_evidence"].empty:
        return TASK_FAILED
    if view.is_sample:
        return _why_untested(view)
    observed = _answer(view) if len(_tested(view)) else _why_untested(view)
    return f"{observed} {_describe_model(view['feedback'].iloc[0])}"


def actions(view: View) -> Iterator[Action]:
    """Signs of a cliff, and terms of the user's that do not fit or are unstable. A default assumption gives none."""
    signs = _signs(view)
    if len(signs):
        edge = signs.iloc[0]
        text = (
            f"{_answer(view).removesuffix('.')}: review the rating triggers of the "
            f"{percent(edge['share_on_edge'])} of the book that stands there."
        )
        yield Action(Urgency.WATCH, text, exhibits.EVIDENCE_CHART)
    for row in view.where("feedback", status="ok").itertuples():
        if pd.notna(row.terms_fit) and not row.terms_fit:
            text = (
                f"Your debt terms imply {percent(row.implied_default_rate, 2)} defaults a year, against "
                f"{percent(row.default_rate, 2)} observed: correct them, or leave leverage and coupons unset."
            )
            yield Action(Urgency.DOUBT, text, exhibits.MODEL_TABLE)
        elif row.step_up_given and row.slope >= 1:
            text = (
                f"Your step-up of {percent(row.step_up, 0)} is past the {percent(row.critical_step_up, 0)} at which "
                "the model's book turns unstable: check how much of the debt reprices with its rating."
            )
            yield Action(Urgency.WATCH, text, exhibits.MODEL_TABLE)


CHAPTER = Chapter("feedback", "Feedback", _INTRODUCTION, exhibits.blocks, finding, lead=lead, actions=actions)

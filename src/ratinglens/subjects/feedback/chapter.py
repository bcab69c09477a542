"""Can the ratings trigger their own downgrade?"""

from collections.abc import Iterator

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report.blocks import View
from ratinglens.report.chapter import SELF_FULFILLING, TASK_FAILED, Action, Chapter, Urgency, not_estimated
from ratinglens.report.words import number, percent
from ratinglens.subjects.feedback import exhibits
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "When a downgrade raises what a firm pays on its debt, it can bring on the default that it predicts. At worst a "
    "small shock then sets off a long fall: a credit cliff. We look for its trace in the ratings, and then ask a model "
    "that is fitted to the book's default rate how much the ratings could enlarge a shock."
)
_POOR_FIT = 0.2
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
    """What was observed, and nothing that the model says."""
    tested, signs = _tested(view), _signs(view)
    if len(signs):
        habits = " and ".join(_SIGNS[measure] for measure in signs["measure"].head(2))
        return f"Issuers at {signs['grade'].iloc[0]} {habits}."
    if len(tested):
        return f"No cliff is found at {tested['grade'].iloc[0]}."
    default_rate = percent(view["feedback"]["default_rate"].iloc[0], 2)
    return f"{default_rate} of issuers default a year, but whether there is a cliff is unknown."


def _describe_ratio(measure: pd.Series) -> str:
    times = f"{number(measure['ratio'])} times ({number(measure['ci_low'])} to {number(measure['ci_high'])})"
    return _RATIOS[measure["measure"]].format(times)


def _describe_evidence(view: View) -> str:
    """The first two signs of a cliff, or else the first two measures, whose intervals say what could be missed."""
    tested, signs = _tested(view), _signs(view)
    if tested.empty:
        return f"A cliff cannot be looked for: {view['cliff_evidence']['reason'].iloc[0]}."
    shown = (signs if len(signs) else tested).head(2)
    ratios = " and ".join(_describe_ratio(measure) for _, measure in shown.iterrows())
    edge = tested.iloc[0]
    return f"Against {edge['better_control']} and {edge['worse_control']}, {ratios}."


def _describe_model(row: pd.Series) -> str:
    """The model's figures, always after their condition."""
    if row["status"] != OK:
        return f"The model cannot be fitted: {row['reason']}."
    observed = percent(row["default_rate"], 2)
    if pd.isna(row["default_boundary"]):
        return f"Under your debt terms the model has no defaults, against {observed} observed, so it says nothing here."
    if pd.notna(row["terms_fit"]) and not row["terms_fit"]:
        implied = percent(row["implied_default_rate"], 2)
        return f"Your debt terms imply {implied} defaults a year, against {observed} observed, so they do not fit."
    rise = percent(row["step_up"], 0)
    condition = f"In a model where a fall from the best grade to the worst adds {rise} to a firm's interest bill"
    if pd.isna(row["step_up"]):
        condition = "In a model with your coupons"
    if pd.isna(row["multiplier"]):
        return f"{condition}, downgrades feed on themselves. {_describe_limit(row)}".strip()
    enlarged = f"the ratings make a shock {number(row['multiplier'], 1)} times as large"
    return f"{condition}, {enlarged}. {_describe_limit(row)}".strip()


def _describe_limit(row: pd.Series) -> str:
    """The step-up past which the model's book is unstable, and how much it depends on the assumed cash flow."""
    if pd.isna(row["critical_step_up"]):
        return ""
    limit = f"A spiral is possible if such a fall adds over {percent(row['critical_step_up'], 0)}"
    low, high = row["critical_step_up_range_low"], row["critical_step_up_range_high"]
    if pd.isna(low):
        return f"{limit}."
    upper = "or above" if pd.isna(high) else f"to {percent(high, 0)}"
    return f"{limit} ({percent(low, 0)} {upper} under other assumptions)."


def _describe_misfit(view: View) -> str:
    share = exhibits.misplaced_share(view)
    return f", and puts {percent(share, 0)} of the book in other grades" if share > _POOR_FIT else ""


def _caveat(view: View) -> str:
    row = view["feedback"].iloc[0]
    caveats = []
    if len(_signs(view)):
        caveats.append("Firms that defend their rating would leave the same trace.")
    elif len(_tested(view)):
        caveats.append("Downgrades at one grade are few, so a cliff can be missed.")
    if row["terms"] == "calibrated":
        assumed = "how cash flows move" if row["step_up_given"] else "the extra interest and how cash flows move"
        caveats.append(f"The model is an illustration: it assumes {assumed}{_describe_misfit(view)}.")
    elif row["status"] == OK:
        caveats.append("The model's debt terms and cash flow are assumed, and not fitted to this book.")
    return " ".join(caveats)


def finding(view: View) -> Finding:
    """What the ratings show of a cliff, and then what the model would make of the book."""
    if view["feedback"].empty or view["cliff_evidence"].empty:
        return not_estimated(SELF_FULFILLING, TASK_FAILED)
    row = view["feedback"].iloc[0]
    detail = f"{_describe_evidence(view)} {_describe_model(row)}"
    if row["status"] != OK and _tested(view).empty:
        return not_estimated(SELF_FULFILLING, detail)
    return Finding(question=SELF_FULFILLING, answer=_answer(view), detail=detail, caveat=_caveat(view))


def lead(view: View) -> str:
    """The answer, and the model's figures or the reason why it has none."""
    if view["feedback"].empty or view["cliff_evidence"].empty:
        return TASK_FAILED
    row = view["feedback"].iloc[0]
    if _tested(view).empty:
        return f"{_describe_evidence(view)} {_describe_model(row)}"
    return f"{_answer(view)} {_describe_model(row)}"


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
    for row in view["feedback"].query("status == 'ok'").itertuples():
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

"""Can the ratings trigger their own downgrade?"""

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report import feedback_section
from ratinglens.report.blocks import View, sentence
from ratinglens.report.chapter import SELF_FULFILLING, TASK_FAILED, Chapter, not_estimated
from ratinglens.report.words import general, name, percent
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "When a downgrade raises what a firm pays on its debt, it can bring on the default that it predicts. An "
    "equilibrium is a rating policy that stays accurate once the firm has responded to it. There can be several, "
    "from soft to tough, and a small shock can tip a firm from one to another: a credit cliff."
)
_CAVEAT = "Ratings do not reveal leverage, the coupon step-up or the cash flow. This is a scenario, not an estimate."
_CLIFF_OPENINGS = {
    "before_cliff": "The nearest credit cliff, at which the softest policy gives way, is",
    "past_cliff": "The book is already past a credit cliff, which lies",
}


def _describe_several(equilibria: pd.DataFrame) -> str:
    costs = equilibria["bankruptcy_cost_share"]
    return (
        f"There are {len(equilibria)} rating policies that each prove accurate. Bankruptcy costs "
        f"{percent(costs.iloc[0])} of assets under the softest and {percent(costs.iloc[-1])} under the toughest."
    )


def _describe_unique(equilibrium: pd.Series) -> str:
    if equilibrium["immediate_default"]:
        outcome = "the firm defaults at once"
    else:
        outcome = f"bankruptcy costs {percent(equilibrium['bankruptcy_cost_share'])} of assets"
    detail = f"Only one rating policy is accurate, and under it {outcome}."
    if equilibrium["default_boundary"] == 0:
        detail += " The firm never defaults, though issuers did: the terms assumed are too mild."
    return detail


def _describe_cliff(distances: pd.DataFrame) -> str:
    for position, opening in _CLIFF_OPENINGS.items():
        cliffs = distances[distances["position"] == position]
        if len(cliffs):
            nearest = cliffs.sort_values("relative_move", key=abs).iloc[0]
            style = percent if nearest["parameter"] == "interest_rate" else general
            return (
                f"{opening} where the {name(nearest['parameter'])} is {style(nearest['cliff_at'])}, against "
                f"{style(nearest['value'])} now."
            )
    return "No cliff lies within the range searched."


def finding(view: View) -> Finding:
    """How many equilibria the scenario has, and how near its cliff is."""
    equilibria = view["equilibria"]
    if equilibria.empty:
        return not_estimated(SELF_FULFILLING, TASK_FAILED)
    softest = equilibria.iloc[0]
    if softest["status"] != OK:
        return not_estimated(SELF_FULFILLING, sentence(softest["reason"]))
    if len(equilibria) > 1:
        answer, detail = "Under the assumed debt terms, yes.", _describe_several(equilibria)
    else:
        answer, detail = "Under the assumed debt terms, there is one equilibrium.", _describe_unique(softest)
    detail = f"{detail} {_describe_cliff(view['cliff_distances'])}"
    return Finding(question=SELF_FULFILLING, answer=answer, detail=detail, caveat=_CAVEAT)


CHAPTER = Chapter("feedback", "Feedback", _INTRODUCTION, feedback_section.blocks, finding)

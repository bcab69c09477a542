"""The finding that today's grades do not match their PDs on the stated scale, with its evidence."""

from collections.abc import Iterator

import pandas as pd

from ratinglens.data.reratings import SMALLEST_BOOK, describe_shift
from ratinglens.report.blocks import Block, View, table
from ratinglens.report.chapter import Action, Urgency, overruled
from ratinglens.report.words import number, percent
from ratinglens.tables.manifest import Finding

MANY_OFF_SCALE = 0.25
"""A share of the grades that overrides and floors on the PD seldom reach."""
_TITLE = "Grades against their PDs"


def _judged_dates(fit: pd.DataFrame) -> pd.DataFrame:
    dates = fit[fit["issuers"] >= SMALLEST_BOOK]
    return dates.assign(off_share=dates["better_share"] + dates["worse_share"])


def describe_misfit(fit: pd.DataFrame) -> str:
    """From one agency's rows of `scale_fit`: a sentence if many of the latest grades are off, or else nothing."""
    dates = _judged_dates(fit)
    if dates.empty or (latest := dates.iloc[-1])["off_share"] < MANY_OFF_SCALE:
        return ""
    return (
        f"On {latest['date']}, {percent(latest['off_share'], 0)} of the grades do not match their PDs on your scale, "
        f"and are {describe_shift(-latest['mean_gap'] / latest['off_share'])}."
    )


def actions(view: View) -> Iterator[Action]:
    """Grades that once matched and are now too good need action. Any other mismatch may be a matter of definitions."""
    if not (view.pooled and (misfit := describe_misfit(view["scale_fit"]))):
        return
    dates = _judged_dates(view["scale_fit"])
    matched = dates[dates["off_share"] < MANY_OFF_SCALE]
    if len(matched) and dates["better_share"].iloc[-1] >= matched["better_share"].iloc[-1] + MANY_OFF_SCALE:
        remedy = "Find out why, or state today's scale if it has changed."
        yield Action(Urgency.ACT, f"{misfit} They still matched on {matched['date'].iloc[-1]}. {remedy}", _TITLE)
    else:
        yield Action(Urgency.WATCH, f"{misfit} Check that the scale is today's, and that the PDs are its own.", _TITLE)


def amend_truthful(finding: Finding, view: View) -> Finding:
    """A lift off the scale goes before the test for inflation, which sees only upgrades that were undone."""
    if not any(action.urgency is Urgency.ACT for action in actions(view)):
        return finding
    answer = "Not today: many grades have become better than their PDs allow."
    caveat = "A new master scale that was not stated would look the same."
    return overruled(finding, answer, describe_misfit(view["scale_fit"]), caveat)


def blocks(view: View) -> Iterator[Block]:
    """The evidence for `actions`, if there is one."""
    if not any(actions(view)):
        return
    rows = [
        [row.date, number(row.issuers, 0), percent(row.better_share), percent(row.worse_share), number(row.mean_gap)]
        for row in view["scale_fit"].itertuples()
    ]
    note = "The shares of the grades that are better or worse than their PDs give on your scale, and the mean gap."
    yield table(_TITLE, note, ["Date", "Issuers", "Better", "Worse", "Grades better"], rows)

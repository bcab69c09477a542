"""Does migration worsen when the economy does? The answer joins the one on stability."""

from collections.abc import Iterator

import numpy as np

from ratinglens.inference.status import LEVEL, OK
from ratinglens.report.blocks import View
from ratinglens.report.chapter import STABLE, TASK_FAILED, Action, Chapter, Urgency, is_answered
from ratinglens.report.words import percent
from ratinglens.subjects.cycle import exhibits
from ratinglens.subjects.cycle.exhibits import LINK_TITLE, bad_times, rise
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Ratings that look through the cycle move as much in good years as in bad ones. One test, the same for every "
    "book, decides whether these do."
)


def describe_link(view: View) -> str:
    """The primary test's result in one sentence. The other tests do not affect it."""
    if view["cycle_link"].empty:
        return TASK_FAILED
    link = view["cycle_link"].iloc[0]
    if link["status"] != OK:
        return f"A link with the economy cannot be tested: {link['reason']}."
    if link["p_value"] >= LEVEL:
        missed = f"{rise(link['detectable'])} more downgrades {bad_times(link)}"
        return f"No link with the economy is shown, though up to {missed} could be missed."
    if link["effect"] > 0:
        return f"Migration worsens with the economy: downgrades rise by {rise(link['effect'])} {bad_times(link)}."
    fall = percent(-np.expm1(link["effect"]), 0)
    return f"Migration runs against the economy: downgrades fall by {fall} {bad_times(link)}."


def add_link(finding: Finding, view: View) -> Finding:
    """The finding on stability, with a sentence on the cycle. A sample has said already that it has no history."""
    if not is_answered(finding) or not view["segments"]["pairs"].any():
        return finding
    return finding | {"detail": f"{finding['detail']} {describe_link(view)}"}


def actions(view: View) -> Iterator[Action]:
    """A link matters to anyone who uses the matrix of all years in a bad one."""
    links = view["cycle_link"]
    for _, link in links[(links["p_value"] < LEVEL) & (links["effect"] > 0)].iterrows():
        text = (
            f"Downgrades rise by {rise(link['effect'])} {bad_times(link)}, so base provisions and stress tests on a "
            "scenario, not on the matrix of all years."
        )
        yield Action(Urgency.WATCH, text, LINK_TITLE)


CHAPTER = Chapter(
    "cycle",
    "The credit cycle",
    _INTRODUCTION,
    exhibits.blocks,
    amendments={STABLE: add_link},
    lead=describe_link,
    actions=actions,
)

"""Which of a validator's yearly tests do the ratings pass?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratinglens.errors import counted
from ratinglens.report.blocks import View
from ratinglens.report.chapter import TASK_FAILED, Action, Chapter, Urgency
from ratinglens.subjects.scorecard import exhibits
from ratinglens.subjects.scorecard.analyses import HIDDEN_DEFAULTS
from ratinglens.subjects.scorecard.exhibits import EXITS, SCORECARD
from ratinglens.subjects.scorecard.methods.lights import AMBER, GREEN, RED

_INTRODUCTION = (
    "The tests of a yearly validation, each with a light. Amber asks for a look, and comes up by chance now and then. "
    "Red is unlikely to be chance."
)
_REMEDIES = {
    "discrimination": "Review how the grades are assigned.",
    "calibration": "Review the default probabilities that the grades stand for.",
    "stability": "Find out whether the book or the rating method has changed.",
}


def lead(view: View) -> str:
    """How many tests have each light."""
    scorecard = view["scorecard"]
    if scorecard.empty:
        return TASK_FAILED
    lights = scorecard["light"].dropna()
    if lights.empty:
        return f"No test can be run: {scorecard['reason'].iloc[0]}."
    tests = counted(len(lights), "test")
    if (lights == GREEN).all():
        of_the_book = f"Every light is green, on the {tests} that these data allow."
    else:
        of_the_book = f"The {tests} that these data allow give {_tally(lights)}."
    models = view["model_scorecard"]
    if models["light"].isna().all():
        return of_the_book
    of_models = f"Those of {counted(models['model'].nunique(), 'rating model')} give {_tally(models['light'])}."
    return f"For the whole book, {of_the_book[0].lower()}{of_the_book[1:]} {of_models}"


def _tally(lights: pd.Series) -> str:
    red, amber, green = ((lights == light).sum() for light in (RED, AMBER, GREEN))
    return f"{red or 'no'} red, {amber or 'no'} amber and {green or 'no'} green"


def _red_action(row: Any, place: str, evidence: str) -> Action:
    """`place` names the model, or is empty for the whole book."""
    at_stake = f" {exhibits.size_of(row, 'model' if place else 'book')}" if place or pd.notna(row.exposure) else ""
    return Action(Urgency.ACT, f"“{row.title}” is red{place}. {row.sentence}{at_stake} {_REMEDIES[row.area]}", evidence)


def actions(view: View) -> Iterator[Action]:
    """Exits that may hide defaults, each red light of the book and of its models, and the book's amber lights."""
    ambers = []
    for row in view["scorecard"].itertuples():
        if row.test == "exits" and row.light == AMBER:
            yield Action(Urgency.DOUBT, f"{HIDDEN_DEFAULTS} Find out why those ratings were withdrawn.", EXITS)
        elif row.light == RED:
            yield _red_action(row, "", SCORECARD)
        elif row.light == AMBER:
            ambers.append(row)
    for row in view["model_scorecard"].itertuples():
        if row.light == RED:
            yield _red_action(row, f" for the model {row.model}", exhibits.model_title(row.model))
    if len(ambers) == 1:
        yield Action(Urgency.WATCH, f"“{ambers[0].title}” is amber on the scorecard. {ambers[0].sentence}", SCORECARD)
    elif ambers:
        titles = ", ".join(f"“{row.title}”" for row in ambers)
        yield Action(Urgency.WATCH, f"These tests are amber on the scorecard: {titles}.", SCORECARD)


CHAPTER = Chapter("scorecard", "Validation scorecard", _INTRODUCTION, exhibits.blocks, lead=lead, actions=actions)

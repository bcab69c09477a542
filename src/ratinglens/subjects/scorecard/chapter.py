"""Which of a validator's yearly tests do the ratings pass?"""

from collections.abc import Iterator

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
        return f"Every light is green, on the {tests} that these data allow."
    red, amber, green = ((lights == light).sum() for light in (RED, AMBER, GREEN))
    return f"The {tests} that these data allow give {red or 'no'} red, {amber or 'no'} amber and {green or 'no'} green."


def actions(view: View) -> Iterator[Action]:
    """Exits that may hide defaults, each red light, and the amber lights together."""
    ambers = []
    for row in view["scorecard"].itertuples():
        if row.test == "exits" and row.light in (AMBER, RED):
            yield Action(Urgency.DOUBT, f"{HIDDEN_DEFAULTS} Find out why those ratings were withdrawn.", EXITS)
        elif row.light == RED:
            yield Action(Urgency.ACT, f"“{row.title}” is red. {row.sentence} {_REMEDIES[row.area]}", SCORECARD)
        elif row.light == AMBER:
            ambers.append(row)
    if len(ambers) == 1:
        yield Action(Urgency.WATCH, f"“{ambers[0].title}” is amber on the scorecard. {ambers[0].sentence}", SCORECARD)
    elif ambers:
        titles = ", ".join(f"“{row.title}”" for row in ambers)
        yield Action(Urgency.WATCH, f"These tests are amber on the scorecard: {titles}.", SCORECARD)


CHAPTER = Chapter("scorecard", "Validation scorecard", _INTRODUCTION, exhibits.blocks, lead=lead, actions=actions)

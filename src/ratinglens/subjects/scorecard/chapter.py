"""Which of a validator's yearly tests do the ratings pass?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratinglens.errors import counted
from ratinglens.report.blocks import Cell, View, sentence
from ratinglens.report.chapter import (
    STABLE,
    TASK_FAILED,
    Action,
    Chapter,
    ModelCells,
    Urgency,
    is_answered,
    model_topic,
)
from ratinglens.report.words import at_stake, series_of
from ratinglens.subjects.scorecard import exhibits
from ratinglens.subjects.scorecard.analyses import HIDDEN_DEFAULTS
from ratinglens.subjects.scorecard.exhibits import EXITS, SCORECARD
from ratinglens.subjects.scorecard.methods.lights import AMBER, GREEN, LIGHTS, RED
from ratinglens.tables.manifest import Finding
from ratinglens.tables.schema import POOLED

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
    of_models = f"The rating models, each tested alone, have {_tally(models['light'])}."
    return f"For the whole book, {of_the_book[0].lower()}{of_the_book[1:]} {of_models}"


def _tally(lights: pd.Series) -> str:
    red, amber, green = ((lights == light).sum() for light in (RED, AMBER, GREEN))
    return f"{red or 'no'} red, {amber or 'no'} amber and {green or 'no'} green"


def _place(model: str | None) -> str:
    return "the whole book" if model is None else f"the model {model}"


def _red_action(row: Any, model: str | None, turns_book: bool) -> Action:
    """The reds of one area of a model, or of the whole book, are one finding."""
    sentences = [sentence(f"{_place(model)} fails on {row.area}"), row.sentence]
    if turns_book:
        sentences.append("The whole book fails this test too.")
    if model or pd.notna(row.exposure):
        sentences.append(at_stake(row.exposure, row.latest_issuers))
    evidence = SCORECARD if model is None else exhibits.model_title(model)
    text = " ".join([*sentences, _REMEDIES[row.area]])
    return Action(Urgency.ACT, text, evidence, topic=model_topic(model or POOLED, row.area))


def _reds(view: View) -> Iterator[tuple[str | None, Any]]:
    """Each red row, with its model. The whole book's is left out where a model that fails the same test explains it."""
    of_models = view["model_scorecard"][view["model_scorecard"]["light"] == RED]
    for row in view["scorecard"].itertuples():
        if row.light == RED and row.test not in of_models["test"].tolist():
            yield None, row
    for row in of_models.itertuples():
        yield row.model, row


def actions(view: View) -> Iterator[Action]:
    """Exits that may hide defaults, the red lights, and the book's amber lights in the areas that have no red."""
    book = view["scorecard"]
    for model, row in _reds(view):
        turns_book = model is not None and (book.loc[book["test"] == row.test, "light"] == RED).any()
        yield _red_action(row, model, turns_book)
    red_areas = {row.area for _, row in _reds(view)}
    ambers = []
    for row in book[book["light"] == AMBER].itertuples():
        if row.test == "exits":
            yield Action(Urgency.DOUBT, f"{HIDDEN_DEFAULTS} Find out why those ratings were withdrawn.", EXITS)
        elif row.area not in red_areas:
            ambers.append(row)
    if len(ambers) == 1:
        yield Action(Urgency.WATCH, f"“{ambers[0].title}” is amber on the scorecard. {ambers[0].sentence}", SCORECARD)
    elif ambers:
        titles = series_of([f"“{row.title}”" for row in ambers])
        yield Action(Urgency.WATCH, f"These tests are amber on the scorecard: {titles}.", SCORECARD)


def amend(finding: Finding, view: View) -> Finding:
    """A red light goes before the figures of the whole book, which can hide one model's failure."""
    failures = list(dict.fromkeys(f"{_place(model)} fails on {row.area}" for model, row in _reds(view)))
    if not failures or not is_answered(finding):
        return finding
    answer = f"Not on every test: {', and '.join(failures)}."
    return finding | {"answer": answer, "detail": f"{finding['answer']} {finding['detail']}"}


def by_model(view: View) -> ModelCells:
    """Each model's worst light in each area, in words."""
    cells: ModelCells = {}
    for (model, area), rows in view["model_scorecard"].dropna(subset="light").groupby(["model", "area"], sort=False):
        worst = max(rows["light"], key=LIGHTS.index)
        count = "" if worst == GREEN else f" on {(rows['light'] == worst).sum()} of {counted(len(rows), 'test')}"
        cells[model, area] = Cell(f"{worst.capitalize()}{count}", light=worst)
    return cells


CHAPTER = Chapter(
    "scorecard",
    "Validation scorecard",
    _INTRODUCTION,
    exhibits.blocks,
    amendments={STABLE: amend},
    lead=lead,
    actions=actions,
    by_model=by_model,
)

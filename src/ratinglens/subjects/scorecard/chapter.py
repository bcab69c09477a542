"""Which of a validator's yearly tests do the ratings pass?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratinglens.errors import counted
from ratinglens.panel.grade_counts import BOOK
from ratinglens.report.blocks import Cell, View, sentence
from ratinglens.report.chapter import (
    STABLE,
    TASK_FAILED,
    TRUTHFUL,
    Action,
    Chapter,
    ModelCells,
    Urgency,
    is_answered,
    model_topic,
    overruled,
)
from ratinglens.report.words import amount, general, number, percent, series_of
from ratinglens.subjects.scorecard import exhibits, off_scale
from ratinglens.subjects.scorecard.analyses import HIDDEN_DEFAULTS
from ratinglens.subjects.scorecard.exhibits import DRESSING, EXITS, SCORECARD
from ratinglens.subjects.scorecard.methods.lights import AMBER, GREEN, LIGHTS, RED
from ratinglens.subjects.scorecard.methods.scorecard import WINDOW_DRESSING
from ratinglens.tables.manifest import Finding
from ratinglens.tables.schema import POOLED

_INTRODUCTION = (
    "The tests of a yearly validation, each with a light. Amber asks for a look, and comes up by chance now and then. "
    "Red is unlikely to be chance."
)
_REMEDIES = {
    "discrimination": "Review the model's inputs and overrides, and redevelop it if they no longer rank the risk.",
    "calibration": "Recalibrate the PDs, and add a margin to them meanwhile.",
    "stability": "Find out whether the book or the rating method has changed.",
    "truthfulness": "Find out who or what changed those grades, and restate what was reported for those dates.",
}
_REMEDIES_BY_TEST = {
    "grade_order": "Review how those two grades are assigned, or merge them.",
    "eu_benchmarks": "Review the mapping of the grades to that step.",
    "concentration": "Split that grade, or review why the ratings do not tell its issuers apart.",
}
_DRESSING_CAVEAT = "A real seasonal improvement would look like window dressing."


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
    if weak := view["scorecard"]["low_power"].eq(True).sum():
        of_the_book += f" On data so few, {counted(weak, 'green light')} could hide a large fault."
    models = view["model_scorecard"]
    if models["light"].isna().all():
        return of_the_book
    of_models = f"The rating models, each tested alone, have {_tally(models['light'])}."
    return f"For the whole book, {of_the_book[0].lower()}{of_the_book[1:]} {of_models}"


def _tally(lights: pd.Series) -> str:
    red, amber, green = ((lights == light).sum() for light in (RED, AMBER, GREEN))
    return f"{red or 'no'} red, {amber or 'no'} amber and {green or 'no'} green"


def _failure(row: Any, model: str | None) -> str:
    return f"{'the whole book' if model is None else f'the model {model}'} fails on {row.area}"


def _at_stake(row: Any, book: pd.Series) -> str:
    """A model's size, or the whole book's, with its share of the book."""
    issuers = counted(int(row.latest_issuers), "issuer")
    if pd.isna(row.exposure):
        return f"At stake: {issuers}, or {percent(row.latest_issuers / max(book['latest_issuers'], 1), 0)} of the book."
    share = percent(row.exposure / book["exposure"], 0)
    return f"At stake: {issuers} with an exposure of {amount(row.exposure)}, or {share} of the book."


def _red_action(row: Any, model: str | None, view: View) -> Action:
    """The reds of one area of a model, or of the whole book, are one finding."""
    book, is_dressing = view["scorecard"], row.test == WINDOW_DRESSING
    sentences = [sentence("the grades show window dressing" if is_dressing else _failure(row, model)), row.sentence]
    if row.test in _failed_by_all(view):
        sentences.append("Every rating model fails this test too.")
    elif model is not None and (book.loc[book["test"] == row.test, "light"] == RED).any():
        sentences.append("The whole book fails this test too.")
    sentences += [_at_stake(row, book.iloc[0]), _REMEDIES_BY_TEST.get(row.test, _REMEDIES[row.area])]
    evidence = SCORECARD if model is None else exhibits.model_title(model)
    topic = model_topic(model or POOLED, row.area)
    return Action(Urgency.ACT, " ".join(sentences), DRESSING if is_dressing else evidence, topic=topic)


def _tests_with(scorecard: pd.DataFrame, light: str) -> set[str]:
    return set(scorecard.loc[scorecard["light"] == light, "test"])


def _failed_by_all(view: View) -> set[str]:
    """The tests on which the whole book and every one of its models are red."""
    models = view["model_scorecard"]
    not_red = set(models.loc[~models["light"].isin([RED]), "test"])
    return _tests_with(view["scorecard"], RED) & (_tests_with(models, RED) - not_red)


def _reds(view: View) -> Iterator[tuple[str | None, Any]]:
    """Each red row, with its model. A test that every model fails is the whole book's failure.

    Otherwise the whole book's red is left out where red models explain it, which they do not if another is amber.
    """
    models, of_all = view["model_scorecard"], _failed_by_all(view)
    explained = _tests_with(models, RED) - _tests_with(models, AMBER) - of_all
    for row in view["scorecard"].itertuples():
        if row.light == RED and row.test not in explained:
            yield None, row
    for row in models[models["light"] == RED].itertuples():
        if row.test not in of_all:
            yield row.model, row


def actions(view: View) -> Iterator[Action]:
    """Grades off their scale, exits that may hide defaults, red lights, and amber lights in areas with no red."""
    yield from off_scale.actions(view)
    book = view["scorecard"]
    for model, row in _reds(view):
        yield _red_action(row, model, view)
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


def _against_pds(view: View) -> str:
    """The whole book's defaults beside those that its PDs expect, or nothing if it has no PDs."""
    books = view.where("calibration", grade=BOOK)
    if books.empty:
        return ""
    total, pools = books.iloc[-1], view["discrimination"]
    is_whole = total["cohort"] >= pools.loc[pools["years"] == 1, "cohort"].max()
    who, whose = ("The book", "its") if is_whole else ("The issuers with a PD", "their")
    against = f"{who} had {counted(int(total['defaults']), 'default')} where {whose} PDs expect"
    expected = number(total["expected"], 0) if total["expected"] >= 100 else general(total["expected"])
    return f"{against} {expected}{' in 12 months, which the outcome may not match' if total['reason'] else ''}."


def amend_stable(finding: Finding, view: View) -> Finding:
    """A red light goes before the figures of the whole book, which can hide one model's failure.

    The defaults beside those expected stay in the answer either way. A sample's answer has them already.
    """
    failures = list(dict.fromkeys(_failure(row, model) for model, row in _reds(view) if row.test != WINDOW_DRESSING))
    if not is_answered(finding):
        return finding | {"detail": f"{finding['detail']} {_against_pds(view)}".strip()}
    if failures:
        answer = f"Not on every test: {', and '.join(failures)}. {_against_pds(view)}".strip()
        return finding | {"answer": answer, "detail": f"{finding['answer']} {finding['detail']}"}
    return finding if view.is_sample else finding | {"answer": f"{finding['answer']} {_against_pds(view)}".strip()}


def amend_truthful(finding: Finding, view: View) -> Finding:
    """Window dressing goes before the other answers, which rest on dates a year apart and so cannot see it."""
    finding = off_scale.amend_truthful(finding, view)
    for row in view.where("scorecard", test=WINDOW_DRESSING).itertuples():
        if row.light == RED:
            answer = "Not on reporting dates: the grades show window dressing."
            return overruled(finding, answer, row.sentence, _DRESSING_CAVEAT)
        if row.light == AMBER:
            return finding | {"detail": f"{finding['detail']} There is a sign of window dressing. {row.sentence}"}
    return finding


def by_model(view: View) -> ModelCells:
    """Each model's worst light in each area, in words."""
    cells: ModelCells = {}
    for (model, area), rows in view["model_scorecard"].dropna(subset="light").groupby(["model", "area"], sort=False):
        worst = max(rows["light"], key=LIGHTS.index)
        count = "" if worst == GREEN else f" on {(rows['light'] == worst).sum()} of {counted(len(rows), 'test')}"
        if worst == GREEN and rows["low_power"].eq(True).all():
            count = ", on few data"
        cells[model, area] = Cell(f"{worst.capitalize()}{count}", light=worst)
    return cells


CHAPTER = Chapter(
    "scorecard",
    "Validation scorecard",
    _INTRODUCTION,
    exhibits.blocks,
    amendments={STABLE: amend_stable, TRUTHFUL: amend_truthful},
    lead=lead,
    actions=actions,
    by_model=by_model,
)

"""Each cause once, with its verdict and its line among the actions.

A unit that lifts its ratings can show in three tests: of how often it lifts, of its lifts' defaults, and the search.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ratinglens.errors import counted
from ratinglens.report.blocks import View
from ratinglens.report.chapter import Action, Urgency, model_topic
from ratinglens.report.words import at_stake, number, percent
from ratinglens.subjects.weak_spots import exhibits
from ratinglens.subjects.weak_spots.exhibits import has_section, slice_name
from ratinglens.subjects.weak_spots.methods.frequency import is_far_above
from ratinglens.subjects.weak_spots.methods.obligors import OVERRIDE, UP
from ratinglens.subjects.weak_spots.methods.overrides import traces_of
from ratinglens.subjects.weak_spots.methods.search import ACT
from ratinglens.tables.schema import POOLED

MANY_OUTDATED = 0.1
"""The share of the whole book from which outdated ratings are worth watching."""
_MOST_SIGNS = 3
_REVIEW_LIFTS = "Review a sample of these overrides, and who may approve them."
_REVIEW_LATE = "Bring the reviews up to date."
_IN_WORDS = {"size = top tenth": "The largest tenth of each model's exposures", "age = outdated": "Outdated ratings"}


@dataclass(frozen=True)
class Cause:
    """One finding of this subject."""

    area: str
    """`overrides`, `calibration` or `rating age`, as in the grid of models."""
    action: Action
    model: str | None = None
    """The rating model, if the finding is of one as a whole."""
    shows_harm: bool = False
    """Whether defaults bear it out."""


def remarks_of(view: View) -> Iterator[Action]:
    """What is worth watching, though no rating is too good for it: cautious slices, and signs of distress."""
    if not (view.pooled and has_section(view)):
        return
    for spot in view["cautious_spots"].itertuples():
        text = f"{_against_implied(spot)}. That is too few: check for strict ratings, or for unrecorded defaults."
        named, public = (f"{_IN_WORDS.get(name, name)}: {text}" for name in (spot.slice, spot.public_slice))
        yield Action(Urgency.WATCH, named, exhibits.CAUTIOUS, public)
    if len(signs := view["distress_signs"].head(_MOST_SIGNS)):
        named, public = (_describe_signs(signs, column) for column in ("slice", "public_slice"))
        yield Action(Urgency.WATCH, named, exhibits.DISTRESS, public)


def _describe_signs(signs: pd.DataFrame, name: str) -> str:
    cases = "; ".join(f"{getattr(sign, name)} had {_against_implied(sign)}" for sign in signs.itertuples())
    return f"Signs of distress: {cases}. Check that ratings fall as soon as such a sign appears."


def _against_implied(row: Any) -> str:
    return f"{counted(row.defaults, 'default')} where the grades imply {number(row.implied, 0)}"


def describe_stake(view: View, exposure: float, issuers: float) -> str:
    """How much of today's book a finding bears on, and its share: of the exposure, or else of the issuers."""
    whole = view["slices"].iloc[0]
    part, total = (issuers, whole["latest_issuers"]) if pd.isna(exposure) else (exposure, whole["latest_exposure"])
    stake = at_stake(exposure, issuers)
    return f"{stake.removesuffix('.')}, or {percent(part / total, 0)} of the book." if total > 0 else stake


def causes_of(view: View) -> list[Cause]:
    """Those of the view's agency."""
    if not (view.pooled and has_section(view)):
        return []
    slices = view["slices"]
    lifting = [row for _, row in slices[slices["lifts_often"]].iterrows()]
    traces = [trace for name in (POOLED, *map(slice_name, lifting)) for trace in traces_of(name)]
    others = view["weak_spots"][~view["weak_spots"]["slice"].isin(traces)]
    return [*_overrides(view, lifting), *_weak_spots(view, others), *_late_reviews(view)]


def _lift_test(view: View, name: str) -> pd.Series:
    tests = view["override_tests"]
    return tests[(tests["slice"] == name) & (tests["direction"] == UP)].iloc[0]


def _lift_verdicts(view: View, name: str) -> list[str]:
    verdict = _lift_test(view, name)["verdict"]
    return [verdict] if pd.notna(verdict) else []


def _overrides(view: View, lifting: list[pd.Series]) -> Iterator[Cause]:
    """Each slice that lifts often, and the whole book if its lifts do a harm that none of them explains."""
    if view["override_tests"].empty:
        return
    of_book = _lift_verdicts(view, POOLED)
    is_explained = False
    for row in lifting:
        verdicts = _lift_verdicts(view, slice_name(row))
        if verdicts:
            verdicts, is_explained = verdicts + of_book, True
        text = (
            f"{_against_rest(view, row, 'upward_override_rate', 'overridden upwards')} "
            f"{_describe_lifts(_lift_test(view, slice_name(row)))} "
            f"{describe_stake(view, row['latest_exposure'], row['latest_issuers'])} {_REVIEW_LIFTS}"
        )
        action = _of_slice(row, _urgency(verdicts), text, exhibits.OVERRIDE_TESTS)
        yield Cause("overrides", action, _model(row), bool(verdicts))
    if of_book and not is_explained:
        slices = view["slices"]
        lifted = slices[(slices["column"] == OVERRIDE) & (slices["value"] == UP)].iloc[0]
        text = (
            f"Upward overrides are not borne out. {_describe_lifts(_lift_test(view, POOLED))} "
            f"{describe_stake(view, lifted['latest_exposure'], lifted['latest_issuers'])} {_REVIEW_LIFTS}"
        )
        yield Cause("overrides", Action(_urgency(of_book), text, exhibits.OVERRIDE_TESTS), shows_harm=True)


def _describe_lifts(test: pd.Series) -> str:
    if pd.isna(test["expected"]):
        return "Defaults are too few to judge them."
    return f"The lifted issuers had {_against_implied(test)}."


def _weak_spots(view: View, spots: pd.DataFrame) -> Iterator[Cause]:
    slices = view["slices"]
    models = {slice_name(row): row["value"] for _, row in slices[slices["is_model"]].iterrows()}
    for spot in spots.itertuples():
        size = f", as if rated {number(spot.grades, 1)} grades too well" if pd.notna(spot.grades) else ""
        model = models.get(spot.slice)
        stake = describe_stake(view, spot.latest_exposure, spot.latest_issuers)
        text = f"{_against_implied(spot)}{size}. {stake} {_remedy(spot.verdict, bool(model))}"
        topic = model_topic(model, "calibration") if model else ""
        named, public = (f"{_IN_WORDS.get(name, name)}: {text}" for name in (spot.slice, spot.public_slice))
        action = Action(_urgency([spot.verdict]), named, exhibits.FINDINGS, public, topic)
        yield Cause("calibration", action, model, shows_harm=True)


def _remedy(verdict: str, is_model: bool) -> str:
    if verdict != ACT:
        return "Check whether the ratings miss a risk that these issuers share."
    if is_model:
        return "Recalibrate the model, and add a margin to its PDs until then."
    return "Find the risk that the ratings miss here, and add a margin to these PDs until then."


def _late_reviews(view: View) -> Iterator[Cause]:
    """A slice that is late today calls for action, since no default is needed to see it."""
    slices = view["slices"]
    for _, row in slices[slices["often_outdated"]].iterrows():
        text = _against_rest(view, row, "outdated_share", "outdated")
        if _stands_out_today(view, row, "outdated_share"):
            action = _of_slice(row, Urgency.ACT, f"{text} {_outdated_at_stake(view, row)}", exhibits.AGES)
        else:
            action = _of_slice(row, Urgency.WATCH, text, exhibits.AGES)
        yield Cause("rating age", action, _model(row))
    whole = slices.iloc[0]
    if not slices["often_outdated"].any() and whole["latest_outdated_share"] >= MANY_OUTDATED:
        share = percent(whole["latest_outdated_share"], 0)
        text = f"{share} of all ratings are outdated. {_outdated_at_stake(view, whole)}"
        yield Cause("rating age", Action(Urgency.WATCH, text, exhibits.AGES))


def _outdated_at_stake(view: View, row: pd.Series) -> str:
    exposure = row["latest_exposure"] * row["latest_outdated_exposure_share"]
    issuers = round(row["latest_issuers"] * row["latest_outdated_share"])
    return f"{describe_stake(view, exposure, issuers)} {_REVIEW_LATE}"


def _rate_of_rest(view: View, row: pd.Series, rate: str, size: str) -> float:
    """The rate among the other values of a slice's column."""
    slices = view["slices"].dropna(subset=rate)
    others = slices[(slices["column"] == row["column"]) & (slices["value"] != row["value"])]
    return (others[rate] * others[size]).sum() / max(others[size].sum(), 1)


def _stands_out_today(view: View, row: pd.Series, rate: str) -> bool:
    return is_far_above(row[f"latest_{rate}"], _rate_of_rest(view, row, f"latest_{rate}", "latest_issuers"))


def _against_rest(view: View, row: pd.Series, rate: str, habit: str) -> str:
    """A slice's rate beside the rest's: today's if it still stands out, and else that of all the years."""
    verb, size = "were", "issuer_years"
    if _stands_out_today(view, row, rate):
        verb, rate, size = "are", f"latest_{rate}", "latest_issuers"
    elsewhere = percent(_rate_of_rest(view, row, rate, size), 0)
    return f"{percent(row[rate], 0)} of the ratings {verb} {habit}, against {elsewhere} elsewhere."


def _urgency(verdicts: list[str]) -> Urgency:
    return Urgency.ACT if ACT in verdicts else Urgency.WATCH


def _model(row: pd.Series) -> str | None:
    return row["value"] if row["is_model"] else None


def _of_slice(row: pd.Series, urgency: Urgency, text: str, evidence: str) -> Action:
    return Action(urgency, f"{slice_name(row)}: {text}", evidence, f"{slice_name(row, public=True)}: {text}")

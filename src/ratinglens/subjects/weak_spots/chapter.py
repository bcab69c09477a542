"""Where are the ratings wrong? For a bank, this answers "Are the ratings truthful?"."""

import pandas as pd

from ratinglens.errors import counted
from ratinglens.report.blocks import Cell, View, sentence
from ratinglens.report.chapter import TRUTHFUL, Action, Chapter, ModelCells, Urgency, is_answered
from ratinglens.report.words import number, percent
from ratinglens.scales.agency import LETTER
from ratinglens.subjects.misreporting.chapter import INFLATION_UNTESTED
from ratinglens.subjects.weak_spots import exhibits
from ratinglens.subjects.weak_spots.causes import causes_of, remarks_of
from ratinglens.subjects.weak_spots.exhibits import has_section
from ratinglens.subjects.weak_spots.methods.obligors import AGE, OVERRIDE, SIZE
from ratinglens.subjects.weak_spots.unsearched import describe_unsearched
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Issuers with the same grade, or the same PD, should default equally often, whichever model or unit rated them. We "
    "search the columns and their pairs for a slice that defaults more or less, and report each cause once."
)
_CAVEAT = "The search compares parts of the book. An error in the whole book shows only in the scorecard."
_NOTHING_FOUND = "No part of the book defaults clearly more than its grades imply."


def _found(view: View) -> str:
    """What is wrong with the grades, as a clause without the value of any segment. Empty if nothing is."""
    causes = causes_of(view)
    overrides = [cause for cause in causes if cause.area == "overrides"]
    found = []
    if any(cause.shows_harm for cause in overrides):
        found.append("defaults do not bear out some upward overrides")
    elif overrides:
        found.append("part of the book is overridden upwards far more often than the rest")
    if spots := sum(cause.area == "calibration" for cause in causes):
        slices = f"{counted(spots, 'other part' if found else 'part')} of the book"
        found.append(f"{slices} default{'s' * (spots == 1)} more than the grades imply")
    return ", and ".join(found)


def _is_an_agencys(view: View) -> bool:
    """Whether the ratings are a history on an agency's scale, with nothing that only a lender records."""
    slices = view["slices"]
    is_a_lenders = slices["is_model"].any() or slices["column"].isin([SIZE, OVERRIDE, AGE]).any()
    return not (is_a_lenders or view.is_sample) and set(view["inflation_tests"]["grade"]) <= set(LETTER.grades)


def _unsearched(view: View) -> str:
    guesses = view.tables["guesses"]
    return describe_unsearched(guesses[guesses["input"] == "ratings"])


def _was_searched(view: View) -> bool:
    return view["slices"]["detectable"].notna().any()


def _detail(view: View) -> str:
    """Today's overrides and outdated ratings, and what the search could have missed or why there was none."""
    slices = view["slices"]
    whole, searched = slices.iloc[0], slices.dropna(subset="detectable")
    sentences = []
    for column, habit in (("latest_upward_override_rate", "overridden upwards"), ("latest_outdated_share", "outdated")):
        if pd.notna(whole[column]):
            sentences.append(f"{percent(whole[column], 0)} of the latest ratings are {habit}.")
    if _was_searched(view):
        columns = counted(searched["column"].nunique(), "column")
        missed = number(searched["detectable"].median(), 1)
        sentences.append(
            f"The book was divided by {columns} of the file, and the parts were compared on "
            f"{counted(whole['defaults'], 'default')}. A part with under {missed} times the usual odds of default "
            "could be missed."
        )
    else:
        sentences.append(f"Weak spots cannot be looked for: {whole['reason'] or 'no column divides the book'}.")
    if view["weak_spots"].empty:
        sentences.append(_unsearched(view))
    return _joined(*sentences)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def amend(finding: Finding, view: View) -> Finding:
    """The answer keeps the result on inflation, which comes first unless a lender's book calls for action."""
    if not view.pooled:
        return finding
    if not has_section(view):
        return finding | {"detail": _joined(finding["detail"], _unsearched(view) if view.is_sample else "")}
    found = _found(view)
    urgent = any(cause.action.urgency == Urgency.ACT for cause in causes_of(view))
    if not (found or _was_searched(view)):
        return finding | {"detail": _joined(finding["detail"], _detail(view))}
    is_an_agencys = _is_an_agencys(view)
    if urgent:
        ours = sentence(found) if is_an_agencys else f"Not everywhere: {found}."
    else:
        ours = f"To watch: {found}." if found else _NOTHING_FOUND
    earlier = finding["answer"] if is_answered(finding) else INFLATION_UNTESTED
    parts = [(earlier, finding["detail"], finding["caveat"]), (ours, _detail(view), _CAVEAT)]
    if not is_an_agencys and (urgent or not is_answered(finding)):
        parts.reverse()
    answer, detail, caveat = (_joined(*texts) for texts in zip(*parts, strict=True))
    return Finding(question=TRUTHFUL, answer=answer, detail=detail, caveat=caveat)


def lead(view: View) -> str:
    """The answer, and what could have been missed."""
    if not (view.pooled and has_section(view)):
        return ""
    if found := _found(view):
        return sentence(found)
    return f"{_NOTHING_FOUND} {_detail(view)}" if _was_searched(view) else _detail(view)


def actions(view: View) -> list[Action]:
    """One line for each cause."""
    return [*(cause.action for cause in causes_of(view)), *remarks_of(view)]


def by_model(view: View) -> ModelCells:
    """Each model's overrides and outdated ratings, with a light where a finding is of that model."""
    cells: ModelCells = {}
    for row in view["slices"].query("is_model").itertuples():
        if pd.notna(row.latest_upward_override_rate):
            cells[row.value, "overrides"] = Cell(f"{percent(row.latest_upward_override_rate, 0)} lifted")
        if pd.notna(row.latest_outdated_share):
            cells[row.value, "rating age"] = Cell(f"{percent(row.latest_outdated_share, 0)} outdated")
    for cause in causes_of(view):
        if cause.model is not None:
            text = cells.get((cause.model, cause.area), Cell("Defaults more than its grades imply")).text
            cells[cause.model, cause.area] = Cell(text, light="red" if cause.action.urgency == Urgency.ACT else "amber")
    return cells


CHAPTER = Chapter(
    "weak-spots",
    "Weak spots and overrides",
    _INTRODUCTION,
    exhibits.blocks,
    amendments={TRUTHFUL: amend},
    lead=lead,
    actions=actions,
    by_model=by_model,
)

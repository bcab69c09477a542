"""Where are the ratings wrong? For a bank, this answers "Are the ratings truthful?"."""

import pandas as pd

from ratinglens.errors import counted
from ratinglens.report.blocks import Cell, View, sentence
from ratinglens.report.chapter import TRUTHFUL, Action, Chapter, ModelCells, Urgency, is_answered
from ratinglens.report.words import number, percent
from ratinglens.subjects.weak_spots import exhibits
from ratinglens.subjects.weak_spots.causes import causes_of
from ratinglens.subjects.weak_spots.exhibits import has_section
from ratinglens.tables.manifest import Finding
from ratinglens.tables.rows import rows_of

_INTRODUCTION = (
    "Issuers with the same grade should default equally often, whichever model or unit rated them. We search every "
    "column and pair of columns for a slice that defaults more, and report each cause once."
)
_CAVEAT = "This compares parts of the book with each other. An error in the whole book shows only in the scorecard."
_NOTHING_FOUND = "No part of the book defaults more than its grades imply."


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


def _shows_inflation(view: View) -> bool:
    return bool(rows_of(view.tables["misreporting"], view.agency, None, None)["evidence"].eq(True).any())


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
    return " ".join(sentences)


def amend(finding: Finding, view: View) -> Finding:
    """What a bank records outranks what can be inferred from the moves of its ratings, unless that shows a fault."""
    if not (view.pooled and has_section(view)):
        return finding
    inferred = finding["answer"] if _shows_inflation(view) else ""
    if found := _found(view):
        detail = f"{_detail(view)} {inferred}".strip()
        return Finding(question=TRUTHFUL, answer=f"Not everywhere: {found}.", detail=detail, caveat=_CAVEAT)
    if not _was_searched(view):
        return finding | {"detail": f"{finding['detail']} {_detail(view)}"}
    if inferred or (view["override_tests"].empty and is_answered(finding)):
        return finding | {"detail": f"{finding['detail']} {_NOTHING_FOUND}"}
    return Finding(question=TRUTHFUL, answer=_NOTHING_FOUND, detail=_detail(view), caveat=_CAVEAT)


def lead(view: View) -> str:
    """The answer, and what could have been missed."""
    if not (view.pooled and has_section(view)):
        return ""
    if found := _found(view):
        return sentence(found)
    return f"{_NOTHING_FOUND} {_detail(view)}" if _was_searched(view) else _detail(view)


def actions(view: View) -> list[Action]:
    """One line for each cause."""
    return [cause.action for cause in causes_of(view)]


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

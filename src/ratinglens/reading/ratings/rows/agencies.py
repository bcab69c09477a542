"""Which agency each row belongs to. Two agencies' ratings are never one history."""

import re

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import InputError, listed
from ratinglens.reading.ratings.rows.conflicts import compare_parts
from ratinglens.reading.ratings.rows.history_keys import history_key
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.blanks import label_or_blank
from ratinglens.reading.values.notation import commonest_notation, notation_of
from ratinglens.settings.files import Limits
from ratinglens.tables.schema import POOLED

CONFLICTS_THAT_STOP = 1 / 3
"""Two agencies disagree in about half the comparisons. One agency's two files do so only where a move is reversed."""
CONFLICTS_THAT_WARN = 0.1
MIXED_ISSUERS_THAT_STOP = 0.1
_REMEDY = (
    'Give each source its agency with --agency (agency = ["S&P", "Fitch"] under [ratings]), or one name to join them.'
)


def find_agencies(rows: Rows, notes: Notes) -> pd.Categorical:
    """Each row's agency: the one given or in a column, the one that its grade names, or else its file's."""
    columns = []
    names_of_files = _names_of_files(rows, notes)
    for index, layout in enumerate(rows.layouts):
        if "agency" in layout.columns:
            columns.append(layout.columns["agency"])
            continue
        from_grade = cells.relabel(layout.columns["rating"], lambda text: rows.labels.parse(text).agency)
        graded = (rows.ledger.kept & (rows.rank >= 0))[rows.file == index]
        named = cells.counts(from_grade, graded)
        # Where every grade names the same agency, the rows with no grade are that agency's too.
        otherwise = next(iter(named)) if len(named) == 1 and "" not in named else names_of_files[index]
        columns.append(cells.first_filled([from_grade, cells.constant(otherwise, len(from_grade))]))
    agency = cells.one_spelling(cells.stack(columns), rows.ledger.kept)
    agency = cells.relabel(agency, lambda name: POOLED if name.casefold() == POOLED else label_or_blank(name))
    rows.ledger.set_aside(cells.is_blank(agency), Reason.NO_AGENCY)
    return agency


def check_number_of_agencies(place: str, agency: pd.Categorical, limits: Limits) -> None:
    """Refuse a column of agencies that probably holds something else."""
    if len(agency.categories) > limits.segments:
        raise InputError(
            f"{place}: {len(agency.categories):,} agencies are past the limit of {limits.segments:,} segments. Check "
            "the agency column, or raise limits.segments."
        )


def _names_of_files(rows: Rows, notes: Notes) -> dict[int, str]:
    """The agency of each file that has no agency column. They share one unless something tells them apart."""
    unnamed = [index for index, layout in enumerate(rows.layouts) if "agency" not in layout.columns]
    if len(rows.layouts) == 1:
        return dict.fromkeys(unnamed, POOLED)
    stems = {index: _stem(rows.layouts[index].name) for index in unnamed}
    by_name = {index: agency_in(stem) or "" for index, stem in stems.items()}
    by_notation = {index: _notation(rows, index) for index in unnamed}
    beside_named_ones = len(unnamed) < len(rows.layouts)
    if len(set(by_name.values()) - {""}) > 1:
        clues, cause = by_name, "its name"
    elif len(set(by_notation.values()) - {""}) > 1:
        clues, cause = by_notation, "its notation, which differs from another file's"
    elif beside_named_ones:
        clues, cause = dict.fromkeys(unnamed, POOLED), "having no agency column, which another file has"
    else:
        return dict.fromkeys(unnamed, POOLED)

    names: dict[int, str] = {}
    name_of_clue: dict[str | int, str] = {}
    for index in unnamed:
        clue = clues[index] or index
        if clue not in name_of_clue:
            name = by_name[index] or stems[index]
            name_of_clue[clue] = f"{name} {index + 1}" if name in name_of_clue.values() else name
        names[index] = name_of_clue[clue]
        notes.guesses.append(Guess(rows.layouts[index].name, "agency", f"{names[index]}, from {cause}"))
    return names


def _stem(source: str) -> str:
    file_name = re.split(r"[/\\]", source.split("?")[0].split(", sheet ")[0])[-1]
    return re.sub(r"(\.\w{2,7})+$", "", file_name) or "ratings"


def _notation(rows: Rows, file: int) -> str:
    """The notation of most of a file's grades, or "" if none of them tells."""
    its_rows = rows.ledger.kept & (rows.file == file)
    return commonest_notation(rows.labels.rows_by_key(cells.counts(rows.columns["rating"], its_rows)))


def check_one_agency_each(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, notes: Notes) -> None:
    """Stop where the rows that name no agency look like two agencies' views of the same issuers."""
    unnamed = np.array(["agency" not in layout.columns for layout in rows.layouts])
    if not unnamed.any():
        return
    notation = cells.relabel(rows.columns["rating"], lambda text: notation_of(rows.labels.parse(text).key))
    if unnamed.sum() == 1 and len(set(cells.texts_of(notation)) - {""}) < 2:
        return
    chosen = np.flatnonzero(rows.ledger.kept & unnamed[rows.file])
    history = history_key(agency.codes[chosen], issuer.codes[chosen])
    _check_notations(rows, chosen, history, notation[chosen])
    if unnamed.sum() < 2:
        return
    compared = compare_parts(history, rows.file[chosen], rows.day[chosen], rows.rank[chosen])
    if compared.conflicts > CONFLICTS_THAT_WARN * compared.made:
        message = (
            f"{rows.ledger.place(chosen[compared.first_conflict])}: the files name no agency, and disagree on the same "
            f"issuer at the same time in {compared.conflicts:,} of {compared.made:,} comparisons. {_REMEDY}"
        )
        if compared.conflicts > CONFLICTS_THAT_STOP * compared.made:
            raise InputError(message)
        notes.doubt(message)


def _check_notations(rows: Rows, chosen: np.ndarray, history: np.ndarray, notation: pd.Categorical) -> None:
    telling = ~cells.is_blank(notation)
    notations = pd.Series(notation.codes[telling]).groupby(history[telling]).nunique()
    mixed = notations.index[notations > 1]
    if len(mixed) > MIXED_ISSUERS_THAT_STOP * len(notations):
        example = chosen[telling & (history == mixed[0])]
        raise InputError(
            f"{rows.ledger.place(example[0])}: one issuer has grades in two agencies' notations, "
            f"{listed(cells.counts(rows.columns['rating'], example), 4)}, and no column names the agency. Name that "
            "column with agency under [ratings.columns], or give --agency NAME to read them as one."
        )

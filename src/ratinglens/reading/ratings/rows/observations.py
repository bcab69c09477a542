"""In a sample each row is an observation, even where an id repeats."""

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.kinds import detect_kind
from ratinglens.reading.ratings.columns.layout import amount_cells, stacked
from ratinglens.reading.ratings.rows.history_keys import history_key, some_histories
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values import cells
from ratinglens.settings.inputs import RatingsSettings

FEW_REPEATS = 0.1
"""If a smaller share of the issuers is seen twice, the rows are no history."""


def as_observations(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, settings: RatingsSettings, notes: Notes
) -> pd.Categorical:
    """The issuers, with each repeat of an id in a sample as an obligor of its own."""
    if not _is_sample(rows, agency, issuer, settings):
        return issuer
    used = np.flatnonzero(rows.ledger.kept & ~cells.is_blank(issuer))
    history = pd.Series(history_key(agency.codes[used], issuer.codes[used]))
    shares_its_id = history.duplicated(keep=False).to_numpy()
    used, history = used[shares_its_id], history[shares_its_id]
    is_repeated_line = _content(rows, used).assign(history=history.to_numpy()).duplicated().to_numpy()
    rows.ledger.set_aside(used[is_repeated_line], Reason.REPEATED)
    used, history = used[~is_repeated_line], history[~is_repeated_line]
    number = np.zeros(len(issuer), dtype=np.int32)
    number[used] = history.groupby(history).cumcount()
    if not number.any():
        return issuer
    found = f"each of {counted(int((number > 0).sum()), 'row')} that repeat an id is an observation of its own"
    notes.guesses.append(Guess(rows.place, "repeated ids", found, "kind", SAMPLE))
    suffixes = ["", *(f"({repeat + 1})" for repeat in range(1, int(number.max()) + 1))]
    return cells.join([issuer, cells.from_codes(number, suffixes)], " ")


def _is_sample(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, settings: RatingsSettings) -> bool:
    """Rows with an outcome are a sample unless most issuers recur, or those that do are seen at regular dates."""
    if settings.kind or settings.max_age_months:
        return settings.kind == SAMPLE
    if all(layout.is_loan_book for layout in rows.layouts):
        return True
    if "outcome" not in rows.columns or not rows.ledger.kept.any():
        return False
    history, day, rank = some_histories(rows, agency, issuer)
    is_first = np.append(True, history[1:] != history[:-1])
    recurring = float((is_first[:-1] & ~is_first[1:]).sum() / is_first.sum())
    return recurring < FEW_REPEATS or (recurring < 0.5 and detect_kind(history, day, rank, wide=False) == "actions")


def _content(rows: Rows, chosen: np.ndarray) -> pd.DataFrame:
    """The codes of all the cells that were read in the rows at these rising positions."""
    content = {role: column.codes[chosen] for role, column in rows.columns.items()}
    for heading in dict.fromkeys(heading for layout in rows.layouts for heading in layout.issuers):
        column = stacked(rows.layouts, [layout.issuers.get(heading) for layout in rows.layouts])
        content[f"id {heading}"] = column.codes[chosen]
    for role in ("pd", "score", "exposure"):
        if any(role in layout.amounts for layout in rows.layouts):
            content[role] = amount_cells(rows.layouts, role, chosen).codes
    return pd.DataFrame(content)

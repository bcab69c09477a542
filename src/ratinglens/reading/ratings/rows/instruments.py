"""Ratings of bonds and loans. Each instrument has a history of its own, since two of one issuer can differ."""

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.reading.ratings.rows.conflicts import compare_parts
from ratinglens.reading.ratings.rows.history_keys import history_key
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values import cells
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.settings.inputs import Columns


def rates_an_instrument(rows: Rows) -> np.ndarray:
    """Whether each row names an instrument. A CUSIP or ISIN alone does not count: it may be that of the shares."""
    if "instrument" not in rows.columns:
        return np.zeros(len(rows.day), dtype=bool)
    of_issuers_too = COLUMN_WORDS["instrument"]["also_of_issuers"]
    names_instruments = [
        any(name_key(heading) not in of_issuers_too for heading in layout.headings.get("instrument", ()))
        for layout in rows.layouts
    ]
    return np.array(names_instruments)[rows.file] & ~cells.is_blank(rows.columns["instrument"])


def with_instruments_apart(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, chosen: Columns, notes: Notes
) -> pd.Categorical:
    """The issuer with the instrument after it, unless the rows only repeat the issuer's rating for each instrument."""
    if "instrument" not in rows.columns:
        return issuer
    instrument = rows.columns["instrument"]
    used = np.flatnonzero(rows.ledger.kept & ~cells.is_blank(instrument))
    history = history_key(agency.codes[used], issuer.codes[used])
    instruments = len(np.unique(history * len(instrument.categories) + instrument.codes[used]))
    issuers = len(np.unique(history))
    if instruments == issuers and not (chosen.instrument or _marked_as_instruments(rows)):
        return issuer
    if not chosen.instrument and not _marked_as_instruments(rows):
        compared = compare_parts(history, instrument.codes[used], rows.day[used], rows.rank[used])
        if not compared.conflicts and (compared.on_one_day or not rates_an_instrument(rows)[used].any()):
            notes.guesses.append(Guess(rows.place, "histories", "one for each issuer, whose instruments agree"))
            return issuer
    notes.guesses.append(Guess(rows.place, "histories", "one for each instrument"))
    if instruments > issuers:
        tell = notes.warnings.append if chosen.instrument else notes.doubt
        tell(
            f"{rows.place}: the ratings are of instruments, so each has a history of its own: {instruments:,} for "
            f"{issuers:,} issuers. An issuer with many instruments counts many times, which makes the intervals too "
            "narrow. To keep one instrument for each issuer, choose them with filter under [ratings]."
        )
    # Rows with no issuer stay so, to be set aside.
    return cells.where(cells.is_blank(issuer), issuer, cells.join([issuer, instrument], " / "))


def _marked_as_instruments(rows: Rows) -> bool:
    """Whether rows in use are instrument ratings of a Rule 17g-7 file, which keeps them apart from obligors'."""
    has_classes = "action" in rows.columns and "rating_type" in rows.columns
    return has_classes and bool((rates_an_instrument(rows) & rows.ledger.kept).any())

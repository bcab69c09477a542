"""Close the account of the rows, and say what the yearly results will leave out."""

import datetime as dt

import pandas as pd

from ratinglens.data.account import Notes, row_account
from ratinglens.data.history import SIMULATED, RatingHistory, Reading, by_agency
from ratinglens.errors import InputError
from ratinglens.reading.ratings.checks.ingested import ingested_rows
from ratinglens.reading.ratings.checks.uncounted import after_the_last_year, before_the_histories
from ratinglens.reading.ratings.histories.stage import Histories
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings


def checked_history(histories: Histories, settings: Settings, for_expectations: bool) -> RatingHistory:
    """The history with its account. With `for_expectations`, it also keeps the rows as they came in."""
    rows, coded = histories.rows, histories.coded
    set_aside = rows.ledger.table()
    if coded.empty and not set_aside["bad"].any():
        raise _nothing_usable(rows.place, set_aside, settings.as_of)
    notes = histories.notes + _uncounted(histories)
    reading = Reading(
        guesses=notes.guesses,
        warnings=notes.warnings,
        doubts=notes.doubts,
        agencies=histories.agencies,
        without_exits=_without_exits(histories),
        rows_used=0 if coded.empty else len(rows.day) - len(set_aside),
        simulated=not coded.empty and bool(coded["issuer"].cat.categories.str.startswith(SIMULATED).all()),
        model_heading=rows.heading("model") if "model" in coded else "model",
        segments_are_listed=settings.ratings.segments is not None,
        rating_classes=rows.rating_classes,
    )
    ingested = ingested_rows(rows) if for_expectations else None
    return RatingHistory(coded, set_aside, reading, histories.identifiers, histories.timelines, ingested)


def _nothing_usable(place: str, set_aside: pd.DataFrame, as_of: dt.date | None) -> InputError:
    reasons = ", ".join(f"{row.reason}: {row.rows:,}" for row in row_account(0, set_aside).iloc[1:].itertuples())
    remedy = f"Choose a date later than {as_of}." if as_of else "Check the rating column, and any filter."
    return InputError(f"{place}: no row has a rating to use ({reasons}). {remedy}")


def _uncounted(histories: Histories) -> Notes:
    if histories.coded.empty:
        return Notes()
    warnings = before_the_histories(histories.rows, histories.first_rows)
    for name, part in by_agency(histories.coded):
        warnings += after_the_last_year(name, histories.agencies[name], part)
    return Notes(warnings=warnings)


def _without_exits(histories: Histories) -> list[str]:
    """The agencies whose ratings never end."""
    return [
        name
        for name, part in by_agency(histories.coded)
        if histories.agencies[name].kind == "actions"
        and not histories.agencies[name].max_age_months
        and not (part["grade"] == WITHDRAWN).any()
    ]

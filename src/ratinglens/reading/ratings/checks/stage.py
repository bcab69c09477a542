"""Close the account of the rows, and reconcile the cohorts with the source."""

import datetime as dt
from dataclasses import replace

import pandas as pd

from ratinglens.data.account import Notes, row_account
from ratinglens.data.history import SIMULATED, RatingHistory, Reading, by_agency
from ratinglens.errors import InputError, quoted
from ratinglens.panel.cohorts import yearly_cohorts
from ratinglens.panel.updates import with_updates
from ratinglens.reading.ratings.checks.direction import doubt_direction
from ratinglens.reading.ratings.checks.ingested import ingested_rows
from ratinglens.reading.ratings.checks.reconciliation import reconcile
from ratinglens.reading.ratings.checks.uncounted import after_the_last_year, before_the_histories
from ratinglens.reading.ratings.histories.stage import Histories
from ratinglens.reading.ratings.joins.stage import Joined
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED


def checked_history(histories: Histories, joined: Joined, settings: Settings, for_expectations: bool) -> RatingHistory:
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
        model_heading=rows.heading("model") if "model" in rows.columns else "model",
        segments_are_listed=settings.ratings.segments is not None,
        rating_classes=rows.rating_classes,
        run_day=histories.run_day,
    )
    unchecked = RatingHistory(coded, set_aside, reading, built=histories.timelines)
    updates = [_recoded(update, rows.issuer.categories, coded["issuer"].cat.categories) for update in joined.updates]
    timelines = {name: with_updates(timeline, updates) for name, timeline in unchecked._timelines.items()}
    cohorts = {name: yearly_cohorts(timeline) for name, timeline in timelines.items()}
    items, doubts = reconcile(rows, joined, unchecked, cohorts, settings)
    for name, its_cohorts in cohorts.items():
        doubt_direction(
            rows.place if name == POOLED else f"{rows.place}, {quoted(name)}", its_cohorts, "outcome" in coded, doubts
        )
    del cohorts
    reading = replace(
        reading,
        warnings=reading.warnings + doubts.warnings,
        doubts=reading.doubts + doubts.doubts,
        reconciliation=items,
    )
    ingested = ingested_rows(rows) if for_expectations else None
    return RatingHistory(coded, set_aside, reading, histories.identifiers, timelines, ingested)


def _recoded(update: pd.DataFrame, source_names: pd.Index, names: pd.Index) -> pd.DataFrame:
    """The entries with their issuers coded as in the coded rows."""
    update = update.assign(issuer=names.get_indexer(source_names)[update["issuer"]])
    return update[update["issuer"] >= 0].sort_values(["issuer", "day"], ignore_index=True)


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

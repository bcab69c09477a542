"""Which suite runs on what."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import FIRST_BAD_REASON, NEVER_JUDGED, REASONS, Reason
from ratinglens.data.history import RatingHistory, by_agency
from ratinglens.data.ingested import IngestedRows
from ratinglens.data.macro import MacroData
from ratinglens.data.reconciliation import SUITE, reconciliation_check
from ratinglens.expectations import suites
from ratinglens.expectations.runner import Outcome, run_in_batches, run_suite
from ratinglens.expectations.users import run_users_expectations
from ratinglens.panel.batches import history_batches, row_batches
from ratinglens.panel.timeline import Timeline
from ratinglens.pipeline import plausibility
from ratinglens.pipeline.plausibility import USERS_SUITE, name_lines
from ratinglens.reading.progress import show_progress
from ratinglens.reading.values.dates import NO_DAY, date_range
from ratinglens.scales.scale import WITHDRAWN_LABEL
from ratinglens.settings.run import Settings
from ratinglens.tables.inputs import MACRO, RATINGS


def _keyed(table: pd.DataFrame, history: list[str]) -> pd.DataFrame:
    """With one number for each history and date: Great Expectations' check of compound keys is many times slower."""
    key = table["date"].to_numpy().astype("datetime64[D]").astype(np.int64) + 2**21
    size = 2**22
    for name in history:
        column = table[name].astype("category").array
        key, size = key + size * column.codes.astype(np.int64), size * max(len(column.categories), 1)
    return table.assign(key=key)


def _run_profiles(profiles: list[plausibility.Profile]) -> list[Outcome]:
    outcomes = []
    for profile in profiles:
        suite = suites.plausibility_suite(profile.checks)
        seen = {check.description: check.describe(profile.frame) for check in profile.checks}
        for outcome in run_suite(profile.suite, suite, profile.frame):
            outcomes.append(replace(outcome, detail=seen[outcome.expectation.description] or outcome.detail))
    return outcomes


def validate_rows(ingested: IngestedRows, settings: Settings) -> list[Outcome]:
    """The outcomes on the ratings as they came in: the built-in suite's, and then those of the user's own."""
    of_users = run_users_expectations(ingested, settings)
    rows, tolerance = ingested.ratings, settings.ratings.max_bad_share
    name_rows = partial(name_lines, rows, judged=len(rows))
    reasons = (rows[["reason"]].iloc[batch] for batch in row_batches(len(rows)))
    outcomes = run_in_batches("ratings rows", suites.reasons_suite(tolerance, len(rows)), reasons, name_rows)
    # A row that is left out by design, such as a short-term rating, may hold anything.
    reason = rows["reason"].array.codes
    meant = (reason == Reason.USED.value) | (reason >= FIRST_BAD_REASON.value)
    suite = suites.cells_suite(tolerance, len(rows), int(np.count_nonzero(meant)), ingested.spellings)
    return [*outcomes, *run_in_batches("ratings rows", suite, _cells(ingested, meant, settings), name_rows), *of_users]


def _cells(ingested: IngestedRows, meant: np.ndarray, settings: Settings) -> Iterator[pd.DataFrame]:
    """By batch, the cells that the built-in suite checks."""
    rows = ingested.ratings
    for batch in row_batches(len(rows)):
        show_progress("Checking the rows", batch.start, len(rows))
        cells = rows.iloc[batch][meant[batch]]
        # ExpectColumnValuesToBeBetween calls Python for each row, so a date out of range is made null.
        is_in_range = cells["day"].between(*date_range(settings.as_of)) | ingested.is_undated
        day = cells["day"].astype(np.float32).where(is_in_range)
        yield cells[["issuer", "agency", "rating"]].assign(day=day)


def rejected_lines(outcomes: list[Outcome], ingested: IngestedRows) -> pd.DataFrame:
    """Each line that fails one of the user's expectations which stops the run, with the cells at fault."""
    parts = [pd.DataFrame(columns=["source", "line", "reason", "value", "issuer", "date"])]
    for outcome in outcomes:
        if outcome.suite != USERS_SUITE or not outcome.stops or not len(outcome.failing):
            continue
        lines, arguments = ingested.lines.take(outcome.failing), outcome.expectation.dict()
        names = [arguments[key] for key in ("column", "column_A", "column_B") if key in arguments]
        first, *others = (
            ingested.cells[name].take(outcome.failing).astype("str") for name in names or arguments["column_list"]
        )
        day = lines["day"].to_numpy()
        date = np.where((day == NO_DAY) | ingested.is_undated, np.datetime64("NaT", "D"), day.astype("datetime64[D]"))
        value = first.str.cat(others, sep=" / ") if others else first
        parts.append(lines.drop(columns="day").assign(reason=outcome.expectation.description, value=value, date=date))
    return pd.concat([part.astype("str") for part in parts], ignore_index=True)


def _tables(history: RatingHistory) -> Iterator[pd.DataFrame]:
    """The `ratings` table in batches of whole histories, so that two rows with one key are in one batch."""
    parts = [
        rows.iloc[batch]
        for _, rows in by_agency(history._coded)
        for batch in history_batches(rows["issuer"].array.codes)
    ]
    if len(row_batches(len(history._coded))) == 1:
        parts = [history._coded]
    for part in parts:
        show_progress("Checking the histories", part.index.start, len(history._coded))
        yield _keyed(history._labelled(part)[RATINGS.arrow_schema.names], ["issuer", "agency"])


def validate_ratings(history: RatingHistory, timelines: dict[str, Timeline], settings: Settings) -> list[Outcome]:
    """The outcomes on the cleaned history."""
    suite = suites.schema_suite(RATINGS)
    if timelines:
        scales = (timeline.scale for timeline in timelines.values())
        grades = [WITHDRAWN_LABEL, *dict.fromkeys(grade for scale in scales for grade in scale.grades)]
        last = settings.as_of or dt.date(1970, 1, 1) + dt.timedelta(date_range(None)[1])
        is_undated = any(timeline.is_undated for timeline in timelines.values())
        suite += suites.history_suite(grades, None if is_undated else last)
    outcomes = run_in_batches("ratings table", suite, _tables(history))
    if len(reconciled := history.reconciliation):
        (outcome,) = run_suite(SUITE, suites.reconciliation_suite(), reconciled)
        outcomes.append(replace(outcome, detail=reconciliation_check(reconciled)["detail"]))
    return outcomes + _run_profiles(plausibility.ratings_profiles(timelines, settings.ratings.breaks))


def validate_macro(macro: MacroData, timelines: dict[str, Timeline], settings: Settings) -> list[Outcome]:
    """The outcomes on the macro data."""
    set_aside = macro.set_aside[~macro.set_aside["reason"].isin([REASONS[reason] for reason in NEVER_JUDGED])]
    set_aside = set_aside.reset_index(drop=True)
    reasons = pd.DataFrame({"reason": [*set_aside["reason"], *[REASONS[Reason.USED]] * len(macro.table)]}, dtype="str")
    suite = suites.reasons_suite(settings.macro.max_bad_share, len(reasons))
    outcomes = run_suite("macro rows", suite, reasons, partial(name_lines, set_aside, judged=len(reasons)))
    if len(macro.table):  # A backfill can start before the macro data do; the run then says that it lacked them.
        outcomes += run_suite("macro table", suites.schema_suite(MACRO), _keyed(macro.table, ["series"]))
    return outcomes + _run_profiles(plausibility.macro_profiles(macro, timelines))

"""Which suite runs on what."""

import datetime as dt

import pandas as pd

from ratinglens.analysis import plausibility
from ratinglens.data.history import Reading
from ratinglens.data.macro import MacroData
from ratinglens.expectations import profiles, suites
from ratinglens.expectations.runner import run_suite
from ratinglens.panel.timeline import Timeline
from ratinglens.reading.values.dates import date_range
from ratinglens.scales.scale import WITHDRAWN_LABEL
from ratinglens.settings.run import Settings
from ratinglens.tables.inputs import MACRO, RATINGS


def _run_profiles(profiled: list[plausibility.Profile]) -> list[dict]:
    rows = []
    for profile in profiled:
        rows += run_suite(profile.suite, suites.plausibility_suite(profile.checks), profile.frame)
    return rows


def validate_ratings(
    table: pd.DataFrame, set_aside: pd.DataFrame, reading: Reading, timelines: dict[str, Timeline], settings: Settings
) -> list[dict]:
    """The rows of the `validation` table for the ratings."""
    flags = profiles.row_flags(reading.rows_used, set_aside)
    rows = run_suite("ratings rows", suites.rows_suite(settings.ratings.max_bad_share), flags)
    suite = suites.schema_suite(RATINGS)
    if timelines:
        grades = [WITHDRAWN_LABEL, *dict.fromkeys(grade for own in timelines.values() for grade in own.scale.grades)]
        suite += suites.history_suite(grades, settings.as_of or dt.date(1970, 1, 1) + dt.timedelta(date_range(None)[1]))
    rows += run_suite("ratings table", suite, profiles.keyed(table, ["issuer", "agency"]))
    return rows + _run_profiles(plausibility.ratings_profiles(timelines))


def validate_macro(macro: MacroData, timelines: dict[str, Timeline], settings: Settings) -> list[dict]:
    """The rows of the `validation` table for the macro data."""
    flags = profiles.row_flags(len(macro.table), macro.set_aside)
    rows = run_suite("macro rows", suites.rows_suite(settings.macro.max_bad_share), flags)
    if len(macro.table):  # A backfill can start before the macro data do; the run then says that it lacked them.
        rows += run_suite("macro table", suites.schema_suite(MACRO), profiles.keyed(macro.table, ["series"]))
    return rows + _run_profiles(plausibility.macro_profiles(macro, timelines))

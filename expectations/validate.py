"""Which suite runs on what."""

import datetime as dt

import pandas as pd

from ratinglens.data.history import Reading
from ratinglens.data.macro import MacroData
from ratinglens.expectations import profiles, suites
from ratinglens.expectations.runner import run_suite
from ratinglens.panel.timeline import Timeline
from ratinglens.reading.values.dates import date_range
from ratinglens.scales.scale import WITHDRAWN_LABEL
from ratinglens.settings.run import Settings
from ratinglens.tables.inputs import MACRO, RATINGS


def validate_ratings(
    table: pd.DataFrame, set_aside: pd.DataFrame, reading: Reading, timelines: dict[str, Timeline], settings: Settings
) -> list[dict]:
    flags = profiles.row_flags(reading.rows_used, set_aside)
    rows = run_suite("ratings rows", suites.rows_suite(settings.ratings.max_bad_share), flags)
    suite = suites.schema_suite(RATINGS)
    if timelines:
        grades = [WITHDRAWN_LABEL, *dict.fromkeys(grade for own in timelines.values() for grade in own.scale.grades)]
        suite += suites.history_suite(grades, settings.as_of or dt.date(1970, 1, 1) + dt.timedelta(date_range(None)[1]))
    rows += run_suite("ratings table", suite, profiles.keyed(table, ["issuer", "agency"]))
    if timelines:
        rows += run_suite("plausibility", suites.plausibility_suite(), profiles.monthly_profile(timelines))
    return rows


def validate_macro(macro: MacroData, timelines: dict[str, Timeline], settings: Settings) -> list[dict]:
    flags = profiles.row_flags(len(macro.table), macro.set_aside)
    rows = run_suite("macro rows", suites.rows_suite(settings.macro.max_bad_share), flags)
    if len(macro.table):  # A backfill can start before the macro data do; the run then says that it lacked them.
        rows += run_suite("macro table", suites.schema_suite(MACRO), profiles.keyed(macro.table, ["series"]))
        if len(coverage := profiles.macro_coverage(macro, timelines)):
            rows += run_suite("macro coverage", suites.coverage_suite(), coverage)
    return rows

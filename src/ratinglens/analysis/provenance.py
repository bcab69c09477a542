"""The account of a run's data: its tables, and the warnings that a reader should see first."""

import datetime as dt

import pandas as pd
import pyarrow as pa

from ratinglens.analysis.plausibility import NOT_RUN, USERS_SUITE
from ratinglens.analysis.segments import StudyData
from ratinglens.data.account import describe_bad_rows, guess_table, row_account
from ratinglens.data.history import Reading
from ratinglens.data.macro import MacroData
from ratinglens.errors import quoted
from ratinglens.panel.months import PERIOD_MONTHS
from ratinglens.tables.catalogue import labelled
from ratinglens.tables.schema import POOLED


def account_tables(reading: Reading, set_aside: pd.DataFrame, macro: MacroData | None) -> list[dict[str, pa.Table]]:
    """What became of each input's rows, and what was guessed in reading them."""
    of_ratings = {
        "row_account": row_account(reading.rows_used, set_aside),
        "set_aside": set_aside,
        "guesses": guess_table(reading.guesses),
    }
    parts = [labelled(of_ratings, {"input": "ratings"})]
    if macro is not None:
        # The other countries of a World Bank file are counted, but listing their cells would help nobody.
        listed = macro.set_aside[macro.set_aside["reason"] != "series not selected"]
        of_macro = {"row_account": macro.account, "set_aside": listed, "guesses": macro.guesses}
        parts.append(labelled(of_macro, {"input": "macro"}))
    return parts


def _stale(reading: Reading, as_of: dt.date, allowed_days: int) -> list[str]:
    warnings = []
    for name, agency in reading.agencies.items():
        late = (as_of - agency.end).days
        if late > allowed_days + 31 * PERIOD_MONTHS.get(agency.kind, 0):
            whose = "The ratings" if name == POOLED else f"The ratings of {quoted(name)}"
            warnings.append(
                f"{whose} have stopped arriving: they end on {agency.end}, {late:,} days before the as-of date. "
                "No rating is carried past their end. Check the feed."
            )
    return warnings


def data_warnings(reading: Reading, set_aside: pd.DataFrame, checks: pd.DataFrame, data: StudyData) -> list[str]:
    """Stale data, bad rows, doubts in the reading, and each check of the `validation` table that warned."""
    settings, warnings = data.settings, []
    if settings.as_of:
        warnings += _stale(reading, settings.as_of, settings.schedule.stale_after_days)
    warnings += describe_bad_rows(reading.rows_used, set_aside)
    if data.macro:
        warnings += data.macro.warnings
    warnings += reading.all_warnings()
    for row in checks[checks["outcome"] == "warning"].itertuples():
        check = row.check if row.suite == USERS_SUITE else row.check[0].lower() + row.check[1:]
        warnings.append(f"Expected, but not so: {check}{f' ({row.detail})' if row.detail else ''}.")
    if not_run := int((checks["outcome"] == NOT_RUN).sum()):
        warnings.append(
            f"Your own expectations were not run ({not_run} in the settings), because analyse does not load Great "
            "Expectations. Use ratinglens run to check the data against them."
        )
    return warnings

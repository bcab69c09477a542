"""The account of a run's data: its tables, and the warnings that a reader should see first."""

import datetime as dt

import pandas as pd
import pyarrow as pa

from ratinglens.analysis.segments import Book
from ratinglens.data.account import describe_bad_rows, guess_table, row_account
from ratinglens.data.history import Reading
from ratinglens.data.macro import MacroData
from ratinglens.errors import quoted
from ratinglens.panel.months import PERIOD_MONTHS
from ratinglens.settings.run import Settings
from ratinglens.tables.catalogue import labelled
from ratinglens.tables.schema import POOLED


def account_tables(reading: Reading, set_aside: pd.DataFrame, macro: MacroData | None) -> list[dict[str, pa.Table]]:
    own = {
        "row_account": row_account(reading.rows_used, set_aside),
        "set_aside": set_aside,
        "guesses": guess_table(reading.guesses),
    }
    parts = [labelled(own, {"input": "ratings"})]
    if macro is not None:
        # The other countries of a World Bank file are counted, but listing their cells would help nobody.
        listed = macro.set_aside[macro.set_aside["reason"] != "series not selected"]
        parts.append(
            labelled({"row_account": macro.account, "set_aside": listed, "guesses": macro.guesses}, {"input": "macro"})
        )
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


def _lacked(books: dict[str, Book], macro: MacroData | None) -> list[str]:
    lacked = []
    if not any(book.buckets[["tercile", "phase"]].notna().any(axis=None) for book in books.values()):
        cause = (
            "No macro data were given"
            if macro is None
            else "The macro data have no GDP for enough of the sample's years"
        )
        lacked.append(
            f"{cause}, so there are no cycle buckets. Give real GDP with --macro, or mark a series as GDP "
            "under [macro.series]."
        )
    if not any(book.timeline.industries for book in books.values()):
        lacked.append("The ratings have no industries, so all issuers are pooled. Add a column, or give --industries.")
    return lacked


def run_warnings(
    reading: Reading,
    set_aside: pd.DataFrame,
    macro: MacroData | None,
    books: dict[str, Book],
    checks: pd.DataFrame,
    settings: Settings,
) -> list[str]:
    return [
        *(_stale(reading, settings.as_of, settings.schedule.stale_after_days) if settings.as_of else []),
        *describe_bad_rows(reading.rows_used, set_aside),
        *(macro.warnings if macro else []),
        *reading.all_warnings(),
        *(
            f"Expected, but not so: {row.check[0].lower()}{row.check[1:]} ({row.detail})."
            for row in checks.query("outcome == 'warning'").itertuples()
        ),
        *_lacked(books, macro),
    ]

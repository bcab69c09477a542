"""The suites. A check that is `critical` stops the run when it fails; the others warn.

They are Python and not JSON because Great Expectations drops a misspelt expectation from a JSON suite in silence.
"""

import datetime as dt
from collections.abc import Sequence

import great_expectations.expectations as gxe

from ratinglens.data.account import FIRST_BAD_REASON, REASONS, Reason
from ratinglens.data.reconciliation import CHECK, UNEXPLAINED
from ratinglens.pipeline.plausibility import FEW_REPEATS, MOST_REPEATED, Check
from ratinglens.tables.schema import Table

Suite = list[gxe.Expectation]


def _critical(description: str) -> dict:
    return {"description": description, "severity": "critical"}


def _warning(description: str) -> dict:
    return {"description": description, "severity": "warning"}


def schema_suite(table: Table) -> Suite:
    """For an ingested table, with a column `key` that numbers each history and date.

    Most checks pass on an empty table, so it must have rows.
    """
    names = [column.name for column in table.columns]
    return [
        gxe.ExpectTableColumnsToMatchOrderedList(
            column_list=[*names, "key"], **_critical(f"The columns are {', '.join(names)}")
        ),
        gxe.ExpectTableRowCountToBeBetween(min_value=1, **_critical("There is a usable row")),
        *(
            gxe.ExpectColumnValuesToNotBeNull(column=column.name, **_critical(f"Every used row has its {column.name}"))
            for column in table.columns
            if column.required
        ),
        gxe.ExpectColumnValuesToBeUnique(column="key", **_critical("No two used rows have the same key and date")),
    ]


def _mostly(tolerance: float, judged: int, checked: int) -> float:
    """The share of the `checked` rows that must pass, for at most `tolerance` of the `judged` ones to fail.

    It lies between two whole numbers of rows, so that rounding cannot decide a file that is exactly at the limit.
    """
    allowed = round(tolerance * judged)
    if allowed / max(judged, 1) > tolerance:
        allowed -= 1
    return max(1 - (allowed + 0.5) / max(checked, 1), 0.0)


def _at_most(tolerance: float, fault: str) -> dict:
    return _critical(f"At most {100 * tolerance:g}% of rows are {fault}")


def reasons_suite(tolerance: float, rows: int) -> Suite:
    """For the `reason` that the reader gave each row, bad ones included."""
    bad = {"value_set": REASONS[FIRST_BAD_REASON:], "mostly": _mostly(tolerance, rows, rows)}
    repeated = {"value_set": [REASONS[Reason.REPEATED]], "mostly": _mostly(MOST_REPEATED, rows, rows)}
    return [
        gxe.ExpectColumnValuesToNotBeInSet(column="reason", **bad, **_at_most(tolerance, "bad in any way")),
        gxe.ExpectColumnValuesToNotBeInSet(column="reason", **repeated, **_warning(FEW_REPEATS)),
    ]


def cells_suite(tolerance: float, judged: int, checked: int, spellings: list[str]) -> Suite:
    """For the cells of the ratings that are used or bad. Each is checked alone, so that a failure says which it is."""
    mostly = _mostly(tolerance, judged, checked)
    return [
        gxe.ExpectColumnValuesToNotBeNull(
            column="day", mostly=mostly, **_at_most(tolerance, "without a readable date in range")
        ),
        gxe.ExpectColumnValuesToNotBeNull(column="issuer", mostly=mostly, **_at_most(tolerance, "without an issuer")),
        gxe.ExpectColumnValuesToNotBeNull(column="agency", mostly=mostly, **_at_most(tolerance, "without an agency")),
        gxe.ExpectColumnValuesToBeInSet(
            column="rating",
            value_set=["", *spellings],
            mostly=mostly,
            **_at_most(tolerance, "with a grade off the scale"),
        ),
    ]


def history_suite(grades: Sequence[str], last: dt.date | None) -> Suite:
    """`last` is None for a sample with no dates."""
    on_the_scale = gxe.ExpectColumnDistinctValuesToBeInSet(
        column="grade", value_set=list(grades), **_critical("Every used grade is on the scale")
    )
    if last is None:
        return [on_the_scale]
    # Bounds are set on the column's ends: ExpectColumnValuesToBeBetween is very slow on dates.
    return [
        on_the_scale,
        gxe.ExpectColumnMinToBeBetween(
            column="date", min_value=dt.datetime(1900, 1, 1), **_critical("No used date is before 1900")
        ),
        gxe.ExpectColumnMaxToBeBetween(
            column="date", max_value=dt.datetime.combine(last, dt.time()), **_critical(f"No used date is after {last}")
        ),
    ]


def plausibility_suite(checks: Sequence[Check]) -> Suite:
    """The library's plausibility checks, as expectations."""
    return [_expectation(check) for check in checks]


def _expectation(check: Check) -> gxe.Expectation:
    if check.lowest is None and check.highest is None:
        return gxe.ExpectColumnValuesToNotBeNull(column=check.column, **_warning(check.description))
    return gxe.ExpectColumnValuesToBeBetween(
        column=check.column, min_value=check.lowest, max_value=check.highest, **_warning(check.description)
    )


def reconciliation_suite() -> Suite:
    """For the table `reconciliation`."""
    return [gxe.ExpectColumnValuesToNotBeInSet(column="item", value_set=list(UNEXPLAINED), **_warning(CHECK))]

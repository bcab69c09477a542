"""The suites. A check that is `critical` stops the run when it fails; the others warn.

They are Python and not JSON because Great Expectations drops a misspelt expectation from a JSON suite in silence.
"""

import datetime as dt
from collections.abc import Sequence

import great_expectations.expectations as gxe

from ratinglens.analysis.plausibility import FEW_REPEATS, MOST_REPEATED, Check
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


def rows_suite(tolerance: float) -> Suite:
    """For one flag a row, bad ones included. Each kind is checked alone, so that a failure says which it is."""
    faults = {
        "bad": "bad in any way",
        "bad_date": "without a readable date in range",
        "unnamed": "without an issuer or agency",
        "bad_value": "with a grade off the scale, or an unreadable value",
    }
    return [
        *(
            gxe.ExpectColumnMeanToBeBetween(
                column=flag, max_value=tolerance, **_critical(f"At most {100 * tolerance:g}% of rows are {fault}")
            )
            for flag, fault in faults.items()
        ),
        gxe.ExpectColumnMeanToBeBetween(column="repeated", max_value=MOST_REPEATED, **_warning(FEW_REPEATS)),
    ]


def history_suite(grades: Sequence[str], last: dt.date) -> Suite:
    """Bounds are set on the column's ends: ExpectColumnValuesToBeBetween is very slow on dates."""
    return [
        gxe.ExpectColumnDistinctValuesToBeInSet(
            column="grade", value_set=list(grades), **_critical("Every used grade is on the scale")
        ),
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

"""The suites. A check that is `critical` stops the run when it fails; the others warn.

They are Python and not JSON because Great Expectations drops a misspelt expectation from a JSON suite in silence.
"""

import datetime as dt
from collections.abc import Sequence

import great_expectations.expectations as gxe

from ratinglens.tables.schema import Table

Suite = list[gxe.Expectation]
COVERAGE_FLOOR = 0.5
MASS_RERATING = 0.3
LONGEST_SILENCE_MONTHS = 12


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
        gxe.ExpectColumnMeanToBeBetween(
            column="repeated", max_value=0.1, **_warning("At most 10% of rows repeat another")
        ),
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


def plausibility_suite() -> Suite:
    """For one row an agency and month."""
    return [
        gxe.ExpectColumnValuesToBeBetween(
            column="coverage",
            min_value=COVERAGE_FLOOR,
            **_warning("The number of rated issuers never halves within a year"),
        ),
        gxe.ExpectColumnValuesToBeBetween(
            column="rerated", max_value=MASS_RERATING, **_warning("No single day re-rates an unusual share of the book")
        ),
        gxe.ExpectColumnValuesToBeBetween(
            column="silence",
            max_value=LONGEST_SILENCE_MONTHS,
            **_warning("The last rows do not stand alone after a long silence"),
        ),
    ]


def coverage_suite() -> Suite:
    """For one row a macro series and sample year."""
    return [
        gxe.ExpectColumnValuesToNotBeNull(
            column="value", **_warning("Each macro series covers each of the sample's years")
        )
    ]

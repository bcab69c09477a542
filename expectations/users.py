"""The user's own expectations: checked, built, and run on the cells of the file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from ratinglens.data.ingested import IngestedRows
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.expectations.runner import NOT_EVALUATED, Outcome, run_suite
from ratinglens.expectations.typed_cells import Kind, is_filled, kind_and_arguments, typed_column
from ratinglens.panel.months import date_of
from ratinglens.pipeline.plausibility import USERS_SUITE, name_lines
from ratinglens.reading.values.cells import cell_text, lookup
from ratinglens.settings.run import Settings
from ratinglens.settings.validation import Expectation

_UNSUPPORTED = {
    "_type": "a file's cells have no type. To require numbers or dates, use expect_column_values_to_be_between",
    "like_pattern": "it needs a database. Use expect_column_values_to_match_regex",
    "query|other_table": "it needs a second table. Join the two in your file or query",
    "table_column": "the file's columns are not kept. Use expect_column_to_exist for each one that matters",
    "multicolumn_values_to_be_unique": "it is retired. Use expect_compound_columns_to_be_unique",
    "kl_divergence": "it is not offered. Use expect_column_quantile_values_to_be_between",
}
"""Patterns of the types that cannot run on a file's cells, with the reason and a remedy."""
_NOT_FOR_USERS = {
    *("id", "meta", "notes", "result_format", "catch_exceptions", "rendered_content", "windows", "batch_id"),
    *("severity", "row_condition", "condition_parser", "column_index"),
}
"""A row condition is code that would be evaluated, and `where` serves in its place."""
_A_KIND = {"number": "a number", "date": "a date", "flag": "a yes or a no"}


@cache
def _classes() -> dict[str, Any]:
    members = (getattr(gxe, name) for name in dir(gxe) if re.match("Expect[A-Z]", name))
    return {member.expectation_type: member for member in members}


def _class_of(expectation: Expectation, place: str) -> Any:
    """Refuse a type or an argument that Great Expectations does not have, which it could pass over in silence."""
    if expectation.type not in _classes():
        raise InputError(f"{place}: there is no such expectation. {suggestion(expectation.type, _classes())}")
    for pattern, reason in _UNSUPPORTED.items():
        if re.search(pattern, expectation.type):
            raise InputError(f"{place}: cannot be used, because {reason}.")
    chosen = _classes()[expectation.type]
    keys = sorted(chosen.__fields__.keys() - _NOT_FOR_USERS | Expectation.model_fields.keys())
    for key in expectation.arguments:
        if key not in keys:
            raise InputError(f"{place}: unknown key {quoted(key)}. {suggestion(key, keys)}")
    for key, field in chosen.__fields__.items():
        if field.required and key not in expectation.arguments:
            raise InputError(f"{place}: the key {key} is required. Add it.")
    return chosen


def _built(chosen: Any, arguments: Mapping[str, Any], place: str) -> gxe.Expectation:
    try:
        for pattern in [arguments.get("regex", ""), *arguments.get("regex_list", [])]:
            re.compile(pattern)
        return chosen(**arguments)
    except (re.error, TypeError) as error:
        raise InputError(f"{place}: an argument cannot be used ({error}). Correct it.") from None
    except ValueError as error:
        fault = error.errors()[0] if hasattr(error, "errors") else {"loc": ["__root__"], "msg": str(error)}
        key = "" if fault["loc"][0] == "__root__" else f"{fault['loc'][0]}: "
        raise InputError(f"{place}: {key}{str(fault['msg']).rstrip('.')}. Correct it.") from None


def _rows_where(where: Mapping[str, tuple[str, ...]], cells: pd.DataFrame) -> np.ndarray:
    """Whether each row has one of the values in each of the columns, in any case."""
    chosen = np.ones(len(cells), dtype=bool)
    for name, values in where.items():
        wanted = {cell_text(value).casefold() for value in values}
        chosen &= lookup(cells[name].array, lambda text: text.casefold() in wanted)  # noqa: B023
    return chosen


def _run_one(
    expectation: Expectation, chosen: Any, place: str, ingested: IngestedRows, settings: Settings
) -> list[Outcome]:
    """Its outcome, after one for each column that must be read as numbers, dates or flags."""
    kind, arguments = kind_and_arguments(expectation, ingested.cells, place)
    severity = "critical" if expectation.on_failure == "stop" else "warning"
    built = _built(chosen, arguments | {"description": expectation.title, "severity": severity}, place)
    asked = _rows_where(expectation.where, ingested.cells)
    if not asked.any():  # Most expectations pass on no rows, and a value under `where` may be misspelt.
        doubt = built.copy(update={"severity": "warning"})
        return [Outcome(USERS_SUITE, doubt, False, "no row has the values under where", np.zeros(0, dtype=int), 0)]

    def name_rows(failing: np.ndarray) -> str:
        return name_lines(ingested.lines, failing, int(asked.sum()))

    frame, outcomes = pd.DataFrame(index=ingested.cells.index), []
    for name in expectation.columns:
        filled = asked & is_filled(ingested.cells[name].array, arguments)
        frame[name] = typed_column(name, kind, filled, ingested, settings)
        # Most expectations pass over a null, so a cell that cannot be read would otherwise count as good.
        if (filled & frame[name].isna()).any():
            readable = _readable(name, kind, severity, arguments.get("mostly", 1))
            outcomes += run_suite(USERS_SUITE, [readable], frame.loc[filled, [name]], name_rows)
    (outcome,) = run_suite(USERS_SUITE, [built], frame[asked], name_rows)
    if outcome.detail == NOT_EVALUATED:
        raise InputError(f"{place}: Great Expectations could not evaluate it. Check its arguments against the column.")
    if kind == "date" and re.fullmatch(r"-?[\d.]+", outcome.detail):
        outcome = replace(outcome, detail=str(date_of(int(float(outcome.detail)))))
    return [*outcomes, outcome]


def _readable(column: str, kind: Kind, severity: str, mostly: float) -> gxe.Expectation:
    description = f"Column {column}: each filled cell is {_A_KIND[kind]}"
    return gxe.ExpectColumnValuesToNotBeNull(column=column, mostly=mostly, description=description, severity=severity)


def run_users_expectations(ingested: IngestedRows, settings: Settings) -> list[Outcome]:
    """The outcomes, in the order of the settings. One that is miswritten raises InputError before any is run."""
    declared = settings.validation.expectations
    places = [f"validation.expectations, number {at} ({each.type})" for at, each in enumerate(declared, start=1)]
    classes = list(map(_class_of, declared, places))
    return [
        outcome
        for expectation, chosen, place in zip(declared, classes, places, strict=True)
        for outcome in _run_one(expectation, chosen, place, ingested, settings)
    ]

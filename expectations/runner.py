"""Run a suite on a frame with Great Expectations."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import pandas_execution_engine

from ratinglens.expectations.suites import Suite

LOCK = threading.Lock()
"""Neither a context nor a batch definition is safe between threads."""
NOT_EVALUATED = "could not be evaluated"
_EVERY_FAILING_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_OF_ALL_BATCHES: dict[str, Callable[[list[Any]], Any]] = {
    "expect_table_row_count_to_be_between": sum,
    "expect_column_min_to_be_between": min,
    "expect_column_max_to_be_between": max,
}
"""How to combine the values observed in a table's batches into one for the table."""


@dataclass(frozen=True)
class Outcome:
    """What one expectation found. Nothing here is a cell's value, which could be an issuer's name."""

    suite: str
    expectation: gx.expectations.Expectation
    passed: bool
    detail: str
    failing: np.ndarray
    """The labels of the rows that do not meet it. With `mostly`, it can pass all the same."""
    rows: int
    """How many it ran on."""

    @property
    def stops(self) -> bool:
        """Whether the run must stop."""
        return not self.passed and self.expectation.severity == "critical"

    def as_row(self) -> dict[str, str]:
        """Its row of the `validation` table."""
        return {
            "suite": self.suite,
            "check": self.expectation.description,
            "expectation": self.expectation.expectation_type,
            "outcome": "passed" if self.passed else "failed" if self.stops else "warning",
            "detail": self.detail,
        }


@cache
def _batches() -> gx.core.batch_definition.BatchDefinition:
    pandas_execution_engine.HASH_THRESHOLD = 0  # Otherwise each frame is hashed for a fingerprint that is never used.
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("ratinglens")
        .add_dataframe_asset("frame")
        .add_batch_definition_whole_dataframe("all")
    )


def _observed(value: object) -> str:
    """A count, a statistic or a date. Text and lists are cells of the file, so they are never shown."""
    if isinstance(value, float | np.floating):
        return f"{value:.10g}"
    return str(value) if isinstance(value, int | np.integer | pd.Timestamp) else ""


def _results(name: str, suite: Suite, frame: pd.DataFrame, with_rows: bool) -> list[ExpectationValidationResult]:
    """In the order of the suite."""
    with LOCK:
        batch = _batches().get_batch({"dataframe": frame})
        validation = batch.validate(
            gx.ExpectationSuite(name, expectations=[expectation.copy() for expectation in suite]),
            result_format=_EVERY_FAILING_ROW if with_rows else "BASIC",
        )
    results = {result.expectation_config.description: result for result in validation.results}
    if len(results) != len(suite):
        raise RuntimeError(f"Suite {name}: {len(results)} of its {len(suite)} expectations ran")
    return [results[expectation.description] for expectation in suite]


def _passed(expectation: gx.expectations.Expectation, results: list[ExpectationValidationResult]) -> bool:
    """`mostly` is a share of all the rows, so a batch may have more than its part of the failing ones."""
    if all(result.success for result in results):
        return True
    if len(results) == 1 or not all("unexpected_count" in result.result for result in results):
        return False
    failing = sum(result.result["unexpected_count"] for result in results)
    checked = sum(result.result["element_count"] - (result.result.get("missing_count") or 0) for result in results)
    return bool(1 - failing / checked >= expectation.mostly)


def run_suite(
    name: str, suite: Suite, frame: pd.DataFrame, name_rows: Callable[[np.ndarray], str] | None = None
) -> list[Outcome]:
    """The outcome of each expectation. `name_rows` describes the failing rows, given their index labels."""
    return run_in_batches(name, suite, [frame], name_rows)


def run_in_batches(
    name: str, suite: Suite, frames: Iterable[pd.DataFrame], name_rows: Callable[[np.ndarray], str] | None = None
) -> list[Outcome]:
    """The same for a table in batches. It suits expectations of each row, and those that each batch must meet."""
    by_batch, rows = [], 0
    failing_by_batch: list[list[np.ndarray]] = [[] for _ in suite]
    for frame in frames:
        by_batch.append(_results(name, suite, frame, with_rows=bool(name_rows)))
        rows += len(frame)
        for result, found in zip(by_batch[-1], failing_by_batch, strict=True):
            if "unexpected_index_list" in result.result:
                found.append(np.array(result.result.pop("unexpected_index_list") or [], dtype=np.int64))
                result.result.pop("unexpected_list", None)
    outcomes = []
    for expectation, found, *results in zip(suite, failing_by_batch, *by_batch, strict=True):
        failing = np.concatenate([np.zeros(0, dtype=np.int64), *found])
        # A missing column gives no result and raises nothing.
        if any(not result.result and not result.success for result in results):
            detail = NOT_EVALUATED
        elif name_rows and found:
            detail = name_rows(failing)
        elif count := sum(result.result.get("unexpected_count") or 0 for result in results):
            detail = f"failing values: {count:,}"
        else:
            of_all = _OF_ALL_BATCHES.get(expectation.expectation_type, itemgetter(0))
            detail = _observed(of_all([result.result.get("observed_value") for result in results]))
        outcomes.append(Outcome(name, expectation, _passed(expectation, results), detail, failing, rows))
    return outcomes

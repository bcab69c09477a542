"""Run a suite on a frame with Great Expectations."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import pandas_execution_engine

from ratinglens.expectations.suites import Suite

LOCK = threading.Lock()
"""Neither a context nor a batch definition is safe between threads."""
NOT_EVALUATED = "could not be evaluated"
_EVERY_FAILING_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False}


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
    pandas_execution_engine.HASH_THRESHOLD = 0  # Or each frame is hashed for a fingerprint that nothing here reads.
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


def run_suite(
    name: str, suite: Suite, frame: pd.DataFrame, name_rows: Callable[[np.ndarray], str] | None = None
) -> list[Outcome]:
    """The outcome of each expectation. `name_rows` words the labels of the rows that fail one."""
    with LOCK:
        batch = _batches().get_batch({"dataframe": frame})
        validation = batch.validate(
            gx.ExpectationSuite(name, expectations=[expectation.copy() for expectation in suite]),
            result_format=_EVERY_FAILING_ROW if name_rows else "BASIC",
        )
    results = {result.expectation_config.description: result for result in validation.results}
    if len(results) != len(suite):
        raise RuntimeError(f"Suite {name}: {len(results)} of its {len(suite)} expectations ran")
    outcomes = []
    for expectation in suite:
        result = results[expectation.description]
        failing = np.array(result.result.get("unexpected_index_list") or [], dtype=np.int64)
        if not result.result and not result.success:  # A missing column gives no result and raises nothing.
            detail = NOT_EVALUATED
        elif name_rows and "unexpected_index_list" in result.result:
            detail = name_rows(failing)
        elif count := result.result.get("unexpected_count"):
            detail = f"failing values: {count:,}"
        else:
            detail = _observed(result.result.get("observed_value"))
        outcomes.append(Outcome(name, expectation, bool(result.success), detail, failing, len(frame)))
    return outcomes

"""Run a suite on a frame with Great Expectations."""

import threading
from functools import cache

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from ratinglens.analysis.plausibility import name_places
from ratinglens.expectations.suites import Suite

_LOCK = threading.Lock()


@cache
def _batches() -> gx.core.batch_definition.BatchDefinition:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("ratinglens")
        .add_dataframe_asset("frame")
        .add_batch_definition_whole_dataframe("all")
    )


def _detail(result: dict, frame: pd.DataFrame) -> str:
    """Failing rows are named by a column `place`, where the frame has one. Values, which could be names, never are."""
    if count := result.get("unexpected_count"):
        if "place" not in frame:
            return f"{count:,} rows fail"
        return name_places(list(frame.loc[result["partial_unexpected_index_list"], "place"]), count)
    observed = result.get("observed_value")
    if observed is None or isinstance(observed, list):
        return ""
    return f"{observed:.2%}" if isinstance(observed, float) else str(observed)


def run_suite(name: str, suite: Suite, frame: pd.DataFrame) -> list[dict]:
    """One row of the `validation` table for each expectation. A batch definition is not safe between threads."""
    with _LOCK:
        batch = _batches().get_batch({"dataframe": frame})
        outcome = batch.validate(
            gx.ExpectationSuite(name, expectations=suite), result_format="SUMMARY" if "place" in frame else "BASIC"
        )
    results = {result.expectation_config.description: result for result in outcome.results}
    if len(results) != len(suite):
        raise RuntimeError(f"Suite {name}: {len(results)} of its {len(suite)} expectations ran")
    rows = []
    for expectation in suite:
        result = results[expectation.description]
        failure = "failed" if expectation.severity == "critical" else "warning"
        # A missing column gives no result and raises nothing.
        detail = _detail(result.result, frame) if result.result else "could not be evaluated"
        row = {"suite": name, "check": expectation.description, "expectation": result.expectation_config.type}
        rows.append(row | {"outcome": "passed" if result.success else failure, "detail": detail})
    return rows

"""Write the outcomes as Great Expectations' Data Docs.

The pages load scripts from the network, so no cell of the user's file is put in them.
"""

import datetime as dt
import html
from itertools import groupby
from pathlib import Path

import great_expectations as gx
from great_expectations.core import (
    ExpectationSuiteValidationResult,
    ExpectationValidationResult,
    RunIdentifier,
)
from great_expectations.data_context.types.base import DataContextConfig, InMemoryStoreBackendDefaults
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

from ratinglens.expectations.runner import LOCK, Outcome


def _inert(text: str) -> str:
    """The pages escape nothing, and read their text as Markdown and as templates."""
    return "".join(f"&#{ord(mark)};" if mark in "$[]{}*`\\" else html.escape(mark) for mark in text)


def _result(outcome: Outcome) -> ExpectationValidationResult:
    """The description and the lines, under a type that shows just those: others list arguments and failing values."""
    expectation = outcome.expectation
    configuration = ExpectationConfiguration(
        "expect_table_row_count_to_be_between",
        {"min_value": 0},
        description=_inert(expectation.description),
        severity=expectation.severity,
    )
    return ExpectationValidationResult(outcome.passed, configuration, {"observed_value": _inert(outcome.detail)})


def _suite_result(suite: str, outcomes: list[Outcome], run: RunIdentifier) -> ExpectationSuiteValidationResult:
    passed = sum(outcome.passed for outcome in outcomes)
    statistics = {
        "evaluated_expectations": len(outcomes),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(outcomes) - passed,
        "success_percent": 100 * passed / len(outcomes),
    }
    meta = {"expectation_suite_name": suite, "run_id": run, "great_expectations_version": gx.__version__}
    results = list(map(_result, outcomes))
    return ExpectationSuiteValidationResult(passed == len(outcomes), results, suite, statistics=statistics, meta=meta)


def write_data_docs(outcomes: list[Outcome], folder: Path) -> None:
    """A site with a page for each suite, which starts at index.html."""
    site = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.absolute())},
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    stores = InMemoryStoreBackendDefaults(init_temp_docs_sites=False)
    config = DataContextConfig(store_backend_defaults=stores, data_docs_sites={"ratinglens": site})
    run = RunIdentifier("ratinglens", dt.datetime.now(dt.UTC))
    with LOCK:
        context = gx.data_context.EphemeralDataContext(config)
        for suite, members in groupby(outcomes, lambda outcome: outcome.suite):
            key = ValidationResultIdentifier(ExpectationSuiteIdentifier(suite), run, "rows")
            context.validation_results_store.set(key, _suite_result(suite, list(members), run))
        context.build_data_docs()

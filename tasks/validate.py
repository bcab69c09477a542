"""Run the suites, and stop the run if a critical check fails."""

import shutil
from pathlib import Path

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE

from ratinglens.data.account import describe_failure
from ratinglens.errors import ValidationFailed
from ratinglens.store import entries, exports
from ratinglens.store.keys import cache_key
from ratinglens.tables.catalogue import labelled
from ratinglens.tasks.ingest import rows_key
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, through_cache
from ratinglens.tasks.validation_artifact import show_validation

DATA_DOCS = "data_docs"
_REJECTED = "rejected.parquet"


def _key(job: Job) -> str:
    return cache_key(job.validation_key, job.recorded["validation"])


def _folder(job: Job) -> Path:
    return job.store.entry("validation", _key(job))


def _run_suites(job: Job, folder: Path) -> None:
    # Great Expectations takes four seconds to load, which a repeat is spared.
    from ratinglens.expectations.data_docs import write_data_docs
    from ratinglens.expectations.validate import rejected_lines, validate_macro, validate_ratings, validate_rows

    ingested = entries.load_ingested(job.store.entry("rows", rows_key(job.ratings_key, job.settings)))
    outcomes = validate_rows(ingested, job.settings)
    rejected_lines(outcomes, ingested).to_parquet(folder / _REJECTED)
    del ingested  # A large book is not held twice.
    timelines = entries.load_timelines(job.ratings_folder)
    outcomes += validate_ratings(entries.load_history(job.ratings_folder), timelines, job.settings)
    if macro := job.macro():
        outcomes += validate_macro(macro, timelines, job.settings)
    entries.save_tables(labelled({"validation": pd.DataFrame(outcome.as_row() for outcome in outcomes)}, {}), folder)
    if job.settings.validation.data_docs:
        write_data_docs(outcomes, folder / DATA_DOCS)


def validation_table(job: Job) -> pd.DataFrame:
    """The cached outcome of every check."""
    return entries.load_tables(_folder(job))["validation"].to_pandas()


def copy_data_docs(job: Job, folder: Path) -> None:
    """Put the Data Docs in the folder, if the settings ask for them."""
    if job.settings.validation.data_docs:
        shutil.copytree(_folder(job) / DATA_DOCS, folder / DATA_DOCS)


def _leave_evidence(job: Job, bad: pd.DataFrame) -> list[str]:
    """Put the bad rows and any Data Docs where a person can open them, and say where."""
    target, said = job.store.root / "rejected" / _key(job)[:12], []
    with job.store.staging() as folder:
        if len(bad):
            exports.write_csv({"bad": bad}, folder)
            job.store.install(folder / "bad.csv", target.with_suffix(".csv"))
            said.append(f"Every bad row is in {target.with_suffix('.csv')}")
        if job.settings.validation.data_docs:
            copy_data_docs(job, folder)
            with job.store.locked():
                if not target.exists():
                    job.store.install(folder / DATA_DOCS, target)
            said.append(f"Data Docs: {target / 'index.html'}")
    return said


def _refusal(job: Job, failed: pd.DataFrame) -> ValidationFailed:
    """Says what failed and on which lines."""
    reading, set_aside = entries.load_reading(job.ratings_folder)
    accounts = {"ratings rows": (reading.rows_used, set_aside, job.settings.ratings.max_bad_share)}
    if macro := job.macro():
        accounts["macro rows"] = (len(macro.table), macro.set_aside, job.settings.macro.max_bad_share)
    lines = [describe_failure(*account) for suite, account in accounts.items() if suite in set(failed["suite"])]
    lines += [f"This check failed: {row.check} ({row.detail or row.suite})." for row in failed.itertuples()]
    bad = [aside[aside["bad"]].drop(columns="bad").astype("str") for _, aside, _ in accounts.values()]
    if len(by_users := pd.read_parquet(_folder(job) / _REJECTED)):
        bad.insert(0, by_users)
    lines += _leave_evidence(job, pd.concat(bad).astype("str"))
    return ValidationFailed("\n".join(["The data failed validation, and nothing was published.", *lines]))


@task(name="validate", task_run_name="validate", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def validate(job: Job) -> None:
    """Raise ValidationFailed if a critical check fails."""
    through_cache(job, "validation", _key(job), lambda folder: _run_suites(job, folder))
    checks = validation_table(job)
    if len(failed := checks[checks["outcome"] == "failed"]):
        show_validation(job, checks)
        raise _refusal(job, failed)

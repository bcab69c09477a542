"""Run the suites, and stop the run if a critical check fails."""

from pathlib import Path

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE

from ratinglens.data.account import describe_failure
from ratinglens.errors import ValidationFailed
from ratinglens.store import entries, exports
from ratinglens.tables.catalogue import labelled
from ratinglens.tasks import artifacts
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, through_cache


def _run_suites(job: Job, folder: Path) -> None:
    # Great Expectations takes four seconds to load, which a repeat is spared.
    from ratinglens.expectations.validate import validate_macro, validate_ratings

    reading, set_aside = entries.load_reading(job.ratings_folder)
    timelines = entries.load_timelines(job.ratings_folder)
    rows = validate_ratings(entries.load_ratings(job.ratings_folder), set_aside, reading, timelines, job.settings)
    if macro := job.macro():
        rows += validate_macro(macro, timelines, job.settings)
    entries.save_tables(labelled({"validation": pd.DataFrame(rows)}, {}), folder)


def validation_table(job: Job) -> pd.DataFrame:
    """The cached outcome of every check."""
    return entries.load_tables(job.store.entry("validation", job.validation_key))["validation"].to_pandas()


def _refusal(job: Job, failed: pd.DataFrame) -> ValidationFailed:
    """Says what failed and where, and leaves the bad rows where a person can open them."""
    reading, set_aside = entries.load_reading(job.ratings_folder)
    accounts = {"ratings rows": (reading.rows_used, set_aside, job.settings.ratings.max_bad_share)}
    if macro := job.macro():
        accounts["macro rows"] = (len(macro.table), macro.set_aside, job.settings.macro.max_bad_share)
    lines = [describe_failure(*account) for suite, account in accounts.items() if suite in set(failed["suite"])]
    lines += [
        f"{row.suite}: not so: {row.check} ({row.detail})." for row in failed.itertuples() if row.suite not in accounts
    ]
    target = job.store.root / "rejected" / f"{job.validation_key[:12]}.csv"
    with job.store.staging() as folder:
        bad = pd.concat(
            [aside[aside["bad"]].astype({"source": "str", "reason": "str"}) for _, aside, _ in accounts.values()]
        )
        exports.write_csv({"bad": bad.drop(columns="bad")}, folder)
        job.store.install(folder / "bad.csv", target)
    return ValidationFailed(
        "\n".join(["The data failed validation, and nothing was published.", *lines, f"Every bad row is in {target}"])
    )


@task(name="validate", task_run_name="validate", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def validate(job: Job) -> None:
    """Raise ValidationFailed if a critical check fails."""
    through_cache(job, "validation", job.validation_key, lambda folder: _run_suites(job, folder))
    checks = validation_table(job)
    if len(failed := checks[checks["outcome"] == "failed"]):
        artifacts.show_validation(job, checks)
        raise _refusal(job, failed)

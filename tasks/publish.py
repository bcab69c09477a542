"""Join the units' results, write the tables, the report and the manifest, and publish them as one."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from ratinglens.pipeline.batches import Outcome
from ratinglens.pipeline.conclusion import Account, Writers, conclude, name_and_date, write_folder
from ratinglens.store import entries, runs
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.job import RETRY_TRANSIENT, Job
from ratinglens.tasks.segments import cached_result
from ratinglens.tasks.validate import copy_data_docs, validation_table


@task(name="publish", task_run_name="publish", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def publish(job: Job, outcome: Outcome, writers: Writers) -> Manifest:
    """Publish what the finished units found."""
    results = {unit: cached_result(job, unit) for unit in outcome.finished}
    reading, set_aside = entries.load_reading(job.ratings_folder)
    data, account = job.data(), Account(job.inputs, reading, set_aside, validation_table(job))
    earlier = runs.earlier_runs(job.store, *name_and_date(data, account))
    conclusion = conclude(results, data, account, outcome.failures, earlier)

    def write(folder: Path) -> None:
        write_folder(conclusion, folder, writers)
        copy_data_docs(job, folder)

    return runs.publish(job.store, conclusion.summary, job.key, flow_run.id, write)

"""The history, the artifacts and the alerts. A repeat does these too, in case a kill cut them short."""

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from ratinglens.store import runs
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks import artifacts
from ratinglens.tasks.job import RETRY_TRANSIENT, Job
from ratinglens.tasks.terminal import warn

THRESHOLD_EVENT = "ratinglens.threshold.passed"


@task(name="announce", task_run_name="artifacts and alerts", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def announce(job: Job, manifest: Manifest) -> None:
    """Rebuild the history, create the artifacts, log the warnings and emit an event for each alert."""
    try:
        history = runs.update_history(job.store)
    except PermissionError:
        warn("history.parquet is open in another program or read-only. The next run will bring it up to date.")
        history = runs.history_table(job.store)
    artifacts.show_run(job, manifest, history)
    for warning in manifest["warnings"]:
        get_run_logger().warning("%s", warning)
    for alert in manifest["alerts"]:
        resource = {"prefect.resource.id": f"ratinglens.figure.{alert['figure']}", "ratinglens.agency": alert["agency"]}
        payload = {**alert, "name": manifest["name"], "as_of": manifest["as_of"], "folder": manifest["folder"]}
        emit_event(THRESHOLD_EVENT, resource, payload=payload)

"""The main flow."""

import datetime as dt
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import deployment, flow_run
from prefect.settings import get_current_settings

from ratinglens.errors import RunFailed, counted
from ratinglens.flows.cancellation import ending_as_cancelled
from ratinglens.flows.fan_out import fan_out
from ratinglens.flows.lifecycle import book_name, supervised
from ratinglens.flows.parameters import Inputs
from ratinglens.flows.prefect_workarounds import keep_from_proxy
from ratinglens.flows.progress import Progress
from ratinglens.flows.time_limit import time_limit
from ratinglens.flows.turns import wait_for_earlier_dates
from ratinglens.flows.workers import ReportWriters, started_workers
from ratinglens.settings.run import Settings, load_run_settings
from ratinglens.store.cache import using_cache
from ratinglens.store.folders import Store
from ratinglens.store.runs import find_run, report_path
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.announce import announce
from ratinglens.tasks.ingest import ingest
from ratinglens.tasks.job import Job
from ratinglens.tasks.notify import notify_alerts
from ratinglens.tasks.publish import publish
from ratinglens.tasks.segments import plan
from ratinglens.tasks.validate import validate

# For a program that calls the flow itself. Prefect reaches for its server before the flow's first line runs.
keep_from_proxy(get_current_settings().api.url)


def _settings(config: str | None, as_of: dt.date | None, inputs: Inputs) -> Settings:
    """A run of a deployment is as of its scheduled time, however late it starts."""
    settings = load_run_settings(config, as_of=as_of, **inputs.model_dump())
    if settings.as_of is None and deployment.id:
        scheduled = flow_run.scheduled_start_time.astimezone(ZoneInfo(settings.schedule.timezone))
        return settings.model_copy(update={"as_of": dt.date(scheduled.year, scheduled.month, scheduled.day)})
    return settings


def _published_run(job: Job, progress: Progress) -> Manifest:
    """Validate, estimate and publish, unless this very run is published already."""
    if manifest := find_run(job.store, job.key):
        progress.say("The data, settings and code are unchanged, so the published run stands", 85)
        return manifest
    progress.say("Validating", 10)
    validate(job)
    work = plan(job)
    progress.say(f"Estimating and solving {counted(work.segments, 'segment')}", 20)
    with started_workers(job, work) as runner:
        outcome = fan_out(job, work, runner, progress)
        wait_for_earlier_dates()
        progress.say("Publishing", 85)
        return publish(job, outcome, ReportWriters(runner, job.settings.execution))


def _raise_failures(manifest: Manifest) -> None:
    if failures := manifest["failures"]:
        first = f"{failures[0]['task']}: {failures[0]['error']}"
        raise RunFailed(
            f"{len(failures)} of the tasks failed, first {first}. The rest are in {manifest['folder']}", [manifest]
        )


@flow(name="ratinglens", persist_result=False)
@ending_as_cancelled
def ratinglens(config: str | None = None, as_of: dt.date | None = None, inputs: Inputs = Inputs()) -> Manifest:  # noqa: B008
    """Estimate misreporting, stability and the feedback equilibrium, and publish them.

    Args:
        config: The absolute path of a settings file.
        as_of: Use no row dated later. Unset: the date for which the run was scheduled.
        inputs: Overrides of the settings file.
    """
    with supervised(config) as run:
        settings = _settings(config, as_of, inputs)
        run.rename(f"{book_name(settings)} as of {settings.as_of or 'its latest data'}")
        progress = Progress(f"{as_of}: " if flow_run.parent_flow_run_id else "")
        with (
            time_limit(settings.limits.run_seconds, run.report_overrun),
            using_cache(Store(settings.store), settings.cache.max_mb),
        ):
            progress.say("Reading the data", 0)
            job = ingest(settings)
            manifest = _published_run(job, progress)
        run.rename(f"{book_name(settings)} as of {manifest['as_of']}")
        notify_alerts(run.notifications, run.name, manifest, job.store)
        announce(job, manifest)
        progress.finish(report_path(manifest))
        _raise_failures(manifest)
    return manifest

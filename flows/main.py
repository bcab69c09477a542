"""The main flow."""

import datetime as dt
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import deployment, flow_run

from ratinglens.errors import RunFailed, counted
from ratinglens.flows.fan_out import count_segments, fan_out
from ratinglens.flows.parameters import Inputs
from ratinglens.flows.progress import Progress
from ratinglens.flows.turns import wait_for_earlier_dates
from ratinglens.settings.run import Settings, load_run_settings
from ratinglens.store.runs import find_run
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.announce import announce
from ratinglens.tasks.ingest import ingest
from ratinglens.tasks.publish import publish
from ratinglens.tasks.segments import plan
from ratinglens.tasks.validate import validate


def _settings(config: str | None, as_of: dt.date | None, inputs: Inputs) -> Settings:
    """A run of a deployment is as of its scheduled time, however late it starts."""
    settings = load_run_settings(config, as_of=as_of, **inputs.model_dump())
    if settings.as_of is None and deployment.id:
        scheduled = flow_run.scheduled_start_time.astimezone(ZoneInfo(settings.schedule.timezone))
        return settings.model_copy(update={"as_of": dt.date(scheduled.year, scheduled.month, scheduled.day)})
    return settings


@flow(name="ratinglens", persist_result=False)
def ratinglens(config: str | None = None, as_of: dt.date | None = None, inputs: Inputs = Inputs()) -> Manifest:  # noqa: B008
    """Estimate misreporting, stability and the feedback equilibrium, and publish them.

    Args:
        config: The absolute path of a settings file.
        as_of: Use no row dated later. Unset: the date for which the run was scheduled.
        inputs: Overrides of the settings file.
    """
    settings = _settings(config, as_of, inputs)
    progress = Progress(f"{as_of}: " if flow_run.parent_flow_run_id else "")
    progress.begin_task("Reading the data", 0)
    job = ingest(settings)
    manifest = find_run(job.store, job.key)
    if manifest is None:
        progress.begin_task("Validating", 10)
        validate(job)
        progress.count_task()
        units = plan(job)
        progress.say(f"Estimating and solving {counted(count_segments(units), 'segment')}", 20)
        finished, failures = fan_out(job, units, progress)
        wait_for_earlier_dates()
        progress.begin_task("Publishing", 85)
        manifest = publish(job, finished, failures)
    else:
        progress.say("The data, settings and code are unchanged, so the published run stands", 85)
    progress.count_task()
    announce(job, manifest)
    progress.finish()
    if failures := manifest["failures"]:
        first = f"{failures[0]['task']}: {failures[0]['error']}"
        raise RunFailed(
            f"{len(failures)} of the tasks failed, first {first}. The rest are in {manifest['folder']}",
            [manifest],
        )
    return manifest

"""The two deployments, served from this process."""

import asyncio
import datetime as dt
from collections.abc import Callable

from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from ratinglens.errors import InputError, quoted
from ratinglens.flows.backfill import backfill
from ratinglens.flows.main import ratinglens
from ratinglens.flows.parameters import Inputs
from ratinglens.settings.operation import ScheduleSettings
from ratinglens.tasks.artifacts import artifact_key

POLL_SECONDS = 3


def cron_schedule(settings: ScheduleSettings) -> CronSchedule:
    """The settings' schedule as Prefect takes it. A bad cron line is an `InputError`."""
    try:
        return CronSchedule(cron=settings.cron, timezone=settings.timezone)
    except ValueError:
        raise InputError(
            f'schedule.cron: {quoted(settings.cron)} is no cron line. Write one such as "0 6 1 * *".'
        ) from None


def serve_deployments(
    config: str | None, inputs: Inputs, name: str | None, schedule: CronSchedule, ready: Callable[[list[str]], None]
) -> None:
    """Serve the scheduled run and the backfill until interrupted.

    The schedule is then paused, and resumes at the next start. `name` goes ahead of the deployments' names, and
    `ready` is called with their full names once they exist. The backfill's dates default to the last five whole years.
    """
    parameters = {"config": config, "inputs": inputs.model_dump(exclude_defaults=True)}
    prefix = artifact_key(name, "").removeprefix("ratinglens-")
    scheduled_name = f"{prefix}scheduled"
    backfill_name = f"{prefix}backfill"
    this_year = dt.date.today().year
    backfill_dates = {"start": f"{this_year - 5}-01-01", "end": f"{this_year - 1}-12-31"}
    runner = Runner(query_seconds=POLL_SECONDS, limit=4)
    # By module, since the path of an installed file means nothing to the process that runs it.
    by_module = EntrypointType.MODULE_PATH
    runner.add_flow(ratinglens, scheduled_name, schedules=[schedule], parameters=parameters, entrypoint_type=by_module)
    runner.add_flow(backfill, backfill_name, parameters=parameters | backfill_dates, entrypoint_type=by_module)
    ready([f"{ratinglens.name}/{scheduled_name}", f"{backfill.name}/{backfill_name}"])
    asyncio.run(runner.start())

"""The two deployments, served from this process."""

import asyncio
import datetime as dt
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import cast
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ratinglens.deployments.schedule import catch_up
from ratinglens.deployments.server import SERVER_ERRORS
from ratinglens.errors import RunFailed
from ratinglens.flows.backfill import backfill
from ratinglens.flows.lifecycle import mark_killed_runs
from ratinglens.flows.main import ratinglens
from ratinglens.flows.parameters import Inputs
from ratinglens.tasks.artifacts import artifact_key, plain

POLL_SECONDS = 3
MOST_FAILED_CHECKS = 10


@dataclass(frozen=True)
class Served:
    """The deployments' full names, and the missed dates that will now be run."""

    scheduled: str
    backfill: str
    missed: list[dt.date]


def _server_answers() -> bool:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck() is None


async def _watch() -> None:
    """Mark killed runs as they happen, and raise once the server has stopped answering."""
    failed_checks = 0
    while failed_checks < MOST_FAILED_CHECKS:
        await asyncio.sleep(POLL_SECONDS)
        if await asyncio.to_thread(_server_answers):
            failed_checks = 0
            await asyncio.to_thread(mark_killed_runs)
        else:
            failed_checks += 1
            SERVER_ERRORS.error("the server does not answer")
    raise RunFailed(
        "Prefect's server has stopped, so nothing is scheduled. Start ratinglens serve again, and missed dates will "
        "be run."
    )


async def _serve(runner: Runner) -> None:
    serving, watching = asyncio.create_task(runner.start()), asyncio.create_task(_watch())
    try:
        ended, _ = await asyncio.wait([serving, watching], return_when=asyncio.FIRST_COMPLETED)
        ended.pop().result()
    finally:
        serving.cancel()
        watching.cancel()
        await asyncio.gather(serving, watching, return_exceptions=True)  # The runner pauses the schedule as it ends.


def serve_deployments(
    config: str | None, inputs: Inputs, name: str | None, schedule: CronSchedule, ready: Callable[[Served], None]
) -> None:
    """Serve the scheduled run and the backfill until interrupted.

    The schedule is then paused, and resumes at the next start. `name` goes ahead of the deployments' names, and
    `ready` is called once they exist. The backfill's dates default to the last five whole years.
    """
    # A run's process loads the flow before it is handed Prefect's settings, and must know its server by then.
    os.environ["PREFECT_API_URL"] = str(get_current_settings().api.url)
    parameters = {"config": config, "inputs": inputs.model_dump(exclude_defaults=True)}
    prefix = artifact_key(name, "").removeprefix("ratinglens-")
    now = dt.datetime.now(dt.UTC)
    backfill_dates = {"start": f"{now.year - 5}-01-01", "end": f"{now.year - 1}-12-31"}
    # One run at a time, earliest first, so that each missed date is compared with the one before it.
    runner = Runner(query_seconds=POLL_SECONDS, limit=1)
    # By module, since the path of an installed file means nothing to the process that runs it.
    add_flow = partial(runner.add_flow, entrypoint_type=EntrypointType.MODULE_PATH, description=name and plain(name))
    scheduled_id = add_flow(ratinglens, f"{prefix}scheduled", schedules=[schedule], parameters=parameters)
    add_flow(backfill, f"{prefix}backfill", parameters=parameters | backfill_dates)
    mark_killed_runs()
    missed = catch_up(cast(UUID, scheduled_id), schedule, now)
    ready(Served(f"{ratinglens.name}/{prefix}scheduled", f"{backfill.name}/{prefix}backfill", missed))
    asyncio.run(_serve(runner))

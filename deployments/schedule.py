"""The schedule, and the dates that fell due while nothing was serving it."""

import asyncio
import datetime as dt
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Scheduled, State

from ratinglens.errors import InputError, quoted
from ratinglens.settings.operation import ScheduleSettings

CAUGHT_UP = "caught-up"
"""The tag of these runs. Prefect tags its own as auto-scheduled."""


def cron_schedule(settings: ScheduleSettings) -> CronSchedule:
    """The settings' schedule as Prefect takes it. A bad cron line is an `InputError`."""
    try:
        return CronSchedule(cron=settings.cron, timezone=settings.timezone)
    except ValueError:
        raise InputError(
            f'schedule.cron: {quoted(settings.cron)} is no cron line. Write one such as "0 6 1 * *".'
        ) from None


def times_due(schedule: CronSchedule, after: dt.datetime, until: dt.datetime) -> list[dt.datetime]:
    """The schedule's times in this span, as Prefect's scheduler reckons them. A run is as of a date, so only the
    first time of each day is given."""
    from prefect.server.schemas.schedules import CronSchedule as ServerCronSchedule  # It takes seconds to load.

    zone = ZoneInfo(schedule.timezone or "UTC")
    cron = ServerCronSchedule(cron=schedule.cron, timezone=zone.key)
    times: list[dt.datetime] = []
    start = after + dt.timedelta(seconds=1)
    while next_times := asyncio.run(cron.get_dates(n=1, start=start, end=until)):
        times.append(dt.datetime.fromtimestamp(next_times[0].timestamp(), zone))
        start = dt.datetime.combine(times[-1].date() + dt.timedelta(days=1), dt.time(), zone)
    return times


def _last_time_run(client: SyncPrefectClient, deployment_id: UUID, now: dt.datetime) -> dt.datetime | None:
    """The latest scheduled time that has a run. A run started by hand does not count, and neither does a killed one."""
    scheduled = {
        "deployment_id": {"any_": [deployment_id]},
        "tags": {"any_": ["auto-scheduled", CAUGHT_UP]},
        "expected_start_time": {"before_": now},
        "state": {"type": {"not_any_": ["CRASHED"]}},
    }
    latest = client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(scheduled), sort=FlowRunSort.EXPECTED_START_TIME_DESC, limit=1
    )
    return latest[0].expected_start_time if latest else None


def catch_up(deployment_id: UUID, schedule: CronSchedule, now: dt.datetime) -> list[dt.date]:
    """Schedule a run for each date missed since the last run, or since the first `serve`. Returns those dates."""
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment(deployment_id)
        if not any(registered.active for registered in deployment.schedules):
            return []  # Someone switched the schedule off in the UI.
        missed = times_due(schedule, _last_time_run(client, deployment_id, now) or deployment.created or now, now)
        for time in missed:
            state: State = Scheduled(scheduled_time=time, message="Missed while the schedule was not served")
            client.create_flow_run_from_deployment(deployment_id, state=state, tags=[CAUGHT_UP])
    return [time.date() for time in missed]

"""Stop a run that is cancelled through Prefect's UI or API.

Prefect only marks such a run as `Cancelling`. It ends the process of a deployment's run, but nothing stops a run that
was started from a terminal, or one date of a backfill. So each run looks at its own state between its steps.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar, cast
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import CancelledRun, ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Cancelled

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
CANCELLED = "The run was cancelled in Prefect. Published results are unharmed, and a repeat does only what is missing."


def is_cancelled(client: SyncPrefectClient, run: FlowRun) -> bool:
    """Whether the run, or the backfill that it is a date of, was told to stop."""
    if run.state_type in (StateType.CANCELLING, StateType.CANCELLED):
        return True
    parent = run.parent_task_run_id and client.read_task_run(run.parent_task_run_id).flow_run_id
    return parent is not None and is_cancelled(client, client.read_flow_run(parent))


def stop_if_cancelled() -> None:
    """Raise `CancelledRun` if the current run was told to stop. A run that cannot find out carries on."""
    with suppress(httpx.HTTPError, ObjectNotFound), get_client(sync_client=True) as client:
        if is_cancelled(client, client.read_flow_run(UUID(flow_run.id))):
            raise CancelledRun(CANCELLED)


def ending_as_cancelled(body: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Have a flow end in the state `Cancelled` if it raises `CancelledRun`. Its caller gets that error all the same."""

    @wraps(body)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return body(*arguments, **keywords)
        except CancelledRun:
            return cast(Result, Cancelled(message=CANCELLED))

    return run

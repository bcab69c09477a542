"""Name each run, notify when it fails or takes too long, and mark it as crashed if it is killed."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import CancelledRun, ObjectNotFound
from prefect.runtime import deployment, flow_run
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed, Failed, State

from ratinglens.errors import InputError, RunFailed
from ratinglens.flows.cancellation import CANCELLED, is_cancelled, stop_if_cancelled
from ratinglens.flows.prefect_workarounds import send_pending_records
from ratinglens.flows.time_limit import allow_ending_the_process
from ratinglens.reading.sources.locations import shown
from ratinglens.settings.notifications import NotificationSettings, notifications_in
from ratinglens.settings.run import Settings
from ratinglens.store.claims import abandoned, claimed, give_up
from ratinglens.tasks.notify import notify_failure
from ratinglens.tasks.terminal import warn

KILLED = "The run's process was killed, or its machine stopped. Published results are unharmed. Run it again."
LONGEST_BOOK_NAME = 80
FORGET_AFTER = dt.timedelta(days=400)
"""For how long the claim of a run that this server does not know is kept, in case it is another server's."""


def book_name(settings: Settings) -> str:
    """The `name` setting, or else the names of the ratings' files."""
    files = [PureWindowsPath(shown(source)).name for source in settings.ratings.sources]
    return (settings.name or ", ".join(files) or "simulated example")[:LONGEST_BOOK_NAME]


def _claims_folder() -> Path:
    return get_current_settings().home / "ratinglens-running"


class SupervisedRun:
    """The current flow run."""

    def __init__(self, name: str, notifications: NotificationSettings) -> None:
        self.id, self.name, self.notifications = str(flow_run.id), name, notifications
        self.is_reported = False
        """Set by a backfill whose failed dates have notified for themselves."""

    def rename(self, name: str) -> None:
        """Set the name under which the UI and the notifications show the run."""
        if name != self.name:
            self.name = name
            with get_client(sync_client=True) as client:
                client.set_flow_run_name(UUID(self.id), name)

    def report_overrun(self, error: RunFailed, stops: bool) -> None:
        """Notify that the run has passed its time limit. If its process is about to end, also record it as failed."""
        notify_failure(self.notifications, self.name, error, self.id)
        if stops:
            give_up(_claims_folder(), self.id)  # Or the next run would report this one again, as killed.
            with get_client(sync_client=True) as client:
                _end_tasks(client, UUID(self.id), Crashed(message=str(error)))
                client.set_flow_run_state(UUID(self.id), Failed(name="TimedOut", message=str(error)), force=True)
            send_pending_records()


@contextmanager
def supervised(config: str | None) -> Iterator[SupervisedRun]:
    """Wraps a flow's whole body, so that even a fault in its settings is notified.

    A cancelled run raises `CancelledRun` however its body ends, since Prefect would refuse it any other state.
    """
    run = SupervisedRun(f"the run of {config or 'the given files'}", notifications_in(config))
    if deployment.id:
        allow_ending_the_process()
    try:
        run.notifications.webhook_url()
    except InputError as error:
        warn(str(error))
    with ExitStack() as stack:
        with suppress(OSError):  # A worker's Prefect home may be read-only. Its runs can do without a claim.
            stack.enter_context(claimed(_claims_folder(), run.id))
        if not flow_run.parent_flow_run_id:
            mark_killed_runs()  # After the claim, since a retried run has the id of its killed attempt.
        try:
            yield run
        except CancelledRun:
            raise
        except Exception as error:
            stop_if_cancelled()
            if not run.is_reported:
                notify_failure(run.notifications, run.name, error, run.id)
            raise
        stop_if_cancelled()


def _end_tasks(client: SyncPrefectClient, run_id: UUID, state: State) -> None:
    """Put the run's unfinished tasks into this state."""
    unfinished = TaskRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING"]}}})
    of_run = FlowRunFilter.model_validate({"id": {"any_": [run_id]}})
    for task_run in client.read_task_runs(flow_run_filter=of_run, task_run_filter=unfinished):
        client.set_task_run_state(task_run.id, state, force=True)


def _mark_crashed(client: SyncPrefectClient, run: FlowRun) -> None:
    """The run and its unfinished tasks."""
    _end_tasks(client, run.id, Crashed(message=KILLED))
    if run.state_type is StateType.RUNNING:
        client.set_flow_run_state(run.id, Crashed(message=KILLED), force=True)


def _settle(client: SyncPrefectClient, claim: Path) -> None:
    try:
        run = client.read_flow_run(UUID(claim.stem))
    except ObjectNotFound:
        if time.time() - claim.stat().st_mtime > FORGET_AFTER.total_seconds():
            claim.unlink()
        return
    if run.state_type in (StateType.RUNNING, StateType.CANCELLING) and is_cancelled(client, run):
        _end_tasks(client, run.id, Cancelled(message=CANCELLED))  # Its process ended before it reached its next step.
        client.set_flow_run_state(run.id, Cancelled(message=CANCELLED), force=True)
    elif run.state_type in (StateType.RUNNING, StateType.CRASHED):  # Prefect's runner marks its own, but tells nobody.
        _mark_crashed(client, run)
        if not run.parent_task_run_id:  # A killed backfill speaks for its dates.
            notify_failure(notifications_in(run.parameters.get("config")), run.name, RunFailed(KILLED), str(run.id))
    claim.unlink()


def mark_killed_runs() -> None:
    """Find this machine's runs whose processes are gone, mark them as crashed, and notify once for each."""
    for claim in abandoned(_claims_folder()):
        # A server that is out of reach is asked again the next time.
        with suppress(httpx.HTTPError, OSError), get_client(sync_client=True) as client:
            _settle(client, claim)

"""The Prefect server that a command uses: the configured one, or one started for it on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import httpx
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ratinglens.errors import InputError, RunFailed
from ratinglens.reading.files.sources import redacted

START_SECONDS = 180
RECORD_SECONDS = 60


def _free_port(wanted: int) -> int:
    """The wanted port if it is free, or any free port if it is 0."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, int(os.name == "posix"))
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError as error:
            raise InputError(
                f"Port {wanted} is in use or not allowed ({error.strerror}). Choose another with --port, or set "
                f"PREFECT_API_URL=http://127.0.0.1:{wanted}/api if a Prefect server is there."
            ) from None
        return probe.getsockname()[1]


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/health", timeout=2, trust_env=False).is_success
    except httpx.HTTPError:
        return False


def _wait_until_started(server: subprocess.Popen, url: str, log: IO[bytes], home: Path) -> None:
    """If the server ends or takes too long, the last line of its log is given as the cause."""
    deadline = time.monotonic() + START_SECONDS
    while not _answers(url):
        has_ended = server.poll() is not None
        if has_ended or time.monotonic() > deadline:
            log.seek(0)
            output = log.read().decode(errors="replace").strip()
            cause = output.rpartition("\n")[2] or "no answer"
            raise RunFailed(f"Prefect's server did not start ({cause}). Check {home}, or set PREFECT_HOME.")
        time.sleep(0.1)


@contextmanager
def _own_server(port: int, temporary: bool, meanwhile: Callable[[], object]) -> Iterator[str]:
    """Start a server in a child process, and yield its address.

    It uses Prefect's usual database, so runs on a temporary server show up in the UI later.
    """
    url = f"http://127.0.0.1:{port}/api"
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    environment = os.environ | {"PREFECT_API_URL": url, "PREFECT_SERVER_UI_API_URL": "/api"}
    lifetime = "temporary" if temporary else "lasting"
    command = [sys.executable, "-m", "ratinglens.deployments.server_process", str(port), lifetime]
    with tempfile.TemporaryFile() as log:
        server = None
        try:
            # Two servers that start at once would both try to create the database.
            with FileLock(home / "ratinglens-start.lock"):
                # In a session of its own, so that Ctrl-C reaches it only after the runs have told it that they ended.
                server = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment, start_new_session=True
                )
                meanwhile()
                _wait_until_started(server, url, log, home)
            with temporary_settings({PREFECT_API_URL: url}):
                yield url
        finally:
            if server:
                server.communicate()  # Closing its input tells it to stop.


def _wait_until_recorded() -> None:
    """Task runs reach the server as events, and a server that stops too soon loses them."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from ratinglens.flows.progress import TASKS_STARTED

    EventsWorker.drain_all()
    APILogWorker.drain_all()
    deadline = time.monotonic() + RECORD_SECONDS
    ended = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
    query = {"flow_runs": {"id": {"any_": list(TASKS_STARTED)}}, "task_runs": {"state": {"type": {"any_": ended}}}}
    with get_client(sync_client=True) as client:
        while TASKS_STARTED and time.monotonic() < deadline:
            recorded = client.request("POST", "/task_runs/count", json=query).json()
            if recorded >= TASKS_STARTED.total():
                break
            time.sleep(0.1)


@contextmanager
def prefect_server(port: int | None = None, meanwhile: Callable[[], object] = lambda: None) -> Iterator[str]:
    """Yields the API's address. With a port, a server of its own has a UI and a scheduler; without, it is temporary.

    `meanwhile` runs while that server starts.
    """
    if configured := get_current_settings().api.url:
        from prefect.client.orchestration import get_client

        with get_client(sync_client=True) as client:
            failure = client.api_healthcheck()
        if failure:
            raise InputError(
                f"The Prefect server at {redacted(configured)} does not answer. Start it, or unset PREFECT_API_URL."
            )
        yield configured
        return
    temporary = port is None
    with _own_server(_free_port(port or 0), temporary, meanwhile) as url:
        interrupted = False
        try:
            yield url
        except (KeyboardInterrupt, SystemExit):
            interrupted = True
            raise
        finally:
            if not interrupted:
                _wait_until_recorded()

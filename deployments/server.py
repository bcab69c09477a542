"""The Prefect server that a command uses: the configured one, or one started for it on loopback."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ratinglens.errors import InputError, RunFailed
from ratinglens.flows.prefect_workarounds import (
    keep_from_proxy,
    one_certificate,
    password_of_own_server,
    send_pending_records,
)
from ratinglens.reading.sources.fetching import redacted

START_SECONDS = 180
SERVER_ERRORS = logging.getLogger("ratinglens.server")
"""Each error that a server of our own logs once it has started."""
SERVER_ERRORS.addHandler(logging.NullHandler())
# Nobody watches a temporary server, so it may record in fewer, larger writes, and needs no catalogue of blocks.
_UNWATCHED = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
}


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


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Options for Popen. The server must outlive a Ctrl-C, so that the runs can tell it that they have ended."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _refusal_to_start(errors: list[str], home: Path) -> RunFailed:
    if any("Can't locate revision" in line for line in errors):
        return RunFailed(
            f"Prefect's database (in {home}, unless another is configured) was written by a newer Prefect than this "
            f"one, {version('prefect')}. Upgrade Prefect, or set PREFECT_HOME to a new folder."
        )
    causes = [line for line in errors if "Application startup failed" not in line] or ["no answer"]
    return RunFailed(f"Prefect's server did not start ({causes[-1]}). Check {home}, or set PREFECT_HOME.")


def _private_defaults(port: int) -> dict[str, str]:
    """Prefect allows every web origin and shows advertisements. Both are turned off, unless the user has chosen."""
    server, defaults = get_current_settings().server, {}
    if "cors_allowed_origins" not in server.api.model_fields_set:
        defaults["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    if "show_promotional_content" not in server.ui.model_fields_set:
        defaults["PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT"] = "false"
    return defaults


class _OwnServer:
    """A server in a child process. It uses Prefect's usual database, so a temporary one's runs are in the UI later."""

    def __init__(self, port: int, temporary: bool) -> None:
        self.url = f"http://127.0.0.1:{port}/api"
        keep_from_proxy(self.url)
        addresses = {"PREFECT_API_URL": self.url, "PREFECT_SERVER_UI_API_URL": "/api"}
        self._process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.server_process", str(port), "temporary" if temporary else "lasting"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**(_UNWATCHED if temporary else {}), **os.environ, **_private_defaults(port), **addresses},
            **_out_of_reach_of_ctrl_c(),
        )
        self._errors: deque[str] = deque(maxlen=20)
        self._has_started = False
        self._reader = threading.Thread(target=self._read_errors, daemon=True)
        self._reader.start()

    def _read_errors(self) -> None:
        for line in self._process.stderr or ():
            if error := line.decode(errors="replace").strip():
                self._errors.append(error)
                if self._has_started:
                    SERVER_ERRORS.error("%s", error)

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def _answers(self, client: httpx.Client) -> bool:
        try:
            return client.get(f"{self.url}/health").is_success
        except httpx.HTTPError:
            return False

    def wait_until_started(self, home: Path) -> None:
        deadline = time.monotonic() + START_SECONDS
        with httpx.Client(timeout=2, trust_env=False) as client:
            while not self._answers(client):
                if self.has_ended() or time.monotonic() > deadline:
                    self._reader.join(1)
                    raise _refusal_to_start(list(self._errors), home)
                time.sleep(0.05)
        self._has_started = True

    def stop(self) -> None:
        """Closing its input tells it to stop."""
        if self._process.stdin:
            self._process.stdin.close()
        self._process.wait()


def _check_configured(url: str) -> None:
    """A server answers its health check without a password, so something else is asked too."""
    with get_client(sync_client=True) as client:
        failure = client.api_healthcheck()
        if failure is None:
            try:
                client.hello()
            except httpx.HTTPError as error:
                failure = error
    if isinstance(failure, httpx.HTTPStatusError) and failure.response.status_code in (401, 403):
        raise InputError(
            f"The Prefect server at {redacted(url)} refused the log-in ({failure.response.status_code}). Set "
            "PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
        )
    if failure:
        raise InputError(f"The Prefect server at {redacted(url)} does not answer. Start it, or unset PREFECT_API_URL.")


@contextmanager
def prefect_server(port: int | None = None, meanwhile: Callable[[], object] = lambda: None) -> Iterator[str]:
    """Yields the API's address. With a port, a server of its own has a UI and a scheduler; without, it is temporary.

    `meanwhile` runs while that server starts.
    """
    # Only for a temporary server: the system could delete the certificate's file under a long-lived one.
    quick_clients = one_certificate if port is None else nullcontext
    if configured := get_current_settings().api.url:
        keep_from_proxy(configured)
        with quick_clients():
            _check_configured(configured)
            meanwhile()
            yield configured
        return
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Two servers that start at once would both try to create the database.
        with FileLock(home / "ratinglens-start.lock"):
            stack.enter_context(password_of_own_server())
            server = _OwnServer(_free_port(port or 0), temporary=port is None)
            stack.callback(server.stop)
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}))
            stack.enter_context(quick_clients())
            meanwhile()
            server.wait_until_started(home)
        try:
            yield server.url
        finally:
            if not server.has_ended():
                send_pending_records()

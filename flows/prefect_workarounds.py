"""Everything that works around a fault or a gap in Prefect 3.9. Each function says why, and when it can go.

Some use parts of Prefect that a later 3.x may move or remove. Such a workaround then does nothing, and the run goes on.
"""

import asyncio
import os
import random
import tempfile
import time
import urllib.request
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import certifi
import httpx
from prefect.context import SettingsContext, get_settings_context
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_SSL_CERT_FILE,
    get_current_settings,
    temporary_settings,
)
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")
PATIENCE_SECONDS = 30
"""How long the server repeats a refused write. The client waits for 60."""
RECORD_SECONDS = 60
"""How long a stopping server may take over the events that it has received."""
_GONE = (ImportError, AttributeError, KeyError, TypeError)
"""What the use of one of Prefect's internals raises once it has been moved, renamed or reshaped."""


# The client


def keep_from_proxy(api_url: str | None) -> None:
    """Exempt a Prefect server on loopback from the proxy, in this process and in those that it starts.

    Only that server's port is exempt. With no address, Prefect will start a server on a port of its own choice.

    Reason: Prefect's HTTP and websocket clients send loopback traffic to the proxy, which cannot reach it.
    Remove when: they go to a loopback address directly.
    """
    address, proxies = urlsplit(api_url or "http://127.0.0.1"), urllib.request.getproxies()
    if address.hostname not in LOOPBACK_HOSTS or not proxies.keys() - {"no"}:
        return
    if not urllib.request.getproxies_environment():
        # These are the system's, on Windows or macOS. Python stops reading them once any proxy variable is set.
        os.environ.update({f"{scheme}_proxy": proxy for scheme, proxy in proxies.items()})
    can_name_port = address.port and address.hostname != "::1"
    server = f"{address.hostname}:{address.port}" if can_name_port else address.hostname
    exempt = [host.strip() for host in proxies.get("no", "").split(",") if host.strip()]
    if server not in exempt and "*" not in exempt:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join([*exempt, server])


@contextmanager
def password_of_own_server() -> Iterator[None]:
    """Give this process and its children the password that a server started from here will ask for.

    Reason: the server takes its password from PREFECT_SERVER_API_AUTH_STRING, and the client from another setting.
    Remove when: a client falls back on the server's setting.
    """
    password = get_current_settings().server.api.auth_string
    if password is None:
        yield
        return
    os.environ["PREFECT_API_AUTH_STRING"] = password.get_secret_value()
    with temporary_settings({PREFECT_API_AUTH_STRING: password.get_secret_value()}):
        yield


def current_ui_path(api_url: str) -> str:
    """Where the server keeps the newer of its two UIs, such as `/v2/`. Empty if it does not say.

    Reason: the server's bare address opens the UI that the browser last chose, and the older one is being removed.
    Remove when: the server has one UI.
    """
    with suppress(httpx.HTTPError, ValueError, *_GONE):
        return httpx.get(f"{api_url.removesuffix('/api')}/ui-settings").json()["v2_base_url"].rstrip("/") + "/"
    return ""


def _senders() -> dict[str, Any]:
    """Prefect's classes that send events and logs to the server, by the kind of message."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    return {"event": EventsWorker, "log": APILogWorker}


def send_pending_records() -> None:
    """Send the events and logs that are still queued in this process.

    Reason: Prefect sends them when the interpreter exits, by which time a temporary server has stopped.
    Remove when: a flow run flushes both before it returns.
    """
    with suppress(*_GONE):
        for sender in _senders().values():
            sender.drain_all(timeout=RECORD_SECONDS)


# Worker processes


def process_runner(workers: int, initializer: Callable[[], None]) -> TaskRunner[Any]:
    """A pool of processes whose events and logs are handed to this run's own senders.

    Reason: Prefect relays them on a thread that does not see the run's settings, and starts a second server there.
    Remove when: that thread runs in a copy of the flow's context.
    """
    with suppress(*_GONE):
        senders = {kind: sender.instance().send for kind, sender in _senders().items()}

        def relay(message_type: str, message_payload: Any) -> None:
            senders[message_type](message_payload)

        return ProcessPoolTaskRunner(
            max_workers=workers, subprocess_message_processor_factories=[lambda: relay], initializer=initializer
        )
    return ProcessPoolTaskRunner(max_workers=workers)


class _WholeSettings(SettingsContext):
    def serialize(self, include_secrets: bool = True) -> dict[str, Any]:
        return {"profile": self.profile, "settings": self.settings}


def settings_sent_whole() -> SettingsContext:
    """A context in which tasks take Prefect's settings to this machine's workers as they are, by pickle.

    Reason: for each task Prefect takes its settings apart and builds them again, which is most of a task's own cost.
    Remove when: the process pool hands the settings to each worker once.
    """
    current = get_settings_context()
    return _WholeSettings(profile=current.profile, settings=current.settings)


@contextmanager
def one_certificate() -> Iterator[None]:
    """For a loopback server without TLS, have clients load one root certificate, which is the least that they take.

    Reason: each client loads all the world's root certificates, and a worker makes two clients for each task.
    Remove when: clients share one TLS context, or make none for a plain HTTP address.
    """
    address = urlsplit(get_current_settings().api.url or "")
    if address.scheme != "http" or address.hostname not in LOOPBACK_HOSTS:
        yield
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "root.pem")
        path.write_text("".join(certifi.contents().partition("-----END CERTIFICATE-----\n")[:2]), encoding="ascii")
        with temporary_settings({PREFECT_API_SSL_CERT_FILE: str(path)}):
            yield


# The server


async def _whole_request(receive: Receive) -> list[Message]:
    messages = [await receive()]
    while messages[-1].get("more_body"):
        messages.append(await receive())
    return messages


async def _answered(
    app: ASGIApp, scope: Scope, request: list[Message], receive: Receive, send: Send, deadline: float
) -> bool:
    """Try the request once, and say whether the client got an answer. A refusal is kept from it until `deadline`."""
    unread = deque(request)
    refused = False

    async def replay() -> Message:
        return unread.popleft() if unread else await receive()

    async def relay(message: Message) -> None:
        nonlocal refused
        if message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
            refused = time.monotonic() < deadline
        if not refused:
            await send(message)

    try:
        await app(dict(scope), replay, relay)
    except Exception:
        if not refused:  # Starlette raises the error that it has just answered.
            raise
    return not refused


def repeating_refused_writes(app: ASGIApp) -> ASGIApp:
    """The same application, but a request that the database refused and rolled back is made again at once.

    Reason: on SQLite, a request that reads and then writes gets 503 if another wrote in between. Starting a child run
    is such a request. The client then sleeps for a minute in all and gives up, so a backfill's dates stall or fail.
    Remove when: the server takes SQLite's write lock at the start of every request that writes.
    """

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            await app(scope, receive, send)
            return
        request = await _whole_request(receive)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not await _answered(app, scope, request, receive, send, deadline):
            await asyncio.sleep(random.uniform(0, 0.1))

    return serve


def _has_queued_events() -> bool:
    with suppress(*_GONE):
        from prefect.server.utilities.messaging.memory import METRICS

        return any(topic["published"] > topic["consumed"] for topic in METRICS.values())
    return False


def finishing_its_events(app: ASGIApp) -> ASGIApp:
    """The same application, but it handles every event that it has received before it shuts down.

    Reason: task runs and automations travel through queues in the server's memory, which a shutdown throws away.
    Remove when: the server's services empty their queues as they stop.
    """

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        async def receive_when_idle() -> Message:
            message = await receive()
            deadline = time.monotonic() + RECORD_SECONDS
            while message["type"] == "lifespan.shutdown" and _has_queued_events() and time.monotonic() < deadline:
                await asyncio.sleep(0.02)
            return message

        await app(scope, receive_when_idle if scope["type"] == "lifespan" else receive, send)

    return serve

"""Make Prefect's server wait for its own database.

On SQLite, a request that reads and then writes gets 503 if another wrote in between. Starting a child run is such a
request. Prefect's client then sleeps for 2, 4, 8, 16 and 32 seconds and gives up, so a backfill's dates would stall or
fail while others run. The refused request was rolled back, and is simply made again here, within milliseconds.
"""

import asyncio
import random
import time
from collections import deque
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

PATIENCE_SECONDS = 30
"""Below the 60 for which the client waits."""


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


def patient(app: ASGIApp) -> ASGIApp:
    """The same application, but a request that may write is made again while the database refuses it."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            await app(scope, receive, send)
            return
        request = await _whole_request(receive)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not await _answered(app, scope, request, receive, send, deadline):
            await asyncio.sleep(random.uniform(0, 0.1))

    return serve

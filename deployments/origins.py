"""Keep other sites' pages, open in the operator's browser, away from a server on loopback."""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from ratinglens.flows.prefect_workarounds import LOOPBACK_HOSTS

_REFUSAL = (
    "This server answers only its own pages, at 127.0.0.1 or localhost. To allow another address, list it in "
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS, such as https://prefect.example.org."
)


def _host_name(address: str) -> str | None:
    try:
        return urlsplit(address).hostname
    except ValueError:
        return None


def answering_only(app: ASGIApp, origins: Collection[str]) -> ASGIApp:
    """The same application, for its own pages and those of `origins`, and under their host names alone.

    Prefect's own setting only keeps a page from reading an answer: the request is still carried out, and a websocket
    still opens. And a site can point its own name at 127.0.0.1, which only the Host header gives away.
    """
    if "*" in origins:
        return app
    host_names = {*LOOPBACK_HOSTS, *filter(None, map(_host_name, origins))}

    def is_allowed(headers: Headers) -> bool:
        own_origin = f"http://{headers.get('host', '')}"
        return _host_name(own_origin) in host_names and headers.get("origin", own_origin) in (own_origin, *origins)

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or is_allowed(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, status_code=403)(scope, receive, send)

    return serve

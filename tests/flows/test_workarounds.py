import asyncio
import os
import ssl
import sys
import urllib.request

import pytest
from prefect.settings import PREFECT_API_SSL_CERT_FILE, PREFECT_API_URL, get_current_settings, temporary_settings
from starlette.requests import Request
from starlette.responses import Response
from starlette.testclient import TestClient

from ratinglens.flows import prefect_workarounds
from ratinglens.flows.prefect_workarounds import (
    current_ui_path,
    finishing_its_events,
    keep_from_proxy,
    one_certificate,
    process_runner,
    repeating_refused_writes,
    send_pending_records,
)
from tests.web import PATIENCE, web_server


@pytest.mark.parametrize("url", ["https://127.0.0.1:4200/api", "http://prefect.example:4200/api"])
def test_a_server_that_may_need_certificates_keeps_the_users(url):
    with temporary_settings({PREFECT_API_URL: url, PREFECT_API_SSL_CERT_FILE: "own.pem"}), one_certificate():
        assert get_current_settings().api.ssl_cert_file == "own.pem"


def test_a_plain_loopback_server_gets_one_certificate():
    with temporary_settings({PREFECT_API_URL: "http://127.0.0.1:4200/api"}), one_certificate():
        context = ssl.create_default_context(cafile=get_current_settings().api.ssl_cert_file)
        assert context.cert_store_stats()["x509"] == 1
        assert not get_current_settings().api.tls_insecure_skip_verify


@pytest.fixture
def variables(monkeypatch):
    """An environment without proxies, which the test may change freely."""
    monkeypatch.setattr(
        os, "environ", {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    )
    return os.environ


@pytest.mark.parametrize(
    ("url", "before", "after"),
    [
        ("http://127.0.0.1:5001/api", "intranet, wiki", "intranet,wiki,127.0.0.1:5001"),
        ("http://localhost:5001/api", "", "localhost:5001"),
        ("http://[::1]:5001/api", "", "::1"),
        (None, "", "127.0.0.1"),
        ("http://127.0.0.1:5001/api", "*", "*"),
        ("https://prefect.example/api", "intranet", "intranet"),
    ],
)
def test_only_a_server_on_loopback_is_kept_from_the_proxy(variables, url, before, after):
    variables.update(HTTP_PROXY="http://proxy.example:8080", NO_PROXY=before)
    keep_from_proxy(url)
    keep_from_proxy(url)
    assert urllib.request.getproxies() == {"http": "http://proxy.example:8080", "no": after}


def test_a_proxy_in_the_systems_settings_is_still_used_for_the_rest(variables, monkeypatch):
    """As on Windows and macOS, where Python reads the system's settings only if no proxy variable is set."""
    system = {"https": "http://proxy.example:8080"}
    monkeypatch.setattr(urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or system)
    keep_from_proxy("http://127.0.0.1:5001/api")
    assert urllib.request.getproxies() == system | {"no": "127.0.0.1:5001"}


def refusing(times, bodies):
    """An application that answers 503 so many times and then 201, and that raises after a refusal as Starlette does."""

    async def app(scope, receive, send):
        bodies.append(await Request(scope, receive).body())
        refuses = len(bodies) <= times
        await Response(f"try {len(bodies)}", 503 if refuses else 201)(scope, receive, send)
        if refuses:
            raise RuntimeError("database is locked")

    return TestClient(repeating_refused_writes(app), raise_server_exceptions=False)


def test_a_refused_write_is_repeated_with_its_whole_body_and_answered_once():
    answer = refusing(2, bodies := []).post("/", content=iter([b"one ", b"body"]))
    assert (answer.status_code, answer.text, bodies) == (201, "try 3", [b"one body"] * 3)


def test_a_read_is_not_repeated_and_a_write_only_for_a_while(monkeypatch):
    assert refusing(1, reads := []).get("/").status_code == 503 and len(reads) == 1
    monkeypatch.setattr(prefect_workarounds, "PATIENCE_SECONDS", 0)
    assert refusing(1, writes := []).post("/").status_code == 503 and len(writes) == 1


async def shut_down(on_shutdown):
    async def app(scope, receive, send):
        on_shutdown((await receive())["type"])

    async def receive():
        return {"type": "lifespan.shutdown"}

    await asyncio.wait_for(finishing_its_events(app)({"type": "lifespan"}, receive, None), PATIENCE)


def test_the_server_shuts_down_only_once_prefects_own_queue_is_empty():
    """This uses the real queue, so it fails if Prefect stops counting its messages where the workaround looks."""
    from prefect.server.utilities.messaging import memory

    happened = []

    async def handle(message):
        await asyncio.sleep(0.05)
        happened.append(message.data)

    async def main():
        consumer = memory.Consumer("events of a test", concurrency=1)
        async with memory.Publisher("events of a test", memory.Cache()) as publisher:
            for event in (b"a", b"b", b"c"):
                await publisher.publish_data(event, {})
        consuming = asyncio.create_task(consumer.run(handle))
        await shut_down(happened.append)
        consuming.cancel()

    asyncio.run(main())
    assert happened == [b"a", b"b", b"c", "lifespan.shutdown"]


def test_a_workaround_whose_internals_have_gone_stops_nothing(monkeypatch):
    for module in ("server.utilities.messaging.memory", "events.worker"):
        monkeypatch.setitem(sys.modules, f"prefect.{module}", None)
    asyncio.run(shut_down((happened := []).append))
    assert happened == ["lifespan.shutdown"]
    send_pending_records()
    assert process_runner(3, print) == prefect_workarounds.ProcessPoolTaskRunner(max_workers=3)
    for content in (b"{}", b'{"v2_base_url": null}', b"<html>"):
        with web_server([200], content) as (url, _):
            assert current_ui_path(url) == ""

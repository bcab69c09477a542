"""Downloads from a server, and through a proxy, that the test starts on loopback."""

import gzip
import logging
import os
import ssl
import time
import zlib
from email.utils import formatdate
from types import SimpleNamespace

import pytest
import trustme

import ratinglens as rl
from ratinglens.reading.sources import transfers
from tests.commands import eventually, free_port
from tests.web import CSV, proxy_server, web_server
from worlds.rows import read


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The waits between attempts, which are noted and not taken. The machine's own proxy and roots are unset."""
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    taken = []
    monkeypatch.setattr(transfers, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def office(tmp_path):
    """An office's own certificate authority, and the file of its root."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "root.pem")
    return authority, str(tmp_path / "root.pem")


def test_a_download_is_retried_while_the_server_is_unwell(pauses):
    with web_server([503, 503, 200]) as (url, asked):
        assert len(read(url).table) == 2 and len(asked) == 3 and pauses == [1, 4]


@pytest.mark.parametrize(
    ("answer", "message", "tries"),
    [(404, "answered 404", 1), ("silence", "ReadTimeout", 3), ("endless", "larger than the limit", 1)],
)
def test_a_failed_download_shows_no_credentials(answer, message, tries, caplog):
    caplog.set_level(logging.INFO)
    limits = {"timeout_seconds": 0.2} if answer == "silence" else {"file_mb": 1}
    with web_server([answer] * 3) as (url, asked), pytest.raises(rl.InputError, match=message) as caught:
        read(url.replace("://", "://me:hunter2@") + "?token=hunter3", limits=limits)
    eventually(lambda: len(asked) >= tries)  # A busy server may note a request after the client has given up.
    assert len(asked) == tries and "hunter" not in str(caught.value) + caplog.text and caught.value.__cause__ is None


LONG = CSV + b"".join(b"issuer %d,2019-12-31,BB\n" % number**3 for number in range(1_498))


@pytest.mark.parametrize(
    ("encoding", "packed"),
    [
        ("gzip", gzip.compress(LONG)),
        ("gzip", gzip.compress(LONG[:100]) + gzip.compress(LONG[100:])),
        ("deflate", zlib.compress(LONG)),
        ("deflate", zlib.compress(LONG, wbits=-15)),
    ],
    ids=["gzip", "two gzip streams", "deflate", "bare deflate"],
)
def test_a_compressed_download_with_no_length_is_read_whole_or_not_at_all(encoding, packed):
    answer = (200, {"Content-Encoding": encoding})
    with web_server([answer], packed) as (url, _):
        assert len(read(url).table) == 1_500
        with pytest.raises(rl.InputError, match=r"limits\.file_mb"):
            read(url, limits={"file_mb": 2 * len(packed) / 1e6})
    for length in (len(packed) // 2, len(packed) - 1):
        with web_server([answer], packed[:length]) as (url, asked), pytest.raises(rl.InputError, match="cut off"):
            read(url)
        assert len(asked) == 3


def test_retry_after_is_honoured_as_seconds_or_a_date_and_nonsense_is_not(pauses):
    in_a_minute = formatdate(time.time() + 60, usegmt=True)
    for wait in ("30", in_a_minute, "soon", "-5"):
        with web_server([(429, {"Retry-After": wait}), 200]) as (url, _):
            read(url)
    assert pauses[0] == 30 and 30 < pauses[1] <= 60 and pauses[2:] == [1, 1]


def test_a_wait_past_the_limit_is_not_taken(pauses):
    with web_server([(503, {"Retry-After": "86400"})]) as (url, asked), pytest.raises(rl.InputError, match="86,400 s"):
        read(url)
    assert len(asked) == 1 and not pauses


def test_an_unknown_certificate_is_named_and_not_retried(office, pauses, monkeypatch):
    authority, root = office
    with web_server([200], authority=authority) as (url, _):
        with pytest.raises(rl.InputError, match=r"certificate is not trusted \(unable to get local.*SSL_CERT_FILE"):
            read(url)
        monkeypatch.setenv("SSL_CERT_FILE", root + ".absent")
        with pytest.raises(rl.InputError, match="no certificate can be read"):
            read(url)
        monkeypatch.setenv("SSL_CERT_FILE", root)
        assert len(read(url).table) == 2 and not pauses


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="elsewhere the system's store is not OpenSSL's")
def test_the_systems_certificates_are_trusted(office, monkeypatch):
    authority, root = office
    # A test may not change the machine's store, so OpenSSL's default one is moved.
    monkeypatch.setattr(ssl.SSLContext, "set_default_verify_paths", lambda context: context.load_verify_locations(root))
    with web_server([200], authority=authority) as (url, _):
        assert len(read(url).table) == 2


@pytest.mark.parametrize("secure", [False, True])
def test_a_download_goes_through_the_proxy_unless_its_host_is_exempt(secure, office, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", office[1])
    with web_server([200], authority=office[0] if secure else None) as (url, _), proxy_server() as (proxy, relayed):
        monkeypatch.setenv("HTTPS_PROXY" if secure else "HTTP_PROXY", proxy)
        assert len(read(url).table) == 2 and len(relayed) == 1
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert len(read(url).table) == 2 and len(relayed) == 1


@pytest.mark.parametrize(
    ("scheme", "status", "message", "tries"),
    [
        ("http", 407, "proxy asks for a login", 1),
        ("https", 407, r"proxy 127.0.0.1:\d+ asks for a login", 1),
        ("https", 403, r"proxy .* would not connect to it \(403\)", 1),
        ("https", 502, r"proxy .* would not connect to it \(502\)", 3),
        ("http", 403, "or the proxy .* answered 403", 1),
    ],
)
def test_a_proxys_refusal_is_named_without_its_password(scheme, status, message, tries, monkeypatch):
    with proxy_server(status) as (proxy, relayed), pytest.raises(rl.InputError, match=message) as caught:
        monkeypatch.setenv(f"{scheme}_proxy", proxy.replace("://", "://me:hunter2@"))
        read(f"{scheme}://127.0.0.1:{free_port()}/ratings.csv")
    assert len(relayed) == tries and "hunter" not in str(caught.value)


@pytest.mark.parametrize(("scheme", "message"), [("http", "through the proxy"), ("gopher", "proxy settings cannot")])
def test_a_proxy_that_is_down_or_miswritten_is_named(scheme, message, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", f"{scheme}://me:hunter2@127.0.0.1:{free_port()}")
    with web_server([200]) as (url, _), pytest.raises(rl.InputError, match=message) as caught:
        read(url)
    assert "hunter" not in str(caught.value)

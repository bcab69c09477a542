import os
import ssl
import urllib.request

import pytest
from prefect.settings import PREFECT_API_SSL_CERT_FILE, PREFECT_API_URL, get_current_settings, temporary_settings

from ratinglens.flows.prefect_workarounds import keep_from_proxy, one_certificate


@pytest.mark.parametrize("url", ["https://127.0.0.1:4200/api", "http://prefect.example:4200/api"])
def test_a_server_that_may_need_certificates_keeps_the_users(url):
    with temporary_settings({PREFECT_API_URL: url, PREFECT_API_SSL_CERT_FILE: "own.pem"}), one_certificate():
        assert get_current_settings().api.ssl_cert_file == "own.pem"


def test_a_plain_loopback_server_getsone_certificate():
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

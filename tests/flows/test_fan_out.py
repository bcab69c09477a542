import ssl

import pytest
from prefect.settings import PREFECT_API_SSL_CERT_FILE, PREFECT_API_URL, get_current_settings, temporary_settings

from ratinglens.flows.fan_out import _one_certificate


@pytest.mark.parametrize("url", ["https://127.0.0.1:4200/api", "http://prefect.example:4200/api"])
def test_a_server_that_may_need_certificates_keeps_the_users(url):
    with temporary_settings({PREFECT_API_URL: url, PREFECT_API_SSL_CERT_FILE: "own.pem"}), _one_certificate():
        assert get_current_settings().api.ssl_cert_file == "own.pem"


def test_a_plain_loopback_server_gets_one_certificate():
    with temporary_settings({PREFECT_API_URL: "http://127.0.0.1:4200/api"}), _one_certificate():
        context = ssl.create_default_context(cafile=get_current_settings().api.ssl_cert_file)
        assert context.cert_store_stats()["x509"] == 1
        assert not get_current_settings().api.tls_insecure_skip_verify

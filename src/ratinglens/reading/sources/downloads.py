"""Download a URL, through the machine's proxy and with its certificates."""

import datetime as dt
import logging
import os
import ssl
import time
import zlib
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import certifi
import httpx
import truststore

from ratinglens.errors import InputError, TransientError
from ratinglens.reading.sources.locations import redacted
from ratinglens.reading.sources.transfers import Busy, check_size, too_slow, with_retries
from ratinglens.settings.files import Limits

_PROXY_REMEDY = "Check HTTPS_PROXY and HTTP_PROXY, or list the host in NO_PROXY."
_LOGIN_REMEDY = "Write the proxy as http://user:password@host:port in HTTPS_PROXY and HTTP_PROXY."


def download(url: str, name: str, limits: Limits) -> bytes:
    """The content at the URL, which messages call `name`. After a temporary fault it is tried again."""
    # httpx puts the whole URL in its errors and its log, so neither is passed on.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    with _client(name, limits) as client:
        return with_retries(lambda: _download_once(client, url, name, limits))


def trusted_certificates(name: str) -> ssl.SSLContext:
    """Those that the user names. Otherwise the system's, where an office keeps its own, and the public ones."""
    file, folder = os.environ.get("SSL_CERT_FILE") or None, os.environ.get("SSL_CERT_DIR") or None
    if not (file or folder):
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(certifi.where())
        return context
    try:
        return ssl.create_default_context(cafile=file, capath=folder)
    except OSError:
        raise InputError(
            f"{name}: no certificate can be read from {file or folder}. Point SSL_CERT_FILE at a PEM file, or unset it."
        ) from None


def _client(name: str, limits: Limits) -> httpx.Client:
    certificates = trusted_certificates(name)
    try:
        return httpx.Client(verify=certificates, timeout=limits.timeout_seconds, follow_redirects=True)
    except (ValueError, ImportError, httpx.InvalidURL):
        raise InputError(
            f"{name}: the proxy settings cannot be used. Write HTTPS_PROXY, HTTP_PROXY and ALL_PROXY as "
            "http://host:port, and NO_PROXY as hosts between commas."
        ) from None


def _download_once(client: httpx.Client, url: str, name: str, limits: Limits) -> bytes:
    deadline = time.monotonic() + limits.download_seconds
    try:
        with client.stream("GET", url, headers={"Accept-Encoding": "gzip"}) as response:
            _check_answer(name, response, limits)
            check_size(name, int(response.headers.get("content-length", 0)), limits)
            content = bytearray()
            for chunk in response.iter_raw():  # httpx would not report a truncated compressed stream.
                content += chunk
                check_size(name, len(content), limits)
                if time.monotonic() > deadline:
                    raise too_slow(name, "download")
        return _decoded(name, bytes(content), response.headers.get("content-encoding", ""), limits)
    except InputError:
        raise
    except (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError, httpx.ProxyError) as error:
        raise _connection_failure(name, error) from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise InputError(f"{name}: cannot be fetched ({type(error).__name__}). Check the URL.") from None


def _decoded(name: str, content: bytes, encodings: str, limits: Limits) -> bytes:
    """The content without the compression that the server applied for the transfer."""
    for encoding in reversed(encodings.lower().replace(",", " ").split()):
        if encoding in ("gzip", "x-gzip", "deflate"):
            content = _inflated(name, content, limits)
        elif encoding in ("br", "zstd", "compress"):
            raise InputError(
                f"{name}: the server sent it compressed as {encoding}, which is not read. Download the file first."
            )
    return content


def _inflated(name: str, packed: bytes, limits: Limits) -> bytes:
    """Where no length is given, a stream's own end mark is the only sign that all of it has come."""
    has_header = packed.startswith((b"\x1f\x8b", b"\x78"))
    window = zlib.MAX_WBITS | 32 if has_header else -zlib.MAX_WBITS
    room, content = int(min(limits.file_mb * 1e6, 2**62)) + 1, b""
    while True:
        stream = zlib.decompressobj(window)
        try:
            content += stream.decompress(packed, room - len(content))
        except zlib.error:
            raise TransientError(f"{name}: the download is damaged. Try again later.") from None
        check_size(name, len(content), limits)
        if not stream.eof:
            raise TransientError(f"{name}: the download was cut off before its end. Check the network, and try again.")
        packed = stream.unused_data.lstrip(b"\0")  # gzip allows several streams, one after another, and padding.
        if not packed:
            return content


def _check_answer(name: str, response: httpx.Response, limits: Limits) -> None:
    status = response.status_code
    if response.is_success:
        return
    if status == 407:
        raise InputError(f"{name}: the proxy asks for a login (407). {_LOGIN_REMEDY}")
    # Over plain HTTP, a proxy's own refusal cannot be told from the server's.
    proxy = _proxy_for(response.url) if response.url.scheme == "http" else None
    answered = f"{name}: the server{f', or the proxy {proxy},' if proxy else ''} answered {status}"
    if status not in (408, 429) and not response.is_server_error:
        raise InputError(f"{answered}. Check the URL and access.")
    busy = Busy(f"{answered}. Try again later.")
    busy.seconds = _seconds_to_wait(response.headers.get("retry-after", ""))
    if busy.seconds > limits.retry_after_seconds:
        raise InputError(
            f"{answered}, and asks for a wait of {busy.seconds:,.0f} seconds. Try again then, or raise "
            "limits.retry_after_seconds."
        )
    raise busy


def _seconds_to_wait(retry_after: str) -> float:
    """The header holds seconds or a date (RFC 9110, section 10.2.3). Anything else asks for no wait."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp() - time.time()


def _proxy_for(url: httpx.URL) -> str | None:
    """The host and port of the proxy that carries a request, if one does."""
    proxies = getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or proxy_bypass(url.netloc.decode()):
        return None
    return urlsplit(redacted(proxy if "://" in proxy else f"http://{proxy}")).netloc


def _connection_failure(name: str, error: httpx.TransportError) -> InputError:
    """Tell a certificate's fault and a proxy's from the network's. Only a temporary fault is a TransientError."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause:
        return InputError(
            f"{name}: the server's certificate is not trusted ({getattr(cause, 'verify_message', 'not verified')}). "
            "If your office signs its own, add its root certificate to the system's, or point SSL_CERT_FILE at it."
        )
    proxy, kind = _proxy_for(error.request.url), type(error).__name__
    if isinstance(error, httpx.ProxyError):
        status = str(error)[:3]
        if status == "407":
            return InputError(f"{name}: the proxy {proxy} asks for a login (407). {_LOGIN_REMEDY}")
        failure = TransientError if status.startswith("5") else InputError
        return failure(f"{name}: the proxy {proxy} would not connect to it ({status}). {_PROXY_REMEDY}")
    if proxy:
        return TransientError(f"{name}: no complete answer through the proxy {proxy} ({kind}). {_PROXY_REMEDY}")
    return TransientError(f"{name}: no complete answer ({kind}). Check the network, and whether it needs HTTPS_PROXY.")

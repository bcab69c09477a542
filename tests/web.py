"""A web server and a proxy on loopback that answer as they are told."""

import select
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

CSV = b"issuer,date,rating\na,2019-12-31,BBB\na,2020-12-31,BB\n"
PATIENCE = 900
"""The seconds after which any wait in the tests gives up. A wait ends on its event, so only a fault takes this long."""


class QuietHandler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serving(handler, authority=None):
    """Yields a free port on which the handler answers, over TLS if a trustme authority is given to sign for it."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    if authority:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()


@contextmanager
def silent_port():
    """Yields a port that takes connections and never answers, as a hung server does."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@contextmanager
def web_server(answers, content=CSV, authority=None):
    """Yields its URL and the list of requests so far. The last answer repeats.

    An answer is a status, a status with a dict of headers, "silence" or "endless".
    """
    asked = []

    class Handler(QuietHandler):
        def do_GET(self):
            answer = answers[min(len(asked), len(answers) - 1)]
            asked.append(self.headers)
            if answer == "silence":
                self.rfile.read(1)  # Returns when the client hangs up.
                return
            status, headers = answer if isinstance(answer, tuple) else (answer, {})
            self.send_response(200 if status == "endless" else status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(content * (100_000 if status == "endless" else 1))

    with serving(Handler, authority) as port:
        yield f"{'https' if authority else 'http'}://127.0.0.1:{port}/ratings.csv", asked


@contextmanager
def proxy_server(refusal=None):
    """Yields its URL and the list of requests so far, as "GET http://..." or "CONNECT host:port".

    It answers them all with the status `refusal`, or else passes each to its port on loopback, whatever its host.
    """
    asked = []

    class Handler(QuietHandler):
        rbufsize = 0  # A request's body must stay in the socket, to be relayed.

        def relay(self):
            asked.append(f"{self.command} {self.path}")
            if refusal:
                return self.send_error(refusal)
            target = urlsplit(f"//{self.path}" if self.command == "CONNECT" else self.path)
            with suppress(OSError), socket.create_connection(("127.0.0.1", target.port or 0)) as upstream:
                if self.command == "CONNECT":
                    self.wfile.write(b"HTTP/1.1 200 Connected\r\n\r\n")
                else:
                    del self.headers["Connection"]
                    self.headers["Connection"] = "close"
                    lines = [f"{self.command} {target._replace(scheme='', netloc='').geturl() or '/'} HTTP/1.1"]
                    lines += [f"{name}: {value}" for name, value in self.headers.items()]
                    upstream.sendall("\r\n".join([*lines, "", ""]).encode())
                _exchange(self.connection, upstream)
            return None

        do_GET = do_POST = do_CONNECT = relay

    with serving(Handler) as port:
        yield f"http://127.0.0.1:{port}", asked


def _exchange(client, upstream):
    """Pass bytes both ways until either side closes."""
    while ready := select.select([client, upstream], [], [], PATIENCE)[0]:
        if not (data := ready[0].recv(1 << 16)):
            return
        (upstream if ready[0] is client else client).sendall(data)

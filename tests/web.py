"""A web server on loopback that answers as it is told."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

CSV = b"issuer,date,rating\na,2019-12-31,BBB\na,2020-12-31,BB\n"


@contextmanager
def web_server(answers):
    """Yields its URL and the list of requests so far. The last answer repeats."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = answers[min(len(asked), len(answers) - 1)]
            asked.append(self.headers)
            if answer == "silence":
                time.sleep(0.5)
                return
            self.send_response(200 if answer == "endless" else answer)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(CSV * (100_000 if answer == "endless" else 1))

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/ratings.csv", asked
    finally:
        server.shutdown()
        server.server_close()

"""Prefect's server on loopback, as a child process that ends when its parent does, even a killed one."""

import logging
import os
import re
import sys
import threading
import time

from ratinglens.imports import frozen_garbage_collector

STOP_SECONDS = 75
"""After this long, a server that was told to stop is ended, whatever it is doing."""
_EXCEPTION = re.compile(r"[\w.]+: ")


class _OneLine(logging.Formatter):
    """An error as its message and its exception, without the traceback. The parent reads one error a line."""

    def format(self, record: logging.LogRecord) -> str:
        lines = record.getMessage().strip().splitlines() or [""]
        error = record.exc_info and record.exc_info[1]
        if error:
            cause = str(error).partition("\n")[0]
            return f"{lines[0].rstrip(':')}: {type(error).__name__}: {cause}"
        if lines[0].startswith("Traceback"):
            exceptions = [line for line in lines if _EXCEPTION.match(line)]
            return (exceptions or lines)[-1]
        return lines[0]


def _log_errors_only() -> None:
    """In place of Prefect's own logging, which follows the console level that the command has turned down."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OneLine())
    handler.setLevel(logging.ERROR)
    for name in (None, "uvicorn", "fastapi"):  # Prefect keeps the last two from the root.
        logging.getLogger(name).handlers = [handler]


def main(port: int, temporary: bool) -> None:
    """Serve until the parent ends. A temporary server has no UI and no scheduler."""
    with frozen_garbage_collector():
        import uvicorn
        from prefect.server.api.server import create_app
        from prefect.settings import get_current_settings

        from ratinglens.deployments.origins import answering_only
        from ratinglens.flows.prefect_workarounds import finishing_its_events, repeating_refused_writes

        app = finishing_its_events(repeating_refused_writes(create_app(ephemeral=temporary)))
        origins = get_current_settings().server.api.cors_allowed_origins
        app = answering_only(app, [origin.strip() for origin in origins.split(",")])
    _log_errors_only()
    server = uvicorn.Server(
        uvicorn.Config(app, "127.0.0.1", port, log_config=None, log_level="error", timeout_graceful_shutdown=2)
    )

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # Returns when the parent's end of the pipe closes.
        server.should_exit = True
        time.sleep(STOP_SECONDS)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    try:
        server.run()
    except SystemExit:  # It could not start, and has logged why.
        os._exit(1)
    os._exit(0)  # The database is closed by now, and tearing down the interpreter would take seconds more.


if __name__ == "__main__":
    main(port=int(sys.argv[1]), temporary=sys.argv[2] == "temporary")

"""Prefect's server on loopback, as a child process that ends when its parent does, even a killed one."""

import os
import sys
import threading
import time

import uvicorn

from ratinglens.deployments.busy_database import patient


def _stop_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)  # Returns when the parent's end of the pipe closes.
    server.should_exit = True
    time.sleep(10)
    os._exit(0)


def main(port: int, temporary: bool) -> None:
    """Serve until the parent ends. A temporary server has no UI and no scheduler."""
    from prefect.server.api.server import create_app

    app = patient(create_app(ephemeral=temporary, final=True))
    config = uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    threading.Thread(target=_stop_with_parent, args=[server], daemon=True).start()
    server.run()
    os._exit(0)  # The database is closed by now, and tearing down the interpreter would take seconds more.


if __name__ == "__main__":
    main(port=int(sys.argv[1]), temporary=sys.argv[2] == "temporary")

"""Stop a run that hangs, so that it cannot block the schedule and tell nobody."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

from ratinglens.errors import RunFailed
from ratinglens.tasks.terminal import warn

_MAY_END_PROCESS = threading.Event()


def allow_ending_the_process() -> None:
    """Say that this process exists only to run the flow, as the command's and a deployment's do."""
    _MAY_END_PROCESS.set()


@contextmanager
def time_limit(seconds: float, report: Callable[[RunFailed, bool], None]) -> Iterator[None]:
    """After this long, call `report` with the error and whether the run is being stopped, and stop it if allowed.

    Prefect's own limit cannot interrupt a call that hangs, and waits for the tasks under way. So the process is ended,
    which the store is built to survive. A user's own program that calls the flow is told, and left running.
    """

    def overrun() -> None:
        stops = _MAY_END_PROCESS.is_set()
        outcome = "was stopped. Published results are unharmed" if stops else "is still going"
        error = RunFailed(
            f"The run passed its limit of {seconds:,g} seconds, and {outcome}. Its log shows the step that it had "
            "reached. If it needs longer, raise limits.run_seconds."
        )
        try:
            warn(str(error))
            report(error, stops)
        finally:
            if stops:
                os._exit(1)

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), copy_context().run, [overrun])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()

"""What a run says to the person who started it. The command line shows this logger."""

import logging
from contextlib import suppress

from prefect import get_run_logger
from prefect.exceptions import MissingContextError

TERMINAL = logging.getLogger("ratinglens.progress")


def warn(text: str) -> None:
    """Warn in the terminal and, during a run, in its log."""
    TERMINAL.warning("%s", text)
    with suppress(MissingContextError):
        get_run_logger().warning("%s", text)

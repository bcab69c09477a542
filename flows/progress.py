"""A run's progress, for the terminal and the UI."""

import time
from typing import cast
from uuid import UUID

from prefect import get_run_logger
from prefect.artifacts import create_progress_artifact, update_progress_artifact

from ratinglens.flows.cancellation import stop_if_cancelled
from ratinglens.tasks.terminal import TERMINAL

SECONDS_BETWEEN_UPDATES = 2


class Progress:
    """One flow run's progress. `label` opens each of its lines in the terminal.

    A cancelled run stops here: before its next step, or when the next of the fan-out's tasks ends.
    """

    def __init__(self, label: str) -> None:
        self._label = label
        self._artifact = cast(UUID, create_progress_artifact(0.0, description="Progress"))
        self._shown = time.monotonic()

    def _is_due(self) -> bool:
        return time.monotonic() - self._shown > SECONDS_BETWEEN_UPDATES

    def _move_bar(self, percent: float) -> None:
        self._shown = time.monotonic()
        update_progress_artifact(self._artifact, percent)

    def say(self, text: str, percent: float) -> None:
        """Announce a step."""
        stop_if_cancelled()
        get_run_logger().info("%s", text)
        TERMINAL.info("%s%s", self._label, text)
        if self._is_due():
            self._move_bar(percent)

    def tick(self, done: int, total: int) -> None:
        """Show how many of the fan-out's tasks have ended."""
        TERMINAL.debug("%s%d of %d tasks done", self._label, done, total)
        if self._is_due():
            stop_if_cancelled()
            self._move_bar(20 + 65 * done / total)

    def finish(self, report: object) -> None:
        """Fill the progress bar, and end the run's log with the place of its report."""
        get_run_logger().info("The report is at %s", report)
        update_progress_artifact(self._artifact, 100.0)

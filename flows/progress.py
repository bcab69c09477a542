"""A run's progress, for the terminal and the UI, and the count of its tasks."""

import logging
import time
from collections import Counter
from typing import cast
from uuid import UUID

from prefect import get_run_logger
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.runtime import flow_run

TERMINAL = logging.getLogger("ratinglens.progress")
TASKS_STARTED: Counter[str] = Counter()
"""By flow run. A temporary server must stay up until it has recorded this many."""


class Progress:
    """One flow run's progress. `label` opens each of its lines in the terminal."""

    def __init__(self, label: str) -> None:
        self._label, self._run = label, str(flow_run.id)
        self._artifact = cast(UUID, create_progress_artifact(0.0, description="Progress"))
        self._shown = time.monotonic()

    def count_task(self) -> None:
        """Note that a task has started."""
        TASKS_STARTED[self._run] += 1

    def say(self, text: str, percent: float) -> None:
        """Announce a step, and move the progress bar."""
        get_run_logger().info("%s", text)
        TERMINAL.info("%s%s", self._label, text)
        update_progress_artifact(self._artifact, percent)

    def begin_task(self, text: str, percent: float) -> None:
        """Announce a step that is one task."""
        self.count_task()
        self.say(text, percent)

    def tick(self, done: int, total: int) -> None:
        """Show the fan-out's progress; in the UI, at most every two seconds."""
        TERMINAL.debug("%s%d of %d tasks done", self._label, done, total)
        if time.monotonic() - self._shown > 2:
            self._shown = time.monotonic()
            update_progress_artifact(self._artifact, 20 + 65 * done / total)

    def finish(self) -> None:
        """Fill the progress bar."""
        update_progress_artifact(self._artifact, 100.0)

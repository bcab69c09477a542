"""Say how far a long reading has come."""

import logging
import os
import sys

_LOGGER = logging.getLogger("ratinglens.progress")
LONG_ROWS = 5_000_000
"""Fewer rows are read in seconds, and in silence."""


def show_progress(step: str, done: int, rows: int) -> None:
    """Count the rows of a step. Its start stays in a log, while a terminal writes the later counts over each other."""
    if rows < LONG_ROWS:
        return
    if done:
        _LOGGER.debug("%s: %d%%", step, 100 * done // rows)
    elif _LOGGER.handlers:  # The command line has set one.
        _LOGGER.info("%s, %s rows", step, f"{rows:,}")
    elif sys.stderr and os.environ.get("TQDM_DISABLE") != "1":  # The switch that silences `analyse` too.
        sys.stderr.write(f"{step}, {rows:,} rows...\n")


def show_count(step: str, done: int) -> None:
    """For a step whose length is not known."""
    if done >= LONG_ROWS // 10:
        _LOGGER.debug("%s: %s rows", step, f"{done:,}")

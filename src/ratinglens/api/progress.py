"""How far a long call has come, for whoever waits for it."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

from tqdm import tqdm

Step = TypeVar("Step")
QUIET_SECONDS = 5
"""A call that ends within this time shows nothing."""


def with_progress(steps: Sequence[Step], label: str) -> Iterable[Step]:
    """The steps, counted on standard error. They differ too much in length for an estimate of the time left."""
    if sys.stderr is None:  # As in a program with no console.
        return steps
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(
        steps,
        bar_format=label + ": {n} of {total} steps done in {elapsed}",
        delay=QUIET_SECONDS,
        mininterval=0.5 if is_watched else QUIET_SECONDS,  # A log keeps every count.
        miniters=1,
    )

"""What downloads and queries share: the limit on their size, and the one layer in which they are tried again."""

import time
from collections.abc import Callable
from typing import TypeVar

from ratinglens.errors import InputError, TransientError
from ratinglens.settings.files import Limits

Content = TypeVar("Content")
PAUSES = (1.0, 4.0)
"""The seconds before the second attempt and before the third."""


class Busy(TransientError):
    """A server has said how many seconds to wait."""

    seconds = 0.0


def check_size(name: str, size: int, limits: Limits) -> None:
    """Refuse content of more bytes than the limit."""
    if size > limits.file_mb * 1e6:
        raise InputError(f"{name}: larger than the limit of {limits.file_mb:g} MB. Split it, or raise limits.file_mb.")


def with_retries(attempt: Callable[[], Content]) -> Content:
    """The first attempt that raises no TransientError, or else the last."""
    for pause in PAUSES:
        try:
            return attempt()
        except TransientError as error:
            time.sleep(max(pause, error.seconds) if isinstance(error, Busy) else pause)
    return attempt()

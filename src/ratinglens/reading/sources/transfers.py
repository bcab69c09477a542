"""What downloads and queries share: the limits on size and time, and the one layer in which they are tried again."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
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


def too_slow(name: str, work: str) -> InputError:
    """The refusal of a download or a query that has passed the limit on its time."""
    return InputError(f"{name}: the {work} is too slow. Raise limits.download_seconds.")


def in_time(attempt: Callable[[], Content], name: str, work: str, limits: Limits) -> Content:
    """The attempt's result. A driver that hangs cannot be interrupted, so at the limit its thread is left behind."""
    outcome: Future[Content] = Future()

    def run() -> None:
        try:
            outcome.set_result(attempt())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if not wait([outcome], min(limits.download_seconds, threading.TIMEOUT_MAX)).done:
        raise too_slow(name, work)
    return outcome.result()


def with_retries(attempt: Callable[[], Content]) -> Content:
    """The first attempt that raises no TransientError, or else the last."""
    for pause in PAUSES:
        try:
            return attempt()
        except TransientError as error:
            time.sleep(max(pause, error.seconds) if isinstance(error, Busy) else pause)
    return attempt()

"""A backfill's runs publish in date order, so that each is compared with the date before it."""

from collections.abc import Iterable
from concurrent.futures import Future, wait
from contextvars import Context, ContextVar, copy_context

# No flow may name it: a flow's function is pickled for worker processes, with its globals, and this cannot be.
_EARLIER: ContextVar[tuple[Future, ...]] = ContextVar("earlier_dates", default=())


def context_after(earlier: Iterable[Future]) -> Context:
    """A copy of the calling flow's context, which is what makes a thread's run its child."""
    context = copy_context()
    context.run(_EARLIER.set, tuple(earlier))
    return context


def wait_for_earlier_dates() -> None:
    """Outside a backfill, this returns at once."""
    wait(_EARLIER.get())

"""Load the large libraries quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def frozen_garbage_collector() -> Iterator[None]:
    """Keep the garbage collector from what is made in this block, and from all that came before it.

    Modules are never garbage, yet the collector would go through them again and again, up to the process's exit.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

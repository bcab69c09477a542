"""What a pool's process does before its first task."""

import gc
from importlib import import_module


def load_tasks() -> None:
    """Modules are never garbage, yet the collector would go through them again and again, up to the process's exit."""
    gc.disable()
    import_module("ratinglens.tasks.segments")
    gc.freeze()
    gc.enable()

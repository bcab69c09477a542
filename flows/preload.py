"""What a pool's process does before its first task."""

from importlib import import_module

from ratinglens.imports import frozen_garbage_collector


def load_tasks() -> None:
    """Import the tasks, and the flow, which Prefect sends along with each of them."""
    with frozen_garbage_collector():
        import_module("ratinglens.flows.main")

"""What a pool's process does before its first task."""

from importlib import import_module

from ratinglens.imports import lasting_objects


def load_tasks() -> None:
    """Import the tasks, and the flow, which Prefect sends along with each of them."""
    with lasting_objects():
        import_module("ratinglens.flows.main")

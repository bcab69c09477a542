"""What tasks hand each other: the settings and a few cache keys, never frames."""

import threading
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from prefect import State
from prefect.states import Completed

from ratinglens.data.macro import MacroData
from ratinglens.errors import TransientError
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.sources import NO_EFFECT_ON_ANALYSES, recorded_settings, without
from ratinglens.pipeline.work import Unit
from ratinglens.settings.run import Settings
from ratinglens.store import entries
from ratinglens.store.folders import Store
from ratinglens.store.keys import cache_key
from ratinglens.tables.manifest import InputRecord

_LOADING = threading.Lock()


def _can_pass(task: Any, task_run: Any, state: State) -> bool:
    return isinstance(state.data, TransientError)


RETRY_TRANSIENT: dict[str, Any] = {"retries": 2, "retry_delay_seconds": [1, 4], "retry_condition_fn": _can_pass}
"""Task options under which a network fault or a busy lock is retried, and bad data never are."""


class Job:
    """A run's settings and cache keys. It is a plain class, since Prefect would copy a dataclass for each task."""

    def __init__(self, settings: Settings, inputs: list[InputRecord], ratings_key: str, macro_key: str | None) -> None:
        self.settings, self.inputs = settings, inputs
        self.recorded = recorded_settings(settings)
        self.ratings_key, self.macro_key = ratings_key, macro_key
        self.key = cache_key(ratings_key, macro_key, self.recorded)
        self.validation_key = cache_key(ratings_key, macro_key)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Job) and (self.key, self.settings.store) == (other.key, other.settings.store)

    @property
    def store(self) -> Store:
        """The run's store."""
        return Store(self.settings.store)

    @property
    def ratings_folder(self) -> Path:
        """The cache entry of the ratings as they were read."""
        return self.store.entry("ratings", self.ratings_key)

    def macro(self) -> MacroData | None:
        """The macro data from the cache, if the run has any."""
        return entries.load_macro(self.store.entry("macro", self.macro_key)) if self.macro_key else None

    def unit_key(self, unit: Unit) -> str:
        """Of the data, the unit, and every setting but those declared to have no effect on it."""
        settings = without(self.recorded, (*NO_EFFECT_ON_ANALYSES, *unit.stage.ignores))
        earlier = self.unit_key(unit.after) if unit.after else None
        return cache_key(self.ratings_key, self.macro_key, repr(unit), settings, earlier)

    def unit_folder(self, unit: Unit) -> Path:
        """Where the unit's result is cached."""
        return self.store.entry(unit.stage.cache_folder, self.unit_key(unit))

    def data(self) -> StudyData:
        """The books, loaded once in each worker, so that a segment's counts are shared by its cycle buckets."""
        with _LOADING:
            return _load_data(self)


@lru_cache(maxsize=4)
def _load_data(job: Job) -> StudyData:
    folder = job.ratings_folder
    return StudyData(entries.load_timelines(folder), job.macro(), job.settings, partial(entries.load_history, folder))


def through_cache(job: Job, stage: str, key: str, write: Callable[[Path], None]) -> State | None:
    """Returned from a task, the state shows in the UI that nothing was computed."""
    if job.store.has(stage, key):
        return Completed(name="Cached")
    job.store.put(stage, key, write)
    return None

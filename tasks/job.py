"""What tasks hand each other: the settings and a few cache keys, never frames."""

import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from prefect import State
from prefect.states import Completed

from ratinglens.analysis.segments import Book, Segment, economy_of
from ratinglens.data.macro import MacroData
from ratinglens.errors import TransientError
from ratinglens.reading.files.sources import shown
from ratinglens.settings.run import Settings
from ratinglens.store import entries
from ratinglens.store.folders import Store
from ratinglens.store.keys import cache_key

_LOADING = threading.Lock()


def _can_pass(task: Any, task_run: Any, state: State) -> bool:
    return isinstance(state.data, TransientError)


RETRY_TRANSIENT: dict[str, Any] = {"retries": 2, "retry_delay_seconds": [1, 4], "retry_condition_fn": _can_pass}
"""Task options under which a network fault or a busy lock is retried, and bad data never are."""


def recorded_settings(settings: Settings) -> dict:
    """The settings that shape a result, free of credentials, as the manifest and the cache keys hold them."""
    data = settings.model_dump(
        mode="json", exclude={"store": True, "execution": True, "limits": True, "schedule": {"cron", "timezone"}}
    )
    data["equilibrium"]["industries"] = {
        n: own.model_dump(exclude_unset=True) for n, own in settings.equilibrium.industries.items()
    }
    for section in ("ratings", "macro"):
        data[section]["sources"] = [shown(source) for source in data[section]["sources"]]
    data["industries"]["source"] = data["industries"]["source"] and shown(data["industries"]["source"])
    return data


class Job:
    """A plain class, since Prefect would walk and copy a dataclass or a model for each task."""

    def __init__(self, settings: Settings, inputs: list[dict], ratings_key: str, macro_key: str | None) -> None:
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
        return Store(self.settings.store)

    @property
    def ratings_folder(self) -> Path:
        return self.store.entry("ratings", self.ratings_key)

    def macro(self) -> MacroData | None:
        return entries.load_macro(self.store.entry("macro", self.macro_key)) if self.macro_key else None

    def segment_key(self, stage: str, segment: Segment) -> str:
        """Estimates do not depend on the equilibrium's settings, so changing those reuses them."""
        used = ["seed", "draws", "periods", "misreporting", "stability", *["equilibrium"] * (stage == "equilibria")]
        return cache_key(self.ratings_key, self.macro_key, segment.labels, [self.recorded[name] for name in used])

    def books(self) -> dict[str, Book]:
        with _LOADING:
            return _books(self)

    def book(self, segment: Segment) -> Book:
        return self.books()[segment.agency].of_industry(segment.industry)


@lru_cache(maxsize=4)
def _books(job: Job) -> dict[str, Book]:
    """Loaded once in each worker, so that a segment's counts are shared by its cycle buckets."""
    macro, timelines = job.macro(), entries.load_timelines(job.ratings_folder)
    return {agency: Book(agency, own, economy_of(macro, own), job.settings) for agency, own in timelines.items()}


def through_cache(job: Job, stage: str, key: str, write: Callable[[Path], None]) -> State | None:
    """Returned from a task, the state shows in the UI that nothing was computed."""
    if job.store.has(stage, key):
        return Completed(name="Cached")
    job.store.put(stage, key, write)
    return None

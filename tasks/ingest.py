"""Read the sources afresh, and keep them as typed Parquet and as the panel."""

import datetime as dt
from functools import partial
from pathlib import Path

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ratinglens.data.history import RatingHistory
from ratinglens.reading.files.sources import Source, fetch, fetch_one
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.ratings.steps import parse_ratings
from ratinglens.settings.run import Settings
from ratinglens.simulation.example import example_sources
from ratinglens.store import entries
from ratinglens.store.folders import Store
from ratinglens.store.keys import cache_key
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, recorded_settings


def _sources(settings: Settings) -> dict[str, list[Source]]:
    industries = settings.industries.source
    sources = {
        "ratings": fetch(settings.ratings.sources, settings.limits),
        "macro": fetch(settings.macro.sources, settings.limits),
        "industries": [fetch_one(industries, settings.limits)] if industries else [],
    }
    return sources if settings.ratings.sources else sources | example_sources()


def _save(history: RatingHistory, folder: Path) -> None:
    entries.save_history(history, folder)
    entries.save_timelines(history._timelines, folder)


@task(name="ingest", task_run_name="ingest", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def ingest(settings: Settings) -> Job:
    """The bytes that are hashed are the bytes that are parsed. Nothing is written until all of them have been read."""
    settings = settings.model_copy(update={"scale": scale_settings(settings.scale, settings.limits)})
    store, sources, recorded = Store(settings.store), _sources(settings), recorded_settings(settings)
    inputs = [
        {"role": role, "source": one.name, "sha256": one.digest()} for role, own in sources.items() for one in own
    ]
    of_macro = [one for one in inputs if one["role"] == "macro"]
    # The year is in the key because dates in a future year are bad rows.
    reading = [*(recorded[name] for name in ("scale", "ratings", "industries", "as_of")), dt.date.today().year]
    ratings_key = cache_key([one for one in inputs if one not in of_macro], reading)
    macro_key = cache_key(of_macro, recorded["macro"], settings.as_of) if of_macro else None

    writers = {}
    if macro_key and not store.has("macro", macro_key):
        writers["macro", macro_key] = partial(entries.save_macro, parse_macro(sources["macro"], settings))
    if not store.has("ratings", ratings_key):
        history = parse_ratings(sources.pop("ratings"), next(iter(sources["industries"]), None), settings)
        writers["ratings", ratings_key] = partial(_save, history)
    store.sweep()
    for (stage, key), write in writers.items():
        store.put(stage, key, write)
    get_run_logger().info(
        "Read %d sources; %s.", len(inputs), "parsed afresh" if writers else "their content is unchanged"
    )
    return Job(settings, inputs, ratings_key, macro_key)

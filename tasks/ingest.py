"""Read the sources afresh, and keep them as coded rows and as the panel."""

import datetime as dt
from functools import partial
from pathlib import Path

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ratinglens.data.history import RatingHistory
from ratinglens.errors import counted
from ratinglens.pipeline.sources import (
    NO_EFFECT_ON_MACRO,
    NO_EFFECT_ON_RATINGS,
    input_records,
    recorded_settings,
    without,
)
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.sources.fetching import Source, fetch, fetch_industries, fetch_ratings
from ratinglens.settings.run import Settings
from ratinglens.simulation.example import example_sources
from ratinglens.store import entries
from ratinglens.store.folders import Store
from ratinglens.store.keys import cache_key
from ratinglens.tasks.job import Job


def _sources(settings: Settings) -> dict[str, list[Source]]:
    industries = fetch_industries(settings)
    sources = {
        "ratings": fetch_ratings(settings.ratings.sources, settings.ratings, settings.limits),
        "join": fetch(settings.ratings.join, settings.limits),
        "macro": fetch(settings.macro.sources, settings.limits, settings.macro.query),
        "industries": [industries] if industries else [],
    }
    return sources if settings.ratings.sources else sources | example_sources()


def rows_key(ratings_key: str, settings: Settings) -> str:
    """The rows as they came in have a cache entry of their own, so that a new expectation recomputes no estimate."""
    return cache_key(ratings_key, bool(settings.validation.expectations), settings.validation.columns)


def _save_rows(history: RatingHistory, folder: Path) -> None:
    assert history._ingested, "they are kept for the expectations"
    entries.save_ingested(history._ingested, folder)
    history._ingested = None  # A large book's timelines need the room.


def _save(history: RatingHistory, folder: Path) -> None:
    entries.save_history(history, folder)
    entries.save_timelines(history._timelines, folder)


# No retries here: the reader tries a download or a query again by itself, for Python callers too.
@task(name="ingest", task_run_name="ingest", cache_policy=NO_CACHE)
def ingest(settings: Settings) -> Job:
    """The bytes that are hashed are the bytes that are parsed. Nothing is written until all of them have been read."""
    settings = settings.model_copy(update={"scale": scale_settings(settings.scale, settings.limits)})
    store, sources, recorded = Store(settings.store), _sources(settings), recorded_settings(settings)
    of_ratings = input_records("ratings", sources["ratings"]) + input_records("join", sources["join"])
    of_macro = input_records("macro", sources["macro"])
    of_industries = input_records("industries", sources["industries"])
    inputs = [*of_ratings, *of_macro, *of_industries]
    this_year = dt.date.today().year  # Dates in a future year are bad rows.
    ratings_key = cache_key(of_ratings, of_industries, without(recorded, NO_EFFECT_ON_RATINGS), this_year)
    macro_key = cache_key(of_macro, without(recorded, NO_EFFECT_ON_MACRO)) if of_macro else None

    writers = {}
    if macro_key and not store.has("macro", macro_key):
        writers["macro", macro_key] = partial(entries.save_macro, parse_macro(sources["macro"], settings))
    # A reading in which some outcome was not yet known holds only for today.
    of_today = cache_key(ratings_key, str(dt.date.today()))
    if not store.has("ratings", ratings_key) and store.has("ratings", of_today):
        ratings_key = of_today
    if not (store.has("ratings", ratings_key) and store.has("rows", rows_key(ratings_key, settings))):
        industries = next(iter(sources["industries"]), None)
        history = parse_ratings(sources.pop("ratings"), industries, settings, True, sources["join"])
        ratings_key = of_today if history._reading.run_day else ratings_key
        savers = {("rows", rows_key(ratings_key, settings)): _save_rows, ("ratings", ratings_key): _save}
        writers |= {entry: partial(save, history) for entry, save in savers.items() if not store.has(*entry)}
    store.sweep()
    for (stage, key), write in writers.items():
        store.put(stage, key, write)
    outcome = "" if writers else ", with nothing changed"
    get_run_logger().info("Read %s%s.", counted(len(inputs), "source"), outcome)
    return Job(settings, inputs, ratings_key, macro_key)

"""A study's sources and settings, as the manifest records them and the cache keys hold them."""

from collections.abc import Iterable, Mapping
from typing import Any

from ratinglens.pipeline.catalogue import SUBJECTS
from ratinglens.reading.sources.fetching import Source, fetch
from ratinglens.reading.sources.locations import shown
from ratinglens.settings.run import Settings
from ratinglens.tables.manifest import InputRecord

# A cache key holds every setting but those listed here, so a new setting can cost a repeat but never a stale result.
NO_EFFECT_ON_RUN: dict[str, Any] = {
    "store": True,
    "execution": True,
    "limits": True,
    "schedule": {"cron", "timezone"},
    "notifications": True,
    "cache": True,
}
NO_EFFECT_ON_ANALYSES = ("name", "alerts", "schedule", "validation")
_OF_SUBJECTS = [section for subject in SUBJECTS for section in subject.sections]
_NO_EFFECT_ON_READING = (*NO_EFFECT_ON_ANALYSES, "seed", "draws", "periods", *_OF_SUBJECTS)
NO_EFFECT_ON_RATINGS = (*_NO_EFFECT_ON_READING, "macro")
NO_EFFECT_ON_MACRO = (*_NO_EFFECT_ON_READING, "ratings", "scale", "industries")


def recorded_settings(settings: Settings) -> dict[str, Any]:
    """The settings that shape a run, as JSON values and free of credentials."""
    recorded = settings.model_dump(mode="json", exclude=NO_EFFECT_ON_RUN)
    # An industry inherits what it does not set, so its defaults would mislead.
    recorded["equilibrium"]["industries"] = {
        industry: assumed.model_dump(exclude_unset=True)
        for industry, assumed in settings.equilibrium.industries.items()
    }
    for section in ("ratings", "macro"):
        recorded[section]["sources"] = [shown(source) for source in recorded[section]["sources"]]
    recorded["ratings"]["join"] = [shown(source) for source in settings.ratings.join]
    if settings.industries.source:
        recorded["industries"]["source"] = shown(settings.industries.source)
    if settings.projection.scenarios:
        # With the hash among the settings, an edited file never reuses a cached projection.
        digests = [source.digest() for source in fetch([settings.projection.scenarios], settings.limits)]
        recorded["projection"]["scenarios"] = {
            "source": shown(settings.projection.scenarios),
            "sha256": " ".join(digests),
        }
    return recorded


def without(recorded: Mapping[str, Any], no_effect: Iterable[str]) -> dict[str, Any]:
    """The recorded settings, less those that have no effect on a step."""
    dropped = set(no_effect)
    return {name: value for name, value in recorded.items() if name not in dropped}


def input_records(role: str, sources: Iterable[Source]) -> list[InputRecord]:
    """The name and hash of each source."""
    return [InputRecord(role=role, source=source.name, sha256=source.digest()) for source in sources]

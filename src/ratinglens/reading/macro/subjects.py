"""What a series measures, going by its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ratinglens.reading.vocabulary import words
from ratinglens.settings.macro import Aggregation, Role


@dataclass(frozen=True)
class Subject:
    """What a series measures, and its usual treatment. The name is "" for a series that is not well known."""

    name: str = ""
    role: Role = "regressor"
    aggregation: Aggregation = "mean"


def mentions(labels: Sequence[str], pattern: str) -> bool:
    """Whether the labels match a pattern of vocabulary/series.toml."""
    text = " | ".join(labels).casefold().replace("_", " ")
    return bool(re.search(pattern, text))


def first_entry(labels: Sequence[str], section: str) -> dict[str, Any] | None:
    """The first table in a section of vocabulary/series.toml that the labels match."""
    entries = words("series")[section]
    return next((entry for entry in entries if mentions(labels, "|".join(entry["patterns"]))), None)


def subject_of(labels: Sequence[str]) -> Subject:
    """What the series with these labels measures."""
    entry = first_entry(labels, "subject")
    return Subject(entry["name"], entry["role"], entry["aggregation"]) if entry else Subject()

"""What a series measures, going by its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ratinglens.reading.values.column_names import name_key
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


def is_real_gdp(heading: str) -> bool:
    """Whether a column's heading names GDP, and does not call it nominal."""
    return subject_of([heading]).name == "GDP" and not mentions([heading], words("series")["signs"]["nominal"])


def is_supervisory(headings: Sequence[str]) -> bool:
    """Whether a table is laid out as the Federal Reserve's scenarios are, which annualise growth and do not say so."""
    return {"scenarioname", "date"} <= set(map(name_key, headings))


def is_history(label: str) -> bool:
    """Whether a scenario's name, or a heading above some rows, marks them as the past."""
    return bool(re.fullmatch(words("series")["scenario_rows"]["history"], name_key(label)))

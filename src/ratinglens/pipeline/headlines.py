"""Each agency's headline figures, which the history follows and alerts watch."""

import math
from collections.abc import Sequence
from typing import Any, get_args

import pandas as pd

from ratinglens.pipeline.declaration import Subject
from ratinglens.settings.operation import Alert, Figure
from ratinglens.tables.manifest import Changes, Figures, InputRecord, Intervals, Manifest, MovedFigure, PassedAlert
from ratinglens.tables.rows import Tables

_ROUNDING = 1e-9


def headline_figures(subjects: Sequence[Subject], tables: Tables, agency: str) -> dict[str, float | None]:
    """Every subject's figures for one agency, with None for one that could not be estimated."""
    values: dict[str, float | None] = {}
    for subject in subjects:
        if subject.figures:
            values |= subject.figures(tables, agency)
    names = sorted(values, key=get_args(Figure).index)
    return {name: _plain(values[name]) for name in names}


def headline_intervals(subjects: Sequence[Subject], tables: Tables, agency: str) -> dict[str, list[float]]:
    """The intervals of one agency's figures, where both ends are known."""
    intervals: dict[str, tuple[float, float]] = {}
    for subject in subjects:
        if subject.intervals:
            intervals |= subject.intervals(tables, agency)
    return {name: [float(low), float(high)] for name, (low, high) in intervals.items() if pd.notna([low, high]).all()}


def _plain(value: float | None) -> float | None:
    return None if value is None or pd.isna(value) else float(value)


def is_beyond_noise(old: float, old_interval: Sequence[float], new: float, new_interval: Sequence[float]) -> bool:
    """Whether the 95% interval of the difference leaves out zero.

    Each estimate lends the arm of its interval that faces the other, and the arms add in squares (Newcombe 1998,
    method 10). That holds for the lopsided intervals of small rates too.
    """
    if new < old:
        return is_beyond_noise(new, new_interval, old, old_interval)
    return new - old > math.hypot(old_interval[1] - old, new - new_interval[0])


def _moved(previous: Manifest, figures: Figures, intervals: Intervals) -> list[MovedFigure]:
    """A figure that the earlier run did not have has not moved."""
    moved: list[MovedFigure] = []
    for agency, values in figures.items():
        earlier = previous["figures"].get(agency, dict.fromkeys(values))
        for figure, new in values.items():
            old = earlier.get(figure, new)
            if old == new or (old is not None and new is not None and abs(old - new) <= _ROUNDING):
                continue
            old_interval = previous.get("intervals", {}).get(agency, {}).get(figure)
            new_interval = intervals[agency].get(figure)
            beyond_noise = None
            if old is not None and new is not None and old_interval and new_interval:
                beyond_noise = is_beyond_noise(old, old_interval, new, new_interval)
            moved.append(MovedFigure(agency=agency, figure=figure, before=old, now=new, beyond_noise=beyond_noise))
    return moved


def _differs(before: Any, now: Any) -> bool:
    """Whether a section of the settings changed. A key that only one of the two versions has does not count."""
    if isinstance(before, dict) and isinstance(now, dict):
        return any(before[key] != now[key] for key in before.keys() & now.keys())
    return before != now


def changes_since(
    previous: Manifest,
    figures: Figures,
    intervals: Intervals,
    inputs: list[InputRecord],
    settings: dict[str, Any],
    code: str,
) -> Changes:
    """What differs from an earlier run: the causes, and the figures that moved."""
    known_hashes = {source["sha256"] for source in previous["inputs"]}
    earlier = previous["settings"]
    return {
        "previous_as_of": previous["as_of"],
        "previous_folder": previous["folder"],
        "inputs": [source["source"] for source in inputs if source["sha256"] not in known_hashes],
        "settings": [name for name, value in settings.items() if name in earlier and _differs(earlier[name], value)],
        "code": previous["versions"]["code"] != code,
        "figures": _moved(previous, figures, intervals),
    }


def passed_alerts(alerts: Sequence[Alert], figures: Figures) -> list[PassedAlert]:
    """Each alert whose threshold an agency's figure has passed."""
    passed: list[PassedAlert] = []
    for alert in alerts:
        for agency, values in figures.items():
            value = values.get(alert.figure)
            if alert.agency in (None, agency) and value is not None and alert.is_passed_by(value):
                passed.append(
                    PassedAlert(agency=agency, figure=alert.figure, value=value, above=alert.above, below=alert.below)
                )
    return passed

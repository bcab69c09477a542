"""The definitions, one issuer and year at a time, straight from the rows."""

import datetime as dt
from collections import Counter

import numpy as np


def years_of(rows, grades, performing):
    """(issuer, year) to (start, end), as positions on the scale or None."""
    last = max(rows["date"])
    found = {}
    for issuer, own in rows.groupby("issuer"):
        events = [
            (date, grades.index(label) if label != "NR" else None)
            for date, label in zip(own["date"], own["rating"], strict=True)
        ]

        def at(year, events=events):
            return ([None] + [grade for date, grade in events if date <= dt.date(year, 12, 31)])[-1]

        for year in range(min(rows["date"]).year, last.year + (last.month == 12)):
            start, end = at(year - 1), at(year)
            defaults = [
                grade for date, grade in events if date.year == year and grade is not None and grade >= performing
            ]
            if start is not None and start < performing and defaults and (end is None or end < performing):
                end = max(defaults)
            found[issuer, year] = (start, end)
    return found


def measures(found, year, performing):
    def move(issuer, when):
        start, end = found.get((issuer, when), (None, None))
        return None if start is None or end is None else end - start

    own = {issuer: ends for (issuer, when), ends in found.items() if when == year}
    moves = [m for issuer in own if (m := move(issuer, year)) is not None]
    standing = [
        (move(i, year) or 0, move(i, year - 1) or 0)
        for i, (_, end) in own.items()
        if end is not None and end < performing
    ]
    cohort = [
        (start, end is not None and end >= performing)
        for start, end in own.values()
        if start is not None and start < performing
    ]
    ranks = [np.sign(bad - good) for bad, failed in cohort if failed for good, also in cohort if not also]
    had_moves = any(move(issuer, year - 1) is not None for issuer in own)

    def mean(values):
        return float(np.mean(values)) if len(values) else np.nan

    return {
        "pairs": len(moves),
        "ratvol": mean([m**2 for m in moves]) ** 0.5,
        "ratvol_up": mean([min(m, 0) ** 2 for m in moves]) ** 0.5,
        "ratvol_down": mean([max(m, 0) ** 2 for m in moves]) ** 0.5,
        "large_change_rate": mean([abs(now) >= 3 for now, _ in standing]),
        "reversal_rate": mean([now * before < 0 for now, before in standing if had_moves]),
        "return_rate": mean([now != 0 and now == -before for now, before in standing if had_moves]),
        "cohort": len(cohort),
        "defaults": sum(failed for _, failed in cohort),
        "default_rate": mean([failed for _, failed in cohort]),
        "accuracy_ratio": mean(ranks),
    }


def pair_counts(found, grades):
    return Counter(
        (grades[start], grades[end]) for start, end in found.values() if start is not None and end is not None
    )

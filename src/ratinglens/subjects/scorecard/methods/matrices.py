"""Static pools as matrices: single pools, their averages, the roll-ups to coarser grades, and the SEC's layout."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.errors import listed
from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import row_shares
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.cohorts import OTHER_OUTCOMES, Cohorts, cohorts_of
from ratinglens.panel.months import date_of, last_day_of
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.agency import MODIFIED_LETTERS, letter_of
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale

GRADE, LETTER, CATEGORY = "grade", "letter", "category"
SEC_HORIZONS = (1, 3, 10)
SEC_OUTCOMES = ("Default", "Paid Off", "Withdrawn (other)")
_INVESTMENT_LETTERS = ("AAA", "AA", "A", "BBB")
_MOODYS_LETTERS = dict(
    zip(("AAA", *MODIFIED_LETTERS, "CC", "C"), ("Aaa", "Aa", "A", "Baa", "Ba", "B", "Caa", "Ca", "C"), strict=True)
)
_DECEMBER = 11
"""Months are counted from a January."""


def is_agency_scale(scale: Scale) -> bool:
    """Whether the grades are an agency's, and so have letters."""
    return scale.name in ("notch", "letter")


def levels_of(scale: Scale) -> tuple[str, ...]:
    """The distinct levels at which a scale's matrices can be shown, finest first."""
    return {"notch": (GRADE, LETTER, CATEGORY), "letter": (GRADE, CATEGORY)}.get(scale.name, (GRADE,))


def _label(grade: str, level: str) -> str:
    if level == GRADE:
        return grade
    if level == LETTER:
        return letter_of(grade)
    return "investment" if letter_of(grade) in _INVESTMENT_LETTERS else "speculative"


def roll_up(counts: np.ndarray, scale: Scale, level: str) -> tuple[list[str], np.ndarray]:
    """The labels of a level, and a pool's (grades, grades + 3) counts added up to (labels, labels + 3)."""
    label_of_grade = [_label(grade, level) for grade in scale.performing_grades]
    labels = list(dict.fromkeys(label_of_grade))
    first_grades = [label_of_grade.index(label) for label in labels]
    other_outcomes = range(scale.performing, scale.performing + OTHER_OUTCOMES)
    by_row = np.add.reduceat(counts, first_grades, axis=0)
    return labels, np.add.reduceat(by_row, [*first_grades, *other_outcomes], axis=1)


def _cells(counts: np.ndarray, scale: Scale, level: str, **labels: object) -> pd.DataFrame:
    """One row a cell, for the starting grades that have members."""
    grades, counts = roll_up(counts, scale, level)
    members = counts.sum(axis=1, keepdims=True)
    return cell_frame(
        grades,
        [*grades, scale.grades[scale.performing], "paid off", WITHDRAWN_LABEL],
        keep=members[:, 0] > 0,
        outcome=np.array(["rated"] * len(grades) + ["default", "paid off", "withdrawn"], dtype=object),
        count=counts,
        issuers=members,
        probability=row_shares(counts),
        **labels,
        **Verdict().columns(),
    )


def _period(start: int, end: int, years: int) -> dict[str, object]:
    return {"start": np.datetime64(date_of(start), "us"), "end": np.datetime64(date_of(end), "us"), "years": years}


def _outcomes(timeline: Timeline, start: int, end: int, exit_is_final: bool) -> np.ndarray:
    pool = cohorts_of(timeline, np.array([start]), np.array([end]))
    return replace(pool, exit_is_final=exit_is_final).outcomes[0]


def pool_table(
    timeline: Timeline, days: tuple[int, int], years: int, data_end: int, level: str, exit_is_final: bool
) -> pd.DataFrame:
    """The rows of `static_pools` for the pool between two days, or one row that says why there is none."""
    start, end = days
    if timeline.is_sample:
        verdict = not_identified(SEEN_ONCE)
    elif end > data_end:
        verdict = too_few(f"the horizon ends on {date_of(end)}, after the data do on {date_of(data_end)}")
    elif (counts := _outcomes(timeline, start, end, exit_is_final)).any():
        return _cells(counts, timeline.scale, level, **_period(start, end, years))
    else:
        verdict = too_few(f"no issuer has a performing grade on {date_of(start)}")
    return pd.DataFrame([_period(start, end, years) | verdict.columns()])


def no_pool(years: int, is_sample: bool = False) -> Verdict:
    """The verdict for a horizon through which no year-end pool can be followed."""
    if is_sample:
        return not_identified(SEEN_ONCE)
    return too_few(f"the data follow no year-end pool through a {years}-year horizon")


def yearly_pool_table(pools: Cohorts, years: int, level: str = GRADE) -> pd.DataFrame:
    """The rows of `static_pools` for the year-end pools of one horizon."""
    if not len(pools.years):
        return pd.DataFrame([{"years": years, **no_pool(years, pools.timeline.is_sample).columns()}])
    periods = zip(pools.outcomes, pools.start_days, pools.end_days, strict=True)
    tables = [_cells(counts, pools.scale, level, **_period(start, end, years)) for counts, start, end in periods]
    return pd.concat(tables, ignore_index=True)


def average_table(pools: Cohorts, years: int, levels: Sequence[str]) -> pd.DataFrame:
    """The year-end pools of one horizon added up, so that each weighs by its size, at each level."""
    if not len(pools.years):
        return pd.DataFrame([{"years": years, "pools": 0, **no_pool(years, pools.timeline.is_sample).columns()}])
    counts = pools.outcomes.sum(axis=0)
    tables = [
        _cells(counts, pools.scale, level, years=years, pools=len(pools.years)).assign(level=level) for level in levels
    ]
    return pd.concat(tables, ignore_index=True)


def symbol_of(grade: str, timeline: Timeline) -> str:
    """A grade as its agency writes it. The agency scales themselves are in S&P's symbols."""
    if not is_agency_scale(timeline.scale):
        return grade
    letter = grade.rstrip("+-")
    sign = grade[len(letter) :]
    if timeline.notation == "DBRS":
        return letter + {"+": " (high)", "-": " (low)", "": ""}[sign]
    if timeline.notation != "Moody's":
        return grade
    if timeline.scale.name == "letter":
        return "Caa-C" if letter == "CCC" else _MOODYS_LETTERS[letter]
    return _MOODYS_LETTERS[letter] + ({"+": "1", "": "2", "-": "3"}[sign] if letter in MODIFIED_LETTERS else "")


def _exhibit_caveat(timeline: Timeline) -> str:
    """How the exhibit falls short of a filing, if it is known to."""
    caveats = []
    if len(timeline.rating_classes) > 1:
        caveats.append(f"the classes {listed(timeline.rating_classes)} are pooled, where a filing has a table for each")
    if (timeline.phase - _DECEMBER) % timeline.step:
        caveats.append("the snapshots are not of December, so the latest before each year's end stands in for it")
    return "; ".join(caveats)


def sec_exhibit(timeline: Timeline, exit_is_final: bool) -> pd.DataFrame:
    """Exhibit 1 of Form NRSRO: the pools of the last 1, 3 and 10 calendar years, with a row for every grade."""
    if timeline.is_sample:
        return pd.DataFrame([not_identified(SEEN_ONCE).columns()])
    last_december = timeline.last_month - (timeline.last_month - _DECEMBER) % 12
    if last_december < timeline.first_month:
        return pd.DataFrame([too_few("the data reach no calendar year's end").columns()])
    grades = timeline.scale.performing_grades
    symbols = np.array([*(symbol_of(grade, timeline) for grade in grades), *SEC_OUTCOMES], dtype=object)
    labels = {"from_symbol": symbols[: len(grades), None], "to_symbol": symbols}
    end = int(last_day_of(np.array(last_december)))
    tables = []
    for years in SEC_HORIZONS:
        start = int(last_day_of(np.array(last_december - 12 * years)))
        period = _period(start, end, years)
        counts = _outcomes(timeline, start, end, exit_is_final)
        if counts.any():
            values = {"issuers": counts.sum(axis=1, keepdims=True), "count": counts, "probability": row_shares(counts)}
            columns = values | labels | period | Verdict(reason=_exhibit_caveat(timeline)).columns()
            tables.append(cell_frame(grades, [*grades, *SEC_OUTCOMES], None, **columns))
        else:
            verdict = too_few(f"no issuer has a performing grade on {date_of(start)}")
            tables.append(pd.DataFrame([period | verdict.columns()]))
    return pd.concat(tables, ignore_index=True)

"""Static pools as matrices: single pools, their averages, the roll-ups to coarser grades, and the SEC's layout."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import row_shares
from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.cohorts import OTHER_OUTCOMES, Cohorts, cohorts_of
from ratinglens.panel.months import date_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.agency import letter_of
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale

GRADE, LETTER, CATEGORY = "grade", "letter", "category"
SEC_HORIZONS = (1, 3, 10)
SEC_OUTCOMES = ("Default", "Paid Off", "Withdrawn (other)")
_INVESTMENT_LETTERS = ("AAA", "AA", "A", "BBB")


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
    if end > data_end:
        verdict = too_few(f"the horizon ends on {date_of(end)}, after the data do on {date_of(data_end)}")
    elif (counts := _outcomes(timeline, start, end, exit_is_final)).any():
        return _cells(counts, timeline.scale, level, **_period(start, end, years))
    else:
        verdict = too_few(f"no issuer has a performing grade on {date_of(start)}")
    return pd.DataFrame([_period(start, end, years) | verdict.columns()])


def no_pool(years: int) -> Verdict:
    """The verdict for a horizon through which no year-end pool can be followed."""
    return too_few(f"the data follow no year-end pool through a {years}-year horizon")


def yearly_pool_table(pools: Cohorts, years: int, level: str = GRADE) -> pd.DataFrame:
    """The rows of `static_pools` for the year-end pools of one horizon."""
    if not len(pools.years):
        return pd.DataFrame([{"years": years, **no_pool(years).columns()}])
    periods = zip(pools.outcomes, pools.start_days, pools.end_days, strict=True)
    tables = [_cells(counts, pools.scale, level, **_period(start, end, years)) for counts, start, end in periods]
    return pd.concat(tables, ignore_index=True)


def average_table(pools: Cohorts, years: int, levels: Sequence[str]) -> pd.DataFrame:
    """The year-end pools of one horizon added up, so that each weighs by its size, at each level."""
    if not len(pools.years):
        return pd.DataFrame([{"years": years, "pools": 0, **no_pool(years).columns()}])
    counts = pools.outcomes.sum(axis=0)
    tables = [
        _cells(counts, pools.scale, level, years=years, pools=len(pools.years)).assign(level=level) for level in levels
    ]
    return pd.concat(tables, ignore_index=True)


def sec_exhibit(timeline: Timeline, exit_is_final: bool) -> pd.DataFrame:
    """Exhibit 1 of Form NRSRO: the pools of the last 1, 3 and 10 whole years, with a row for every grade."""
    if not len(timeline.years):
        return pd.DataFrame([too_few("the data reach no year's end").columns()])
    grades = timeline.scale.performing_grades
    end = timeline.calendar.last_day(timeline.years[-1])
    tables = []
    for years in SEC_HORIZONS:
        start = timeline.calendar.last_day(timeline.years[-1] - years)
        period = _period(start, end, years)
        counts = _outcomes(timeline, start, end, exit_is_final)
        if counts.any():
            values = {"issuers": counts.sum(axis=1, keepdims=True), "count": counts, "probability": row_shares(counts)}
            columns = values | period | Verdict().columns()
            tables.append(cell_frame(grades, [*grades, *SEC_OUTCOMES], None, **columns))
        else:
            verdict = too_few(f"no issuer has a performing grade on {date_of(start)}")
            tables.append(pd.DataFrame([period | verdict.columns()]))
    return pd.concat(tables, ignore_index=True)

"""The tables that compare an agency's industries with each other, and its years."""

from typing import Any

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference import least_squares
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.clusters import Estimate
from ratinglens.inference.intervals import holm
from ratinglens.inference.mantel_haenszel import Outcomes
from ratinglens.inference.status import too_few
from ratinglens.panel.descriptions import INDUSTRY_THEN
from ratinglens.panel.industries import industries_at_start
from ratinglens.panel.timeline import Timeline
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Frames
from ratinglens.subjects.bias.methods import industries
from ratinglens.subjects.bias.methods.industries import DEFAULT, DOWNGRADE
from ratinglens.tables.schema import POOLED

FEWEST_EXPECTED = 3
"""The expected events with which a year enters a trend."""
FEWEST_TREND_YEARS = 7
_TABLE_OF_EVENT = {DEFAULT: "industry_comparison", DOWNGRADE: "industry_downgrades"}
_NO_EXITS = "no rating ever ends, so issuers that left unseen pile up and make the rates fall"
_NO_INDUSTRIES = too_few("the ratings have no industries; give a column of them, or a list with --industries")


def industry_tables(data: StudyData) -> Frames:
    """For each agency and event: every industry against the rest, and what a grade has meant over time."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for book in data.books.values():
        for event, table in _TABLE_OF_EVENT.items():
            outcomes = _outcomes(book, event)
            frames = {table: _comparison(book, outcomes, event), **_over_time(book, outcomes, event)}
            for name, frame in frames.items():
                parts.setdefault(name, []).append(frame.assign(agency=book.agency))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def _outcomes(book: Book, event: str) -> dict[str, Outcomes]:
    """Of the whole book, under POOLED, and of each industry."""
    names, industry = industries_at_start(book.default_cohorts)
    groups = len(names) + 1  # The first holds the issuers with no industry.
    parts = industries.count_outcomes(book.default_cohorts, industry + 1, groups, event)
    return {POOLED: industries.together(parts), **dict(zip(names, parts[1:], strict=True))}


def _issuers_in(timeline: Timeline, industry: str) -> int:
    """Those that are in the industry, or were at the end of some year."""
    entries = timeline.descriptions
    if INDUSTRY_THEN in entries:
        return entries.loc[entries[INDUSTRY_THEN] == industry, "issuer"].nunique()
    return int(timeline.in_industry(industry).sum())


def _adjusted(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))


def _comparison(book: Book, outcomes: dict[str, Outcomes], event: str) -> pd.DataFrame:
    timeline = book.timeline
    if not timeline.industries:
        return pd.DataFrame([{"industry": POOLED, "issuers": timeline.issuers, **_NO_INDUSTRIES.columns()}])
    log_odds_a_step = industries.log_odds_a_step(outcomes[POOLED])
    unclassified = int((timeline.industry < 0).sum())
    left_out = f"the comparison leaves out {counted(unclassified, 'issuer')} with no industry" if unclassified else ""
    rows = []
    names = [name for name in outcomes if name != POOLED]
    compared = industries.compare_with_rest([outcomes[name] for name in names], event)
    for name, (counts, ratio) in zip(names, compared, strict=True):
        steps = industries.in_steps(ratio, log_odds_a_step) if event == DEFAULT else {}
        issuers = _issuers_in(timeline, name)
        counts["reason"] = counts["reason"] or left_out
        rows.append({"industry": name, "issuers": issuers, **counts, **ratio.columns("odds_ratio"), **steps})
    table = _adjusted(rows)
    if len(rows) == 2:  # Each is the other's rest, so the two tests are one.
        table["adjusted_p_value"] = table["p_value"]
    return table


def _over_time(book: Book, outcomes: dict[str, Outcomes], event: str) -> Frames:
    years = book.default_cohorts.years
    observed = np.array([counts.events.sum(axis=1) for counts in outcomes.values()])
    expected = np.array([industries.expected_at_constant_rates(counts) for counts in outcomes.values()])
    industry, year = np.nonzero(expected > 0)
    yearly = {
        "industry": np.array(list(outcomes))[industry],
        "event": event,
        "year": years[year],
        "observed": observed[industry, year],
        "expected": expected[industry, year],
    }
    trends = [
        {"industry": name, "event": event, **_trend(years, observed[row], expected[row], event)}
        for row, name in enumerate(outcomes)
    ]
    if (book.timeline.grade >= 0).all():
        trends = [trend | {"reason": trend["reason"] or _NO_EXITS} for trend in trends]
    return {"grade_meaning": pd.DataFrame(yearly), "grade_trend": _adjusted(trends)}


def _trend(years: Integers, observed: Integers, expected: Floats, event: str) -> dict[str, Any]:
    """The slope of log((observed + ½) / (expected + ½)) in the year, with errors that allow for a credit cycle."""
    usable = expected >= FEWEST_EXPECTED
    years = years[usable]
    response = np.log((observed[usable] + 0.5) / (expected[usable] + 0.5))
    if len(years) < FEWEST_TREND_YEARS:
        verdict = too_few(
            f"{FEWEST_EXPECTED} {event}s or more are expected in {counted(len(years), 'year')}; "
            f"{FEWEST_TREND_YEARS} are needed"
        )
    else:
        time = (years - years[0])[:, None]
        verdict = least_squares.is_identified(response, time)
    factor = Estimate()
    if verdict.ok:
        fit = least_squares.fit(years, response, time)
        slope, margin = fit.coefficient[1], fit.margin[1]
        factor = Estimate(np.exp(slope), np.exp(slope - margin), np.exp(slope + margin), fit.p_value[1])
    return {"years": len(years), **factor.columns("yearly_factor"), **verdict.columns()}

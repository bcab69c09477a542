"""The section on lasting bias: what it shows of industries, and of other agencies."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ratinglens.inference.status import LEVEL, OK
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, sentence, table
from ratinglens.report.words import MISSING, cycle_name, industry_name, number, p_value, percent, span
from ratinglens.subjects.bias import charts
from ratinglens.subjects.weak_spots.exhibits import has_section as has_weak_spots
from ratinglens.tables.rows import rows_of
from ratinglens.tables.schema import POOLED

DEFAULTS = "Defaults by industry, in the same grade"
DOWNGRADES = "Downgrades by industry, in the same grade"
TREND = "Has a grade kept its meaning?"
AGENCIES = "Against other agencies"
LEAD = "Who moves first"
UNITS = {"notch": ("notch", "notches"), "letter": ("letter", "letters"), "own": ("grade", "grades")}
"""A step on each common scale, in the singular and the plural."""
_INTERVAL = "95% interval"
_MOST_DETAILED_PAIRS = 3


def estimated(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have numbers."""
    return rows[rows["status"] == OK]


def beyond_chance(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose test rejects after allowing for their number, the clearest first."""
    clear = np.flatnonzero(rows["adjusted_p_value"].to_numpy() < LEVEL)
    return rows.iloc[clear[np.argsort(rows["p_value"].to_numpy()[clear], kind="stable")]]


def industry_rows(view: View, name: str) -> pd.DataFrame:
    """A table's rows for the industry on show, or for all of the agency's."""
    return rows_of(view.tables[name], view.agency, None if view.pooled else view.industry)


def blocks(view: View) -> Iterator[Block]:
    """The chart of the comparison with the most to say, and then the tables. An industry's view has no chart."""
    if view.pooled:
        yield from _lead_chart(view)
        yield from _agency_summary(view)
    yield from _industry_table(view, "industry_comparison", DEFAULTS, "default")
    yield from _industry_table(view, "industry_downgrades", DOWNGRADES, "downgrade")
    yield from _trend_table(view)
    yield from _gaps_table(view)
    if view.pooled:
        yield from _agency_details(view)


def _lead_chart(view: View) -> Iterator[Block]:
    defaults = estimated(industry_rows(view, "industry_comparison"))
    downgrades = estimated(industry_rows(view, "industry_downgrades"))
    pairs = estimated(view["agency_comparison"])
    if has_weak_spots(view):  # The page gives one verdict on an industry.
        defaults, downgrades = defaults.iloc[:0], downgrades.iloc[:0]
    if len(beyond_chance(defaults)) or (len(defaults) and pairs.empty):
        note = "Right of the line, an industry defaults more than the others do in the same grade and year."
        yield chart("Does a grade mean the same in every industry?", note, charts.odds_ratios, defaults, "default")
    elif len(pairs):
        yield _agency_chart(view, pairs)
    elif len(downgrades):
        note = (
            "Defaults are too few to compare. Downgrades are a weaker sign, since some industries simply change faster."
        )
        yield chart("Is every industry downgraded as often?", note, charts.odds_ratios, downgrades, "downgrade")


def _agency_chart(view: View, pairs: pd.DataFrame) -> Block:
    years = estimated(view["agency_gaps"]).dropna(subset="year")
    if len(pairs) == 1 and len(years) > 1:
        pair = pairs.iloc[0]
        note = f"Above the dashed line, this agency rates higher. A step is one {UNITS[pair['basis']][0]}."
        return chart(f"The gap to {pair['other']}, by year", note, charts.gap_by_year, years)
    note = "Right of the dashed line, this agency rates higher than the one named. Each bar is a 95% interval."
    return chart("Do other agencies give the same grades?", note, charts.mean_gaps, pairs)


def _marked(text: str, row: pd.Series) -> Cell:
    return Cell(text, strong=bool(row["adjusted_p_value"] < LEVEL))


def _tested(row: pd.Series, column: str, style: Callable[[float], str] = number) -> list[Cell | str]:
    """An estimate, its interval and its adjusted p-value."""
    interval = span(row["ci_low"], row["ci_high"], style)
    return [_marked(style(row[column]), row), interval, p_value(row["adjusted_p_value"])]


def _note(row: pd.Series) -> str:
    return sentence(row["reason"]) if row["reason"] else ""


def _folded(title: str, note: str, header: list[str], rows: list[list[Cell | str]]) -> Iterator[Block]:
    """A folded table, unless it has no rows. A last column of notes is dropped if it is empty."""
    if header[-1] == "Note" and not any(row[-1] for row in rows):
        header, rows = header[:-1], [row[:-1] for row in rows]
    if rows:
        prose = tuple(index for index, name in enumerate(header) if name in ("Note", "Event", "Moves", "Part"))
        yield table(title, note, header, rows, folded=True, prose=prose)


def _agency_summary(view: View) -> Iterator[Block]:
    pairs = view["agency_comparison"]
    rows = []
    for _, pair in estimated(pairs).sort_values("issuers", ascending=False).iterrows():
        gap = _marked(f"{number(pair['mean_gap'])} {UNITS[pair['basis']][1]}", pair)
        interval = span(pair["ci_low"], pair["ci_high"], number)
        rows.append([pair["other"], number(pair["issuers"], 0), gap, interval, percent(pair["same_share"], 0)])
    if rows:
        note = "A positive gap means that this agency rates higher. One in bold is beyond chance."
        yield table(AGENCIES, note, ["Agency", "Issuers", "Mean gap", _INTERVAL, "Same grade"], rows)
    elif len(pairs):
        closest = pairs.sort_values("issuers").iloc[-1]
        yield Block(AGENCIES, f"No gap can be estimated: {closest['reason']}.")


def _industry_table(view: View, name: str, title: str, event: str) -> Iterator[Block]:
    rows = industry_rows(view, name)
    is_main = name == "industry_comparison"
    if estimated(rows).empty:
        if is_main and len(rows):
            largest = rows.sort_values("issuers").iloc[-1]
            whose = f"For the largest industry, {largest['industry']}, this" if len(rows) > 1 else "This"
            yield Block(title, f"{whose} cannot be estimated: {largest['reason']}.")
        return
    cells: list[list[Cell | str]] = []
    for _, row in rows.iterrows():
        steps = [number(row["steps"], 1)] if is_main else []
        counts = [number(row["observed"], 0), number(row["expected"], 1)]
        cells.append([row["industry"], *counts, *_tested(row, "odds_ratio"), *steps, _note(row)])
    header = [
        "Industry",
        "Seen",
        "Expected",
        "Odds ratio",
        _INTERVAL,
        "Adjusted p",
        *(["Steps"] if is_main else []),
        "Note",
    ]
    note = (
        f"Expected {event}s are those at all industries' rate in each grade and year. The odds ratio is Mantel and "
        "Haenszel's, against the other industries, with the year as the unit of inference."
    )
    if is_main:
        note += " Steps say how much too well (+) or too strictly (−) the industry is rated, beside the rest."
    yield from _folded(title, note, header, cells)


def _trend_table(view: View) -> Iterator[Block]:
    def change(factor: float) -> str:
        return percent(factor - 1)

    cells = [
        [
            industry_name(row["industry"]),
            row["event"],
            str(row["years"]),
            *_tested(row, "yearly_factor", change),
            _note(row),
        ]
        for _, row in estimated(industry_rows(view, "grade_trend")).iterrows()
    ]
    note = "How the rate in the same grade has changed each year. A sample that ends in a bad period shows a rise too."
    header = ["Industry", "Event", "Years", "Change a year", _INTERVAL, "Adjusted p", "Note"]
    yield from _folded(TREND, note, header, cells)


def _gaps_table(view: View) -> Iterator[Block]:
    def part(row: pd.Series) -> str:
        if pd.notna(row["year"]):
            return str(int(row["year"]))
        return row["industry"] if row["cycle"] == POOLED else cycle_name(row["cycle"])

    rows = rows_of(view.tables["agency_gaps"], view.agency, None if view.pooled else view.industry, None)
    cells: list[list[Cell | str]] = [
        [
            row["other"],
            part(row),
            number(row["issuers"], 0),
            number(row["mean_gap"]),
            span(row["ci_low"], row["ci_high"], number),
        ]
        for _, row in estimated(rows).iterrows()
    ]
    title = "The gap by industry, cycle and year" if view.pooled else "This industry's gap to other agencies"
    note = "Steps by which this agency rates higher. The intervals do not allow for their number."
    yield from _folded(title, note, ["Agency", "Part", "Issuers", "Mean gap", _INTERVAL], cells)


def _agency_details(view: View) -> Iterator[Block]:
    pairs = view["agency_comparison"].dropna(subset="other").sort_values("issuers", ascending=False)
    yield from _matching_table(pairs)
    yield from _disagreement_table(pairs.dropna(subset="lapsed_share"))
    yield from _lead_table(view)
    yield from _accuracy_table(view)
    grades = view["agency_grades"].rename(columns={"grade": "from_grade", "other_grade": "to_grade"})
    for other in pairs["other"].head(_MOST_DETAILED_PAIRS):
        if len(cells := grades[grades["other"] == other]):
            note = f"Each row is a grade of these ratings, and shows in percent what {other} gave at the same time."
            yield heat_map(f"Grade against grade: {other}", note, "Grade", cells, "share", folded=True)


def _matching_table(pairs: pd.DataFrame) -> Iterator[Block]:
    cells: list[list[Cell | str]] = []
    for _, pair in pairs.iterrows():
        matched = [number(pair["matched"], 0), percent(pair["match_rate"], 0), number(pair["matched_by_id"], 0)]
        fresh = [number(pair["fresh_gap"]), span(pair["fresh_gap_ci_low"], pair["fresh_gap_ci_high"], number)]
        cells.append([pair["other"], *matched, percent(pair["lapsed_share"], 0), *fresh, _note(pair)])
    note = (
        "Issuers are matched by id, or else by name. Stale ratings make false gaps. So where an agency shows no "
        "withdrawals, an issuer's last rating lapses once it is old. The fresh gap uses only ratings that both "
        "agencies reviewed lately; where old ones seem to widen a gap, it counts only if the fresh one bears it out."
    )
    header = ["Agency", "Matched", "Match rate", "By id", "Lapsed", "Fresh gap", _INTERVAL, "Note"]
    yield from _folded("Matching and stale ratings", note, header, cells)


def _disagreement_table(pairs: pd.DataFrame) -> Iterator[Block]:
    shares = {
        "same_share": "Same",
        "one_step_share": "One step",
        "more_steps_share": "More",
        "split_above_share": "Only these investment grade",
        "split_below_share": "Only theirs",
    }
    cells: list[list[Cell | str]] = [
        [pair["other"], *(percent(pair[name]) for name in shares), number(pair["rank_correlation"])]
        for _, pair in pairs.iterrows()
    ]
    note = f"Shares of the dates at which both rate an issuer. A {MISSING} stands where the scales allow no answer."
    yield from _folded("How often the grades differ", note, ["Agency", *shares.values(), "Rank correlation"], cells)


def _lead_table(view: View) -> Iterator[Block]:
    def share(value: float) -> str:
        return percent(value, 0)

    cells = [
        [
            row["other"],
            row["direction"],
            number(row["led"], 0),
            number(row["followed"], 0),
            *_tested(row, "first_share", share),
        ]
        for _, row in estimated(view["agency_lead"]).iterrows()
    ]
    note = "Moves that the other agency soon repeated (led), and the reverse (followed). Equal speed gives 50% first."
    header = ["Agency", "Moves", "Led", "Followed", "First", _INTERVAL, "Adjusted p"]
    yield from _folded(LEAD, note, header, cells)


def _accuracy_table(view: View) -> Iterator[Block]:
    cells = []
    for _, row in estimated(view["agency_accuracy"]).iterrows():
        ratios = [number(row["accuracy_ratio"]), number(row["other_accuracy_ratio"])]
        cells.append([row["other"], number(row["defaults"], 0), *ratios, *_tested(row, "difference")])
    note = "Accuracy ratios a year ahead, on the shared issuers. A default counts if either agency records it."
    header = ["Agency", "Defaults", "These ratings", "Theirs", "Difference", _INTERVAL, "Adjusted p"]
    yield from _folded("Who ranks the same defaults better", note, header, cells)

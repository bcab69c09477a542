"""The report's exhibits on the test for inflation, by letter and lag."""

from collections.abc import Iterator

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report.blocks import Block, Cell, View, chart, table
from ratinglens.report.words import MISSING, cycle_name, industry_name, number, p_value, percent
from ratinglens.subjects.misreporting import charts
from ratinglens.tables.rows import rows_of

LEAD_CHART = "Do reversed moves go up first?"
FINDINGS = "Where inflation shows"
ASSUMPTION = "These figures assume that every move that is soon undone is an error."
_MOST_FINDINGS = 8


def findings_in(view: View) -> pd.DataFrame:
    """The tests with evidence in any segment within the view, clearest first."""
    tests = rows_of(view.tables["inflation_tests"], view.agency, None if view.pooled else view.industry, None)
    return tests[tests["evidence"].astype(bool)].sort_values("adjusted_p_value", kind="stable")


def tests_in(view: View) -> pd.DataFrame:
    """The view's own tests over all years, of the letters that have enough issuers."""
    tests = view["inflation_tests"]
    return tests[tests["status"] == OK]


def blocks(view: View) -> Iterator[Block]:
    """The chart of the tests, any findings, and the figures by letter and lag."""
    tests = tests_in(view)
    if tests.empty:
        return
    note = (
        "Of the moves across each grade's upper boundary that are undone within 12, 24 or 36 months, the share that "
        "go up first. A point above its grey bar is evidence of inflation."
    )
    yield chart(LEAD_CHART, note, charts.round_trips, tests, artifact="misreporting")
    findings = findings_in(view)
    if len(findings):
        yield _findings(findings)
    yield _by_letter(view)
    yield _tests(tests)


def _trips(test: pd.Series) -> list[str]:
    return [str(test["lag_months"]), number(test["upward_trips"], 0), number(test["downward_trips"], 0)]


def _findings(findings: pd.DataFrame) -> Block:
    rows = [
        [industry_name(test["industry"]), cycle_name(test["cycle"]), test["grade"], *_trips(test)]
        for _, test in findings.head(_MOST_FINDINGS).iterrows()
    ]
    note = "Round trips in each direction, clearest case first. Years are grouped by GDP growth, or by its trend."
    if len(findings) > _MOST_FINDINGS:
        note += f" The table inflation_tests has all {len(findings)}."
    header = ["Industry", "Years", "Grade", "Months", "Up first", "Down first"]
    return table(FINDINGS, note, header, rows, prose=(1, 2))


def _by_letter(view: View) -> Block:
    """For each letter, the error rate and the detectable share at each lag."""
    rates = view["misreporting_by_letter"].set_index(["grade", "lag_months"])["rate"]
    tests = view["inflation_tests"].set_index(["grade", "lag_months"])["detectable"]
    lags = list(tests.index.unique("lag_months"))
    letters = dict.fromkeys([*rates.index.unique("grade"), *tests.index.unique("grade")])
    rows = [
        [letter, *(percent(values.get((letter, lag))) for values in (rates, tests) for lag in lags)]
        for letter in letters
    ]
    rows = [row for row in rows if set(row[1:]) != {MISSING}]
    width = view["inflation_tests"]["band_width"].iloc[0]
    lifted = (
        "upgraded into the row above" if width == 1 else f"of this grade and the next {width - 1}, lifted by {width}"
    )
    note = (
        "Misplaced is the share shown in another grade, if every move undone within that many months is an error; "
        f"honest ratings have one too. Detectable is the least share {lifted} and cut back within that time that "
        "the test would find four times in five. A dash means that the data are too few or too noisy."
    )
    header = ["Grade", *(f"{what}, {lag} months" for what in ("Misplaced", "Detectable") for lag in lags)]
    return table("By grade and length of spell", note, header, rows, wide=True)


def _tests(tests: pd.DataFrame) -> Block:
    rows = [
        [
            test["grade"],
            *_trips(test),
            percent(test["upward_share"], 0),
            percent(test["honest_share"], 0),
            Cell(p_value(test["adjusted_p_value"]), strong=bool(test["evidence"])),
            "short dips" if test["short_dips"] else "",
        ]
        for _, test in tests.iterrows()
    ]
    note = (
        "The honest limit allows for the shape of the grade distribution, even slips to the next grade, unequal "
        "volatility and the cycle. The p-value is adjusted for all of the agency's tests. Short dips are an excess of "
        "trips that go down first; real setbacks and late downgrades both cause them."
    )
    header = ["Grade", "Months", "Up first", "Down first", "Upward share", "Honest limit", "p-value", "Note"]
    return table("The tests for inflation", note, header, rows, wide=True, folded=True, prose=(7,))

"""The report's section on stability and accuracy."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.inference.status import LEVEL
from ratinglens.panel.grade_counts import BOOK
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, table
from ratinglens.report.segment_grid import in_report, pair, segment_grid
from ratinglens.report.words import MISSING, cycle_name, number, p_value, percent
from ratinglens.subjects.stability import charts
from ratinglens.tables.schema import POOLED


def blocks(view: View) -> Iterator[Block]:
    """The section's exhibits in the order shown, or the reason why there are none."""
    yield from _default_rates_against_pds(view)
    if view.is_sample:
        yield from _accuracy(view)
        if view["pooled_measures"]["defaults"].sum() >= MIN_DEFAULTS:
            yield from in_report(grid, view)
        return
    if view["transitions"].empty:
        yield Block("Migration", "It cannot be estimated: no issuer is followed through a whole calendar year.")
        return
    yield from _volatility(view)
    yield from in_report(grid, view)
    yield from _transitions(view)
    for block in (*_accuracy(view), *_year_by_year(view), *_momentum(view)):
        yield replace(block, folded=True)


def grid(view: View) -> Block:
    """The volatility and the accuracy ratio of each of the agency's segments."""

    def cell(rows: pd.DataFrame) -> Cell:
        measures = rows.iloc[0]
        volatility = number(measures["ratvol"]) if measures["pairs"] >= view.min_pairs else MISSING
        accuracy = number(measures["accuracy_ratio"]) if measures["defaults"] >= MIN_DEFAULTS else MISSING
        return pair(volatility, accuracy)

    note = (
        f"Each cell has the volatility in steps a year, which needs {view.min_pairs} issuer-years, and then the "
        f"accuracy ratio, which needs {MIN_DEFAULTS} defaults. The table pooled_measures has their intervals."
    )
    title = "Volatility and accuracy by industry and cycle"
    return segment_grid(title, note, view, view.tables["pooled_measures"], cell)


def _volatility(view: View) -> Iterator[Block]:
    years = view["stability"]
    full_years = years[years["pairs"] >= view.min_pairs]
    if len(full_years) < 2:
        return
    note = "Volatility is the typical number of steps that an issuer moves in a year. Bars are 95% intervals."
    if len(full_years) < len(years):
        note += f" Years with under {view.min_pairs} issuers are left out."
    yield chart("Volatility over time", note, charts.volatility, full_years, view["recessions"], artifact="volatility")


def _accuracy(view: View) -> Iterator[Block]:
    """The charts are drawn for all industries together. A single industry's ratio is in its finding and its years."""
    years = view["stability"]
    defaults = years["defaults"].sum()
    if defaults < MIN_DEFAULTS:
        yield Block("Accuracy", f"It cannot be judged: there are {defaults} defaults, and {MIN_DEFAULTS} are needed.")
        return
    if not view.pooled:
        return
    full_years = years[(years[["pairs", "cohort"]].max(axis=1) >= view.min_pairs) & years["year"].notna()]
    judged_years = full_years[(full_years["defaults"] >= MIN_DEFAULTS) & full_years["accuracy_ratio"].notna()]
    if len(judged_years) > 1:
        note = (
            "How well the grades at the start of each year ranked its defaulters, "
            f"in years with {MIN_DEFAULTS} defaults or more."
        )
        yield chart("Accuracy over time", note, charts.accuracy, judged_years, view["recessions"])
    note = (
        "The cumulative accuracy profile (CAP): the more of the defaults that the worst grades hold, the higher "
        "it bows."
    )
    yield chart("Where the defaults came from", note, charts.cap, view["cap_curves"], list(judged_years["year"]))
    observed = view.where("default_curves", estimator="observed")
    if observed["horizon"].nunique() > 1 and (observed["probability"] > 0).any():
        note = "Observed defaults by starting grade, allowing for withdrawals. Grades with none are not drawn."
        yield chart("Cumulative default rates", note, charts.default_curves, observed)


def _transitions(view: View) -> Iterator[Block]:
    """The matrix of all years, then those of the cycle buckets. An industry shows the fastest and slowest third."""
    for cycle, cells in view.by_cycle("transitions").groupby("cycle", sort=False):
        count = cells["count"].sum()
        bucket_is_shown = count >= view.min_pairs and (view.pooled or cycle in ("boom", "recession"))
        if cycle == POOLED or bucket_is_shown:
            note = f"From the row's grade to the column's within a year, in percent, on {count:,} issuer-years (n)."
            is_detail = cycle != POOLED or count < view.min_pairs
            yield heat_map(f"Transitions, {cycle_name(str(cycle))}", note, "From", cells, folded=is_detail)


def _year_by_year(view: View) -> Iterator[Block]:
    years = view["stability"].merge(view["ecb_statistics"], on="year")
    cell_tests = view["ecb_cell_tests"]
    failing_cells = cell_tests.loc[cell_tests["p_value"] < LEVEL, "year"].value_counts()
    header = [
        "Year",
        "Issuers",
        "Defaults",
        "Volatility",
        "Accuracy ratio",
        "Large changes",
        "Reversals",
        "Bandwidth down",
        "Bandwidth up",
        "Concentration",
        "Cells failing",
    ]
    rows = [
        [
            measures.year,
            number(measures.pairs, 0),
            number(measures.defaults, 0),
            number(measures.ratvol),
            number(measures.accuracy_ratio) if measures.defaults >= MIN_DEFAULTS else MISSING,
            percent(measures.large_change_rate),
            percent(measures.reversal_rate),
            number(measures.bandwidth_upper),
            number(measures.bandwidth_lower),
            number(measures.herfindahl),
            failing_cells.get(measures.year, 0),
        ]
        for measures in years[years["pairs"] >= view.min_pairs].itertuples()
    ]
    note = (
        "Reversals are moves opposite to the year before's. The last four are the ECB's validation statistics: "
        "bandwidth is how far movers go, as a share of how far they could; "
        "concentration (Herfindahl) is 0 for an even spread over the grades and 1 for a single grade; "
        "a cell fails if it is fuller, at 5%, than its neighbour nearer the diagonal."
    )
    if rows:
        yield table("Year by year, with the ECB's statistics", note, header, rows, wide=True)


def _default_rates_against_pds(view: View) -> Iterator[Block]:
    tests = view["jeffreys_tests"]
    tests = tests[(tests["status"] == "ok") & (tests["grade"] != BOOK)]
    if tests.empty:
        return
    sums = tests.assign(expected=tests["pd"] * tests["cohort"]).groupby("grade")[["cohort", "defaults", "expected"]]
    grades = sums.sum().loc[_in_scale_order(tests, view)]
    note = (
        "Each grade's one-year default rate in all the data, beside the mean of the default probabilities (PDs) that "
        "were in force. Bars are 95% intervals for independent defaults, so a run of bad years can also lift the rates "
        "clear of the PDs. The scorecard's tests allow for that."
    )
    yield chart("Default rates against PDs", note, charts.against_pds, grades, artifact="calibration")


def _in_scale_order(tests: pd.DataFrame, view: View) -> list[str]:
    """The tested grades, best first. Each year lists only those in use, so the order comes from the whole scale."""
    scale = view["cap_curves"]["grade"].unique()[::-1] if len(view["cap_curves"]) else tests.sort_values("pd")["grade"]
    in_use = set(tests["grade"])
    return [grade for grade in dict.fromkeys(scale) if grade in in_use]


def _momentum(view: View) -> Iterator[Block]:
    for test in view.where("momentum", status="ok", direction="down").itertuples():
        if test.p_value < LEVEL:
            more_or_less = "more" if test.observed > test.expected else "less"
            verdict = f"Downgraded issuers are {more_or_less} likely to be downgraded again"
        else:
            verdict = "No momentum is shown"
        note = (
            f"{verdict}: {test.observed:,.0f} downgrades were followed by another, "
            f"against {test.expected:,.0f} expected from others of their grade and year "
            f"(p-value {p_value(test.p_value)})."
        )
        yield Block("Do downgrades follow downgrades?", note, wide=True)

"""The report's section on misreporting: the test for inflation, and below it the paper's error model."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from ratinglens.inference.status import LEVEL, NOT_IDENTIFIED, OK
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, sentence, shaded, table
from ratinglens.report.segment_grid import in_report, pair, segment_grid
from ratinglens.report.words import MISSING, cycle_name, industry_name, name, number, p_value, percent, span
from ratinglens.subjects.misreporting import charts, inflation_exhibits
from ratinglens.subjects.misreporting.inflation_exhibits import ASSUMPTION
from ratinglens.tables.rows import rows_of

_COMPARISONS = {
    "boom - recession": f"{cycle_name('boom')} less {cycle_name('recession')}",
    "industry - rest": "industry less the other industries",
}
_MEASURES = {"rate": "all reversals", "inflation": "upward reversals"}


def blocks(view: View) -> Iterator[Block]:
    """The section's exhibits in the order shown. A sample with no history has none."""
    if (view["inflation_tests"]["status"] == NOT_IDENTIFIED).any():
        return
    yield from inflation_exhibits.blocks(view)
    if len(inflation_exhibits.tests_in(view)):
        yield from in_report(grid, view)
    for block in _error_model(view):
        yield replace(block, folded=True)


def grid(view: View) -> Block:
    """The verdict on inflation and the error rate of each of the agency's segments."""
    note = (
        "Each cell names the grade groups with evidence of inflation, or says none where the test could have found "
        "some. It then gives the highest error rate that can be estimated, with its group. That rate counts every move "
        "that is soon undone as an error, so an honest rater has one too. The table misreporting has the intervals, "
        "and the least inflation that would show."
    )
    title = "Inflation and error rates by industry and cycle"
    return segment_grid(title, note, view, view.tables["misreporting"], _grid_cell)


def _grid_cell(groups: pd.DataFrame) -> Cell:
    inflated = list(groups["grade"][groups["evidence"].eq(True)])
    verdict = ", ".join(inflated) or ("none" if groups["detectable"].notna().any() else MISSING)
    highest = MISSING
    if groups["rate"].notna().any():
        group = groups.loc[groups["rate"].idxmax()]
        highest = f"{percent(group['rate'])} ({group['grade']})"
    return pair(verdict, highest, strong=bool(inflated))


def _error_model(view: View) -> Iterator[Block]:
    """The exhibits on the paper's groups. If no group can be estimated, there are only the reasons."""
    rates = view["misreporting"]
    estimated = rates[rates["status"] == OK]
    not_estimated = rates[rates["status"] != OK]
    if len(estimated):
        yield _rates(estimated)
    if len(not_estimated):
        rows = [[group.grade, sentence(group.reason)] for group in not_estimated.itertuples()]
        yield table("Groups that cannot be estimated", "", ["Group", "Reason"], rows, prose=(1,), wide=True)
    if estimated.empty:
        return
    if view.pooled:
        yield from _charts(view, estimated, groups=list(rates["grade"]))
    yield from _rates_by_segment(view, groups=list(rates["grade"]))
    yield from _matrices(view)
    yield from _corrected(view)
    yield from _comparisons(view)
    yield _fit_tests(view)


def _rates(estimated: pd.DataFrame) -> Block:
    header = ["Group", "Issuers", "Rate", "95% interval", "Upward", "Benchmark", "p-value"]
    rows = [
        [
            group.grade,
            number(group.issuers, 0),
            Cell(percent(group.rate), strong=bool(group.excess_reversals)),
            span(group.ci_low, group.ci_high, percent),
            percent(group.inflation),
            percent(group.honest_rate),
            p_value(group.adjusted_p_value),
        ]
        for group in estimated.itertuples()
    ]
    note = (
        f"{ASSUMPTION} The benchmark is the rate of an error-free agency whose issuers drift smoothly, and the "
        "adjusted p-value tests against it. A marked rate means excess reversals, which is about stability: "
        "point-in-time ratings, real setbacks, unequal volatility and selective withdrawals all cause it."
    )
    return table("Error rates by grade group", note + _if_negative(estimated), header, rows)


def _if_negative(rates: pd.DataFrame) -> str:
    """The caveat that a note needs if one of its rates is below zero."""
    return " A negative rate is noise of the closed form, shown as found." if (rates["rate"] < 0).any() else ""


def _charts(view: View, estimated: pd.DataFrame, groups: list[str]) -> Iterator[Block]:
    note = "Points are estimates, and bars their 95% intervals. A rate above the dashed line is no evidence of error."
    yield chart("Reversals against the benchmark", note, charts.rates, estimated)
    by_cycle = view.by_cycle("misreporting")
    terciles = by_cycle[by_cycle["cycle"].isin(["boom", "normal", "recession"]) & (by_cycle["status"] == OK)]
    if len(terciles):
        note = f"The sample's years are split into thirds by GDP growth. {ASSUMPTION}"
        yield chart("Reversals over the cycle", note, charts.rates_by_cycle, terciles, groups)


def _rates_by_segment(view: View, groups: list[str]) -> Iterator[Block]:
    by_cycle = view.by_cycle("misreporting")
    yield from _side_by_side("Cycle buckets side by side", by_cycle, "cycle", _cycle_label, groups)
    if view.pooled:
        by_industry = rows_of(view.tables["misreporting"], view.agency, None)
        yield from _side_by_side("Industries side by side", by_industry, "industry", industry_name, groups)


def _cycle_label(cycle: str) -> str:
    return cycle_name(cycle).capitalize()


def _side_by_side(
    title: str, rates: pd.DataFrame, dimension: str, label: Callable[[str], str], groups: list[str]
) -> Iterator[Block]:
    """A heat map with a row for each value of `dimension`, if at least two have an estimate."""
    darkest_rate = max(rates["rate"].max(), 0.2)
    rows = []
    for segment, segment_rates in rates.groupby(dimension, sort=False):
        if segment_rates["rate"].notna().any():
            rates_and_excess = zip(segment_rates["rate"], segment_rates["excess_reversals"], strict=True)
            cells = [shaded(rate, darkest_rate, bool(excess)) for rate, excess in rates_and_excess]
            rows.append([label(str(segment)), *cells])
    if len(rows) > 1:
        note = f"Percent, by true group. {ASSUMPTION} A frame marks excess reversals, and – is not estimated."
        yield table(title, note + _if_negative(rates), ["", *groups], rows, heat=True, wide=len(groups) > 9)


def _matrices(view: View) -> Iterator[Block]:
    """The total error, and its two parts if the outlooks tell them apart."""
    matrices = view["error_matrices"]
    total = matrices[matrices["matrix"] == "total"]
    misreporting = matrices[matrices["matrix"] == "misreporting"]
    misassessment = matrices[matrices["matrix"] == "misassessment"]
    note = f"The chance, in percent, that an issuer of the row's true group is shown in the column's. {ASSUMPTION}"
    yield heat_map("The error matrix", note, "True", total)
    if not (misreporting["status"] == OK).any():
        has_total = (total["status"] == OK).to_numpy()
        reason = misreporting.loc[has_total, "reason"].iloc[0]
        note = (
            f"Honest mistakes (mis-assessment) cannot be told from misreporting here. {sentence(reason)} The "
            "figures are for both together."
        )
        yield Block("Mistakes or misreporting?", note)
        return
    note = "From the group that the agency perceives to the one it reports, told apart by its outlooks."
    widest = (misreporting["ci_high"] - misreporting["ci_low"]).max()
    if pd.notna(widest):
        note += f" The split is less certain than the total: its widest 95% interval spans {100 * widest:.0f} points."
    yield heat_map("The part that is misreporting", note, "Perceived", misreporting)
    note = "From the true group to the one that the agency perceives."
    yield heat_map("The part that is mis-assessment", note, "True", misassessment)


def _corrected(view: View) -> Iterator[Block]:
    """The transitions before and after the correction for error."""
    volatility = view["corrected_volatility"].iloc[0]
    moves = view["corrected_transitions"]
    moves = moves.assign(reported=moves["reported"].where(moves["status"] == OK))
    note = (
        "Moves between groups, in percent, among issuers that do not default. "
        f"Volatility: {number(volatility['reported'])} steps."
    )
    yield heat_map("Transitions as reported", note, "From", moves, "reported")
    note = (
        f"The same between true groups. {ASSUMPTION} Where some of them are real, this understates migration: on "
        "simulated ratings with no error at all, it removes about half of it."
    )
    if volatility["status"] == OK:
        note += f" Volatility: {number(volatility['corrected'])} steps."
    yield heat_map("Transitions if reversals are errors", note, "From", moves)


def _comparisons(view: View) -> Iterator[Block]:
    """The differences between segments that are significant. The pooled view shows those of every industry."""
    industry = None if view.pooled else view.industry
    tests = rows_of(view.tables["misreporting_comparisons"], view.agency, industry)
    tests = tests[tests["status"] == OK]
    if tests.empty:
        return
    significant = tests[tests["adjusted_p_value"] < LEVEL].sort_values("adjusted_p_value")
    ending = "; the eight clearest are shown." if len(significant) > 8 else "."
    note = (
        "Segments are compared on how often a move is soon undone. Honest ratings that move at different speeds "
        "differ too, so a difference is no sign of error. "
        f"{len(significant)} of {len(tests)} differences stand after allowing for the number of tests{ending}"
    )
    header = ["Industry", "Comparison", "Group", "Measure", "Difference", "95% interval"]
    rows = [
        [
            industry_name(test.industry),
            _COMPARISONS[test.comparison],
            test.grade,
            _MEASURES[test.measure],
            percent(test.difference),
            span(test.ci_low, test.ci_high, percent),
        ]
        for test in significant.head(8).itertuples()
    ]
    yield table("Where reversals differ", note, header, rows, wide=True, prose=(1, 2, 3))


def _fit_tests(view: View) -> Block:
    rows = []
    for test in view["fit_tests"].itertuples():
        model = name(test.model).capitalize() if test.model.islower() else test.model
        rows.append([model, test.against, p_value(test.p_value)])
    note = (
        "The saturated table is the data themselves, and the Markov chain a model with no errors. A small "
        "p-value rejects the model. Where the error model is rejected, ratings have a memory that it lacks, and "
        "its rates are a summary and no more. If the model that lacks one part of the error is rejected, that part is "
        "present."
    )
    return table("Does the model fit?", note, ["Model", "Against", "p-value"], rows, prose=(1,), wide=True)

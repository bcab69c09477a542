"""The report's section on misreporting."""

from collections.abc import Callable, Iterator

import pandas as pd

from ratinglens.analysis.headlines import rows_of
from ratinglens.inference.status import LEVEL, OK
from ratinglens.report import misreporting_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, sentence, shaded, table
from ratinglens.report.words import cycle_name, industry_name, name, number, p_value, percent, span


def blocks(view: View) -> Iterator[Block]:
    """The section's exhibits in the order shown. If no group can be estimated, there are only the reasons."""
    rates = view["misreporting"]
    estimated = rates[rates["status"] == OK]
    not_estimated = rates[rates["status"] != OK]
    if len(estimated):
        yield from _rates(estimated)
    if len(not_estimated):
        rows = [[group.grade, sentence(group.reason)] for group in not_estimated.itertuples()]
        yield table("Groups that cannot be estimated", "", ["Group", "Reason"], rows, prose=(1,), wide=True)
    if estimated.empty:
        return
    yield from _rates_by_segment(view, groups=list(rates["grade"]))
    yield from _matrices(view)
    yield from _corrected(view)
    yield from _comparisons(view)
    yield _fit_tests(view)


def _rates(estimated: pd.DataFrame) -> Iterator[Block]:
    note = (
        "Points are estimates, and bars their 95% intervals. Only a rate clearly above the dashed line is "
        "evidence of misreporting."
    )
    yield chart("Error rates against an honest agency's", note, charts.rates, estimated)
    header = ["Group", "Issuers", "Rate", "95% interval", "Inflation", "Honest", "p-value"]
    rows = [
        [
            group.grade,
            number(group.issuers, 0),
            Cell(percent(group.rate), strong=bool(group.evidence)),
            span(group.ci_low, group.ci_high, percent),
            percent(group.inflation),
            percent(group.honest_rate),
            p_value(group.adjusted_p_value),
        ]
        for group in estimated.itertuples()
    ]
    note = (
        "Inflation is the part shown in a better group. The p-value tests the rate against the honest "
        "agency's, adjusted for all of the agency's tests."
    )
    yield table("The rates", note, header, rows)


def _rates_by_segment(view: View, groups: list[str]) -> Iterator[Block]:
    by_cycle = view.by_cycle("misreporting")
    terciles = by_cycle[by_cycle["cycle"].isin(["boom", "normal", "recession"]) & (by_cycle["status"] == OK)]
    if len(terciles):
        note = "Boom, normal and recession are the top, middle and bottom third of the sample's years by GDP growth."
        yield chart("Error rates over the cycle", note, charts.rates_by_cycle, terciles, groups)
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
            cells = [shaded(group.rate, darkest_rate, bool(group.evidence)) for group in segment_rates.itertuples()]
            rows.append([label(str(segment)), *cells])
    if len(rows) > 1:
        note = (
            "Error rates in percent, by true group. A framed figure is above the honest benchmark; – is not estimated."
        )
        yield table(title, note, ["", *groups], rows, heat=True, wide=len(groups) > 9)


def _matrices(view: View) -> Iterator[Block]:
    """The total error, and its two parts if the outlooks tell them apart."""
    matrices = view["error_matrices"]
    total = matrices[matrices["matrix"] == "total"]
    misreporting = matrices[matrices["matrix"] == "misreporting"]
    misassessment = matrices[matrices["matrix"] == "misassessment"]
    note = (
        "The chance, in percent, that an issuer of the row's true group is shown in the column's. Left of the "
        "diagonal is inflation."
    )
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
    note = "The same between true groups."
    if volatility["status"] == OK:
        note += f" Volatility: {number(volatility['corrected'])} steps."
    yield heat_map("Transitions corrected for error", note, "From", moves)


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
        "Boom is tested against recession, and each industry against the rest. "
        f"{len(significant)} of {len(tests)} differences stand after allowing for the number of tests{ending}"
    )
    header = ["Industry", "Comparison", "Group", "Measure", "Difference", "95% interval"]
    rows = [
        [
            industry_name(test.industry),
            test.comparison.replace(" - ", " less "),
            test.grade,
            test.measure,
            percent(test.difference),
            span(test.ci_low, test.ci_high, percent),
        ]
        for test in significant.head(8).itertuples()
    ]
    yield table("Where error rates differ", note, header, rows, wide=True, prose=(1, 2, 3))


def _fit_tests(view: View) -> Block:
    rows = []
    for test in view["fit_tests"].itertuples():
        model = name(test.model).capitalize() if test.model.islower() else test.model
        rows.append([model, test.against, p_value(test.p_value)])
    note = (
        "The saturated table is the data themselves, and the Markov chain a model with no errors. A small "
        "p-value rejects the model. Where the error model is rejected, ratings have a memory that it lacks, and "
        "its rates are a summary and no more."
    )
    return table("Does the model fit?", note, ["Model", "Against", "p-value"], rows, prose=(1,), wide=True)

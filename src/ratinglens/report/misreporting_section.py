"""The report's section on misreporting."""

from collections.abc import Iterator

import pandas as pd

from ratinglens.analysis.headlines import rows_of
from ratinglens.inference.status import LEVEL, OK
from ratinglens.report import misreporting_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, sentence, shaded, table
from ratinglens.report.words import cycle_name, industry_name, name, number, p_value, percent, span


def _side_by_side(title: str, rates: pd.DataFrame, by: str, groups: list[str]) -> Iterator[Block]:
    label = industry_name if by == "industry" else lambda cycle: cycle_name(cycle).capitalize()
    full = max(rates["rate"].max(), 0.2)
    rows = [
        [label(str(key)), *(shaded(row.rate, full, bool(row.evidence)) for row in own.itertuples())]
        for key, own in rates.groupby(by, sort=False)
        if own["rate"].notna().any()
    ]
    if len(rows) > 1:
        note = (
            "Error rates in percent, by true group. A framed figure is above the honest benchmark; – is not estimated."
        )
        yield table(title, note, ["", *groups], rows, heat=True, wide=len(groups) > 9)


def _comparisons(view: View) -> Iterator[Block]:
    tests = rows_of(view.tables["misreporting_comparisons"], view.agency, None if view.pooled else view.industry)
    tests = tests[tests["status"] == OK]
    if len(tests):
        found = tests[tests["adjusted_p_value"] < LEVEL].sort_values("adjusted_p_value")
        note = (
            f"Boom is tested against recession, and each industry against the rest. {len(found)} of "
            f"{len(tests)} differences "
            "stand after allowing for the number of tests"
        ) + ("; the eight clearest are shown." if len(found) > 8 else ".")
        rows = [
            [
                industry_name(r.industry),
                r.comparison.replace(" - ", " less "),
                r.grade,
                r.measure,
                percent(r.difference),
                span(r.ci_low, r.ci_high, percent),
            ]
            for r in found.head(8).itertuples()
        ]
        header = ["Industry", "Comparison", "Group", "Measure", "Difference", "95% interval"]
        yield table("Where error rates differ", note, header, rows, wide=True, prose=(1, 2, 3))


def _matrices(view: View) -> Iterator[Block]:
    matrices = view["error_matrices"]
    note = (
        "The chance, in percent, that an issuer of the row's true group is shown in the column's. Left of the "
        "diagonal is inflation."
    )
    yield heat_map("The error matrix", note, "True", matrices[matrices["matrix"] == "total"])
    split = matrices[matrices["matrix"] == "misreporting"]
    if (split["status"] == OK).any():
        note = "From the group that the agency perceives to the one it reports, told apart by its outlooks."
        if pd.notna(widest := (split["ci_high"] - split["ci_low"]).max()):
            note += (
                f" The split is less certain than the total: its widest 95% interval spans {100 * widest:.0f} points."
            )
        yield heat_map("The part that is misreporting", note, "Perceived", split)
        yield heat_map(
            "The part that is mis-assessment",
            "From the true group to the one that the agency perceives.",
            "True",
            matrices[matrices["matrix"] == "misassessment"],
        )
    else:
        reason = split.loc[(matrices[matrices["matrix"] == "total"]["status"] == OK).to_numpy(), "reason"].iloc[0]
        note = (
            f"Honest mistakes (mis-assessment) cannot be told from misreporting here. {sentence(reason)} The "
            "figures are for both together."
        )
        yield Block("Mistakes or misreporting?", note)


def _corrected(view: View) -> Iterator[Block]:
    moves, volatility = view["corrected_transitions"], view["corrected_volatility"].iloc[0]
    moves = moves.assign(reported=moves["reported"].where(moves["status"] == OK))
    note = (
        "Moves between groups, in percent, among issuers that do not default. Volatility: "
        f"{number(volatility['reported'])} steps."
    )
    yield heat_map("Transitions as reported", note, "From", moves, "reported")
    note = "The same between true groups." + (
        f" Volatility: {number(volatility['corrected'])} steps." * (volatility["status"] == OK)
    )
    yield heat_map("Transitions corrected for error", note, "From", moves)


def blocks(view: View) -> Iterator[Block]:
    rates = view["misreporting"]
    estimated, groups = rates[rates["status"] == OK], list(rates["grade"])
    if len(estimated):
        note = (
            "Points are estimates, and bars their 95% intervals. Only a rate clearly above the dashed line is "
            "evidence of misreporting."
        )
        yield chart("Error rates against an honest agency's", note, charts.rates, estimated)
        rows = [
            [
                r.grade,
                number(r.issuers, 0),
                Cell(percent(r.rate), strong=bool(r.evidence)),
                span(r.ci_low, r.ci_high, percent),
                percent(r.inflation),
                percent(r.honest_rate),
                p_value(r.adjusted_p_value),
            ]
            for r in estimated.itertuples()
        ]
        note = (
            "Inflation is the part shown in a better group. The p-value tests the rate against the honest "
            "agency's, adjusted for all of the agency's tests."
        )
        yield table(
            "The rates", note, ["Group", "Issuers", "Rate", "95% interval", "Inflation", "Honest", "p-value"], rows
        )
    if len(estimated) < len(rates):
        rows = [[r.grade, sentence(r.reason)] for r in rates[rates["status"] != OK].itertuples()]
        yield table("Groups that cannot be estimated", "", ["Group", "Reason"], rows, prose=(1,), wide=True)
    if estimated.empty:
        return
    by_cycle = view.by_cycle("misreporting")
    terciles = by_cycle[by_cycle["cycle"].isin(["boom", "normal", "recession"]) & (by_cycle["status"] == OK)]
    if len(terciles):
        note = "Boom, normal and recession are the top, middle and bottom third of the sample's years by GDP growth."
        yield chart("Error rates over the cycle", note, charts.rates_by_cycle, terciles, groups)
    yield from _side_by_side("Cycle buckets side by side", by_cycle, "cycle", groups)
    if view.pooled:
        yield from _side_by_side(
            "Industries side by side", rows_of(view.tables["misreporting"], view.agency, None), "industry", groups
        )
    yield from _matrices(view)
    yield from _corrected(view)
    yield from _comparisons(view)
    rows = [
        [name(r.model).capitalize() if r.model.islower() else r.model, r.against, p_value(r.p_value)]
        for r in view["fit_tests"].itertuples()
    ]
    note = (
        "The saturated table is the data themselves, and the Markov chain a model with no errors. A small "
        "p-value rejects the model. Where the error model is rejected, ratings have a memory that it lacks, and "
        "its rates are a summary and no more."
    )
    yield table("Does the model fit?", note, ["Model", "Against", "p-value"], rows, prose=(1,), wide=True)

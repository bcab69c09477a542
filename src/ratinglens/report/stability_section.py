"""The report's section on stability and accuracy."""

from collections.abc import Iterator

from ratinglens.inference.status import LEVEL, OK
from ratinglens.report import stability_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, sentence, table
from ratinglens.report.words import cycle_name, name, number, p_value, percent, span
from ratinglens.stability.regressions import MIN_DEFAULTS, yearly_data
from ratinglens.tables.schema import POOLED


def _over_time(view: View) -> Iterator[Block]:
    years, cycle = view["stability"], view["cycle"]
    full = years[years["pairs"] >= view.min_pairs]
    judged = full[(full["defaults"] >= MIN_DEFAULTS) & full["accuracy_ratio"].notna()]
    thin = f" Years with under {view.min_pairs} issuers are left out." * (len(full) < len(years))
    if len(full) > 1:
        note = "Volatility is the root mean square of the steps that issuers move in a year. Bars are 95% intervals."
        shading = " Recession is the third of the years with the lowest GDP growth." * bool(
            cycle["tercile"].notna().any()
        )
        yield chart("Volatility over time", note + shading + thin, charts.volatility, full, cycle)
    if len(judged) > 1:
        note = (
            f"How well the grades at the start of each year ranked its defaulters, in years with {MIN_DEFAULTS} "
            "defaults or more."
        )
        yield chart("Accuracy over time", note, charts.accuracy, judged, cycle)
    if years["defaults"].sum() < MIN_DEFAULTS:
        yield Block(
            "Accuracy",
            f"It cannot be judged: there are {years['defaults'].sum()} defaults, and {MIN_DEFAULTS} are needed.",
        )
        return
    note = (
        "The cumulative accuracy profile (CAP): the more of the defaults that the worst grades hold, the higher "
        "it bows."
    )
    yield chart("Where the defaults came from", note, charts.cap, view["cap_curves"], list(judged["year"]))
    observed = view["default_curves"].query("estimator == 'observed'")
    if observed["horizon"].nunique() > 1 and (observed["probability"] > 0).any():
        note = "Observed defaults by starting grade, allowing for withdrawals. Grades with none are not drawn."
        yield chart("Cumulative default rates", note, charts.default_curves, observed)


def _cycle(view: View) -> Iterator[Block]:
    regressions = view["regressions"].query("period == 'all' and term != 'intercept'")
    single = regressions[
        regressions["model"].str.startswith("on ") & regressions["response"].isin(["ratvol", "accuracy_ratio"])
    ]
    if len(slopes := single[single["status"] == OK]):
        found = int((slopes["adjusted_p_value"] < LEVEL).sum())
        note = (
            f"One regression a series, on up to {slopes['n'].max():.0f} years. Bars are 95% intervals, robust "
            "to serial "
            f"correlation; {found or 'none'} of the slopes stand{'s' * (found < 2)} after allowing for the "
            "number of regressions. "
            "The GDP gap is GDP's distance from its trend."
        )
        yield chart("Links with the macro series", note, charts.coefficients, slopes)
    else:
        reason = single["reason"].iloc[0] if len(single) else "no macro series was given"
        yield Block("Links with the macro series", f"They cannot be estimated. {sentence(reason)}")
    trade_off = view["trade_off"].iloc[0]
    if trade_off["status"] == OK:
        data = yearly_data(view["stability"], view["cycle"].set_index("year")[[]], view.min_pairs)[0]
        points = data[["ratvol", "accuracy_ratio"]].dropna()
        note = (
            f"{trade_off['verdict']} The slope is {number(trade_off['slope'])} "
            f"({span(trade_off['ci_low'], trade_off['ci_high'], number)}), on {len(points)} years."
        )
        yield chart("Is stability bought with accuracy?", note, charts.trade_off, points, trade_off["slope"])
    else:
        yield Block("Is stability bought with accuracy?", f"{trade_off['verdict']} {sentence(trade_off['reason'])}")
    rows = [
        [
            name(r.measure).capitalize(),
            f"{r.bucket} less {r.against}",
            number(r.years, 0),
            style(r.difference),
            span(r.ci_low, r.ci_high, style),
            Cell(p_value(r.adjusted_p_value), strong=r.adjusted_p_value < LEVEL),
        ]
        for r in view["cycle_tests"].query("status == 'ok'").itertuples()
        for style in [number if r.measure == "ratvol" else percent]
    ]
    if rows:
        note = (
            "Each year counts once, since issuers share its shock. Peak and trough are years with GDP above and "
            "below trend. The p-values are adjusted."
        )
        header = ["Measure", "Buckets", "Years", "Difference", "95% interval", "p-value"]
        yield table("Does migration differ over the cycle?", note, header, rows, wide=True, prose=(1,))


def _ecb(view: View) -> Iterator[Block]:
    years = view["stability"].merge(view["ecb_statistics"], on="year")
    failing = view["ecb_cell_tests"].loc[lambda cells: cells["p_value"] < LEVEL, "year"].value_counts()
    rows = [
        [
            r.year,
            number(r.pairs, 0),
            number(r.defaults, 0),
            number(r.ratvol),
            percent(r.large_change_rate),
            percent(r.reversal_rate),
            number(r.bandwidth_upper),
            number(r.bandwidth_lower),
            number(r.herfindahl),
            failing.get(r.year, 0),
        ]
        for r in years[years["pairs"] >= view.min_pairs].itertuples()
    ]
    header = [
        "Year",
        "Issuers",
        "Defaults",
        "Volatility",
        "Large changes",
        "Reversals",
        "Bandwidth down",
        "Bandwidth up",
        "Concentration",
        "Cells failing",
    ]
    note = (
        "Reversals are moves opposite to the year before's. The last four are the ECB's validation "
        "statistics: bandwidth is "
        "how far movers go, as a share of how far they could; concentration (Herfindahl) is 0 for an even "
        "spread over the "
        "grades and 1 for a single grade; a cell fails if it is fuller, at 5%, than its neighbour nearer the diagonal."
    )
    if rows:
        yield table("Year by year, with the ECB's statistics", note, header, rows, wide=True, folded=len(rows) > 12)
    tests = view["jeffreys_tests"].query("status == 'ok'")
    if len(tests):
        latest = tests[tests["year"] == tests["year"].max()]
        rows = [
            [
                r.grade,
                percent(r.pd, 2),
                number(r.cohort, 0),
                number(r.defaults, 0),
                Cell(p_value(r.p_value), strong=r.p_value < LEVEL),
            ]
            for r in latest.itertuples()
        ]
        note = "The ECB's Jeffreys test. A small p-value says that the stated default probability (PD) is too low."
        yield table(
            f"Are the PDs high enough? ({latest['year'].iloc[0]:.0f})",
            note,
            ["Grade", "PD", "Issuers", "Defaults", "p-value"],
            rows,
        )


def blocks(view: View) -> Iterator[Block]:
    if view["transitions"].empty:
        yield Block("Migration", "It cannot be estimated: no issuer is followed through a whole calendar year.")
        return
    yield from _over_time(view)
    for cycle, cells in view.by_cycle("transitions").groupby("cycle", sort=False):
        count = cells["count"].sum()
        if cycle == POOLED or (count >= view.min_pairs and (view.pooled or cycle in ("boom", "recession"))):
            note = f"From the row's grade to the column's within a year, in percent, on {count:,} issuer-years (n)."
            yield heat_map(f"Transitions, {cycle_name(str(cycle))}", note, "From", cells, folded=cycle != POOLED)
    yield from _cycle(view)
    yield from _ecb(view)
    for row in view["momentum"].query("status == 'ok' and direction == 'down'").itertuples():
        shown = "more" if row.observed > row.expected else "less"
        verdict = (
            f"Downgraded issuers are {shown} likely to be downgraded again"
            if row.p_value < LEVEL
            else "No momentum is shown"
        )
        yield Block(
            "Do downgrades follow downgrades?",
            f"{verdict}: {row.observed:,.0f} downgrades were followed by another, against {row.expected:,.0f} "
            "expected from others of their "
            f"grade and year (p-value {p_value(row.p_value)}).",
            wide=True,
        )

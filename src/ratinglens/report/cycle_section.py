"""The report's exhibits on the business cycle."""

from collections.abc import Iterator

from ratinglens.inference.status import LEVEL, OK
from ratinglens.report import cycle_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, sentence, table
from ratinglens.report.words import name, number, p_value, percent, span
from ratinglens.stability.regressions import yearly_data


def blocks(view: View) -> Iterator[Block]:
    """The exhibits in the order shown. A view without transitions has none."""
    if view["transitions"].empty:
        return
    yield _macro_links(view)
    yield _trade_off(view)
    yield from _bucket_differences(view)


def _macro_links(view: View) -> Block:
    """The slopes of volatility and accuracy on each macro series alone."""
    title = "Links with the macro series"
    regressions = view["regressions"].query("period == 'all' and term != 'intercept'")
    on_one_series = regressions["model"].str.startswith("on ")
    attempted = regressions[on_one_series & regressions["response"].isin(["ratvol", "accuracy_ratio"])]
    slopes = attempted[attempted["status"] == OK]
    if slopes.empty:
        reason = attempted["reason"].iloc[0] if len(attempted) else "no macro series was given"
        return Block(title, f"They cannot be estimated. {sentence(reason)}")
    significant = int((slopes["adjusted_p_value"] < LEVEL).sum())
    verb = "stands" if significant < 2 else "stand"
    note = (
        f"One regression a series, on up to {slopes['n'].max():.0f} years. "
        "Bars are 95% intervals, robust to serial correlation; "
        f"{significant or 'none'} of the slopes {verb} after allowing for the number of regressions. "
        "The GDP gap is GDP's distance from its trend."
    )
    return chart(title, note, charts.coefficients, slopes)


def _trade_off(view: View) -> Block:
    title = "Is stability bought with accuracy?"
    fit = view["trade_off"].iloc[0]
    if fit["status"] != OK:
        return Block(title, f"{fit['verdict']} {sentence(fit['reason'])}")
    no_macro_series = view["cycle"].set_index("year")[[]]
    years = yearly_data(view["stability"], no_macro_series, view.min_pairs)[0]
    points = years[["ratvol", "accuracy_ratio"]].dropna()
    interval = span(fit["ci_low"], fit["ci_high"], number)
    note = f"{fit['verdict']} The slope is {number(fit['slope'])} ({interval}), on {len(points)} years."
    return chart(title, note, charts.trade_off, points, fit["slope"])


def _bucket_differences(view: View) -> Iterator[Block]:
    rows = []
    for test in view["cycle_tests"].query("status == 'ok'").itertuples():
        style = number if test.measure == "ratvol" else percent
        rows.append(
            [
                name(test.measure).capitalize(),
                f"{test.bucket} less {test.against}",
                number(test.years, 0),
                style(test.difference),
                span(test.ci_low, test.ci_high, style),
                Cell(p_value(test.adjusted_p_value), strong=test.adjusted_p_value < LEVEL),
            ]
        )
    if rows:
        note = (
            "Each year counts once, since issuers share its shock. Peak and trough are years with GDP above and "
            "below trend. The p-values are adjusted."
        )
        header = ["Measure", "Buckets", "Years", "Difference", "95% interval", "p-value"]
        yield table("Does migration differ over the cycle?", note, header, rows, wide=True, prose=(1,))

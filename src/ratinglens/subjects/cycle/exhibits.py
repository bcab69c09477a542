"""The report's exhibits on the credit cycle."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.economy.recessions import FROM_GDP, FROM_SETTINGS
from ratinglens.errors import counted
from ratinglens.inference.status import LEVEL, OK
from ratinglens.report.blocks import Block, Cell, View, chart, sentence, table
from ratinglens.report.words import cycle_name, name, number, p_value, percent, span
from ratinglens.subjects.cycle import charts
from ratinglens.subjects.cycle.methods.backtest import LAST_Z, ON_GROWTH
from ratinglens.subjects.cycle.methods.link import GROWTH
from ratinglens.subjects.cycle.methods.regressions import yearly_data

LINK_TITLE = "Are there more downgrades when the economy is worse?"
_PERIODS = {"quarterly": "quarter", "yearly": "year"}
_SOURCES = {FROM_GDP: "two falls in a row in quarterly GDP", FROM_SETTINGS: "the settings"}
_METHODS = {LAST_Z: "Last year's index", ON_GROWTH: "The year's own GDP growth"}


def blocks(view: View) -> Iterator[Block]:
    """The exhibits in the order shown. A view without transitions has none, but a sample says why."""
    if view["cycle_link"].empty:
        return
    if view.is_sample:
        yield Block(LINK_TITLE, "The cycle shows only in a history of ratings. Give the same issuers at several dates.")
        return
    if view["transitions"].empty:
        return
    yield _index(view)
    yield _link(view)
    yield from _in_and_out_of_recessions(view)
    detail = [*_index_by_year(view), *_backtest(view), _macro_links(view), _trade_off(view), *_bucket_differences(view)]
    for block in detail:
        yield replace(block, folded=True)


def rise(effect: float) -> str:
    """An effect on the log of a rate, as the change in the rate."""
    return percent(np.expm1(effect), 0)


def _change(effect: float) -> str:
    return f"+{rise(effect)}" if effect > 0 else rise(effect)


def bad_times(link: pd.Series) -> str:
    """What the link's effect is measured for."""
    return "for each point less of GDP growth" if link["driver"] == GROWTH else "in a recession"


def _index(view: View) -> Block:
    title = "Good and bad years for credit"
    years = view["credit_cycle"]
    if years["status"].iloc[0] != OK:
        return Block(title, f"It cannot be estimated. {sentence(years['reason'].iloc[0])}")
    worst = years.loc[years["z"].idxmin(), "year"]
    note = (
        "How good each year's migration was, in standard deviations from an ordinary year, with 95% intervals. "
        f"The worst year was {worst:.0f}."
    )
    if caveat := years["reason"].iloc[0]:
        note += f" {sentence(caveat)}"
    return chart(title, note, charts.index, years, view["recessions"])


def _link(view: View) -> Block:
    link = view["cycle_link"].iloc[0]
    if link["status"] != OK:
        return Block(LINK_TITLE, f"This cannot be tested. {sentence(link['reason'])}")
    if link["p_value"] >= LEVEL:
        answer = "No link is shown."
    else:
        answer = "Yes." if link["effect"] > 0 else "No, there are fewer."
    periods = counted(link["periods"], _PERIODS[link["frequency"]])
    sentences = [
        answer,
        f"Over {periods} from {link['first_year']:.0f} to {link['last_year']:.0f}, the downgrade rate changes by "
        f"{_change(link['effect'])} {bad_times(link)} (95% interval {span(link['ci_low'], link['ci_high'], _change)}, "
        f"p-value {p_value(link['p_value'])}).",
        "The test allows for the mix of grades, and for good and bad spells that have nothing to do with the economy.",
    ]
    if link["p_value"] >= LEVEL:
        sentences.append(f"It could have missed a rise of up to {rise(link['detectable'])}.")
    if link["periods_in_recession"] == 0:
        sentences.append("These years hold no downturn, so they say little about how the book would fare in one.")
    if link["reason"]:
        sentences.append(sentence(link["reason"]))
    if not view.pooled:
        sentences.append("Among many industries, one in twenty shows a link by chance.")
    return Block(LINK_TITLE, " ".join(sentences))


def _in_and_out_of_recessions(view: View) -> Iterator[Block]:
    rates = view["recession_comparison"]
    if rates.empty or view["recessions"].empty:
        return
    first, source = rates.iloc[0], view["recessions"]["source"].iloc[0]
    period = _PERIODS[first["frequency"]]
    rows = [
        [name(rate.measure).capitalize(), percent(rate.rate_in, 2), percent(rate.rate_out, 2), number(rate.ratio, 1)]
        for rate in rates.itertuples()
    ]
    note = (
        f"Rates for one {period}: in the {counted(first['periods_in'], period)} with a month of recession, and in the "
        f"other {first['periods_out']:.0f}. The dates are from {_SOURCES.get(source, source)}."
    )
    yield table("In and out of recessions", note, ["Measure", "In", "Out", "Ratio"], rows)


def _index_by_year(view: View) -> Iterator[Block]:
    years = view.where("credit_cycle", status="ok")
    if years.empty:
        return
    first = years.iloc[0]
    note = (
        f"Z is the factor of a one-factor model. Issuers have ρ = {percent(first['rho'])} of their variance in common "
        f"(95% interval {span(first['rho_ci_low'], first['rho_ci_high'], percent)}), or {percent(first['rho_raw'])} "
        "before sampling noise is taken out."
    )
    rows = [
        [f"{year.year:.0f}", number(year.pairs, 0), number(year.z), span(year.ci_low, year.ci_high, number)]
        for year in years.itertuples()
    ]
    yield table("The index, year by year", note, ["Year", "Issuers", "Z", "95% interval"], rows)


def _backtest(view: View) -> Iterator[Block]:
    """How forecasts that use the cycle fared against the matrix of all earlier years."""
    tests = view.where("backtest", status="ok").dropna(subset="relative_error")
    rows = [
        [
            _METHODS[test.method],
            name(test.measure).capitalize(),
            percent(test.error, 2),
            percent(test.unconditional_error, 2),
            f"{test.years_better:.0f} of {test.years:.0f}",
        ]
        for test in tests.itertuples()
    ]
    if rows:
        note = (
            "Each year is forecast by a model fitted to the years before it. The error is the root mean square, "
            "beside that of the plain matrix of those years."
        )
        header = ["Forecast from", "Measure", "Error", "Plain matrix", "Years better"]
        yield table("Does the cycle improve next year's forecast?", note, header, rows, prose=(1,))


def _macro_links(view: View) -> Block:
    """The slopes of volatility and accuracy on each macro series alone."""
    title = "Links with the macro series"
    regressions = view.where("regressions", period="all")
    regressions = regressions[regressions["term"] != "intercept"]
    on_one_series = regressions["model"].str.startswith("on ")
    attempted = regressions[on_one_series & regressions["response"].isin(["ratvol", "accuracy_ratio"])]
    slopes = attempted.dropna(subset="adjusted_p_value")
    if slopes.empty:
        reason = attempted["reason"].iloc[0] if len(attempted) else "no macro series was given"
        return Block(title, f"They cannot be estimated. {sentence(reason)}")
    significant = int((slopes["adjusted_p_value"] < LEVEL).sum())
    verb = "stands" if significant < 2 else "stand"
    note = (
        f"One regression a series, on up to {slopes['n'].max():.0f} years. "
        "With errors robust to serial correlation, "
        f"{significant or 'none'} of the slopes {verb} after allowing for the number of regressions. "
        "The GDP gap is GDP's distance from its trend."
    )
    if view.pooled:
        return chart(title, note, charts.coefficients, slopes)
    rows = [
        [name(slope.term), name(slope.response), number(slope.standardised), p_value(slope.adjusted_p_value)]
        for slope in slopes.itertuples()
    ]
    return table(title, note, ["Series", "Measure", "Standardised slope", "Adjusted p-value"], rows, prose=(1,))


def _trade_off(view: View) -> Block:
    title = "Is stability bought with accuracy?"
    fit = view["trade_off"].iloc[0]
    if pd.isna(fit["adjusted_p_value"]):
        return Block(title, f"{fit['verdict']} {sentence(fit['reason'])}")
    no_macro_series = view["cycle"].set_index("year")[[]]
    years = yearly_data(view["stability"], no_macro_series, view.min_pairs)[0]
    points = years[["ratvol", "accuracy_ratio"]].dropna()
    interval = span(fit["ci_low"], fit["ci_high"], number)
    note = f"{fit['verdict']} The slope is {number(fit['slope'])} ({interval}), on {len(points)} years."
    return chart(title, note, charts.trade_off, points, fit["slope"]) if view.pooled else Block(title, note)


def _bucket_differences(view: View) -> Iterator[Block]:
    rows = []
    for test in view.where("cycle_tests", status="ok").itertuples():
        style = number if test.measure == "ratvol" else percent
        rows.append(
            [
                name(test.measure).capitalize(),
                f"{cycle_name(test.bucket)} less {cycle_name(test.against)}",
                number(test.years, 0),
                style(test.difference),
                span(test.ci_low, test.ci_high, style),
                Cell(p_value(test.adjusted_p_value), strong=test.adjusted_p_value < LEVEL),
            ]
        )
    if rows:
        note = (
            "The years are split into thirds by GDP growth, and each year is one observation. The p-values are "
            "adjusted for the number of tests. These tests add detail, and the report's answer does not rest on them."
        )
        header = ["Measure", "Buckets", "Years", "Difference", "95% interval", "p-value"]
        yield table("Slow years against fast ones", note, header, rows, wide=True, prose=(1,))

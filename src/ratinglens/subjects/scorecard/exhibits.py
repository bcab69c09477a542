"""The report's section on the scorecard, with the tables behind it folded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ratinglens.report.blocks import Block, Cell, View, heat_map, sentence, table
from ratinglens.report.words import MISSING, at_stake, number, p_value, percent
from ratinglens.subjects.scorecard import off_scale
from ratinglens.subjects.scorecard.methods.lights import AMBER, GREEN, RED
from ratinglens.subjects.scorecard.methods.matrices import CATEGORY, GRADE
from ratinglens.subjects.scorecard.methods.measurements.stability import OTHER_SHARES
from ratinglens.subjects.scorecard.methods.scorecard import P_VALUE, SHARE, WINDOW_DRESSING

SCORECARD = "Scorecard"
EXITS = "Exits, and the default rate both ways"
DRESSING = "Grades at the ends of periods"
_HOW_TO_READ = (
    "A p is the chance of so bad a result on a sound book, and a PD is a stated default probability. Red allows "
    "for the number of tests, and a row with no red threshold is amber at worst. The EU sets its own levels; the "
    "other thresholds are conventions."
)
_MARKS = {GREEN: "● Green", AMBER: "▲ Amber", RED: "■ Red"}
_SHARES = ("default rate", SHARE, *OTHER_SHARES)
_MOST_DIGITS = 6
_ESTIMATORS = {"observed": "Life table", "cohort": "Cohort", "duration": "Duration", "aalen-johansen": "Aalen-Johansen"}


def blocks(view: View) -> Iterator[Block]:
    """The scorecard. An agency as a whole also has the tables behind it."""
    yield from off_scale.blocks(view)
    scorecard = view["scorecard"]
    if scorecard.empty:
        return
    yield _scorecard(SCORECARD, _HOW_TO_READ, scorecard)
    yield from _models(view)
    yield from _dressing(view)
    if not view.pooled:
        yield from _exits(view, only_if_doubtful=True)
        return
    for exhibits in (_default_rates, _average_pool, _sec_exhibit, _eu_benchmarks, _exits, _pds, _before, _outlooks):
        yield from exhibits(view)


def _estimated(view: View, name: str) -> pd.DataFrame:
    rows = view[name]
    return rows[rows["status"] == "ok"]


def _written(value: float, measure: str, more_digits: int = 0) -> str:
    if measure == P_VALUE:
        least = 10.0 ** -(3 + more_digits)
        return f"<{number(least, 3 + more_digits)}" if value < least else number(value, 3 + more_digits)
    return percent(value, 1 + more_digits) if measure in _SHARES else number(value, 3 + more_digits)


def _told_apart(value: float, limits: list[float], measure: str) -> list[str]:
    """A value and its limits, with as many digits as it takes to show on which side of each it lies."""

    def is_clear(limit: float, digits: int) -> bool:
        return limit == value or _written(limit, measure, digits) != _written(value, measure, digits)

    enough = (digits for digits in range(_MOST_DIGITS) if all(is_clear(limit, digits) for limit in limits))
    digits = next(enough, _MOST_DIGITS)
    written = [_written(value, measure, digits)]
    for limit in limits:
        texts = [_written(limit, measure, more) for more in range(digits, _MOST_DIGITS + 1)]
        written.append(next((text for text in texts if not text.startswith("<")), "0"))
    return written


def _figures(row: Any) -> list[str]:
    """A row's value and its amber and red thresholds. If chance keeps it from red, its p-value stands there too."""
    value, *limits = _told_apart(row.value, [row.amber_threshold, row.red_threshold], row.measure)
    side = ">" if row.worse == "above" else "<"
    amber, red = (limit if limit == MISSING else f"{side}\xa0{limit}" for limit in limits)
    if row.measure == P_VALUE:
        return [f"p\xa0{value}", amber, red]
    is_past_red = row.value > row.red_threshold if row.worse == "above" else row.value < row.red_threshold
    if is_past_red:
        chance, level = _told_apart(row.p_value, [row.red_level], P_VALUE)
        return [f"{value}, p\xa0{chance}", amber, f"{red} and p\xa0<\xa0{level}"]
    return [value, amber, red]


def _scorecard(title: str, note: str, scorecard: pd.DataFrame) -> Block:
    tested = scorecard[scorecard["status"] == "ok"]
    if tested.empty:
        return Block(title, scorecard["sentence"].iloc[0])
    rows = []
    for row in tested.itertuples():
        mark = _MARKS[row.light].replace(" ", "\xa0") + (", on few\xa0data" if row.low_power else "")
        rows.append([row.title, Cell(mark, strong=row.light != GREEN, light=row.light), *_figures(row), row.sentence])
    for reason, untested in scorecard[scorecard["status"] != "ok"].groupby("reason", sort=False):
        which = ", ".join(f"“{test}”" for test in untested["title"])
        note += f" Not tested: {which}, since {reason}."
    return table(title, note, ["Test", "Light", "Value", "Amber", "Red", "Finding"], rows, wide=True, prose=(1, 5))


def model_title(model: str) -> str:
    """The title of a rating model's scorecard."""
    return f"Scorecard of the model {model}"


def _models(view: View) -> Iterator[Block]:
    """Each rating model's scorecard, which is in view if an action cites it, and then their years."""
    for model, rows in view["model_scorecard"].groupby("model", sort=False):
        note = (
            f"{at_stake(rows['exposure'].iloc[0], rows['latest_issuers'].iloc[0])} "
            "Each issuer counts in the model that rated it at the year's start."
        )
        yield replace(_scorecard(model_title(str(model)), note, rows), folded=True)
    rows = [
        [
            row.model,
            MISSING if pd.isna(row.year) else f"{row.year:.0f}",
            *(number(count, 0) for count in (row.cohort, row.defaults)),
            number(row.expected, 1),
            *map(number, (row.observed_over_expected, row.observed_over_expected_by_exposure)),
            number(row.auc, 3),
            *(number(count, 0) for count in (row.to_other_model, row.from_other_model)),
        ]
        for row in view["model_years"].itertuples()
    ]
    header = [
        "Model",
        "Year",
        "Issuers",
        "Defaults",
        "Expected",
        "Ratio",
        "By exposure",
        "AUC",
        "Moved out",
        "Moved in",
    ]
    note = "The ratio is observed over expected defaults. The moves are to and from the other rating models."
    if rows:
        yield table("The rating models year by year", note, header, rows, wide=True, folded=True)


def _dressing(view: View) -> Iterator[Block]:
    if not view.where("scorecard", test=WINDOW_DRESSING)["light"].isin([AMBER, RED]).any():
        return
    rows = [
        [
            row.ends.capitalize(),
            "A month" if row.months_apart == 1 else "A quarter",
            number(row.dates, 0),
            *map(percent, (row.lifted_share, row.usual_share, row.excess)),
            p_value(row.p_value),
        ]
        for row in _estimated(view, "window_dressing").itertuples()
    ]
    header = ["Ends", "Before and after", "Dates", "Better than both", "At other dates", "Excess", "p-value"]
    note = (
        "Shares of the issuers. The excess is the least of three, each over its usual level: net upgrades before an "
        "end, net downgrades after it, and net round trips. An upgrade that stays is no dressing."
    )
    yield table(DRESSING, note, header, rows, wide=True, folded=True, prose=(1,))


def _default_rates(view: View) -> Iterator[Block]:
    """The observed default rates of each horizon past one year, beside those of the estimators."""
    averages = _estimated(view, "pool_averages")
    observed = averages[(averages["level"] == GRADE) & (averages["outcome"] == "default") & (averages["years"] > 1)]
    if not observed["count"].any():
        return
    estimates = {
        (row.estimator, row.grade, row.horizon): row.probability for row in view["default_curves"].itertuples()
    }
    rows = [
        [row.from_grade, f"{row.years:.0f}", number(row.issuers, 0), Cell(percent(row.probability), strong=True)]
        + [percent(estimates.get((estimator, row.from_grade, row.years), float("nan"))) for estimator in _ESTIMATORS]
        for row in observed.itertuples()
    ]
    note = (
        "Static pools count the defaults that were seen, and keep withdrawn issuers in the denominator. The life table "
        "takes those to default as the others do. The three estimators also take the next move to depend on the "
        "present grade alone, and use the latest years, which no long pool starts in."
    )
    header = ["Grade", "Years", "Issuers", "Static pools", *_ESTIMATORS.values()]
    yield table("Default rates over several years, observed and estimated", note, header, rows, folded=True)


def _average_pool(view: View) -> Iterator[Block]:
    averages = _estimated(view, "pool_averages")
    cells = averages[(averages["level"] == CATEGORY) & (averages["years"] == averages["years"].max())]
    if len(cells):
        years, pools = cells["years"].iloc[0], cells["pools"].iloc[0]
        note = f"The {years:.0f}-year outcomes of {pools:.0f} year-end pools together, in percent."
        yield heat_map("Investment and speculative grade", note, "From", cells, folded=True)


def _sec_exhibit(view: View) -> Iterator[Block]:
    exhibit = _estimated(view, "sec_exhibit_1")
    for years, cells in exhibit[exhibit["issuers"] > 0].groupby("years"):
        start, end = cells["start"].iloc[0], cells["end"].iloc[0]
        note = f"The ratings in force on {start:%Y-%m-%d} (n), by their outcome on {end:%Y-%m-%d}, in percent."
        if caveat := cells["reason"].iloc[0]:
            note += f" {sentence(caveat)}"
        cells = cells.assign(from_grade=cells["from_symbol"], to_grade=cells["to_symbol"])
        yield heat_map(f"SEC Exhibit 1, {years:.0f}-year pool", note, "From", cells, folded=True)


def _eu_benchmarks(view: View) -> Iterator[Block]:
    latest = view["eu_default_rates"].dropna(subset="step").drop_duplicates("step", keep="last")
    steps = view["eu_long_run"].merge(latest, on="step", suffixes=("", "_latest"))
    rows = [
        [
            f"{row.step:.0f}",
            number(row.pools, 0),
            Cell(percent(row.default_rate, 2), strong=row.default_rate > row.upper_bound),
            *(percent(level, 2) for level in (row.mid_value, row.upper_bound)),
            f"{row.start:%Y-%m-%d}",
            Cell(percent(row.default_rate_latest, 2), strong=row.default_rate_latest > row.monitoring_level),
            *(percent(level, 2) for level in (row.monitoring_level, row.trigger_level)),
        ]
        for row in steps.itertuples()
    ]
    header = ["Step", "Pools", "Long run", "Mid value", "Upper bound", "Latest pool", "Its rate", "Monitor", "Trigger"]
    note = (
        "Three-year default rates by credit quality step, under Regulation (EU) 2016/1799. A withdrawal counts half. "
        "A rate is left out where the pools are smaller or fewer than the regulation asks for."
    )
    if steps["default_rate_latest"].notna().any():
        yield table("The EU's benchmarks", note, header, rows, folded=True)


def _exits(view: View, only_if_doubtful: bool = False) -> Iterator[Block]:
    scorecard = view["scorecard"]
    if only_if_doubtful and not scorecard.loc[scorecard["test"] == "exits", "light"].eq(AMBER).any():
        return
    tests = _estimated(view, "exit_tests")
    if tests.empty:
        return
    rows = [
        [
            "All" if pd.isna(row.year) else f"{row.year:.0f}",
            number(row.worst_cohort, 0),
            *map(percent, (row.worst_exit_rate, row.other_exit_rate)),
            p_value(row.adjusted_p_value),
            *(percent(rate, 2) for rate in (row.default_rate, row.default_rate_with_exits)),
        ]
        for row in tests.itertuples()
    ]
    header = ["Year", "In worst grades", "Withdrawn", "Of the rest", "p-value", "Default rate", "With exits"]
    note = (
        f"The worst grades are {tests['worst_from'].iloc[0]} and below. The last two columns are the whole book's "
        "default rate as recorded, and with withdrawals from those grades counted as defaults."
    )
    yield table(EXITS, note, header, rows, folded=True)


def _pds(view: View) -> Iterator[Block]:
    tests = _estimated(view, "calibration")
    year = tests["year"].max()
    grades = tests if pd.isna(year) else tests[tests["year"] == year]
    grades = grades.merge(view["prudent_pds"][["year", "grade", "upper_bound"]], how="left")
    jeffreys = view["jeffreys_tests"][["year", "grade", "p_value"]].rename(columns={"p_value": "jeffreys"})
    grades = grades.merge(jeffreys, how="left")
    rows = [
        [
            row.grade,
            *(number(count, 0) for count in (row.cohort, row.defaults)),
            *(percent(rate, 2) for rate in (row.default_rate, row.pd, row.upper_bound)),
            *map(p_value, (row.p_value, row.jeffreys)),
        ]
        for row in grades.itertuples()
    ]
    header = ["Grade", "Issuers", "Defaults", "Default rate", "PD", "Prudent bound", "Correlated", "Jeffreys"]
    note = (
        "The last two columns are p-values, which are small if the PD is too low. The ECB's Jeffreys test takes "
        "defaults as independent. Pluto and Tasche's bound pools a grade with all the worse ones, and is meant for "
        "books with few defaults."
    )
    if rows:
        note += f" {sentence(caveat)}" if (caveat := tests["reason"].iloc[0]) else ""
        yield table(
            "Are the PDs high enough?" + ("" if pd.isna(year) else f" ({year:.0f})"),
            note,
            header,
            rows,
            wide=True,
            folded=True,
        )


def _before(view: View) -> Iterator[Block]:
    rows = [
        [
            f"{row.months_before} months" if row.months_before else "A day",
            row.grade,
            number(row.mean_position, 1),
            row.defaults,
        ]
        for row in _estimated(view, "grades_before_default").itertuples()
    ]
    header = ["Before default", "Mean grade", "Its place on the scale", "Defaults"]
    if rows:
        yield table("Grades before default", "The best grade has place 1.", header, rows, folded=True)


def _outlooks(view: View) -> Iterator[Block]:
    outcomes = _estimated(view, "outlook_outcomes")
    rows = [
        [
            row.outlook.capitalize(),
            number(row.issuers, 0),
            *map(percent, (row.upgrade_rate, row.downgrade_rate, row.default_rate, row.withdrawal_rate)),
        ]
        for row in outcomes[outcomes["grade"] == "all"].itertuples()
    ]
    header = ["Outlook", "Issuer-years", "Upgraded", "Downgraded", "Defaulted", "Withdrawn"]
    if rows:
        yield table("What follows an outlook or a watch", "Within a year, in all grades.", header, rows, folded=True)

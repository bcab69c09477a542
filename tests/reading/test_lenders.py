"""Lenders' files that release 1.2.0 miscounted or refused, each with its right value."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.data.reconciliation import UNEXPLAINED, reconciliation_check
from ratinglens.panel.grade_counts import exposure_at_start
from ratinglens.reading.ratings.table.periods import date_in_path
from tests.books import frame, saved
from tests.reading.counted import SCALE, by_year, cohorts, items, own, said
from worlds.rows import read

CASES = Path(__file__).parent / "cases" / "lenders"


def case(name, **options):
    return read(CASES / f"{name}.csv", **{"scale": SCALE} | options)


def assert_adds_up(history):
    table = history.reconciliation
    signed = table["amount"] * np.where(table["item"] == "in the file", -1, 1)
    assert np.allclose(signed.groupby([table["agency"], table["quantity"]]).sum(), 0, atol=1e-3)
    assert not table["item"].isin(UNEXPLAINED).any()
    assert not any("reconciliation" in doubt for doubt in history._reading.doubts)


@pytest.mark.parametrize(
    ("name", "options", "loans", "defaults", "expected", "auc"),
    [
        ("repeat_borrower", {}, 300, 26, 28.33, 0.777),
        ("money_as_issuer", {}, 300, 38, 0, 0.777),
        ("minus_one", {}, 282, 28, 0, 0.729),
        ("counts", {}, 10_000, 440, 0, 0.816),
        ("weights", {}, 1_490, 150, 139.19, 0.774),
        ("dated_loans", {"columns": {"date": "loan_date"}}, 355, 34, 36.51, 0.756),
        ("dated_loans", {}, 355, 34, 36.51, 0.756),
        ("pds_alone", {"scale": None}, 300, 141, 131.94, 0.756),
        ("header_lost", {}, 100, 9, 0, 0.874),
        ("score", {"scale": None}, 300, 25, 0, 0.681),
        ("good_bad", {}, 100, 6, 0, 0.759),
        ("backtest_table", {}, 2_500, 110, 121, 0.816),
    ],
)
def test_a_samples_counts_and_auc(name, options, loans, defaults, expected, auc):
    history = case(name, **options)
    found = cohorts(history)
    assert found.timeline.is_sample and (found.members.sum(), found.defaults.sum()) == (loans, defaults)
    assert np.nansum(found.stated_pd) == pytest.approx(expected, abs=0.005)
    ratio = rl.score_ratings(history).tables["discrimination"]["accuracy_ratio"].iloc[-1]
    assert (1 + ratio) / 2 == pytest.approx(auc, abs=0.0005)
    assert items(history, "defaults")["counted"] == defaults and not history._reading.doubts
    assert_adds_up(history)


def test_accounts_in_different_grades_lose_nothing():
    by_account, by_customer = case("two_accounts"), case("two_accounts", columns={"issuer": "customer_id"})
    assert by_year(by_account) == {2022: (1, 42), 2023: (0, 41)} and "one for each account" in said(by_account)
    assert by_year(by_customer) == {2022: (1, 41), 2023: (0, 40)} and "one for each customer" in said(by_customer)
    assert by_customer.table.query("issuer == 'C0'")["exposure"].tolist() == [1_000] * 3
    assert items(by_account, "exposure") == {"in the file": 3_000, "counted": 2_100, "in default": 900}
    without_exposures = pd.read_csv(CASES / "two_accounts.csv").drop(columns=["account_id", "exposure"])
    assert by_year(own(without_exposures)) == by_year(by_customer)


def test_a_late_record_counts_once_and_a_default_after_a_cure_counts_again():
    history = case("late_default")
    assert by_year(history) == {2022: (1, 41), 2023: (0, 40)} and "1 default recorded late" in said(history)
    rows = pd.read_csv(CASES / "late_default.csv")
    rows.loc[rows["customer"] == "X", "default_date"] = [None, "2022-03-01", "2023-11-15"]
    assert by_year(own(rows)) == {2022: (1, 41), 2023: (1, 41)}


def test_a_snapshot_on_the_first_shows_the_end_of_the_period_before():
    assert by_year(case("first_of_january")) == {2023: (1, 41), 2024: (0, 40)}
    overridden = case("first_of_january", first_of_month="own period")
    assert items(overridden, "defaults") == {"in the file": 1, "counted": 0, "before the first cohort": 1}


def test_months_that_are_written_as_their_first_day_stay():
    months = pd.date_range("2020-01-01", "2021-12-01", freq="MS")
    rows = pd.DataFrame(
        [(issuer, month, "G2") for issuer in "abc" for month in months], columns=["id", "date", "rating"]
    )
    assert own(rows).table["date"].max() == months[-1]
    in_default = (rows["id"] == "a") & (rows["date"] >= "2021-06-01")
    rows = rows.assign(default_flag=in_default)
    assert own(rows.assign(default_date=np.where(in_default, "2021-06-20", ""))).table["date"].max() == months[-1]
    shifted = own(rows.assign(default_date=np.where(in_default, "2021-05-20", "")))
    assert shifted.table["date"].max() == pd.Timestamp("2021-11-30")


def test_minus_one_is_unknown_only_beside_one():
    assert "read as not known" in said(case("minus_one"))
    rows = pd.DataFrame({"grade": ["G1", "G2", "G3"], "outcome": [0, -1, 0]})
    assert by_year(own(rows)) == {None: (1, 3)}
    with pytest.raises(rl.InputError, match="either may mean default"):
        own(rows.assign(outcome=[1, -1, 1]))
    assert by_year(own(rows.assign(outcome=[1, -1, 1]), default_values="-1")) == {None: (1, 3)}


def yearly_outcomes(last_year, flagged):
    rows = [
        (number, year, f"G{1 + number % 5}") for number in range(60) for year in range(last_year - 3, last_year + 1)
    ]
    rows = pd.DataFrame(rows, columns=["customer_id", "year", "grade"])
    return rows.assign(outcome=flagged(rows).astype(int))


def test_an_outcome_is_unknown_until_its_months_have_ended_on_the_day_of_the_run():
    today = dt.date.today()
    history = own(
        yearly_outcomes(today.year, lambda rows: (rows["customer_id"] < 5) & (rows["year"] == today.year - 3))
    )
    assert max(by_year(history)) == (today + dt.timedelta(1)).year - 1 and history._reading.run_day == today
    assert own(yearly_outcomes(2020, lambda rows: rows["customer_id"] < 0))._reading.run_day is None


def test_a_flag_for_ever_defaulting_counts_once_and_judges_no_pd():
    history = own(yearly_outcomes(2020, lambda rows: rows["customer_id"] < 10))
    assert cohorts(history).defaults.sum() == 10 and "who ever defaults" in history._reading.doubts[0]
    assert history._timelines["all"].horizon == "other"
    assert_adds_up(history)


@pytest.mark.parametrize(
    ("heading", "options", "horizon"),
    [
        ("default", {}, "assumed"),
        ("default", {"outcome_months": 12}, "12 months"),
        ("default", {"outcome_months": 36}, "other"),
        ("default_12m", {}, "12 months"),
        ("Over90 M12", {"columns": {"outcome": "Over90 M12"}}, "12 months"),
        ("default_24m", {"columns": {"outcome": "default_24m"}}, "other"),
        ("loan_status", {"columns": {"outcome": "loan_status"}}, "unconfirmed"),
    ],
)
def test_a_samples_horizon(heading, options, horizon):
    rows = pd.DataFrame({"grade": ["G1", "G2"], heading: [0, 1]})
    assert own(rows, **options)._timelines["all"].horizon == horizon


def test_a_status_keeps_its_figures_and_gets_no_calibration_light():
    rows = pd.read_csv(CASES / "pds_alone.csv").assign(pd=lambda rows: rows["pd"] / 20)
    rows = rows.assign(outcome=rows.pop("default").map({0: "Fully Paid", 1: "Charged Off"}))
    with pytest.raises(rl.InputError, match=r'"Fully Paid".*default_values'):
        read(rows)
    study = rl.analyse(read(rows, default_values="Charged Off"), draws=0)
    assert study.tables["calibration"]["defaults"].max() == 141 and "act" not in set(study.actions["urgency"])
    assert (
        "outcome_months = 12" in study.findings["detail"].iloc[1]
        and "The AUC is 0.756" in study.findings["answer"].iloc[1]
    )
    confirmed = read(rows, default_values="Charged Off", outcome_months=12)
    assert rl.score_ratings(confirmed).table.set_index("test").loc["binomial_book", "light"] == "red"


def test_a_loan_book_says_nothing_of_stability_or_inflation():
    history = case("dated_loans")
    assert items(history, "issuers") == {
        "in the file": 400,
        "counted": 355,
        "too young to be followed for 12 months": 45,
    }
    answers = " ".join(rl.analyse(history, draws=0).findings["answer"])
    assert "34 of 355" in answers and "keep their grade" not in answers and "inflation" not in answers


def test_an_id_and_a_date_leave_a_samples_flag_its_outcome():
    rows = pd.read_csv(CASES / "money_as_issuer.csv").rename(columns={"outcome": "default"})
    assert cohorts(own(rows)).defaults.sum() == 38


def test_a_first_review_that_is_flagged_is_not_lost():
    dates = ["2018-03-01", "2018-11-01", "2020-06-01", "2021-02-01"]
    rows = [(name, date, "G2", 0) for name in "abc" for date in dates] + [("d", "2019-04-01", "G4", 1)]
    history = own(pd.DataFrame(rows, columns=["issuer", "date", "grade", "outcome"]))
    assert by_year(history)[2020] == (1, 4)


def test_yearly_files_with_a_register_and_exposures():
    folder = CASES / "yearly"
    history = own(str(folder / "book_*.csv"), join=[folder / "defaults.csv", folder / "exposures.csv"])
    found = cohorts(history)
    assert (
        by_year(history) == {2023: (1, 4), 2024: (1, 3)} and exposure_at_start(found)[found.period == 0].sum() == 1_000
    )
    assert "defaults.csv, line 4: the issuer is not in the ratings in 1 of 3 rows" in said(history)
    assert items(history, "defaults") == {"in the file": 3, "counted": 2, "of an issuer that is not in the ratings": 1}
    assert items(history, "exposure") == {"in the file": 504, "counted": 504} and history.account["rows"].sum() == 9


def test_a_join_adds_columns_by_the_issuer_and_never_rows():
    ratings = frame("007 2019-03-01 G1; 007 2021-12-31 G2; 8 2019-03-01 G3; 8 2021-12-31 NR")
    master = pd.DataFrame(
        {"issuer": [7, 7, 8], "sector": ["Mills", "Mills", "Power"], "desk": ["North", "North", "South"]}
    )
    loans = pd.DataFrame({"issuer": 7, "facility_id": ["a", "b", "b"], "date": "2020-06-30", "drawn": [5, 10, 10]})
    history = own(ratings, join=[master, loans], columns={"exposure": "drawn"}, segments="desk", kind="actions")
    assert (
        history.table[["industry", "segment:desk"]].iloc[-1].tolist() == ["Power", "South"] and len(history.table) == 4
    )
    found = cohorts(history)
    assert found.by_grade(found.is_member, weights=exposure_at_start(found)).sum(axis=1).tolist() == [0, 15]


@pytest.mark.parametrize(
    ("joined", "cause"),
    [
        ({"issuer": ["z"], "default_date": ["2020-01-05"]}, "matches an issuer"),
        ({"issuer": ["a"], "default_date": ["last spring"]}, "line 1: .* is no date"),
        ({"issuer": ["a"], "default_flag": [1]}, "gives defaults by their dates"),
        ({"colour": ["red"], "default_date": ["2020-01-05"]}, "no issuer column"),
    ],
)
def test_a_join_that_cannot_be_made_is_refused(joined, cause):
    with pytest.raises(rl.InputError, match=cause):
        own(frame("a 2019 G1; a 2020 G2"), join=pd.DataFrame(joined))


def test_a_register_does_not_carry_snapshots_into_another_year():
    rows = frame("a 2019 G1; a 2020 G2; b 2019 G1; b 2020 G1")
    history = own(rows, join=pd.DataFrame({"issuer": ["a"], "default_date": ["2021-12-05"]}))
    assert by_year(history) == {2020: (0, 2)} and items(history, "defaults")["after the last full year"] == 1


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("book_2023-12-31.csv", "2023-12-31"),
        ("Ratings 31.12.2023 final.xlsx", "31.12.2023"),
        ("book_202306_v2.csv", "202306"),
        ("Q4 2023.xlsx", "Q4 2023"),
        ("Portfolio Dec_2023.csv", "Dec-2023"),
        ("FY2023.xls", "2023"),
        ("2021/book.csv", "2021"),
        ("ratings_2015-2023.csv", ""),
        ("book_v20.csv", ""),
    ],
)
def test_the_date_in_a_name(name, date):
    assert date_in_path(name) == date


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=title, header=False, index=False)
    return path


def test_sheets_are_dated_by_their_titles_and_not_by_an_old_review(tmp_path):
    header = ["Customer no", "Rating", "Last review"]
    sheets = {
        name: [
            [f"Loan book as of 30 June {year}", "", ""],
            ["", "", ""],
            header,
            [1, "G1", "2018-05-04"],
            [2, grade, f"{year}-01-15"],
        ]
        for name, year, grade in (("Old", 2020, "G2"), ("New", 2021, "D"))
    }
    history = own(workbook(tmp_path / "book.xlsx", sheets))
    assert by_year(history) == {2021: (1, 2)} and "30 June 2021, from its title" in said(history)
    assert history.table["rating_date"].min() == pd.Timestamp("2018-05-04")
    with pytest.raises(rl.InputError, match="all look like data"):
        own(workbook(tmp_path / "twice.xlsx", {"Draft": sheets["New"], "Final": sheets["New"]}))


def test_counts_that_are_no_counts():
    rows = pd.read_csv(CASES / "weights.csv")
    with pytest.raises(rl.InputError, match=r'"2\.5" .* no whole number'):
        own(rows.assign(sample_weight=2.5))
    with pytest.raises(rl.InputError, match="Only survivors may be weighted"):
        own(rows.assign(sample_weight=2))
    with pytest.raises(rl.InputError, match=r"limits\.rows"):
        own(rows.rename(columns={"sample_weight": "count"}).assign(count=10**12))
    assert "may say how many obligors" in said(own(rows.rename(columns={"sample_weight": "weight"})))
    with_risk_weight = own(rows.rename(columns={"sample_weight": "risk_weight"}))
    assert cohorts(with_risk_weight).members.sum() == len(rows) and "how many obligors" not in said(with_risk_weight)


def test_a_back_test_with_an_empty_grade_a_total_and_thousands(tmp_path):
    text = 'Grade,Number of obligors,Of which defaulted~G1,"1,200",3~G2,-,-~G3,300,9~Total,"1,500",12'
    history = own(saved(tmp_path, text), decimal=".")
    assert by_year(history) == {None: (12, 1_500)} and not history.set_aside["bad"].any()


def test_days_past_due_mark_default_only_when_named():
    rows = frame("a 2019 G1; a 2020 G2; b 2019 G1; b 2020 G2; c 2019 G1; c 2020 G1").assign(
        dpd=[0, "90+", 0, "60-89", 0, 0]
    )
    named = {"columns": {"days_past_due": "dpd"}}
    assert [by_year(own(rows, **options))[2020][0] for options in ({}, named, named | {"default_days": 60})] == [
        0,
        1,
        2,
    ]


def test_days_past_due_as_a_samples_outcome_are_doubted_until_their_horizon_is_confirmed():
    rows = pd.DataFrame({"grade": ["G1"] * 50 + ["G5"] * 50, "dpd": [0] * 90 + [120] * 10})
    named = {"columns": {"days_past_due": "dpd"}}
    assert "serve as the outcome" in own(rows, **named)._reading.doubts[0]
    assert not own(rows, **named, outcome_months=12)._reading.doubts


def test_a_scale_or_a_score_the_wrong_way_round_is_doubted():
    assert "wrong way round" in case("score", scale=None, high_score="bad")._reading.doubts[0]
    assert "wrong way round" in case("counts", scale=SCALE["grades"][4::-1])._reading.doubts[0]


def test_a_grade_in_which_nearly_all_default_is_doubted():
    rows = pd.DataFrame({"grade": ["G1"] * 200 + ["G5"] * 30, "outcome": [0] * 200 + [1] * 29 + [0]})
    assert "given after the outcome" in own(rows)._reading.doubts[0]
    assert not own(rows.assign(pd=[0.01] * 200 + [0.9] * 30))._reading.doubts


@pytest.mark.parametrize("old_default", ["X", "G4"])
def test_an_earlier_scales_default_grade_takes_a_pd_of_one(old_default):
    earlier = {"until": "2020-12-31", "grades": ["G1", "G2", old_default], "pds": {"G1": 0.01, "G2": 0.02}}
    scale = SCALE | {"pds": {f"G{number}": number / 100 for number in range(1, 6)}, "earlier": [earlier]}
    rows = frame(f"a 2019 G1; a 2020 {old_default}; b 2019 G2; b 2020 G2; b 2021 G4")
    with pytest.raises(rl.InputError, match="with 1 for a default grade"):
        read(rows, scale=scale)
    earlier["pds"][old_default] = 1
    assert by_year(read(rows, scale=scale)) == {2020: (1, 2), 2021: (0, 1)}


def test_a_default_that_the_timeline_loses_or_repeats_is_doubted(monkeypatch):
    monkeypatch.setattr("ratinglens.reading.ratings.histories.stage.with_late_records", lambda rows, grades, *_: grades)
    repeated = case("late_default")
    assert items(repeated, "defaults") == {"in the file": 1, "counted": 2, "counted, but not in the file": -1}
    assert "cannot be found in it" in repeated._reading.doubts[0]
    monkeypatch.setattr("ratinglens.panel.events.with_defaults", lambda rows, *_: rows)
    lost = own(yearly_outcomes(2020, lambda rows: (rows["customer_id"] < 3) & (rows["year"] == 2018)))
    assert items(lost, "defaults")["no reason is known"] == 3 and "no reason is known" in lost._reading.doubts[0]
    assert reconciliation_check(lost.reconciliation)["outcome"] == "warning"


def test_a_reason_that_takes_a_large_share_of_the_defaults_is_doubted():
    stayers = "".join(f"s{number} {year} G1;" for number in range(20) for year in (2019, 2020))
    entrants = "".join(f"e{number} 2020-02-01 G3; e{number} 2020-09-01 D;" for number in range(12))
    assert "12 of the 12 defaults" in own(frame(stayers + entrants))._reading.doubts[-1]


@pytest.mark.parametrize(
    ("name", "defaults"),
    [
        ("sp_corporate.csv", 591),
        ("moodys_corporate.parquet", 336),
        ("moodys_17g7.csv", None),
        ("kaggle_corporate.csv", None),
        ("loeffler_posch.csv", None),
        ("sovereign_fitch.xls", None),
        ("sovereign_tradingeconomics.csv", None),
    ],
)
def test_the_real_files_reconcile(data, name, defaults):
    history = read(data / "ratings" / name)
    assert_adds_up(history)
    assert defaults is None or items(history, "defaults")["counted"] == defaults

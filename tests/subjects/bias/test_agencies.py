"""Two agencies on the issuers that they share."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from tests.books import GRADES, actions, gdp
from worlds.bias import AgencyWorld, agency_book
from worlds.bias_trials import shares
from worlds.rows import read
from worlds.size import rules_out

BANK = {"grades": ["1", "2", "3", "4", "5", "6", "7", "8"], "default_grades": ["8"]}
BANK_GRADE = dict(zip(GRADES, BANK["grades"], strict=True))


def two_books(seed, issuers=60):
    """Entries, withdrawals, defaults and cures, and one agency's data end two years before the other's."""
    north, south = actions(seed, issuers, 8, same_day=0), actions(seed + 1, issuers, 6, same_day=0)
    rows = pd.concat([north.assign(agency="North"), south.assign(agency="South")], ignore_index=True)
    return rows.assign(date=pd.to_datetime(rows["date"]), issuer="Firm " + rows["issuer"])


def month_by_month(rows):
    """Both grades at each month end within both agencies' data, where neither is withdrawn or in default."""
    rows = rows.assign(month=rows["date"].dt.to_period("M"))
    last = rows.groupby("agency")["month"].max().min()
    found = []
    for issuer, its_rows in rows.groupby("issuer"):
        changes = list(its_rows.sort_values("date").itertuples())
        for month in pd.period_range(rows["month"].min(), last):
            held = {row.agency: row.rating for row in changes if row.month.ordinal <= month.ordinal}
            if len(held) == 2 and not {"NR", "D"} & set(held.values()):
                found.append((issuer, month, GRADES.index(held["North"]), GRADES.index(held["South"])))
    return pd.DataFrame(found, columns=["issuer", "month", "north", "south"]).eval("gap = south - north")


def north(result, table="agency_comparison"):
    return result.tables[table].query("agency == 'North'")


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_the_gaps_equal_a_count_month_by_month(seed):
    rows = two_books(seed)
    pairs, result = month_by_month(rows), rl.compare_agencies(read(rows))
    expected = {
        "issuers": pairs["issuer"].nunique(),
        "comparisons": len(pairs),
        "mean_gap": pairs["gap"].mean(),
        "one_step_share": (pairs["gap"].abs() == 1).mean(),
        "more_steps_share": (pairs["gap"].abs() > 1).mean(),
        "better_share": (pairs["gap"] > 0).mean(),
        "split_above_share": ((pairs["north"] <= 3) & (pairs["south"] > 3)).mean(),
        "rank_correlation": spearmanr(pairs["north"], pairs["south"]).statistic,
    }
    ours, theirs = (row for _, row in result.table.iterrows())
    assert ours[list(expected)].to_dict() == pytest.approx(expected)
    assert (theirs["mean_gap"], theirs["ci_low"]) == pytest.approx((-ours["mean_gap"], -ours["ci_high"]))
    assert theirs["adjusted_p_value"] == pytest.approx(ours["p_value"])

    years = north(result, "agency_gaps").query("status == 'ok'").set_index("year")["mean_gap"]
    assert years.to_numpy() == pytest.approx(
        pairs.groupby(pairs["month"].dt.year)["gap"].mean()[years.index].to_numpy()
    )
    cells = north(result, "agency_grades").query("count > 0").set_index(["grade", "other_grade"])["count"]
    counted = pairs.groupby(["north", "south"]).size()
    assert cells.to_dict() == {(GRADES[ours], GRADES[theirs]): count for (ours, theirs), count in counted.items()}


def test_the_accuracy_ratios_are_scikit_learns_on_the_same_defaults():
    rows = two_books(5, 150)
    defaults = set(
        rows.query("rating == 'D'").pipe(lambda part: zip(part["issuer"], part["date"].dt.year, strict=True))
    )
    cohorts = month_by_month(rows).query("month.dt.month == 12 and month.dt.year < 2015")
    defaulted = [(row.issuer, row.month.year + 1) in defaults for row in cohorts.itertuples()]
    row = north(rl.compare_agencies(read(rows)), "agency_accuracy").iloc[0]
    assert row["defaults"] == sum(defaulted)
    assert row["accuracy_ratio"] == pytest.approx(2 * roc_auc_score(defaulted, cohorts["north"]) - 1)
    assert row["other_accuracy_ratio"] == pytest.approx(2 * roc_auc_score(defaulted, cohorts["south"]) - 1)

    random, by_issuer = np.random.default_rng(0), list(cohorts.reset_index().groupby("issuer").indices.values())
    outcome, grades = np.array(defaulted), cohorts[["north", "south"]].to_numpy()
    differences = []
    for _ in range(200):
        drawn = np.concatenate([by_issuer[index] for index in random.integers(len(by_issuer), size=len(by_issuer))])
        differences.append(2 * np.diff([roc_auc_score(outcome[drawn], grades[drawn, side]) for side in (1, 0)]))
    assert (row["ci_high"] - row["ci_low"]) / 4 == pytest.approx(np.std(differences), rel=0.2)


def test_the_gap_is_given_by_industry_and_cycle_bucket():
    rows = two_books(7)
    rows["industry"] = np.where(rows["issuer"] < "Firm 030", "Energy", "Retail")
    rows.loc[rows["agency"] == "North", "industry"] = None
    history, macro, pairs = read(rows), rl.read_macro(gdp()), month_by_month(rows)
    gaps = north(rl.compare_agencies(history, macro=macro), "agency_gaps")
    assert gaps.query("industry == 'Energy'")["mean_gap"].item() == pytest.approx(
        pairs.query("issuer < 'Firm 030'")["gap"].mean()
    )
    peaks = north(rl.relate_to_cycle(history, macro), "cycle").query("phase == 'peak'")["year"]
    in_peaks = pairs[pairs["month"].dt.year.isin(peaks)]
    assert gaps.query("cycle == 'peak'")["mean_gap"].item() == pytest.approx(in_peaks["gap"].mean())


@pytest.mark.slow
def test_equal_agencies_are_told_apart_in_under_a_third_of_books():
    """Thirty books can show only a gross excess of false alarms. benchmarks.bias_study measures the size."""
    equal = shares(AgencyWorld(), 30)
    assert rules_out(1 / 3, round(30 * equal["gap"]), 30)
    assert rules_out(1 / 3, round(30 * equal["lead"]), 30)


@pytest.mark.slow
def test_a_planted_gap_and_a_planted_lead_are_found():
    assert shares(AgencyWorld(inflated=0.06), 10)["north better"] >= 0.9
    assert shares(AgencyWorld(delay_months=3), 10)["north first"] >= 0.9


def test_ratings_that_were_silently_dropped_make_no_gap():
    history = read(agency_book(AgencyWorld(1_000, drift=0.05, abandoned=0.5, withdrawals=False), 0))
    carried = north(rl.compare_agencies(history, stale_months=1200, fresh_months=1200)).iloc[0]
    allowed_for = north(rl.compare_agencies(history)).iloc[0]
    assert carried["adjusted_p_value"] < 0.001 < 0.05 < allowed_for["adjusted_p_value"]
    assert allowed_for["lapsed_share"] > 0 == carried["lapsed_share"]


def snapshots(rows, month):
    """North's actions as it would show them once a year."""
    dates = pd.date_range(f"2010-{month}-01", "2021-12-31", freq="12ME")
    held = [rows[rows["date"] <= date].drop_duplicates("issuer", keep="last").assign(date=date) for date in dates]
    return pd.concat(held).query("rating != 'NR'")


def test_yearly_snapshots_of_the_same_ratings_neither_differ_nor_lag():
    rows = agency_book(AgencyWorld(drift=0.1), 1).query("agency == 'North'")
    march, june = snapshots(rows, 3).assign(agency="March"), snapshots(rows, 6).assign(agency="June")
    result = rl.compare_agencies(read(pd.concat([rows, march, june])))
    assert north(result)["same_share"].tolist() == [1, 1] and north(result)["p_value"].tolist() == [1, 1]
    leads = result.tables["agency_lead"].query("direction == 'all'").set_index(["agency", "other"])
    assert leads.loc[("North", "March"), "led"] == leads.loc[("North", "March"), "followed"]
    assert leads.loc[("June", "March"), "status"] == "not_identified"


def relabelled(labels):
    """North's ratings, beside themselves under other labels."""
    rows = two_books(3).query("agency == 'North'")
    return pd.concat([rows, rows.assign(agency="Other", rating=rows["rating"].replace(labels))])


def test_notches_beside_letters_are_compared_as_letters():
    row = north(rl.compare_agencies(read(relabelled({"AA": "Aa1", "BBB": "Baa3", "CCC": "Ca"})))).iloc[0]
    assert (row["basis"], row["same_share"], row["mean_gap"]) == ("letter", 1, 0)
    assert row["ci_low"] < 0 < row["ci_high"]


def test_a_banks_scale_is_compared_by_ranks_until_it_is_mapped():
    history = read(relabelled(BANK_GRADE), scale=BANK)
    ranks = north(rl.compare_agencies(history)).iloc[0]
    assert (ranks["basis"], ranks["status"]) == ("ranks", "not_identified") and "mapping" in ranks["reason"]
    assert pd.isna(ranks["mean_gap"]) and ranks["rank_correlation"] == pytest.approx(1)

    mapping = {own: grade for grade, own in BANK_GRADE.items() if grade != "D"}
    assert north(rl.compare_agencies(history, mapping=mapping))["same_share"].item() == 1
    lower = north(rl.compare_agencies(history, mapping=mapping | {"3": "Baa1"})).iloc[0]
    assert lower["mean_gap"] == pytest.approx(lower["better_share"]) and lower["mean_gap"] > 0
    faults = {"not on your scale": {"9": "C"}, "no agency grade outside": {"7": "D"}, "maps above": {"5": "AAA"}}
    for message, change in faults.items():
        with pytest.raises(rl.InputError, match=message):
            rl.compare_agencies(history, mapping=mapping | change)
    with pytest.raises(rl.InputError, match="Map every grade"):
        rl.compare_agencies(history, mapping={"1": "AAA"})


def test_a_national_scale_is_compared_by_ranks():
    row = north(rl.compare_agencies(read(relabelled({grade: f"{grade}.br" for grade in GRADES})))).iloc[0]
    assert row["basis"] == "ranks" and "national" in row["reason"] and pd.isna(row["mean_gap"])


def test_a_lone_agency_and_agencies_of_different_years_say_what_is_needed():
    (alone,) = rl.compare_agencies(read(actions(0))).table.itertuples()
    assert alone.status == "too_few_data" and "a second agency" in alone.reason
    rows = two_books(0)
    rows.loc[rows["agency"] == "South", "date"] -= pd.DateOffset(years=20)
    apart = north(rl.compare_agencies(read(rows))).iloc[0]
    assert apart["matched"] > 50 and apart["issuers"] == 0 and "at the same time" in apart["reason"]
    assert "far from another agency" not in set(rl.list_for_review(read(rows))["reason"])


@pytest.mark.parametrize(
    ("files", "issuers", "same"),
    [
        (["sovereign_tradingeconomics.csv"], 120, 0.48),
        (["kaggle_corporate.csv"], 400, 0.33),
        (["sp_corporate.csv", "moodys_corporate.parquet"], 3_500, 0.83),
    ],
)
def test_the_real_files_compare_with_no_options(data, files, issuers, same):
    table = rl.compare_agencies(read([data / "ratings" / name for name in files])).table
    largest = table.sort_values("issuers").iloc[-1]
    assert largest["status"] == "ok" and largest["issuers"] > issuers
    assert largest["same_share"] == pytest.approx(same, abs=0.03)

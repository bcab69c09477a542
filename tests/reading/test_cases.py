"""Small invented files, modelled on public ones, each with its right value. Every remedy advised is followed."""

from pathlib import Path

import pandas as pd
import pytest

import ratinglens as rl
from worlds.rows import read

CASES = Path(__file__).with_name("cases")


def grades(history):
    return {key: list(part["grade"]) for key, part in history.table.groupby(["agency", "issuer"])}


def moves(history):
    table = rl.estimate_transitions(history).table.query("count > 0")
    return {(row.from_grade, row.to_grade): row.count for row in table.itertuples()}


def guess(history, subject):
    return history.guesses.query("subject == @subject")["guess"].tolist()


def test_a_key_is_not_a_rating_type():
    expected = {("all", "Aland"): ["BBB", "BB+", "BB"], ("all", "Borland"): ["A", "A-"], ("all", "Corland"): ["B", "D"]}
    assert grades(read(CASES / "key_column.csv")) == expected
    assert grades(read(pd.read_csv(CASES / "key_column.csv").drop(columns="Currency"))) == expected


def test_every_agency_is_read_in_one_currency():
    path = CASES / "two_currencies.csv"
    assert grades(read(path)) == {("Fitch", "Aland"): ["BBB"], ("Moody", "Aland"): ["BBB", "BBB-"]}
    assert grades(read(path, rating_type="local")) == {("Fitch", "Aland"): ["A-", "BBB+"], ("Moody", "Aland"): ["A-"]}


def test_each_bond_has_its_own_history():
    history = read(CASES / "bonds_of_one_issuer.csv")
    assert grades(history) == {
        ("Moody's", "50 / 71"): ["BBB"],
        ("Moody's", "51 / 73"): ["A"],
        ("S&P", "50 / 71"): ["BBB", "BBB"],
        ("S&P", "50 / 72"): ["BB", "BB"],
        ("S&P", "51 / 73"): ["A", "A"],
        ("S&P", "51 / 74"): ["A", "NR"],
    }
    assert all(start == end for start, end in moves(history))
    assert any("of instruments" in warning and "filter" in warning for warning in history.warnings)
    one_each = read(CASES / "bonds_of_one_issuer.csv", filter={"ISSUE_ID": [71, 73]})
    assert set(one_each.table["issuer"]) == {"50", "51"} and "instruments" not in str(one_each.warnings)


def test_files_in_different_notations_are_different_agencies():
    files = [CASES / "agency_a.csv", CASES / "agency_b.csv"]
    history = read(files)
    assert grades(history) == {
        ("agency_a", "X"): ["BBB+", "BBB+"],
        ("agency_a", "Y"): ["BB-"],
        ("agency_b", "X"): ["BB+", "BB+"],
        ("agency_b", "Y"): ["B"],
    }
    assert set(read(files, agency=["S&P", "Moody's"]).table["agency"]) == {"S&P", "Moody's"}
    assert grades(read(files, agency="Both"))["Both", "X"] == ["BBB+", "BB+", "BBB+", "BB+"]


def test_namesakes_are_told_apart_by_whichever_id_each_has():
    assert sorted(grades(read(CASES / "namesakes.csv")).values()) == [["B+", "B-"], ["BBB+", "BBB"]]
    assert len(grades(read(CASES / "namesakes.csv", columns={"issuer": "obligor_name"}))) == 1


def test_moves_before_a_history_are_counted_in_a_warning():
    path = CASES / "previous_rating.csv"
    assert any("2 moves, 1 of them a default, that are not counted" in warning for warning in read(path).warnings)
    earlier = {"Company Name": ["Cedar Rail", "Alder Mills"], "Date": "01/15/2015", "Curr Rtg": ["B", "BBB"]}
    mended = read(pd.concat([pd.read_csv(path), pd.DataFrame(earlier)]))
    assert moves(mended)["B", "D"] == 1 and any("show 0 moves" in warning for warning in mended.warnings)
    assert "previous" not in str(read(path, columns={"previous_rating": ""}).warnings)


def test_watch_marks_are_kept():
    table = read(CASES / "watch_marks.csv").table
    assert list(table["grade"]) == ["BB+", "BB+", "BB+", "B-", "CCC+"]
    assert list(table["watch"].fillna("")) == ["", "positive", "negative", "", "developing"]
    assert table["outlook"].equals(table["watch"])
    assert set(table["industry"]) == {"Steel Producers", "Gas Utilities"}


def test_only_the_sheet_that_is_read_must_keep_to_the_limit():
    path = CASES / "unrelated_wide_sheet.xlsx"
    history = read(path)
    assert guess(history, "sheet") == ["ratings"] and len(history.table) == 4
    with pytest.raises(rl.InputError, match=r"limits\.columns"):
        read(path, sheet="accounts")


def test_an_outlook_in_brackets_is_kept():
    table = read(CASES / "grade_with_outlook.csv").table
    assert list(table["grade"]) == ["BBB", "BBB-", "A", "A"] and table["watch"].isna().all()
    assert list(table["outlook"]) == ["stable", "negative", "stable", "positive"]


def test_a_possible_downgrade_is_negative():
    table = read(CASES / "watch_words.csv").table
    assert list(table["watch"]) == list(table["outlook"]) == ["negative", "negative", "positive"]


def test_a_time_column_orders_the_day():
    assert grades(read(CASES / "time_column.csv")) == {("all", "101"): ["BBB", "BBB"], ("all", "102"): ["BB+", "BB"]}


def test_a_column_for_each_issuer():
    history = read(CASES / "column_per_issuer.csv")
    assert list(grades(history).values()) == [["BBB", "BBB-", "BB+"], ["A", "A", "A-"], ["BB", "B+", "D"]]
    assert list(history.table["issuer"].unique()) == ["Alder", "Birch", "Cedar"]


@pytest.mark.parametrize("scale", [None, "notch"])
def test_a_national_scale_is_read_and_named(scale):
    history = read(CASES / "national_scale.csv", scale=scale)
    assert list(history.table["grade"]) == ["AA+", "AA", "BBB", "D"] and set(history.table["agency"]) == {"CRISIL"}
    assert "national scale CRISIL" in guess(history, "scale")[0] and "national scale" in history.warnings[0]


def test_grades_that_may_be_short_term_stop_and_ask():
    path = CASES / "short_term.csv"
    with pytest.raises(
        rl.InputError, match=r'line 2: .*"A2".*may be short-term.*--scale moodys.*grades under \[scale\]'
    ):
        read(path)
    assert grades(read(path, scale="moodys"))["all", "Alder"] == ["A+", "A"]
    own = read(path, scale={"grades": ["A1", "A2", "A3", "D"], "default_grades": ["D"]})
    assert moves(own) == {("A1", "A2"): 1, ("A2", "A3"): 1, ("A3", "D"): 1}


def test_a_year_that_ends_in_march():
    history = read(CASES / "march_snapshots.csv")
    assert moves(history) == {("BB", "BB"): 10, ("BB", "D"): 2} and history.warnings == []
    assert rl.measure_stability(history).table[["year", "defaults"]].to_numpy().tolist() == [[2020, 0], [2021, 2]]


def test_december_years_say_what_they_leave_out():
    (warning,) = read(CASES / "march_snapshots.csv", year_end_month=12).warnings
    assert "stop at 2021-12-31, and leave out 2 moves, 2 of them defaults" in warning and "year_end_month" in warning


def test_opening_balances_end_the_year_before():
    years = rl.measure_stability(read(CASES / "january_snapshots.csv")).table
    assert years[["year", "ratvol", "defaults"]].to_numpy().tolist() == [[2008, 2, 0], [2009, 0, 0], [2010, 2, 3]]

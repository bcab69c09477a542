"""Rating types, scales within a file, and Moody's histories that span several types."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from tests.books import frame
from worlds.rows import read

TYPES = {"I": "LT Issuer Rating", "C": "LT Corporate Family Ratings", "P": "Probability of Default"}


def typed(text, types=TYPES):
    """Rows written as "issuer date rating type", separated by semicolons."""
    rows = pd.DataFrame([row.split() for row in text.split(";")], columns=["issuer", "date", "rating", "rating_type"])
    return rows.assign(rating_type=rows["rating_type"].map(lambda key: types.get(key, key)))


def path_of(history):
    return [f"{row.date.year} {row.grade}" for row in history.table.itertuples()]


@pytest.mark.parametrize(
    ("rows", "path"),
    [
        ("a 2012-06-15 Baa2 I; a 2013-11-05 WR I; a 2013-11-05 Ba1 C", ["2012 BBB", "2013 BB+"]),
        ("a 2013-11-05 Ba1 C; a 2015-01-05 WR C; a 2015-01-05 Baa3 I", ["2013 BB+", "2015 BBB-"]),
        ("a 2012-06-15 Ba1 C; a 2013-02-03 Ba2 I; a 2014-02-07 WR I", ["2012 BB+"]),
        ("a 2012-06-15 Ba1 C; a 2013-02-03 Ba2 I; a 2014-02-07 WR C", ["2012 BB+", "2014 BB"]),
        ("a 2012-06-15 Baa2 I; a 2013-11-05 Ba1 C; a 2016-04-05 Baa3 I", ["2012 BBB", "2013 BB+", "2016 BBB-"]),
        (
            "a 2012-06-15 B2 C; a 2012-06-15 B2-PD P; a 2013-03-04 D-PD P; a 2014-05-06 Ca C; a 2015-07-08 B3-PD P",
            ["2012 B", "2013 D", "2015 CC"],
        ),
        ("a 2012-06-15 B2 C; a 2013-03-04 Ca-PD/LD P; a 2014-03-09 Caa1-PD P", ["2012 B", "2013 D", "2014 B"]),
        (
            "a 2012-06-15 B2 C; a 2013-03-04 D-PD P; a 2014-02-03 WR C; a 2014-02-03 WR P; a 2018-01-05 Baa3 I",
            ["2012 B", "2013 D", "2014 NR", "2018 BBB-"],
        ),
    ],
    ids=[
        "a fall from investment grade",
        "a rise to it",
        "a second type makes no move",
        "the second takes over",
        "no withdrawals",
        "a default lasts",
        "a limited default",
        "a fresh start",
    ],
)
def test_moodys_types_make_one_history(rows, path):
    history = read(typed(rows))
    assert path_of(history) == path and not history.set_aside["bad"].any()


def by_hand(rows):
    """The rule as the manual states it, one day at a time: the grade in force at the end of each day."""
    in_force, in_default, states = {}, False, {}
    for date, day in rows.groupby("date"):
        for row in day.itertuples():
            if row.rating_type != TYPES["P"]:
                in_force[row.rating_type] = row.rating
            elif row.rating != "WR":
                in_default = row.rating == "D-PD"
        followed = next((in_force[kind] for kind in (TYPES["C"], TYPES["I"]) if in_force.get(kind, "WR") != "WR"), None)
        in_default = in_default and followed is not None
        states[date] = "NR" if followed is None else "D" if in_default else {"Baa1": "BBB+", "B2": "B"}[followed]
    return states


@given(st.integers(0, 10**6))
def test_joined_histories_equal_the_rule_applied_day_by_day(seed):
    random, rows = np.random.default_rng(seed), ["z 2000-01-03 Baa1 I", "z 2001-02-07 WR I", "z 2001-02-07 B2 C"]
    for issuer in "abcd":
        for day in np.sort(random.choice(3_000, 12, replace=False)):
            for kind in random.choice(list("ICP"), random.integers(1, 3), replace=False):
                label = random.choice(["D-PD", "B2-PD", "WR"] if kind == "P" else ["Baa1", "B2", "WR"])
                rows.append(f"{issuer} {dt.date(2000, 1, 1) + dt.timedelta(int(day))} {label} {kind}")
    rows = typed(";".join(rows))
    table = read(rows).table
    for issuer, its_rows in rows.groupby("issuer"):
        events = table[table["issuer"] == issuer]
        for date, grade in by_hand(its_rows).items():
            assert ["NR", *events.loc[events["date"] <= date, "grade"]][-1] == grade


def test_a_list_of_types_and_defaults_turned_off():
    rows = typed("a 2012-06-15 Baa2 I; a 2013-11-05 Ba1 C; a 2014-03-04 D-PD P")
    assert path_of(read(rows, rating_type="issuer rating")) == ["2012 BBB", "2014 D"]
    assert path_of(read(rows, rating_type=["family", "issuer"], defaults_from_pd=False)) == ["2012 BBB", "2013 BB+"]


def test_other_scales_in_the_rating_column_are_left_out_by_design():
    rows = frame("a 2012-06-15 Ba1; a 2013-01-07 Aaa.br; a 2014-01-09 WR; a 2015-03-04 P-2; a 2016-05-04 brAA")
    history = read(pd.concat([rows, frame("a 2017-12-05 Ba2")]))
    assert path_of(history) == ["2012 BB+", "2017 BB"]
    assert history.set_aside["reason"].unique().tolist() == ["another rating type"]


def test_a_file_on_one_national_scale_keeps_its_withdrawals():
    history = read(frame("a 2012-06-15 AA+(bra); b 2013-01-07 BBB(bra); a 2014-12-09 WD"))
    assert path_of(history) == ["2012 AA+", "2014 NR", "2013 BBB"] and "national scale bra" in history.warnings[0]


def test_obligors_are_preferred_to_their_more_numerous_instruments():
    rows = typed("a 2012-06-15 Ba1 Organization;" + ";".join(f"{n} 2012-06-15 B1 Instrument" for n in "abcd"))
    history = read(rows)
    assert path_of(history) == ["2012 BB+"] and "3 with other types only are left out" in history.warnings[0]
    assert len(read(rows, rating_type="Instrument").table) == 4


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a 2012 A W; a 2013 A W; a 2014 A W; b 2012 BB X; c 2012 BB Y", "covers only 1 of 3 issuers"),
        ("a 2012 A W; a 2013 A W; b 2012 BB W; b 2014 D X", "none of the file's defaults"),
    ],
)
def test_a_choice_of_type_that_loses_much_stops(rows, message):
    rows = typed(rows)
    with pytest.raises(rl.InputError, match=f'{message}.*rating_type under.*a list.*rating_type = ""'):
        read(rows)
    assert len(read(rows, rating_type="W").table) == 3
    assert len(read(rows, rating_type=list(rows["rating_type"].unique())).table) == len(rows)
    assert len(read(rows, columns={"rating_type": ""}).table) == len(rows)


def test_a_withdrawal_class_left_on_a_reinstated_rating():
    rows = frame(";".join(f"{n} 2012-06-15 Ba1; {n} 2013-07-31 WR" for n in "abcde") + "; e 2019-05-31 Baa3")
    table = read(rows.assign(RAC=["HS", "WO"] * 5 + ["WO"])).table
    assert list(table.query("issuer == 'e'")["grade"]) == ["BB+", "NR", "BBB-"]


def test_moodys_disclosure(data):
    history = read(data / "ratings/moodys_17g7.csv", columns={"issuer": "obligor_name"})
    table = history.table.set_index(["issuer", "date"])
    assert history.table["issuer"].nunique() == read(data / "ratings/moodys_17g7.csv").table["issuer"].nunique() == 122
    assert table.loc["K+S AG", "grade"][:"2013-11-05"].tolist() == ["BBB", "BB+"]
    assert table["default_grade"].dropna().index.tolist() == [("Norske Skogindustrier ASA", pd.Timestamp("2018-01-04"))]


def test_moodys_corporate_file(data):
    rows = pd.read_parquet(data / "ratings/moodys_corporate.parquet")
    history = read(data / "ratings/moodys_corporate.parquet")
    defaulters = set(history.table.dropna(subset="default_grade")["issuer"])
    assert defaulters == set(rows.query("rating == 'D-PD'")["obligor_name"])
    assert history.table["issuer"].nunique() > 7_000 and not history.set_aside["bad"].any()
    assert 320 <= rl.measure_stability(history).table["defaults"].sum() <= 345


def test_a_slip_in_a_types_spelling_loses_no_row():
    assert len(read(typed("a 2012 A STDLONG; a 2013 BB stdlong; a 2014 B STDLONG.; b 2012 A STDLONG")).table) == 4

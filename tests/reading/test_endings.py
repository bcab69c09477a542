"""End dates and withdrawal dates."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from tests.books import actions, frame, saved
from worlds.rows import read


@pytest.mark.parametrize(
    ("heading", "end", "successor", "withdrawn"),
    [
        ("valid_to", "2016-12-31", "", "2017-01-01"),
        ("withdrawal_date", "2016-12-31", "", "2016-12-31"),
        ("valid_to", "2016-03-24", "2016-03-29", None),  # Over Easter.
        ("valid_to", "2016-03-24", "2016-03-30", "2016-03-25"),
        ("valid_to", "2018-01-01", "2016-03-30", None),
        ("valid_to", "2019-06-03", "", None),  # The export's own date.
        *(
            ("valid_to", end, "", None)
            for end in (
                "",
                "9999-12-31",
                "31/12/9999",
                "2958465",
                "1900-01-01",
                "open",
                "31129999",
                "00.00.0000",
                "47121231",
                "31.12.99",
            )
        ),
    ],
)
def test_an_end_date_with_no_successor_is_a_withdrawal(tmp_path, heading, end, successor, withdrawn):
    text = f"issuer,valid_from,{heading},rating~b,2019-06-03,,A~a,2015-01-05,{end},BB"
    history = read(saved(tmp_path, text + f"~a,{successor},,B" * bool(successor)))
    assert list(history.table.query("grade == 'NR'")["date"]) == [pd.Timestamp(withdrawn)] * bool(withdrawn)
    assert history.set_aside.empty


@given(st.integers(0, 10**6))
def test_validity_periods_give_the_history_that_withdrawals_do(seed):
    rows = actions(seed, 15, same_day=0).assign(date=lambda rows: pd.to_datetime(rows["date"]))
    rows = rows[(rows["date"].diff().abs() > pd.Timedelta(days=5)) & (rows["rating"].ne(rows["rating"].shift()))]
    rows = rows[rows["rating"].ne("NR") | rows.groupby("issuer")["rating"].shift(fill_value="NR").ne("NR")]
    rows = pd.concat([rows, frame("z 2020-01-01 A").astype({"date": "datetime64[us]"})], ignore_index=True)
    periods = rows.assign(valid_to=rows.groupby("issuer")["date"].shift(-1) - pd.Timedelta(days=1))
    found = read(periods.query("rating != 'NR'").sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(found.table, read(rows).table)


def test_end_dates_that_cannot_be_used_are_reported(tmp_path):
    head = "issuer,date,end date,rating~b,2019-06-03,,A~"
    assert "before the rating's own date" in read(saved(tmp_path, head + "a,2015-01-05,2014-01-01,BB")).warnings[0]
    with pytest.raises(rl.InputError, match='line 3: unreadable end date: "soon"'):
        read(saved(tmp_path, head + "a,2015-01-05,soon,BB"))
    path = saved(tmp_path, head + "a,2015-01-05,2016-01-01,BB")
    assert "its rows are snapshots" in read(path, kind="yearly").warnings[0]
    assert "NR" not in set(read(path, columns={"end_date": ""}).table["grade"])
    assert "NR" not in set(read(path, as_of="2015-12-31").table["grade"])
    assert read(saved(tmp_path, "issuer,end date,rating~a,2015-12-31,BB")).table["date"][0].year == 2015


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # The start is never mistaken for the end, whatever its name.
        ("assigned,end date,rating~2015-01-10,2016-03-04,BBB~2016-03-05,,BB", "2015-01-10 BBB, 2016-03-05 BB"),
        (
            "date_from,date_to,rating~201501,201506,BBB~201507,201512,BB~201603,,B",
            "2015-01-31 BBB, 2015-07-31 BB, 2016-01-01 NR, 2016-03-31 B",
        ),
        (
            "from_date,to_date,rating~2010,2012,BBB~2013,2013,BB~2016,,B",
            "2010-12-31 BBB, 2013-12-31 BB, 2014-01-01 NR, 2016-12-31 B",
        ),
        ("date,rating,valid_to,exit date~2015-01-10,BBB,9999-12-31,2018-06-01", "2015-01-10 BBB, 2018-06-01 NR"),
        ("date,rating,exit date~2015-01-10,BBB,~2016-06-01,,2016-06-01", "2015-01-10 BBB, 2016-06-01 NR"),
        (
            "date,rating,exit date~2015-01-10,BBB,2016-06-01~2017-02-03,BB,2016-06-01",
            "2015-01-10 BBB, 2016-06-01 NR, 2017-02-03 BB",
        ),
        ("date,valid_to,rating~2015-01-10,2015-01-10,B~2015-01-10,,BBB~2018-02-03,,A", "2015-01-10 BBB, 2018-02-03 A"),
        ("date,valid_to,rating~1995-01-10,31-DEC-99,BB~2018-02-03,31-DEC-99,A", "1995-01-10 BB, 2018-02-03 A"),
        (
            "date,valid_to,rating,default_date~2014-01-10,2015-01-09,BBB,2016-06-01~2015-01-10,2016-12-31,B,2016-06-01"
            "~2018-02-03,,B,",
            "2014-01-10 BBB, 2015-01-10 B, 2016-06-01 D, 2017-01-01 NR, 2018-02-03 B",
        ),
    ],
)
def test_one_issuers_events_in_either_row_order(tmp_path, text, expected):
    head, *lines = text.split("~")
    for rows in (lines, lines[::-1]):
        history = read(saved(tmp_path, "~a,".join([f"issuer,{head}", *rows])), kind="actions")
        assert ", ".join(f"{row.date:%Y-%m-%d} {row.grade}" for row in history.table.itertuples()) == expected
        assert not any("end date" in warning for warning in history.warnings)


def test_a_late_withdrawal_extends_the_data(tmp_path):
    text = "issuer,date,rating,withdrawal_date~a,2015-01-10,BBB,2018-12-03~b,2015-02-01,BB,"
    assert rl.measure_stability(read(saved(tmp_path, text))).table["year"].max() == 2018


def test_each_agencys_ends_are_counted(tmp_path):
    text = "issuer,date,valid_to,S&P,Fitch~a,2015-01-10,2016-02-03,BB,~b,2017-05-05,2018-07-09,BB,BB"
    guesses = read(saved(tmp_path, text)).guesses.query("subject == 'end dates'")
    assert dict(zip(guesses["source"], guesses["guess"], strict=True)) == {
        "Fitch": "0 ratings ended with no successor; 1 ending after the last event",
        "S&P": "1 rating ended with no successor; 1 ending after the last event",
    }

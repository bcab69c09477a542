"""Columns and rows that look like something they are not."""

from types import SimpleNamespace

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.reading.ratings.table.header_row import header_by_content
from tests.reading.counted import by_year, items, own, said
from worlds.rows import read


def test_snapshots_are_never_dated_by_their_loans_origination():
    rows = pd.DataFrame(
        [(loan, f"2021{month:02d}", "2019-03-14", "G1") for loan in "abc" for month in range(1, 13)],
        columns=["account_id", "reporting_month", "origination_date", "grade"],
    )
    assert own(rows).table["date"].nunique() == 12
    with pytest.raises(rl.InputError, match="Name the column that dates each row"):
        own(rows.rename(columns={"reporting_month": "mes"}))
    assert len(own(rows.rename(columns={"reporting_month": "mes"}), columns={"date": "mes"}).table) == 36


def wide_book(**columns):
    grades = {str(year): ["G1", "G2", "G3", "G4"] * 10 for year in (2019, 2020, 2021)}
    return pd.DataFrame(
        {"Ref": range(100, 140), "Borrower Name": [f"Farm {n % 35}" for n in range(40)]} | grades | columns
    )


def test_namesakes_in_a_wide_table_are_kept_apart_by_its_first_column():
    assert items(own(wide_book()), "issuers") == {"in the file": 40, "counted": 40}


def test_another_date_beside_the_years_does_not_make_a_wide_table_long():
    assert by_year(own(wide_book(**{"Visit Date": "2021-05-04"}))) == {2020: (0, 40), 2021: (0, 40)}


def test_a_row_of_totals_adds_no_exposure():
    book = pd.concat([wide_book(Owed=10), pd.DataFrame([{"Ref": "Total", "Owed": 400}])])
    assert items(own(book, columns={"exposure": "Owed"}), "exposure") == {"in the file": 400, "counted": 400}


def test_a_state_is_no_grade_and_a_price_is_no_date():
    prices = [30_000 + 37 * n for n in range(38)] + [150_000, "."]
    history = read(pd.DataFrame({"State": "CA", "VALUE": prices, "score": range(40), "default": [1, 0, 0, 0] * 10}))
    assert not history.guesses["subject"].isin(["rating column", "date column"]).any()
    assert items(history, "defaults") == {"in the file": 10, "counted": 10}


def test_loans_to_repeat_borrowers_do_not_pass_for_a_history_in_silence():
    rows = []
    for borrower in range(120):
        lent = pd.Timestamp("2018-01-10") + pd.Timedelta(days=9 * borrower)
        if borrower % 4:
            rows += [(borrower, lent + pd.DateOffset(years=later), "G2", None) for later in range(3)]
        else:
            rows.append((borrower, lent, "G4", lent + pd.Timedelta(days=60)))
    rows = pd.DataFrame(rows, columns=["customer", "dia", "grade", "default_date"])
    assert 'set kind = "sample"' in said(own(rows, columns={"date": "dia"}))
    assert items(own(rows, columns={"date": "dia"}, kind="sample"), "defaults")["counted"] == 30


def test_facilities_of_equal_size_are_told_apart_by_their_ids_or_else_warned_of():
    rows = pd.DataFrame(
        [(f"{year}-12-31", buyer, f"{buyer}{n}", "G1", 50) for year in (2020, 2021) for buyer in "ab" for n in (1, 2)],
        columns=["date", "Risiko", "loan_id", "grade", "exposure"],
    )
    assert items(own(rows, columns={"issuer": "Risiko"}), "exposure") == {"in the file": 200, "counted": 200}
    unknown = rows.rename(columns={"loan_id": "Police"})
    assert "an exposure of 100 is left out" in said(own(unknown, columns={"issuer": "Risiko"}))
    renamed = own(rows.rename(columns={"loan_id": "account_no"}), columns={"issuer": "Risiko"})
    assert items(renamed, "exposure")["counted"] == 200


def test_a_column_called_bad_is_a_count_beside_one_and_else_an_outcome():
    counts = own(pd.DataFrame({"grade": ["G1", "G2", "G3"], "N": [12, 15, 18], "Bad": [1, 0, 1]}))
    assert (items(counts, "issuers")["counted"], items(counts, "defaults")["counted"]) == (45, 2)
    flags = own(pd.DataFrame({"grade": ["G1", "G2", "G2"], "N": [12, 15, 18], "Bad": [1, 0, 1]}))
    assert items(flags, "issuers")["counted"] == 3 and '"N" may say how many obligors' in said(flags)


def test_a_date_that_few_rows_have_does_not_date_them():
    rows = pd.DataFrame(
        [(member, f"12/31/{year}", "G1", "--/--/--") for year in (20, 21) for member in "abc"],
        columns=["customer", "Qtr End", "grade", "C/O Date"],
    )
    rows.loc[5, "C/O Date"] = "11/30/21"
    assert by_year(own(rows)) == {2021: (0, 3)}


def test_an_unread_column_of_default_dates_is_warned_of_though_other_defaults_are_found():
    rows = pd.DataFrame(
        [(f"31.12.{year}", name, "G1", "") for year in (2020, 2021) for name in "abc"],
        columns=["Stichtag", "customer", "grade", "Dflt since"],
    )
    rows.loc[3, "grade"] = "D"
    rows.loc[[0, 1, 3, 4], "Dflt since"] = ["14.05.2021", "20.06.2021"] * 2
    assert '"Dflt since" may date defaults' in said(own(rows))
    assert by_year(own(rows, columns={"default_date": "Dflt since"})) == {2021: (2, 3)}


def test_facilities_that_are_named_as_instruments_do_not_pass_for_issuers_in_silence():
    rows = pd.DataFrame(
        [(owner, f"{owner}{loan}", f"{year}-12-31", "G1") for owner in "ab" for loan in "12" for year in (2020, 2021)],
        columns=["obligor_id", "facility", "date", "grade"],
    )
    assert "4 for 2 issuers" in said(own(rows, columns={"instrument": "facility"}))


def test_the_header_is_not_a_row_whose_amounts_look_less_like_dates_than_the_next_rows():
    head = [["Vorgang", "Stufe", "Betrag"], ["a", "G1", "12.5"], ["b", "G2", "7.25"], ["c", "G1", "20190131"]]
    header = header_by_content(SimpleNamespace(head=head))
    assert (header.names, header.first_row) == (head[0], 1)


def test_the_decimal_setting_settles_a_segments_numbers_too():
    rows = pd.DataFrame(
        [(n, f"{year}-12-31", "G1", f"{n % 9 + 1},{n}") for n in range(100, 300) for year in (2020, 2021)],
        columns=["obligor_id", "date", "grade", "cover"],
    )
    assert "segment:cover" not in own(rows).table
    assert own(rows, decimal=",").table["segment:cover"].astype(float).max() < 10

"""The simulated retail, wholesale and small banks' books, saved as their owners would, against one tidy frame."""

from dataclasses import replace

import pandas as pd
import pytest

from ratinglens.data.reconciliation import UNEXPLAINED
from tests.reading.counted import cohorts
from worlds.lenders import RETAIL, SMALL_BANK, WHOLESALE, lender_rows, lender_scale
from worlds.rows import read


def assert_same(saved, rows, lender):
    found, tidy = cohorts(saved), cohorts(read(rows, scale=lender_scale(lender)))
    for counts in ("years", "members", "defaults"):
        assert getattr(found, counts).tolist() == getattr(tidy, counts).tolist()
    assert found.defaults.sum() > 10
    assert not saved.reconciliation["item"].isin(UNEXPLAINED).any()


def test_a_retail_book_whose_defaults_show_only_in_days_past_due(tmp_path):
    lender = replace(RETAIL, obligors=1_000, years=3)
    rows = lender_rows(lender, months_apart=1)
    last_pool = rows["grade"].where(rows["grade"] != "D").groupby(rows["obligor_id"]).ffill()
    book = rows.assign(grade=last_pool, date=rows["date"].dt.strftime("%Y%m")).drop(columns="pd")
    names = {"obligor_id": "ACCOUNT_ID", "date": "REPORTING_MONTH", "grade": "POOL", "days_past_due": "DPD"}
    book.rename(columns=names).to_csv(tmp_path / "accounts.csv", index=False, sep=";", decimal=",")
    columns = {"rating": "POOL", "days_past_due": "DPD"}
    assert_same(read(tmp_path / "accounts.csv", scale=lender_scale(lender), columns=columns), rows, lender)


def test_a_wholesale_book_with_a_register_and_a_file_of_exposures(tmp_path):
    lender = replace(WHOLESALE, obligors=800)
    rows = lender_rows(lender).sort_values(["obligor_id", "date"])
    in_default = rows["grade"] == "D"
    starts = in_default & ~in_default.groupby(rows["obligor_id"]).shift(fill_value=False)
    rows[~in_default].drop(columns="exposure").to_csv(tmp_path / "ratings.csv", index=False)
    register = rows.loc[starts, ["obligor_id", "date"]].rename(columns={"date": "default_date"})
    register.to_excel(tmp_path / "defaults.xlsx", index=False)
    rows[["obligor_id", "date", "exposure"]].to_csv(tmp_path / "exposures.csv", index=False)
    join = [str(tmp_path / "defaults.xlsx"), str(tmp_path / "exposures.csv")]
    saved = read(tmp_path / "ratings.csv", scale=lender_scale(lender), join=join)
    assert_same(saved, rows, lender)
    in_the_file = saved.reconciliation.set_index(["quantity", "item"]).loc[("exposure", "in the file"), "amount"]
    assert in_the_file == pytest.approx(rows.groupby("obligor_id")["exposure"].last().sum())


def test_a_small_bank_with_a_workbook_for_each_year(tmp_path):
    lender = replace(SMALL_BANK, years=3)
    rows = lender_rows(lender)
    for date, of_year in rows.groupby("date"):
        with pd.ExcelWriter(tmp_path / f"Loan book {date.year}.xlsx", engine="openpyxl") as workbook:
            of_year.drop(columns="date").to_excel(workbook, index=False, startrow=2)
            workbook.sheets["Sheet1"].cell(1, 1, "Commercial loans by risk grade")
    assert_same(read(str(tmp_path / "Loan book *.xlsx"), scale=lender_scale(lender)), rows, lender)

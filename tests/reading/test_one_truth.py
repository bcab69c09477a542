"""One book with a known truth gives the same cohorts and defaults, however it was saved."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ratinglens.panel.cohorts import yearly_cohorts
from ratinglens.panel.grade_counts import exposure_at_start
from worlds.rows import read

GRADES = ["G1", "G2", "G3", "G4"]
SCALE = {"grades": [*GRADES, "D"], "default_grades": ["D"]}
MONTHS = pd.date_range("2018-12-31", "2022-12-31", freq="ME")
YEAR_ENDS = MONTHS[::12]


def true_book(seed):
    """A row for each customer and month, with entries, exits, cures and second defaults.

    A default lasts over two year ends, and a cure over one, so that yearly extracts show both, even a late record.
    """
    random, rows = np.random.default_rng(seed), []
    for number in range(50):
        grade, default_date, cured = int(random.integers(4)), pd.NaT, -1
        entry = 0 if number < 35 else int(random.integers(36))
        for month in range(entry, len(MONTHS)):
            if month > max(cured, entry):
                default_date = pd.NaT
                if month > cured + 12 * (cured > 0) and random.random() < 0.004 * (grade + 1):
                    default_date = MONTHS[month] - pd.Timedelta(days=int(random.integers(27)))
                    cured = -(-month // 12) * 12 + 12 + int(random.integers(4))
                elif month > cured + 1 and random.random() < 0.008:
                    break
                elif random.random() < 0.05:
                    grade = int(random.integers(4))
            rows.append((f"C{number}", MONTHS[month], GRADES[grade], default_date, 100.0 + 10 * number + month))
    book = pd.DataFrame(rows, columns=["customer", "date", "grade", "default_date", "exposure"])
    return book.assign(rating=book["grade"].mask(book["default_date"].notna(), "D"))


def observations(book):
    """Each year's members, by a plain count, with the date of their first default in that year."""
    members = book[book["date"].isin(YEAR_ENDS[:-1]) & (book["rating"] != "D")].drop(columns="default_date")
    defaults = book[["customer", "default_date"]].dropna().drop_duplicates()
    defaults = defaults.assign(year=defaults["default_date"].dt.year).drop_duplicates(["customer", "year"])
    members = members.assign(year=members["date"].dt.year + 1).merge(defaults, how="left")
    return members.assign(outcome=members["default_date"].notna().astype(int))


def at_year_ends(book):
    return book[book["date"].isin(YEAR_ENDS)]


def recorded_late(rows):
    """Every other defaulter still shows its grade in the first extract after its default."""
    is_late = rows["default_date"].notna() & ~rows.duplicated(["customer", "default_date"]) & (rows.index % 2 == 0)
    is_late &= rows["date"] < MONTHS[-1]
    return rows.assign(
        rating=rows["rating"].mask(is_late, rows["grade"]), default_date=rows["default_date"].mask(is_late)
    )


def as_actions(book):
    last = book.groupby("customer").tail(1).query("date < @MONTHS[-1]")
    exits = last.assign(date=last["date"] + pd.Timedelta(days=1), rating="NR")
    changes = book[(book["rating"] != book.groupby("customer")["rating"].shift()) | (book["date"] == MONTHS[-1])]
    return pd.concat([changes, exits])[["customer", "date", "rating"]]


def with_second_accounts(rows, grade):
    second = rows[rows["customer"].str[-1] < "2"].assign(account_no="B", exposure=7.0)
    first = rows.assign(account_no="A", exposure=rows["exposure"] - 7 * (rows["customer"].str[-1] < "2"))
    both = pd.concat([first, second.assign(rating=grade or second["rating"])])
    return both.assign(account_no=both["customer"] + both["account_no"])


def in_files(rows, folder):
    for date, part in rows.groupby("date"):
        part[["customer", "rating"]].to_csv(folder / f"book_{date:%Y%m%d}.csv", index=False)
    return str(folder / "book_*.csv")


def in_sheets(rows, folder):
    with pd.ExcelWriter(folder / "book.xlsx") as workbook:
        for date, part in rows.groupby("date"):
            part[["customer", "rating"]].to_excel(workbook, sheet_name=f"Dec {date.year}", index=False)
    return folder / "book.xlsx"


def histories(book, folder):
    """By layout, the source and the options that read it."""
    plain, yearly = ["customer", "date", "rating", "exposure"], at_year_ends(book)
    dated = [*plain, "default_date"]
    in_default = book["rating"] == "D"
    register, exposures = (
        book[["customer", "default_date"]].dropna().drop_duplicates(),
        book[["customer", "date", "exposure"]],
    )
    late = recorded_late(yearly)
    return {
        "monthly": (book[plain], {}),
        "a flag": (book[plain].assign(rating=book["grade"], default_flag=in_default), {}),
        "days past due": (
            book[plain].assign(rating=book["grade"], dpd=np.where(in_default, 90, 89)),
            {"columns": {"days_past_due": "dpd"}},
        ),
        "quarterly": (book.loc[book["date"].dt.month % 3 == 0, dated], {}),
        "yearly, recorded late": (late[dated], {}),
        "1 January": (yearly[dated].assign(date=yearly["date"] + pd.Timedelta(days=1)), {}),
        "wide": (
            yearly.assign(date=yearly["date"].dt.year).pivot(index="customer", columns="date", values="rating"),
            {},
        ),
        "actions, joined": (as_actions(book), {"join": exposures}),
        "accounts that agree": (with_second_accounts(yearly[plain], None), {}),
        "accounts with no id": (with_second_accounts(yearly[plain], "G1").drop(columns="account_no"), {}),
        "a file a year": (in_files(late, folder), {"join": [register, exposures]}),
        "a sheet a year": (in_sheets(yearly, folder), {}),
    }


def samples(book):
    members = observations(book)
    rows = members[["customer", "date", "rating", "exposure", "outcome"]]
    by_grade = rows.groupby(["date", "rating"], as_index=False)
    loans = members[["date", "rating", "exposure", "default_date"]].rename(columns={"date": "origination_date"})
    return {
        "outcomes": (rows, {}),
        "a sample": (rows, {"kind": "sample"}),
        "counts": (
            rows.groupby(["date", "rating", "outcome"], as_index=False).size().rename(columns={"size": "count"}),
            {},
        ),
        "a table": (
            by_grade.agg(obligors=("outcome", "size"), defaults=("outcome", "sum"), exposure=("exposure", "sum")),
            {},
        ),
        "loans": (loans.assign(loan_id=range(len(loans)), report_date=MONTHS[-1]), {}),
    }


def counts(history):
    cohorts = yearly_cohorts(history._timelines["all"]).only_members()
    rows = {
        "year": cohorts.years[cohorts.period],
        "rating": np.array(GRADES)[cohorts.start],
        "outcome": cohorts.defaulted,
    }
    return pd.DataFrame(rows).assign(exposure=exposure_at_start(cohorts))


def summed(members):
    return members.groupby(["year", "rating"]).agg(
        members=("outcome", "size"), defaults=("outcome", "sum"), exposure=("exposure", "sum")
    )


@settings(max_examples=3, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_every_layout_gives_the_true_cohorts_and_defaults(seed):
    book = true_book(seed)
    truth, spells = summed(observations(book)), len(book[["customer", "default_date"]].dropna().drop_duplicates())
    with tempfile.TemporaryDirectory() as folder:
        of_histories = histories(book, Path(folder))
        for layout, (source, options) in (of_histories | samples(book)).items():
            history = read(source, scale=SCALE, **options)
            found = summed(counts(history))
            shown = ["members", "defaults", "exposure"][: 3 if found["exposure"].any() else 2]
            pd.testing.assert_frame_equal(
                found[shown], truth[shown], check_dtype=False, check_index_type=False, obj=layout
            )
            amounts = history.reconciliation.set_index(["quantity", "item"])["amount"]
            assert amounts["defaults", "counted"] == truth["defaults"].sum(), layout
            assert amounts["defaults", "in the file"] == (
                spells if layout in of_histories else truth["defaults"].sum()
            ), layout
            assert ("exposure" in shown) == (layout not in ("wide", "a sheet a year", "counts")), layout
            assert not history._reading.doubts, layout

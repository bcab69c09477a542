"""Agencies, instruments, categories and issuers that must not become one history, and the remedies for each."""

import bz2
import gzip
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import ratinglens as rl
from ratinglens.cli import app
from tests.books import actions, frame, histories, saved
from tests.web import CSV
from worlds.rows import read


def test_two_agencies_in_one_notation_stop_and_ask():
    first, second = (actions(seed, 40) for seed in (1, 2))
    with pytest.raises(rl.InputError, match=r"the files name no agency, and disagree.*--agency"):
        read([first, second])
    assert set(read([first, second], agency=["S&P", "Fitch"]).table["agency"]) == {"S&P", "Fitch"}
    assert set(read([first, second], agency="One").table["agency"]) == {"One"}
    with pytest.raises(rl.InputError, match="3 agencies are given for 2 sources"):
        read([first, second], agency=["a", "b", "c"])


@given(histories, st.integers(2011, 2015))
def test_one_history_cut_into_overlapping_downloads_stays_one(rows, year):
    years = pd.to_datetime(rows["date"]).dt.year
    parts = [part for part in (rows[years <= year], rows[years >= year]) if len(part)]
    rows = rows.drop_duplicates(["issuer", "date"], keep="last")
    whole = read(rows, scale="letter").table
    pd.testing.assert_frame_equal(
        read([part[part.index.isin(rows.index)] for part in parts], scale="letter").table, whole
    )


def test_files_named_for_agencies_are_kept_apart(tmp_path):
    for name in ("sp_2019.csv", "fitch_2019.csv"):
        frame("a 2019-01-05 BBB").to_csv(tmp_path / name, index=False)
    assert set(read(tmp_path / "*.csv").table["agency"]) == {"S&P", "Fitch"}


def test_two_notations_for_one_issuer_stop_and_ask():
    rows = frame("a 2015-01-05 BBB+; a 2016-01-05 Ba1; a 2017-01-09 BBB+").assign(by=["x", "y", "x"])
    with pytest.raises(rl.InputError, match=r"two agencies' notations.*agency under \[ratings.columns\].*--agency"):
        read(rows)
    assert set(read(rows, columns={"agency": "by"}).table["agency"]) == {"x", "y"}
    assert len(read(rows, agency="One").table) == 3


def test_an_agency_before_the_grade_is_the_rows_agency(tmp_path):
    table = read(saved(tmp_path, "issuer,date,rating~a,2018,S&P BBB+~a,2018,Moody's: Ba1")).table
    assert table[["agency", "grade"]].to_numpy().tolist() == [["Moody's", "BB+"], ["S&P", "BBB+"]]


@pytest.mark.parametrize(
    ("role", "name", "values"), [("agency", "who", ["Fitch", "S&P"]), ("instrument", "tranche_name", ["A", "B"])]
)
def test_an_unused_column_that_may_part_histories_gets_a_warning(role, name, values):
    rows = frame("a 2015-01-05 BBB; a 2016-12-05 BB").assign(**{name: values})
    assert any(f'"{name}" looks like an {role}' in warning for warning in read(rows).warnings)
    assert len(read(rows, columns={role: name}).table.groupby(["agency", "issuer"])) == 2
    assert "looks like" not in str(read(rows, columns={role: ""}).warnings)


def test_rows_that_mostly_replace_each_other_stop():
    rows = frame(";".join(f"a {year}-03-05 {grade}" for year in range(2000, 2010) for grade in ("A", "BBB", "BB")))
    rows["desk"] = ["x", "y", "z"] * 10
    with pytest.raises(rl.InputError, match=r"20 of 30 rows are replaced.*\[ratings.columns\].*row_order"):
        read(rows)
    assert len(read(rows, columns={"agency": "desk"}).table) == 30
    assert set(read(rows, row_order="oldest-first").table["grade"]) == {"BB"}


@pytest.mark.parametrize("coarse", ["country_code", "customer_id"])
def test_a_coarse_key_does_not_merge_issuers(coarse):
    rows = frame("Alder 2015 BBB; Birch 2015 BB; Alder 2016 BBB; Birch 2016 B").rename(columns={"issuer": "bank"})
    assert set(read(rows.assign(**{coarse: "7"})).table["issuer"]) == {"Alder", "Birch"}


def test_an_issuer_that_gains_an_id_or_changes_its_cusip_stays_one():
    rows = frame("Alder 2015 BBB; Alder 2016 BB; Alder 2017 B")
    assert read(rows.assign(lei=["", "L1", "L1"], cik=["9", "", ""])).table["issuer"].nunique() == 1
    assert read(rows.assign(cusip=["1", "2", "2"])).table["issuer"].nunique() == 1


def test_a_customers_rating_repeated_for_each_facility_is_one_history():
    rows = frame("a 2015 BBB; a 2015 BBB; a 2016 BB; a 2016 BB").assign(facility_id=[1, 2, 1, 2])
    assert list(read(rows).table["grade"]) == ["BBB", "BB"]


def categories():
    rows = frame("town 2015 AA; village 2015 A; firm 2015 BB; bank 2015 BBB").rename(columns={"date": "RAD"})
    sec = {"OSC": ["US Public", "US Public", "Corporate", ""], "SSC": ["", "", "", "Financial"]}
    return rows.assign(**sec, OIG=["", "", "Steel", ""], IG=["", "", "", "Banking"])


def test_categories_are_not_pooled_unasked():
    history = read(categories())
    assert list(history.table["issuer"]) == ["firm"] and '"US Public", "Financial" are left out' in history.warnings[0]
    assert list(read(categories(), category=["corporate", "financial"]).table["industry"]) == ["Banking", "Steel"]
    assert len(read(categories(), category="all").table) == 4
    assert len(read(categories(), filter={"OSC": "US Public"}).table) == 2


def test_a_filter_on_any_column():
    rows = frame("a 2015 AA; b 2015 A; c someday BB").assign(Land=["NO", "SE", "DK"])
    history = read(rows, filter={"land": ["no", "SE"]})
    assert list(history.table["issuer"]) == ["a", "b"] and list(history.set_aside["reason"]) == [
        "left out by the filter"
    ]
    with pytest.raises(rl.InputError, match=r'no row has "N0"'):
        read(rows, filter={"Land": "N0"})


def test_a_small_summary_sheet_does_not_displace_the_data(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame("a 2019-01-05 BBB").to_excel(book, sheet_name="latest", index=False)
        actions(0, 20).set_axis(["who", "date", "rating"], axis=1).to_excel(book, sheet_name="history", index=False)
    with pytest.raises(rl.InputError, match=r'"latest", "history" all look like data.*--sheet'):
        read(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx", sheet="history").table["issuer"].nunique() == 20


@pytest.mark.parametrize(
    ("label", "grade", "outlook", "watch"),
    [
        ("BBB+/Stable/A-2", "BBB+", "stable", ""),
        ("BB/Watch Neg/B", "BB", "negative", "negative"),
        ("BBB - Stable", "BBB", "stable", ""),
        ("BBB- (Outlook: Positive)", "BBB-", "positive", ""),
        ("Ba1 on review for downgrade", "BB+", "negative", "negative"),
        ("B+ RWN", "B+", "negative", "negative"),
        ("BBB (low) Under Review", "BBB-", "developing", "developing"),
        ("[ICRA]AA-(Stable)", "AA-", "stable", ""),
        ("Caa2/LD", "D", "", ""),
    ],
)
def test_the_meaning_of_a_label(label, grade, outlook, watch):
    table = read(pd.DataFrame({"issuer": ["a"], "date": 2020, "rating": label}), scale="notch").table
    assert table[["grade", "outlook", "watch"]].fillna("").iloc[0].tolist() == [grade, outlook, watch]


@pytest.mark.parametrize("label", ["BBB-Stable", "BB+/Baa3", "A (old)", "BB/B"])
def test_a_label_with_two_readings_is_bad(label):
    with pytest.raises(rl.InputError, match="grade not on the scale"):
        read(pd.DataFrame({"issuer": ["a"], "date": 2020, "rating": label}), scale="notch")


def test_a_watch_that_is_not_understood_counts_as_none():
    history = read(frame("a 2020 BB; b 2020 BB").assign(watch=["", "Sideways"]))
    assert list(history.table["outlook"].fillna("")) == ["stable", ""] and '"Sideways"' in history.warnings[0]


def test_the_cell_at_fault_is_quoted_and_its_remedy_works():
    rows = frame("a 2020 BB; b 2020 BB; c 2020 ZZ").assign(default=["0", "perhaps", "0"], default_date=["soon", "", ""])
    with pytest.raises(rl.InputError, match=r'line 1: unreadable default flag or date: "soon", "perhaps"'):
        read(rows, scale="letter")
    mended = read(rows, columns={"default_flag": "", "default_date": ""}, scale={"aliases": {"ZZ": "B"}})
    assert list(mended.table["grade"]) == ["BB", "BB", "B"]


@pytest.mark.parametrize("month", range(1, 13))
def test_any_year_end_gives_decembers_results_on_shifted_dates(month):
    rows = actions(3, 40).assign(date=lambda rows: pd.to_datetime(rows["date"]).dt.to_period("M"))
    rows = rows.drop_duplicates(["issuer", "date"], keep="last")
    # June and later end the year that they are in; earlier months end the year before.
    shifted = rows.assign(date=rows["date"] + (month - 12 if month >= 6 else month))
    expected, found = read(rows), read(shifted, year_end_month=month)
    pd.testing.assert_frame_equal(rl.measure_stability(found).table, rl.measure_stability(expected).table)
    observed = [rl.estimate_transitions(history, horizon=3).tables["default_curves"] for history in (found, expected)]
    pd.testing.assert_frame_equal(*observed)


def test_a_stray_text_file_and_any_level_of_bzip2(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("disclaimer.txt", "These ratings are opinions, not advice.\nAll rights reserved.")
        archive.writestr("empty.txt", "")
        archive.writestr("ratings.csv.bz2", bz2.compress(CSV, 1))
    history = read(tmp_path / "all.zip")
    assert len(history.table) == 2 and '"disclaimer.txt", "empty.txt"' in history.warnings[0]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "an R data file"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "an R data file"),
        (bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf", "a SAS data set"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "a SAS data set"),
        (b'[\n {"issuer": "a", "date": "2020", "rating": "BB"}]', "JSON"),
        ('{"issuer": ["a"]}'.encode("utf-16"), "JSON"),
    ],
    ids=["rds", "RData", "sas7bdat", "xpt", "records", "utf-16"],
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(rl.InputError, match=f"this is {name}, which is not read"):
        read(tmp_path / "file")


CAPPED = """
import resource, sys
import pandas, pyarrow.csv, scipy.sparse.csgraph
from ratinglens.cli import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 700_000_000,) * 2)
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set as Linux does it")
@pytest.mark.parametrize(("limit", "code", "message"), [(900, 2, "limits.unpacked_mb"), (2_000, 1, "out of memory")])
@pytest.mark.slow
def test_a_huge_gzip_file_is_refused_in_little_memory(tmp_path, limit, code, message):
    (tmp_path / "huge.gz").write_bytes(gzip.compress(np.full(10**7, ord("a"), np.uint8).tobytes()) * 100)
    (tmp_path / "s.toml").write_text(f"[limits]\nunpacked_mb = {limit}")
    command = [sys.executable, "-c", CAPPED, "inspect", tmp_path / "huge.gz", "--config", tmp_path / "s.toml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == code and message in done.stderr and "Unexpected" not in done.stderr


def test_the_advised_flags_work_and_inspect_fails_what_python_refuses(tmp_path):
    def inspect(text, *flags):
        return CliRunner().invoke(app, ["inspect", str(saved(tmp_path, text)), *flags])

    mixed = "issuer,date,rating,land~a,2015,BBB+,NO~a,2016,Ba1,SE"
    assert "--agency" in inspect(mixed).stderr and inspect(mixed, "--agency", "One").exit_code == 0
    assert "left out by the filter" in inspect(mixed, "--filter", "land=NO").stdout
    (tmp_path / "s.toml").write_text("[ratings]\nmax_bad_share = 1")
    assert inspect("issuer,date,rating~a,someday,BBB", "--config", str(tmp_path / "s.toml")).exit_code == 1

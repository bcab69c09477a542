"""Great Expectations on the rows as they came in, without Prefect."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.data.account import is_too_bad
from ratinglens.expectations.data_docs import write_data_docs
from ratinglens.expectations.validate import rejected_lines, validate_rows
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.sources.fetching import fetch
from ratinglens.settings.run import load_settings
from ratinglens.store import entries
from tests.books import actions, saved

BOOK = (
    "Loan book~issuer;date;rating;Exposure;review;region;closed"
    "~Secret a;31.01.2019;BBB;9,5;01.02.2019;EU;no"
    "~Secret b;31.01.2019;BB;1.000,25;02.01.2020;NA;yes"
    "~;;;;;;"
    "~Secret c;31.01.2020;B;-3;30.01.2020;;no"
    "~Secret d;never;B;100;31.12.9999;EU;no"
    "~Secret a;31.01.2021;A;lots;;Mars;no"
)


def ingest(sources, *expectations, **more):
    options = load_settings({"validation": {"expectations": expectations}, "ratings": {"max_bad_share": 0.5}} | more)
    sources = fetch(sources if isinstance(sources, list) else [sources], options.limits)
    history = parse_ratings(sources, None, options, for_expectations=True)
    with tempfile.TemporaryDirectory() as folder:
        entries.save_ingested(history._ingested, Path(folder))
        return entries.load_ingested(Path(folder)), options, history


def failing_lines(source, expectation, **more):
    """The lines that fail the expectation, or cannot be read for it."""
    ingested, options, _ = ingest(source, expectation, **more)
    outcomes = validate_rows(ingested, options)
    assert "Secret" not in str([outcome.as_row() for outcome in outcomes])
    return sorted(map(int, rejected_lines(outcomes, ingested)["line"]))


def expect(kind, column=None, **arguments):
    return {"type": f"expect_{kind}", **({"column": column} if column else {}), **arguments}


def between(column, **arguments):
    return expect("column_values_to_be_between", column, **arguments)


def test_the_built_in_checks_name_the_lines_of_each_fault(tmp_path):
    text = "issuer,date,rating~a,2019-01-01,A~#N/A,2019-01-01,A~b,soon,A~~c,2019-01-01,Q~d,2999-01-01,A~a,2019-01-01,A"
    ingested, options, _ = ingest(saved(tmp_path, text + "~e,2019-01-01,BBB" * 2), ratings={})
    found = {
        row["check"].split("rows ")[1]: row for row in (each.as_row() for each in validate_rows(ingested, options))
    }
    lines = {check: row["detail"].partition("file.csv, ")[2] for check, row in found.items()}
    assert lines == {
        "are bad in any way": "lines 3, 4, 6, 7",
        "repeat another": "lines 2, 9",
        "are without a readable date in range": "lines 4, 7",
        "are without an issuer": "line 3",
        "are without an agency": "",
        "are with a grade off the scale": "line 6",
    }
    assert [row["outcome"] for row in found.values()] == ["failed", "warning", "failed", "failed", "passed", "failed"]
    assert ingested.cells.empty


@settings(max_examples=12)
@given(st.integers(0, 99), st.sampled_from([(0, 0), (0, 1), (0.05, 5), (0.05, 6), (0.29, 29), (0.29, 30), (1, 20)]))
def test_the_suite_stops_exactly_the_files_that_the_reader_refuses(seed, limit_and_faults):
    limit, faults = limit_and_faults
    rows, random = actions(seed, same_day=0).head(100).astype("str"), np.random.default_rng(seed)
    column = random.choice(["issuer", "date", "rating"])
    rows.loc[random.choice(100, faults, replace=False), column] = "#REF!"
    rows.loc[100] = ["later", "2025-01-01", "Q"]
    ingested, options, history = ingest(rows, ratings={"max_bad_share": limit}, as_of="2020-01-01")
    stops = any(outcome.stops for outcome in validate_rows(ingested, options))
    assert stops == is_too_bad(history._reading.rows_used, history.set_aside, limit) == (faults > round(100 * limit))


@pytest.mark.parametrize(
    ("expectation", "lines"),
    [
        (between("exposure", min_value=0, max_value=200), [4, 6, 8]),
        (between("exposure", min_value="10"), [3, 6, 8]),
        (between("exposure", min_value=0, where={"region": ["eu", "NA"]}), []),
        (between("exposure", min_value=0, mostly=0.7), []),
        (between("review", max_value=dt.date(2020, 1, 2)), [6, 7]),
        (between("review", min_value="2019-02-02"), [3]),
        (expect("column_values_to_not_be_null", "review"), [8]),
        (expect("column_values_to_be_in_set", "region", value_set=["EU", "NA"]), [8]),
        (expect("column_values_to_not_be_in_set", "region", value_set=["NA"]), [4]),
        (expect("column_values_to_not_be_in_set", "issuer", value_set=["Secret b"]), [4]),
        (expect("column_values_to_be_in_set", "exposure", value_set=[9.5, 100, -3]), [4, 8]),
        (expect("column_values_to_be_in_set", "closed", value_set=[False]), [4]),
        (expect("column_values_to_match_regex", "issuer", regex="[a-c]$"), [7]),
        (expect("column_values_to_be_unique", "issuer"), [3, 8]),
        (expect("compound_columns_to_be_unique", column_list=["date", "closed", "rating"]), []),
        ({"type": "ExpectColumnPairValuesAToBeGreaterThanB", "column_A": "review", "column_B": "date"}, [6, 7, 7, 8]),
    ],
)
def test_cells_compare_as_numbers_dates_or_text_and_an_unreadable_one_fails(tmp_path, expectation, lines):
    assert failing_lines(saved(tmp_path, BOOK), expectation) == lines


def test_rows_after_the_as_of_date_or_filtered_out_are_not_judged(tmp_path):
    book, positive = saved(tmp_path, BOOK), between("exposure", min_value=0)
    assert failing_lines(book, positive, as_of="2020-12-31") == [6]
    assert failing_lines(book, positive, ratings={"filter": {"region": ["EU", "Mars"]}}) == [8]


@pytest.mark.parametrize("header", ["issuer,limit,2018,2019,2020", "issuer,limit,date,S&P rating,Fitch rating"])
def test_a_line_with_many_ratings_is_judged_once(tmp_path, header):
    first = "2019-01-01" if "date" in header else "BB"
    book = saved(tmp_path, f"{header}~a,1,{first},BBB,BB~b,-1,{first},A,A~c,3,{first},B,B")
    assert failing_lines(book, between("limit", min_value=0)) == [3]
    assert failing_lines(book, expect("column_values_to_be_unique", "issuer")) == []


def test_each_file_keeps_its_own_notation_and_a_doubtful_number_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("issuer,date,rating,pd\na,2019-01-01,BBB,0.5\nb,2019-01-01,BB,1.500\n")
    (tmp_path / "b.csv").write_text("pd;issuer;date;rating\n2,5;c;2019-01-01;BBB\n0,5;d;2019-01-01;B\n")
    assert failing_lines(tmp_path / "*.csv", between("pd", min_value=1, max_value=2)) == [2, 2, 3]
    with pytest.raises(rl.InputError, match=r'column "lgd".*decimal.*under \[validation\]'):
        failing_lines(saved(tmp_path, "issuer;date;rating;lgd~a;2019;BBB;1.500"), between("lgd", max_value=2))


def test_a_statistic_is_reported_and_a_cell_never_is(tmp_path):
    expectations = [
        expect("column_max_to_be_between", "date", max_value=dt.date(2019, 6, 1), where={"closed": "yes"}),
        expect("column_sum_to_be_between", "exposure", max_value=100, where={"region": "EU"}, on_failure="warn"),
        expect("table_row_count_to_be_between", min_value=10),
        expect("column_most_common_value_to_be_in_set", "issuer", value_set=["x"]),
        expect("column_distinct_values_to_be_in_set", "issuer", value_set=["x"]),
        expect("column_to_exist", "region"),
        between("exposure", min_value=0, where={"region": "Europe"}),
    ]
    ingested, options, _ = ingest(saved(tmp_path, BOOK), *expectations)
    rows = pd.DataFrame(outcome.as_row() for outcome in validate_rows(ingested, options)).tail(len(expectations))
    assert rows["outcome"].tolist() == ["passed", "warning", "failed", "failed", "failed", "passed", "warning"]
    assert rows["detail"].tolist()[:3] == ["2019-01-31", "109.5", "5"] and "Secret" not in rows.to_string()
    assert list(ingested.cells) == ["closed", "date", "exposure", "issuer", "region"]


@pytest.mark.parametrize(
    ("expectation", "message"),
    [
        (expect("column_values_to_be_betwen", "exposure"), 'Did you mean "expect_column_values_to_be_between"'),
        (between("exposure", min_vlue=0), 'Did you mean "min_value"'),
        (between("exposure", min_value=0, on_falure="warn"), 'Did you mean "on_failure"'),
        (between("exposure", min_value=0, on_failure="carry on"), "'stop' or 'warn'"),
        (between("exposre", min_value=0), 'no column "exposre".*Did you mean "Exposure"'),
        (between("exposure", min_value=0, where={"regoin": "EU"}), 'Did you mean "region"'),
        (between(None, min_value=0), "column is required"),
        (between("exposure"), "min_value and max_value cannot both be None"),
        (between("exposure", min_value="low"), "no number or date"),
        (between("exposure", min_value=0, max_value=dt.date(2020, 1, 1)), "Write them alike"),
        (between("exposure", max_value=float("inf")), "must be finite"),
        (between("exposure", min_value=0, mostly=95), "mostly: .*less than or equal to 1"),
        (between("exposure", min_value=0, row_condition="1 > 0"), 'unknown key "row_condition"'),
        (expect("column_values_to_match_regex", "issuer", regex="("), "cannot be used"),
        (expect("column_values_to_be_of_type", "issuer", type_="str"), "have no type"),
        (expect("column_values_to_be_increasing", "issuer"), "only numbers and dates"),
    ],
)
def test_a_miswritten_expectation_is_refused(tmp_path, expectation, message):
    with pytest.raises(rl.InputError, match=message):
        failing_lines(saved(tmp_path, BOOK), expectation)


def test_data_docs_name_the_lines_and_hold_no_cell_and_no_markup(tmp_path):
    hostile = "Unique <script>alert(1)</script> $column {{7*7}} [a](b)"
    ingested, options, _ = ingest(
        saved(tmp_path, BOOK), expect("column_values_to_be_unique", "issuer", description=hostile)
    )
    write_data_docs(validate_rows(ingested, options), tmp_path / "docs")
    pages = "".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("docs/**/*.html"))
    assert (tmp_path / "docs/index.html").exists() and "lines 3, 8" in pages and "Unique &lt;script" in pages
    assert "Secret" not in pages and "<script>alert" not in pages


def test_analyse_says_that_it_ran_none_of_the_users_expectations():
    options = {"validation": {"expectations": [between("rating", min_value=0)]}, "equilibrium": {"process": "gbm"}}
    study = rl.analyse(actions(0, 20), settings=options, draws=0)
    assert "Your own expectations were not run (1 in" in " ".join(study.warnings)
    assert study.tables["validation"]["outcome"].tolist().count("not run") == 1

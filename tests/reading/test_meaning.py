"""What cells mean: dates, grades, defaults, outlooks, industries and numbers."""

import datetime as dt

import pandas as pd
import pyratings
import pytest

import ratinglens as rl
from ratinglens.scales.agency import NOTCH
from tests.books import actions, frame
from worlds.rows import read


def column(name, values, **options):
    rows = pd.DataFrame(
        {"issuer": [f"{i:03d}" for i in range(len(values))], "date": "2020-01-31", "rating": "BBB"} | {name: values}
    )
    return read(rows, **options).table


def from_text(tmp_path, text, reader=read, **options):
    (tmp_path / "file.csv").write_text(text, encoding="utf-8")
    return reader(tmp_path / "file.csv", **options)


@pytest.mark.parametrize(
    ("text", "date"),
    [
        *(("2011", "2011-12-31"), ("2011Q3", "2011-09-30"), ("Q1 2012", "2012-03-31"), ("2012-02", "2012-02-29")),
        *(("Feb 2012", "2012-02-29"), ("2012M02", "2012-02-29"), ("201202", "2012-02-29"), ("02/2012", "2012-02-29")),
        *(
            ("3. März 2012", "2012-03-03"),
            ("1st March 2012", "2012-03-01"),
            ("30-May-99", "1999-05-30"),
            ("40908.75", "2011-12-31"),
        ),
        ("２０１１-１２-３１", "2011-12-31"),
        ("2011-12-31 23:59:59+09:00", "2011-12-31"),
    ],
)
def test_dates(text, date):
    assert column("date", [text])["date"][0] == pd.Timestamp(date)


def test_an_ambiguous_date_order_stops_and_names_the_setting():
    with pytest.raises(rl.InputError, match=r"day first or month first.*date_order"):
        column("date", ["01/02/2020", "03/04/2020"])
    with pytest.raises(rl.InputError, match="Write all the dates one way"):
        column("date", ["13/02/2020", "02/14/2020", "01/02/2020"])
    assert column("date", ["01/02/2020"], date_order="mdy")["date"][0].month == 1


@pytest.mark.parametrize("provider", ["S&P", "Moody", "Fitch", "DBRS"])
def test_agency_labels_match_pyratings(provider):
    labels = [pyratings.get_ratings_from_scores(score, provider) for score in range(1, 22)]
    assert list(column("rating", labels)["grade"]) == list(NOTCH.grades[:21])


def test_decorations_defaults_and_withdrawals():
    labels = {
        "(P)Baa1": "BBB+",
        "BBB−": "BBB-",
        "A+ *-": "A+",
        "BBpi": "BB",
        "AAA (sf)": "AAA",
        "B-u": "B-",
        "BBB (low)": "BBB-",
    }
    labels |= {"BBB(low)": "BBB-", "Aa": "AA", "SD": "D", "RD": "D", "WR": "NR", "WD": "NR", "Ca": "CC", "bb +": "BB+"}
    assert list(column("rating", list(labels))["grade"]) == list(labels.values())


def test_a_file_without_modifiers_is_on_the_letter_scale():
    assert list(column("rating", ["BBB", "CC", "C"])["grade"]) == ["BBB", "CCC", "CCC"]
    assert list(column("rating", ["BBB-", "CC"], scale="letter")["grade"]) == ["BBB", "CCC"]


@pytest.mark.parametrize(
    "labels", [list("ABCD"), list("ABCD") * 30 + ["K"], list("123"), ["A1", "A2", "B1", "B2", "C1"], ["good", "bad"]]
)
def test_an_unknown_scale_is_never_guessed(labels):
    with pytest.raises(rl.InputError, match=r"never guessed.*--scale"):
        column("rating", labels)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("scale.toml", 'grades = [1, 2, 10, 11]\ndefault_grades = [11]\npds = {1 = 0.001}\naliases = {"2a" = 2}'),
        ("scale.csv", "Rank;Grade;Default;PD\n4;11;yes;\n1;1;0;1E-03\n2;2;0;\n3;10;0;"),
    ],
)
def test_a_scale_file(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    history = read(
        pd.DataFrame({"issuer": "a", "date": [2010, 2011, 2012], "rating": [1.0, 10.0, 11.0]}), scale=tmp_path / name
    )
    result = rl.measure_stability(history)
    assert result.table[["ratvol", "defaults"]].to_numpy().tolist() == [[2, 0], [1, 1]]
    assert result.tables["jeffreys_tests"]["pd"].iloc[0] == pytest.approx(0.001)


def test_a_banks_scale_gets_even_groups():
    grades = list("ABCDEFGHIJK")
    history = read(actions(0, grades=grades), scale={"grades": grades, "default_grades": ["J", "K"]})
    assert list(rl.estimate_misreporting(history, 0).table["grade"]) == ["A to B", "C to D", "E to F", "G to H", "I"]


@pytest.mark.parametrize(
    "marks", [{"Default": [0, 1, 0, 0]}, {"Default date": ["2011-06-01", "2011-06-01", None, None]}]
)
def test_moodys_defaults_come_from_a_flag_or_a_date(marks):
    rows = frame("a 2010-03-01 B2; a 2011-06-01 Ca; b 2010-03-01 Baa1; b 2011-12-01 Baa2").assign(**marks)
    assert rl.measure_stability(read(rows)).table[["cohort", "defaults"]].to_numpy().tolist() == [[2, 1]]


def test_a_flag_on_all_of_a_defaulters_rows_is_refused():
    rows = frame(";".join(f"{issuer} {year} BB" for issuer in "abcd" for year in (2010, 2011)))
    with pytest.raises(rl.InputError, match="does not date the default"):
        read(rows.assign(default=[1] * 6 + [0] * 2))


def test_the_last_action_of_a_day_stands_in_either_file_order_and_a_default_still_counts():
    rows = frame(
        "a 2010-01-01 BB; a 2011-05-01 D; a 2011-05-01 CCC; a 2011-12-01 B; b 2010-01-01 A; b 2011-01-01 BB; "
        "b 2011-01-01 BBB"
    )
    for ordered in (rows, rows[::-1]):
        history = read(ordered)
        assert list(history.table["grade"]) == ["BB", "CCC", "B", "A", "BBB"]
        assert rl.measure_stability(history).table["defaults"].tolist() == [1]


def test_a_time_of_day_outranks_the_file_order():
    rows = pd.DataFrame({"issuer": "a", "date": ["2011-05-01 15:00", "2011-05-01 09:00"], "rating": ["BB", "BBB"]})
    assert list(read(rows).table["grade"]) == ["BB"]


def test_a_blank_grade_is_no_action_and_no_fault():
    history = read(frame("a 2010-01-01 BB; a 2011-05-01 N/A; a 2011-12-01 BB"))
    assert list(history.table["grade"]) == ["BB", "BB"] and history.set_aside[
        ["reason", "bad"]
    ].to_numpy().tolist() == [["blank grade", False]]


def test_bad_rows_keep_their_lines_up_to_the_tolerance(tmp_path):
    good = "".join(f"i{n},2020-01-31,BBB\n" for n in range(95))
    bad = '"two\nlines",someday,BBB\n\nx,2020-01-31,ZZ\n,2020-01-31,BBB\n'
    bad += f"y,{dt.date.today().year + 60}-01-31,BBB\nAcme, Inc,2020-01-31,BBB\n"
    history = from_text(tmp_path, "issuer,date,rating\n" + bad + good)
    assert history.set_aside.query("bad")[["line", "reason"]].to_numpy().tolist() == [
        [2, "unreadable date"],
        [5, "grade not on the scale"],
        [6, "no issuer"],
        [7, "date of 1900-01-01 or before, or in a future year"],
        [8, "more fields than the header"],
    ]
    with pytest.raises(rl.InputError, match=r'(?s)past the limit of 5%.*line 5: grade not on the scale: "ZZ"'):
        from_text(tmp_path, "issuer,date,rating\n" + bad + good + "z,2020-01-31,ZZ\n")


def test_a_minor_agency_on_an_unknown_scale_is_set_aside():
    rows = pd.DataFrame(
        {
            "issuer": range(100),
            "date": 2020,
            "rating": ["BBB"] * 97 + ["7", "8", "9"],
            "agency": ["Big"] * 97 + ["Small"] * 3,
        }
    )
    assert read(rows).set_aside["reason"].value_counts()["agency on an unknown scale"] == 3


def test_a_stray_quote_does_not_swallow_rows(tmp_path):
    with pytest.raises(rl.InputError, match="line 2: a quotation mark"):
        from_text(tmp_path, 'issuer,date,rating\n"a,2020,BBB\nb,2020,BB\n"c, Inc",2020,B\n')


def test_outlooks_and_watches():
    spellings = {
        "POS": "positive",
        "Stable": "stable",
        "Watch Neg": "negative",
        "RUR-Up": "positive",
        "Evolving": "developing",
        "NM": None,
    }
    assert [None if pd.isna(x) else x for x in column("outlook", list(spellings))["outlook"]] == list(
        spellings.values()
    )
    assert list(column("watch", ["", "Negative"])["outlook"]) == ["stable", "negative"]


@pytest.mark.parametrize(
    ("heading", "values", "names"),
    [
        ("gsector", ["10", "40.0"], ["Energy", "Financials"]),
        ("industry", ["45102010", "551010"], ["Information Technology", "Utilities"]),
        ("SIC Code", ["100", "6021"], ["Agriculture, Forestry and Fishing", "Finance, Insurance and Real Estate"]),
        ("sector", ["Banks", "Banks", "BANKS", "All"], ["Banks", "Banks", "Banks", "All (industry)"]),
    ],
)
def test_industries(heading, values, names):
    assert list(column(heading, values)["industry"]) == names


def test_joined_industries_ignore_legal_forms_and_skip_conflicts():
    table = pd.DataFrame({"Name": ["Acme, Inc.", "Twin Corp", "Twin Ltd"], "Sector": ["Tools", "Oil", "Food"]})
    found = column("issuer", ["ACME Incorporated", "Other", "Twin"], industries=table)["industry"]
    assert found[0] == "Tools" and found[1:].isna().all()


@pytest.mark.parametrize(
    "header",
    [
        "gvkey,datadate,splticrm,spsdrm,spsticrm,conm,gsector",
        "Global Company Key,Data Date,S&P Domestic Long Term Issuer Credit Rating,S&P Subordinated Debt Rating,"
        "S&P Domestic Short Term Issuer Credit Rating,Company Name,GIC Sectors",
    ],
)
def test_compustat(tmp_path, header):
    rows = [
        f"001004,{date:%Y%m%d},{'BBB-' * (date.month != 3)},BB,A-3,NAME {date.year},20"
        for date in pd.date_range("2010-01", periods=26, freq="ME")
    ]
    history = from_text(tmp_path, "\n".join([header, *rows]))
    assert set(history.table[["issuer", "grade", "industry"]].itertuples(index=False, name=None)) == {
        ("001004", "BBB-", "Industrials")
    }
    assert len(history.table) == 24 and "monthly snapshots" in set(history.guesses["guess"])


def test_rule_17g7_csv_keeps_obligors_apart_from_instruments(tmp_path):
    header = (
        "rating_agency_name,issuer_name,legal_entity_identifier,instrument_name,coupon_date,rating,"
        "rating_action_date,rating_action_class,rating_type,obligor_name"
    )
    rows = ["Fitch,,L1,,,BBB,2015-01-02,HS,Long Term IDR,Acme", "Fitch,,,,,BB,2015-01-02,HS,Long Term IDR,Beta"]
    bonds = [f"Fitch,Acme,L1,Bond {n},5.5,A,2015-01-02,NW,Long Term Rating," for n in range(5)]
    history = from_text(tmp_path, "\n".join([header, *rows, *bonds]))
    assert history.table[["issuer", "grade"]].to_numpy().tolist() == [["Acme", "BBB"], ["Beta", "BB"]]
    assert from_text(tmp_path, "\n".join([header, *bonds])).table["issuer"].nunique() == 5


def test_a_row_number_is_not_taken_for_the_issuer():
    assert read(frame("a 2010 BB; a 2011 BB; b 2010 BB").assign(id=[1, 2, 3])).table["issuer"].nunique() == 2


def test_two_rating_columns_are_a_choice():
    rows = pd.DataFrame({"issuer": ["a"], "date": 2020, "model_rating": "BBB", "expert_rating": "Ba1"})
    with pytest.raises(rl.InputError, match="could each be the rating"):
        read(rows)
    assert read(rows, columns={"rating": "expert_rating"}).table["grade"][0] == "BB+"


@pytest.mark.parametrize(
    "text",
    [
        "date;GDP\n2010;1.234,5\n2011;1 300,25",
        'date,GDP\n2010,"1,234.5"\n2011,1300.25 p',
        "year,quarter,GDP\n2010,4,1234.5\n2011,4,1300.25",
    ],
)
def test_macro_numbers(tmp_path, text):
    table = from_text(tmp_path, text, rl.read_macro).table
    assert table.to_numpy().tolist() == [
        ["GDP", pd.Timestamp("2010-12-31"), 1234.5],
        ["GDP", pd.Timestamp("2011-12-31"), 1300.25],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date;GDP\n2010;1.234\n2011;1.300", "Set decimal"),
        ("date,GDP\n2010,1\n2010,2", "line 3: a second, different value"),
        ("date,Norway,Sweden\n2010,1,2", 'The choices: "Norway", "Sweden"'),
        ("issuer,date,rating\na,2010,BBB", "no macro series found"),
    ],
)
def test_macro_files_that_need_a_decision(tmp_path, text, message):
    with pytest.raises(rl.InputError, match=message):
        from_text(tmp_path, text, rl.read_macro)


@pytest.mark.parametrize("mark", ["|", ";"])
def test_a_mark_on_every_row_is_not_taken_for_the_separator(tmp_path, mark):
    text = "issuer,date,rating\n" + "".join(f"a{mark}{n},2020,BBB\n" for n in range(50))
    assert from_text(tmp_path, text).table["issuer"][0] == f"a{mark}0"

"""A bank's extract: its numbers as people save them, its segments, facilities and agency ratings."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.reading.values.cells import cell_text, text_column
from ratinglens.simulation.bank_extract import TRIAL, bank_extract, bank_scale
from tests.books import frame
from worlds.rows import read

ROWS = frame("a 2019 BB; a 2020 BB; b 2019 A; b 2020 A")


@pytest.fixture(scope="module")
def extract():
    return bank_extract(replace(TRIAL, obligors=160, years=3, worst_year=None, recalibration_year=None, risk=2))


def test_an_extract_is_read_whole_with_only_its_scale(extract):
    history = read(extract, scale=bank_scale())
    sound = extract.query("default_flag == 0").rename(columns={"obligor_id": "issuer", "reporting_date": "date"})
    both = sound.merge(history.table, on=["issuer", "date"], suffixes=("_given", ""))
    assert len(both) == len(sound) and not history.warnings
    names = {"grade": "final_grade", "exposure": "ead", "model": "rating_model"}
    names |= {name: f"{name}_given" for name in ("pd", "model_grade", "override_reason", "rating_date")}
    names |= {f"segment:{name}": name for name in ("business_unit", "country")}
    for ours, theirs in names.items():
        assert both[ours].dropna().tolist() == both[theirs].dropna().tolist(), ours
    assert set(both.query("nace_code == 'F41'")["industry"]) == {"Construction"}
    guesses = history.guesses.set_index("subject")["guess"]
    assert guesses["segments"] == '"business_unit", "country"' and guesses["columns not used"] == '"agency_rating"'


@pytest.mark.parametrize(
    ("options", "write_pd", "write_exposure"),
    [
        ({"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "encoding": "cp1252"}, float, float),
        ({"sep": "\t", "date_format": "%m/%d/%Y", "encoding": "utf-16"}, "{:.4%}".format, "${:,.2f}".format),
        ({"sep": "|", "date_format": "%Y%m%d"}, lambda pd: round(100 * pd, 4), "EUR {:.2f}".format),
        (
            {"sep": ";", "date_format": "%d-%b-%Y"},
            lambda pd: f"{100 * pd:.4f} %".replace(".", ","),
            lambda ead: f"{ead:,.2f} €".replace(",", "\xa0").replace(".", ","),
        ),
        ({}, lambda pd: round(10_000 * pd, 2), "{:.10E}".format),
    ],
)
@pytest.mark.parametrize("pds", [True, False])
def test_the_usual_ways_to_save_an_extract(extract, tmp_path, options, write_pd, write_exposure, pds):
    scale = bank_scale() | ({} if pds else {"pds": {}})
    written = extract.assign(pd=extract["pd"].map(write_pd), ead=extract["ead"].map(write_exposure))
    written.to_csv(tmp_path / "book.csv", index=False, **options)
    pd.testing.assert_frame_equal(
        read(tmp_path / "book.csv", scale=scale).table, read(extract, scale=scale).table, rtol=1e-9
    )


@given(st.lists(st.floats() | st.integers(-(10**17), 10**17).map(float), min_size=1))
def test_a_column_of_floats_has_the_texts_of_its_cells(values):
    assert list(text_column(pd.Series(values, dtype=float))) == [cell_text(value) for value in values]


def test_decimals_from_a_database():
    rows = ROWS.assign(pd=Decimal("0.0050"), default_flag=[Decimal(flag) for flag in ("0.00", "1.00", "0E-8", "0")])
    table = read(rows).table
    assert table["grade"].tolist() == ["BB", "D", "A", "A"] and set(table["pd"]) == {0.005}


@pytest.mark.parametrize(
    ("heading", "cells", "first"),
    [
        ("pd", [0.5, 2.5, 0.05, 0.1], 0.005),
        ("PD (%)", [0.5, 0.7, 0.05, 0.1], 0.005),
        ("pd_bps", [50, 70, 5, 10], 0.005),
        ("pd", ["0.5", "0.7%", "0.1%", "0.2%"], 0.005),
        ("pd", [0.005, 999, 0.001, 0.001], 0.005),
    ],
)
def test_the_unit_of_pds(heading, cells, first):
    assert read(ROWS.assign(**{heading: cells})).table["pd"][0] == pytest.approx(first)


@pytest.mark.parametrize("cells", [[0.5, 0.7, 0.05, 0.1], [50, 70, 250, 800]])
def test_a_unit_in_doubt_stops_and_asks(cells):
    with pytest.raises(rl.InputError, match="pd_unit"):
        read(ROWS.assign(pd=cells))
    assert read(ROWS.assign(pd=cells), pd_unit="basis points").table["pd"][0] == cells[0] / 10_000


def test_a_decimal_mark_in_doubt_stops_and_asks():
    rows = ROWS.assign(ead="1,250")
    with pytest.raises(rl.InputError, match=r"decimal = .* under \[ratings\]"):
        read(rows)
    assert read(rows, decimal=".").table["exposure"][0] == 1250 == read(rows.assign(pd="0.01")).table["exposure"][0]


def test_an_unreadable_number_costs_its_value_and_is_counted():
    history = read(ROWS.assign(ead=["100", "tbc", "", "7"]))
    assert history.table["exposure"].isna().tolist() == [False, True, True, False]
    assert '2 rows of the column "ead" (1 empty; 1 unreadable or out of range, such as "tbc")' in history.warnings[0]


def test_detected_segments_are_never_quoted_and_listed_ones_stay_as_written():
    rows = ROWS.assign(officer=["Ann Lee", "ANN LEE", "N/A", "Bo"], branch=[1, 1, 2, 2])
    history = read(rows)
    assert history.table["segment:officer"].nunique() == 2 and history.table["segment:branch"].tolist() == list("1122")
    assert "ann" not in (history.guesses.to_csv() + repr(history) + " ".join(history.warnings)).lower()
    listed = read(rows, segments=["officer", "branch"])
    assert listed.table["segment:officer"].tolist() == rows["officer"].tolist()
    assert listed._timelines["all"].segments_are_listed and not history._timelines["all"].segments_are_listed


def test_a_country_beside_an_id_is_shown_as_unused():
    history = read(ROWS.assign(country="NO"), segments=[])
    assert history.guesses.set_index("subject")["guess"]["columns not used"] == '"country"'


@pytest.mark.parametrize("codes", [["C25", "A01"], ["25.11", "1.11"], [2511, 111], ["C", "A"], ["C.25.1", "A - Farms"]])
def test_nace_codes(codes):
    industries = read(ROWS.assign(nace=np.repeat(codes, 2))).table["industry"]
    assert industries[::2].tolist() == ["Manufacturing", "Agriculture, Forestry and Fishing"]


def test_an_industry_that_changes_is_warned_of():
    assert "changes for 2 of 2 issuers" in read(ROWS.assign(sector=["Farms", "Mills"] * 2)).warnings[0]


def test_facilities_are_summed_and_any_default_is_the_obligors():
    first, second = (
        ROWS.assign(facility_id=ROWS["issuer"] + "1", ead=100, default=[0, 1, 0, 0]),
        ROWS.assign(facility_id=ROWS["issuer"] + "2", ead=100, default=0),
    )
    history = read(pd.concat([first, second, second.tail(1)]))
    assert history.table["exposure"].tolist() == [200] * 4 and history.table["grade"].tolist() == ["BB", "D", "A", "A"]
    assert history.account["rows"].tolist() == [4, 4, 1] and not history._reading.doubts
    assert read(pd.concat([ROWS.assign(ead=1), ROWS.assign(ead=2)])).table["exposure"].tolist() == [3] * 4


def test_a_named_column_of_agency_ratings_is_a_second_agency(extract):
    history = read(extract, scale=bank_scale(), columns={"external_rating": "agency_rating"})
    rated = extract.dropna(subset="agency_rating").query("default_flag == 0")
    theirs = history.table.query("agency == 'agency_rating' and grade != 'D'")
    assert sorted(theirs["grade"]) == sorted(rated["agency_rating"])
    comparison = rl.compare_agencies(history).table
    assert set(comparison["agency"]) == {"Internal", "agency_rating"}
    assert history._timelines["agency_rating"].descriptions.empty

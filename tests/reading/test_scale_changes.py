"""A book whose master scale was recalibrated, against its twin whose scale never changed."""

import datetime as dt
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.panel.cohorts import yearly_cohorts
from ratinglens.pipeline.plausibility import check_plausibility
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import EARLIER_FACTOR, GRADES, bank_extract, bank_scale
from worlds.rows import read

TWIN = Bank(obligors=500, years=6)
CHANGE = dt.date(2022, 6, 30)
PDS = bank_scale()["pds"]


@cache
def rows_of(recalibrated, months_apart=3):
    return bank_extract(replace(TWIN, recalibration_year=2022 if recalibrated else None), 1, months_apart)


def cohorts(history):
    return yearly_cohorts(history._timelines["all"])


def difference(history, twin):
    """The share of the issuer-years that would have to move to make the two books' yearly counts of moves equal."""
    ours, theirs = cohorts(history).outcomes, cohorts(twin).outcomes
    return np.abs(ours - theirs).sum() / 2 / theirs.sum()


def warned(history, breaks=None):
    return check_plausibility(history, None, (), breaks).query("outcome == 'warning'")["detail"].tolist()


@pytest.mark.parametrize("months_apart", [3, 12])
@pytest.mark.parametrize("scale", [bank_scale(), bank_scale() | {"pds": {}}])
def test_the_pds_restate_a_recalibration(months_apart, scale):
    rows = rows_of(True, months_apart)
    history, twin = read(rows, scale=scale), read(rows_of(False, months_apart), scale=scale)
    as_given = read(rows, scale=scale, restate=False)
    assert difference(history, twin) < 0.02 and difference(as_given, twin) > 0.2
    assert history.table.equals(as_given.table) and not history._timelines["all"].breaks and not warned(history)
    assert "recalibration" in set(history.guesses["subject"]) - set(twin.guesses["subject"])
    overridden = [
        (found.described["model_grade"] != found.start)[found.is_member].mean()
        for found in map(cohorts, (history, twin))
    ]
    assert overridden[0] == pytest.approx(overridden[1], abs=0.005)


def test_the_gap_to_an_agency_is_that_of_the_twin():
    mapping = dict(
        zip(GRADES[:-1], np.repeat(["A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB", "BB-", "B+", "B"], 2), strict=True)
    )
    options = {"scale": bank_scale(), "columns": {"external_rating": "agency_rating"}}
    histories = [
        read(rows_of(True), **options),
        read(rows_of(False), **options),
        read(rows_of(True), restate=False, **options),
    ]
    restated, twin, given = (
        rl.compare_agencies(history, mapping=mapping).table["mean_gap"][0] for history in histories
    )
    assert abs(restated - twin) < 0.02 and abs(given - twin) > 0.2


@pytest.mark.parametrize("change", [{"restate": False}, {"columns": {"pd": ""}}])
def test_a_mass_rerating_that_nothing_explains_is_a_break(change):
    history = read(rows_of(True), scale=bank_scale(), **change)
    assert history._reading.agencies["all"].breaks == (CHANGE,)
    assert warned(history)[0].startswith("On 2022-06-30, 9") and "left out of the cycle" in warned(history)[0]
    assert not read(rows_of(True), scale=bank_scale(), breaks=[], **change)._timelines["all"].breaks


def test_a_declared_break_is_no_surprise():
    history = read(rows_of(True), scale=bank_scale(), restate=False, breaks=["2022-06-01"])
    assert cohorts(history).years[cohorts(history).spans_break].tolist() == [2022]
    assert not warned(history, [dt.date(2022, 6, 1)])


def test_pds_that_jump_with_the_grades_explain_nothing():
    rows = rows_of(False).query("default_flag == 0")
    worse = np.minimum(rows["final_grade"].cat.codes + 2 * (rows["reporting_date"] >= str(CHANGE)), 19)
    grade = np.array(GRADES)[worse]
    history = read(rows.assign(final_grade=grade, pd=pd.Series(grade, rows.index).map(PDS)), scale=bank_scale())
    assert history._reading.agencies["all"].breaks == (CHANGE,) and "recalibration" not in set(
        history.guesses["subject"]
    )


def with_earlier(pds, **more):
    return bank_scale() | {"earlier": [{"until": "2022-06-29", "pds": pds, **more}]}


def test_an_earlier_scale_with_grades_of_its_own():
    rows = rows_of(False).drop(columns="pd")
    is_early = (rows["reporting_date"] < str(CHANGE)) & (rows["final_grade"] != "D")
    renamed = {
        name: rows[name].astype(str).mask(is_early, rows[name].astype(str).str.replace("R", "Old"))
        for name in ("final_grade", "model_grade")
    }
    pds = {grade.replace("R", "Old"): 1.05 * pd for grade, pd in PDS.items()}
    history, twin = (
        read(rows.assign(**renamed), scale=with_earlier(pds, grades=list(pds))),
        read(rows, scale=bank_scale()),
    )
    assert difference(history, twin) == 0 and not history._timelines["all"].breaks and "pd" not in history.table
    assert history.table.query("date < '2022-06-30' and grade != 'D'")["grade"].str.startswith("Old").all()
    found = cohorts(history)
    factor = np.where(found.years[found.period] <= 2022, 1.05, 1)
    np.testing.assert_allclose(found.stated_pd, factor * cohorts(twin).stated_pd)


def test_new_pds_for_the_same_grades_restate_nothing():
    rows = rows_of(False).drop(columns="pd")
    history = read(rows, scale=with_earlier({grade: pd / 2 for grade, pd in PDS.items()}))
    twin = read(rows, scale=bank_scale())
    assert difference(history, twin) == 0 and "recalibration" not in set(history.guesses["subject"])
    early = cohorts(history).years[cohorts(history).period] <= 2022
    np.testing.assert_allclose(cohorts(history).stated_pd[early], cohorts(twin).stated_pd[early] / 2)


def test_scales_that_do_not_line_up_need_the_rows_pds():
    scale = with_earlier({grade: EARLIER_FACTOR * pd for grade, pd in PDS.items()})
    history = read(rows_of(True), scale=scale)
    assert difference(history, read(rows_of(False), scale=bank_scale())) < 0.02 and not history._timelines["all"].breaks
    assert read(rows_of(True).drop(columns="pd"), scale=scale)._reading.agencies["all"].breaks == (CHANGE,)


@pytest.mark.parametrize(
    ("pds", "message"), [({"R01": 0.1}, "nothing is given for"), (PDS | {"R99": 0.1}, "is no grade")]
)
def test_a_faulty_earlier_scale_is_refused(pds, message):
    with pytest.raises(rl.InputError, match=message):
        read(rows_of(False), scale=with_earlier(pds))

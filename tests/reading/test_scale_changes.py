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
from worlds.shifts import ShiftingBook, scale, shifting_history, shifting_rows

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
@pytest.mark.parametrize("stated", [bank_scale(), bank_scale() | {"pds": {}}])
def test_the_pds_restate_a_recalibration(months_apart, stated):
    rows = rows_of(True, months_apart)
    history, twin = read(rows, scale=stated), read(rows_of(False, months_apart), scale=stated)
    as_given = read(rows, scale=stated, restate=False)
    assert difference(history, twin) < 0.02 and difference(as_given, twin) > 0.2
    assert history.table.equals(as_given.table) and not history._timelines["all"].breaks and not warned(history)
    assert "recalibration" in set(history.guesses["subject"]) - set(twin.guesses["subject"])
    (doubt,) = history._reading.doubts
    assert "1.5 grades better" in doubt and "taken for a recalibration" in doubt and not twin._reading.doubts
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


@pytest.mark.parametrize(
    ("change", "rescaled", "effect"),
    [({"restate": False}, [2022], "psi is not tested"), ({"columns": {"pd": ""}}, [], "set breaks = [2022-06-30]")],
)
def test_a_mass_rerating_is_a_break_and_changes_the_meaning_only_if_the_pds_say_so(change, rescaled, effect):
    history = read(rows_of(True), scale=bank_scale(), **change)
    assert history._reading.agencies["all"].breaks == (CHANGE,)
    assert warned(history)[0].startswith("On 2022-06-30, 9") and effect in warned(history)[0]
    assert cohorts(history).broken_years.tolist() == [2022] and cohorts(history).rescaled_years.tolist() == rescaled
    assert not read(rows_of(True), scale=bank_scale(), breaks=[], **change)._timelines["all"].breaks


def test_a_declared_break_is_no_surprise():
    history = read(rows_of(True), scale=bank_scale(), restate=False, breaks=["2022-06-01"])
    assert cohorts(history).years[cohorts(history).spans_break].tolist() == [2022]
    assert cohorts(history).rescaled_years.tolist() == [2022] and not warned(history, [dt.date(2022, 6, 1)])


def test_pds_that_jump_with_the_grades_explain_nothing():
    rows = rows_of(False).query("default_flag == 0")
    worse = np.minimum(rows["final_grade"].cat.codes + 2 * (rows["reporting_date"] >= str(CHANGE)), 19)
    grade = np.array(GRADES)[worse]
    history = read(rows.assign(final_grade=grade, pd=pd.Series(grade, rows.index).map(PDS)), scale=bank_scale())
    assert history._reading.agencies["all"].breaks == (CHANGE,) and "recalibration" not in set(
        history.guesses["subject"]
    )


SMALL = ShiftingBook(obligors=600, years=4)


def is_restated(history):
    return "recalibration" in set(history.guesses["subject"])


def test_new_rating_models_change_the_meaning_of_a_mass_rerating():
    rows, _ = shifting_rows(replace(SMALL, downturn=1.5), 0)
    model = np.where(rows["date"] == rows["date"].max(), "new", "old")
    assert cohorts(read(rows.assign(model=model), scale=scale())).rescaled_years.tolist() == [2020]
    assert not len(cohorts(read(rows.assign(model="old"), scale=scale())).rescaled_years)


@pytest.mark.parametrize(("has_own_pds", "bounds"), [(True, True), (True, False), (False, False)])
def test_a_lift_off_the_stated_scale_is_not_restated(has_own_pds, bounds):
    history, _ = shifting_history(replace(SMALL, lift=2, has_own_pds=has_own_pds), 0, scale=scale(bounds=bounds))
    assert not is_restated(history) and "not taken for a recalibration" in history.warnings[0]
    assert "grades better on average" in warned(history)[0] and not len(cohorts(history).rescaled_years)


def test_a_yearly_batch_of_reviews_on_the_last_day_is_no_recalibration():
    rows, _ = shifting_rows(replace(SMALL, years=2, months_apart=3, reviews_yearly=True), 0)
    for first in ("2016", "2018-03"):  # The second has no earlier batch to go by.
        history = read(rows[rows["date"] >= first], scale=scale())
        assert not is_restated(history) and not history._reading.doubts


def test_the_end_of_a_lift_is_no_recalibration():
    rows, _ = shifting_rows(SMALL, 0)
    is_lifted = (rows["date"].dt.year == 2019) & (rows["rating"] != "D")
    lifted = rows["rating"].map({f"G{number:02d}": f"G{max(number - 2, 1):02d}" for number in range(1, 17)})
    assert not is_restated(read(rows.assign(rating=rows["rating"].mask(is_lifted, lifted)), scale=scale()))


def test_a_downturn_does_not_hide_a_recalibration():
    def offset(recalibrated):
        """The PDs rise by 1.2 grades with the scale's 1.5, so that the grades hardly move on the whole."""
        rows = rows_of(False, 12).query("default_flag == 0")[["obligor_id", "reporting_date", "pd"]]
        is_late = rows["reporting_date"] >= str(CHANGE)
        pds = rows["pd"] * np.where(is_late, 1.5, 1)
        on_scale = pds / np.where(is_late | (not recalibrated), 1, EARLIER_FACTOR)
        grade = np.abs(np.log(on_scale.to_numpy()[:, None] / list(PDS.values()))).argmin(axis=1)
        return read(rows.assign(pd=pds, rating=np.array(GRADES)[grade]), scale=bank_scale())

    assert difference(offset(True), offset(False)) < 0.02


@pytest.mark.parametrize("has_own_pds", [True, False])
def test_higher_pds_for_grades_that_stay_are_not_restated_but_doubted(has_own_pds):
    rows, _ = shifting_rows(replace(SMALL, has_own_pds=has_own_pds), 0)
    is_early = (rows["date"] < rows["date"].max()) & (rows["rating"] != "D")
    history = read(rows.assign(pd=rows["pd"].mask(is_early, rows["pd"] / 2)), scale=scale())
    assert not is_restated(history) and "new PDs of unchanged grades" in history._reading.doubts[0]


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
    listed = with_earlier({grade: EARLIER_FACTOR * pd for grade, pd in PDS.items()})
    history = read(rows_of(True), scale=listed)
    assert not history._reading.doubts, "a change that the user lists is not inferred"
    assert difference(history, read(rows_of(False), scale=bank_scale())) < 0.02 and not history._timelines["all"].breaks
    for restate in (True, False):
        without_pds = read(rows_of(True).drop(columns="pd"), scale=listed, restate=restate)
        assert without_pds._reading.agencies["all"].breaks == (CHANGE,)
        assert cohorts(without_pds).rescaled_years.tolist() == [2022]


@pytest.mark.parametrize(
    ("pds", "message"), [({"R01": 0.1}, "nothing is given for"), (PDS | {"R99": 0.1}, "is no grade")]
)
def test_a_faulty_earlier_scale_is_refused(pds, message):
    with pytest.raises(rl.InputError, match=message):
        read(rows_of(False), scale=with_earlier(pds))

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from tests.books import actions, analyse, frame, gdp, histories, pooled
from worlds.rows import read

FAST = {"equilibrium": {"process": "gbm"}}


@pytest.mark.slow
def test_a_segments_numbers_do_not_depend_on_the_others():
    rows = actions(0, 300).assign(agency="One", industry=lambda own: own["issuer"].str[-1].map({"0": "x", "1": "x"}))
    alone = analyse(read(rows), draws=19, **FAST)
    beside = analyse(read(pd.concat([actions(1, 200, 12).assign(agency="Another"), rows])), draws=19, **FAST)
    for name in ("misreporting", "transitions", "stability", "equilibria", "horizon_matrices"):
        pd.testing.assert_frame_equal(
            beside[name].query("agency == 'One'").reset_index(drop=True), alone[name], check_exact=True
        )
    direct = rl.estimate_transitions(read(rows), draws=19).table
    pd.testing.assert_frame_equal(direct, pooled(alone["transitions"]), check_exact=True)


@pytest.mark.parametrize("as_of", ["2016-12-31", "2015-12-10", "2017-06-15"])
@pytest.mark.slow
def test_a_run_as_of_a_date_equals_a_run_on_files_cut_off_there(as_of):
    rows, macro = actions(0, 400, 10).astype({"date": str}), gdp()
    # Later rows would change the scale, the issuer column and the industries, if they were seen.
    later = rows["date"] > as_of
    rows = rows.assign(
        rating=rows["rating"].mask(later & (rows["rating"] == "BB"), "BB+"), industry=np.where(later, "y", None)
    )
    whole = analyse(read(rows, as_of=as_of), rl.read_macro(macro, as_of=as_of), draws=19, **FAST)
    cut = analyse(read(rows[~later]), rl.read_macro(macro[macro["date"] <= as_of]), draws=19, **FAST)
    assert len(whole["segments"]) > 3
    for tables in (whole, cut):  # The same rows stand on other lines.
        tables["validation"]["detail"] = tables["validation"]["detail"].str.replace(r", lines .*", "", regex=True)
    for name in whole.keys() - {"row_account", "set_aside", "guesses"}:  # These describe the files, which differ.
        pd.testing.assert_frame_equal(whole[name], cut[name], check_exact=True, obj=name)


@settings(max_examples=10)
@given(
    histories
    | st.sampled_from([frame("a 2020-03-01 BBB"), frame("a 2019 BB; a 2020 NR"), frame("a 2019 D; a 2020 D")]),
    st.booleans(),
)
@pytest.mark.slow
def test_thin_data_give_statuses_and_never_fail(rows, with_macro):
    history = read(rows, scale="letter")
    status = "not_identified" if history._timelines["all"].is_sample else "too_few_data"
    tables = analyse(history, rl.read_macro(gdp()) if with_macro else None, draws=19, **FAST)
    assert set(tables["misreporting"]["status"]) == {status} and tables["misreporting"]["rate"].isna().all()
    for table in (table for table in tables.values() if "status" in table):
        assert set(table["status"]) <= {"ok", "too_few_data", "not_identified"}
        assert (table.query("status != 'ok'")["reason"].str.len() > 10).all()

"""A withdrawal of repaid debt is told from the others, and is still no rating."""

import numpy as np
import pandas as pd
import pytest

from tests.books import actions, frame
from worlds.rows import read


@pytest.mark.parametrize(
    ("label", "paid_off"),
    [("PIF", True), ("Paid in full", True), ("Paid off", True), ("Disc-Repaid", True), ("NR", False), ("WR", False)],
)
def test_a_label_can_say_that_the_debt_was_repaid(label, paid_off):
    history = read(frame("a 2010-03-01 BBB+; a 2012-05-07 ?").replace("?", label))
    assert history.table["grade"].tolist() == ["BBB+", "NR"]
    assert history._timelines["all"].paid_off.tolist() == [False, paid_off]


@pytest.mark.parametrize(
    ("action", "paid_off"), [("WE", True), ("Withdrawn (repaid)", True), ("WO", False), ("WD", False)]
)
def test_an_action_can_say_so(action, paid_off):
    rows = frame("a 2010-03-01 BBB+; a 2012-05-07 NR").assign(rating_action_class=["NW", action])
    assert read(rows)._timelines["all"].paid_off.tolist() == [False, paid_off]


def test_the_reason_for_a_withdrawal_changes_no_event_and_no_order_of_issuers():
    rows = actions(3)
    repaid = rows.assign(rating=rows["rating"].mask((rows["rating"] == "NR") & (rows.index % 2 == 0), "PIF"))
    plain, marked = read(rows), read(repaid)
    pd.testing.assert_frame_equal(plain.table, marked.table)
    assert marked._timelines["all"].paid_off.any()
    for field in ("issuer", "day", "grade", "default", "names"):
        assert np.array_equal(getattr(plain._timelines["all"], field), getattr(marked._timelines["all"], field))

"""Real shifts count, repayments do not inflate PDs, PDs are in order, and doubts reach the notes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import ratinglens as rl
from ratinglens.subjects.projection.basis import smooth_rates
from ratinglens.subjects.projection.methods.default_years import DefaultYears
from ratinglens.subjects.projection.methods.smoothing import in_order
from worlds.rows import read
from worlds.shifts import ShiftingBook, scale, shifting_history, shifting_rows

BOOK = ShiftingBook(obligors=3_000)


def long_run(result):
    return result.tables["projected_book"].query("scenario == 'long run' and horizon == 1")["cumulative"].item()


def psi(history):
    return rl.score_ratings(history).table.set_index("test").loc["psi"]


def test_a_downturn_counts_in_psi_and_the_projection_until_a_break_is_declared():
    rows, truth = shifting_rows(replace(BOOK, downturn=1.5), 0)
    history, declared = (read(rows, scale=scale(), breaks=breaks) for breaks in (None, ["2024-12-31"]))
    result = rl.project_migration(history, one_in=25)
    assert psi(history)["light"] == "red" and long_run(result) == pytest.approx(truth, rel=0.15)
    assert "1.6 grades worse" in result.tables["projection_basis"]["doubts"].item()
    assert result.table["reason"].str.contains("in doubt").all()
    assert 2024 not in set(rl.relate_to_cycle(history, draws=0).tables["credit_cycle"]["year"])
    counted = rl.project_migration(read(rows, scale=scale(), breaks=[]), one_in=25)
    pd.testing.assert_frame_equal(result.tables["projected_matrices"], counted.tables["projected_matrices"])

    result = rl.project_migration(declared, one_in=25)
    assert psi(declared)["status"] != "ok" and long_run(result) < 0.75 * truth
    assert not result.tables["projection_basis"]["doubts"].item()


@pytest.mark.slow
def test_grades_that_leave_their_scale_need_action_and_those_never_on_it_are_watched():
    rows, _ = shifting_rows(ShiftingBook(obligors=400, years=3, lift=2), 0)
    study = rl.analyse(read(rows, scale=scale()), draws=0)
    (line,) = study.actions[study.actions["text"].str.contains("do not match their PDs")].itertuples()
    assert line.urgency == "act" and "2.0 grades better" in line.text and "matched on 2018-12-31" in line.text
    assert list(study.tables["scale_fit"]["better_share"]) == pytest.approx([0, 0, 0, 1], abs=0.02)
    assert "Grades against their PDs" in study.report.html
    assert study.findings["answer"].iloc[0].startswith("Not today")

    earlier = rows[rows["date"].dt.year < 2019]
    study = rl.analyse(read(earlier.assign(pd=earlier["pd"] ** 0.7), scale=scale()), draws=0)
    actions = study.actions
    assert actions.loc[actions["text"].str.contains("do not match their PDs"), "urgency"].tolist() == ["watch"]
    assert "Not today" not in study.findings["answer"].iloc[0]


@pytest.mark.parametrize(("outcomes", "followed"), [(True, 1_000), (False, 800)])
def test_a_leaver_counts_as_half_unless_its_outcome_is_known(outcomes, followed):
    """Of 1,000 obligors, 40 default, 400 are repaid and 560 stay."""
    first = pd.DataFrame({"issuer": range(1_000), "date": "2020-12-31", "rating": "B"})
    second = first[:600].assign(date="2021-12-31", rating=["D"] * 40 + ["B"] * 560)
    if outcomes:
        first, second = first.assign(default_12m=[1] * 40 + [0] * 960), second[40:]
    table = rl.project_migration(read(pd.concat([first, second]), kind="yearly"), z=0).table
    row = table.query("scenario == 'long run' and grade == 'B' and horizon == 1").iloc[0]
    assert [row["cumulative"], row["observed"]] == pytest.approx([40 / followed] * 2)


def test_pds_are_above_zero_and_in_order_at_every_horizon_unless_that_is_turned_off():
    history, _ = shifting_history(ShiftingBook(obligors=300), 0)
    smooth, raw = (rl.project_migration(history, one_in=25, smooth_pds=choice) for choice in (True, False))
    pds, raw_pds = (
        result.table.pivot(index="grade", columns=["scenario", "horizon"], values="cumulative")
        for result in (smooth, raw)
    )
    assert (pds > 0).all(axis=None) and (np.diff(pds, axis=0) > -1e-12).all()
    assert (raw_pds == 0).any(axis=None) and (np.diff(raw_pds, axis=0) < 0).any()
    pd.testing.assert_series_equal(smooth.table["observed"], raw.table["observed"])


def test_the_stress_widens_the_interval_of_a_grade_with_no_default():
    rows = pd.DataFrame({"2020": ["A"] * 200 + ["B"] * 200, "2021": ["A"] * 200 + ["B"] * 190 + ["D"] * 10})
    history = read(rows.rename_axis("issuer"), scale="letter")
    for smooth_pds in (True, False):
        table = rl.project_migration(history, z=-2, rho=0.2, smooth_pds=smooth_pds).table
        stressed = table.query("scenario == 'path of Z' and grade == 'A' and horizon == 1")["ci_high"].item()
        assert stressed >= 0.999 * norm.cdf((norm.ppf(1 - 0.025 ** (1 / 200)) + 2 * 0.2**0.5) / 0.8**0.5)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 10**5), st.floats(0, 0.6)), min_size=1, max_size=25))
def test_any_counts_give_rising_pds_that_expect_the_books_defaults(grades):
    followed = np.array([[issuers for issuers, _ in grades] + [50]], dtype=float)
    defaults = (followed * [[rate for _, rate in grades] + [0.02]]).round()
    pds = smooth_rates(DefaultYears(np.arange(1), followed, defaults))
    assert (pds > 0).all() and (np.diff(pds) >= 0).all() and followed[0] @ pds == pytest.approx(defaults.sum())


def test_ordering_the_moves_keeps_each_grades_arrivals_and_leaves_an_orderly_matrix_alone():
    ragged, issuers = np.array([[0.9, 0.1, 0], [0.05, 0.85, 0.1], [0.5, 0, 0.5]]), np.array([100, 100, 4])
    ordered = in_order(ragged, issuers)
    assert issuers @ ordered == pytest.approx(issuers @ ragged) and ordered.sum(axis=1) == pytest.approx(1)
    assert ordered[1:, 0] == pytest.approx(7 / 104) and in_order(ordered, issuers) == pytest.approx(ordered)


def test_a_file_without_withdrawals_and_a_rate_by_exposure_say_so():
    first = pd.DataFrame({"issuer": range(200), "date": pd.date_range("2018-01-01", periods=200), "rating": "B"})
    later = first[:60].assign(date=pd.date_range("2019-03-01", periods=60, freq="11D"), rating=["D", "BB"] * 30)
    result = rl.project_migration(read(pd.concat([first, later]).assign(exposure=5.0), kind="actions"), one_in=25)
    assert result.table["reason"].str.contains("no withdrawals").all()
    assert "shows no withdrawals" in repr(result) and "ignores any effect of size" in repr(result)

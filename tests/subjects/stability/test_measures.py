from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from riskvalidation.transitions import estimators as peer
from riskvalidation.validation import calibration, rating_system
from scipy.linalg import expm
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from ratinglens.simulation.design import load_design
from ratinglens.simulation.panels import simulate_panel
from ratinglens.subjects.stability.methods.ecb import bandwidths
from tests import layouts
from tests.books import GRADES, actions, frame, histories
from tests.subjects.stability import brute_force
from worlds.rows import read

WORKED = """
    a 2010-06-01 AA; a 2011-03-01 BB; a 2012-05-01 AA; a 2012-12-05 AA
    b 2010-06-01 BBB; b 2011-07-01 A; b 2012-07-01 BB
    c 2010-06-01 CCC; c 2011-04-01 D; c 2011-09-01 B
    d 2010-06-01 B; d 2011-02-01 NR
    e 2011-05-01 A; e 2012-08-01 D; e 2012-08-01 NR
"""
BANK = list("ABCDEFGHIJK")
SP_STABILITY = Path(__file__).parents[2] / "reference/sp_stability.csv"


def test_a_small_example_worked_by_hand():
    result = rl.measure_stability(read(frame(WORKED)))
    first, second = (row for _, row in result.table.iterrows())
    # 2011: a falls 3, b rises 1, c falls 1 into default, d is withdrawn, e enters.
    expected = {
        "pairs": 3,
        "withdrawn": 1,
        "ratvol": (11 / 3) ** 0.5,
        "ratvol_up": (1 / 3) ** 0.5,
        "large_change_rate": 1 / 3,
    }
    expected |= {"cohort": 4, "defaults": 1, "default_rate": 1 / 4, "new_default_share": 1 / 4, "accuracy_ratio": 1}
    assert first[list(expected)].to_dict() == pytest.approx(expected) and np.isnan(first["reversal_rate"])
    # 2012: a returns 3, b reverses 2, c stays at B, e falls 5 into default.
    expected = {
        "pairs": 4,
        "ratvol": (38 / 4) ** 0.5,
        "ratvol_down": (29 / 4) ** 0.5,
        "reversal_rate": 2 / 3,
        "return_rate": 1 / 3,
    }
    expected |= {"accuracy_ratio": -2 / 3}
    assert second[list(expected)].to_dict() == pytest.approx(expected)
    turnover = result.tables["turnover"][["issuers", "entries", "exits", "new_defaults"]]
    assert turnover.to_numpy().tolist() == [[4, 4, 0, 0], [4, 1, 1, 1], [3, 0, 1, 1]]
    cap = result.tables["cap_curves"].query("year == 2011")
    assert cap[["issuer_share", "default_share"]].head(2).to_numpy().tolist() == [[0.25, 1], [0.5, 1]]


def agrees_with_brute_force(rows, grades, performing, scale):
    history = read(rows, scale=scale, kind="actions", row_order="oldest-first")
    found = brute_force.years_of(rows, grades, performing)
    table = rl.measure_stability(history).table.set_index("year")
    assert set(table.index) == {year for (_, year), (start, _) in found.items() if start is not None}
    for year, row in table.iterrows():
        expected = brute_force.measures(found, year, performing)
        assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
    cells = rl.estimate_transitions(history).table.query("count > 0")
    assert cells.set_index(["from_grade", "to_grade"])["count"].to_dict() == brute_force.pair_counts(found, grades)


@given(histories)
def test_agency_histories_agree_with_brute_force(rows):
    agrees_with_brute_force(rows, GRADES, 7, "letter")


@given(st.integers(0, 10**6))
def test_a_bank_scale_with_two_default_grades_agrees_with_brute_force(seed):
    agrees_with_brute_force(actions(seed, 20, 6, BANK), BANK, 9, {"grades": BANK, "default_grades": ["J", "K"]})


def test_the_sp_file_matches_the_reference(sp):
    reference = pd.read_csv(SP_STABILITY, index_col="year")
    table = rl.measure_stability(sp).table.set_index("year")
    pd.testing.assert_frame_equal(table.loc[2011:, reference.columns], reference, check_dtype=False, atol=1e-8, rtol=0)


@pytest.mark.parametrize("year", [2015, 2017])
def test_the_sp_file_as_of_a_year_end_matches_the_reference(data, year):
    latest = rl.measure_stability(read(data / "ratings/sp_corporate.csv", as_of=f"{year}-12-31")).table.iloc[-1]
    reference = pd.read_csv(SP_STABILITY, index_col="year").loc[year]
    assert latest["year"] == year and list(latest[reference.index]) == pytest.approx(list(reference), abs=1e-8)


def test_the_accuracy_ratio_is_twice_the_auc_less_one():
    rows = actions(1, 400)
    found = brute_force.years_of(rows, GRADES, 7)
    for row in rl.measure_stability(read(rows)).table.itertuples():
        cohort = np.array(
            [(start, end == 7) for (_, year), (start, end) in found.items() if year == row.year and start in range(7)]
        )
        assert row.accuracy_ratio == pytest.approx(2 * roc_auc_score(cohort[:, 1], cohort[:, 0]) - 1)


def test_the_yearly_mean_and_spread_weight_years_equally():
    table = rl.estimate_transitions(read(frame(WORKED))).table.set_index(["from_grade", "to_grade"])
    assert table.loc[("A", "D"), ["count", "probability", "yearly_mean"]].tolist() == [1, 0.5, 0.5]
    rows = frame("a 2010-12-31 BB; a 2011-12-31 BB; a 2012-12-31 B; b 2011-12-31 BB; b 2012-12-31 BB")
    stay = rl.estimate_transitions(read(rows)).table.query("to_grade == 'BB'").iloc[0]
    assert stay[["probability", "yearly_mean", "yearly_sd"]].tolist() == pytest.approx(
        [2 / 3, 0.75, np.std([1, 0.5], ddof=1)]
    )


def test_withdrawals_can_be_a_column_and_rows_sum_to_one():
    table = rl.estimate_transitions(read(frame(WORKED)), withdrawals="column").table
    assert table.query("from_grade == 'B' and to_grade == 'NR'")["probability"].tolist() == [0.5]
    assert "AAA" not in set(table["from_grade"]) and np.allclose(table.groupby("from_grade")["probability"].sum(), 1)


def test_intervals_cover_the_truth_and_allow_for_unseen_moves():
    design = load_design("table3", issuers=500, years=8).model_copy(update={"total": (), "start": (1,) * 6})
    truth, covered = design.matrix("transition").ravel(), []
    for seed in range(25):
        table = rl.estimate_transitions(read(simulate_panel(design, seed)), draws=199, seed=seed).table.query(
            "to_grade not in ('B', 'D')"
        )
        covered.append(((table["ci_low"] <= truth) & (truth <= table["ci_high"]))[truth > 0.01])
        starters = table.groupby("from_grade")["count"].transform("sum")
        assert (table["ci_high"] >= 3 / starters).all()
    assert 0.92 <= np.mean(covered) <= 0.99


def test_every_yearly_measure_has_an_interval_around_it():
    table = rl.measure_stability(read(actions(0, 300)), draws=99).table.iloc[1:]
    for low in [name for name in table if name.endswith("_ci_low")]:
        name = low.removesuffix("_ci_low")
        assert (
            (table[low] <= table[name])
            & (table[name] <= table[f"{name}_ci_high"])
            & (table[low] < table[f"{name}_ci_high"])
        ).all()


def test_bandwidths_match_the_published_example():
    counts = [[10, 8, 15, 9, 10], [11, 9, 13, 9, 8], [0, 10, 10, 11, 10], [0, 0, 9, 11, 11], [0, 0, 0, 11, 10]]
    assert bandwidths(np.array(counts)) == pytest.approx((0.6066, 0.3306), abs=5e-5)


def test_the_ecb_statistics_match_riskvalidation():
    pds = {"A": 0.01, "B": 0.02, "C": 0.05, "D": 0.1}
    design = load_design("appendix", issuers=400, years=3)
    panel = simulate_panel(design, 0).assign(rating=lambda rows: rows["rating"].cat.rename_categories(list("ABCDEF")))
    history = read(panel, scale={"grades": list("ABCDEF"), "pds": pds})
    tables, codes = rl.measure_stability(history).tables, panel["rating"].cat.codes.to_numpy().reshape(-1, 3)
    first, counts = (pd.crosstab(codes[:, i], codes[:, i + 1]).to_numpy() for i in (0, 1))
    row, concentration = (
        tables["ecb_statistics"].iloc[-1],
        rating_system.rating_hhi(counts.sum(axis=1), first.sum(axis=1)),
    )
    assert (row["bandwidth_upper"], row["bandwidth_lower"]) == pytest.approx(
        rating_system.matrix_weighted_bandwidth(counts)
    )
    assert (row["herfindahl"], row["concentration_p_value"]) == pytest.approx(
        (concentration.extras["hi_current"], concentration.p_value)
    )
    cells = rating_system.rating_migration_ztests(counts).extras["cells"]
    assert list(tables["ecb_cell_tests"].query("year == 2024")["p_value"]) == pytest.approx(
        [cell["p"] for cell in cells]
    )

    history = read(
        actions(0, 300, grades=list("ABCDE")), scale={"grades": list("ABCDE"), "default_grades": "E", "pds": pds}
    )
    tests = rl.measure_stability(history).tables["jeffreys_tests"]
    assert set(tests["grade"]) == {*pds, "all"}
    assert list(tests["p_value"]) == pytest.approx(
        [calibration.pd_jeffreys(r.cohort, r.defaults, r.pd).p_value for r in tests.itertuples()]
    )


def textbook(path):
    """A file in Löffler and Posch's layout: our reading, the rows, and the peer's table of stays made from them."""
    rows = pd.read_csv(path).set_axis(["issuer", "date", "rating"], axis=1)
    rows["date"] = pd.to_datetime(rows["date"], format="%d-%b-%y")
    day = (rows["date"] - rows["date"].min()).dt.days / 365.25
    state = rows["rating"].map({grade: i for i, grade in enumerate(GRADES)} | {"NR": -2})
    table = pd.DataFrame({"obligor": rows["issuer"], "start": day, "state": state})
    table["entered"] = table["state"].mask(table.groupby(["obligor", "start"])["state"].transform("max") == 7, 7)
    table = table.drop_duplicates(["obligor", "start"], keep="last")
    following = table.groupby("obligor").shift(-1)
    stays = table.assign(stop=following["start"].fillna(day.max()), to=following["entered"].fillna(-1))
    return read(path), rows.assign(date=rows["date"].dt.date), stays[stays["state"].between(0, 6)]


def square(result, column="probability"):
    return result[column].to_numpy().reshape(-1, 8)[:7]


def test_three_estimators_match_riskvalidation(tmp_path):
    agrees_with_riskvalidation(layouts.loeffler_posch(tmp_path, layouts.simulated_actions(200)))


def test_three_estimators_match_riskvalidation_on_the_textbooks_file(data):
    agrees_with_riskvalidation(data / "ratings/loeffler_posch.csv")


def agrees_with_riskvalidation(path):
    history, rows, stays = textbook(path)
    pairs = brute_force.pair_counts(brute_force.years_of(rows, GRADES, 7), GRADES)
    cohort = peer.cohort([[pairs[start, end] for end in GRADES] for start in GRADES])["matrix"]
    assert square(rl.estimate_transitions(history).table) == pytest.approx(cohort[:7])
    assert square(rl.estimate_transitions(history, horizon=3).table) == pytest.approx(
        np.linalg.matrix_power(cohort, 3)[:7]
    )

    generator, duration = (
        peer.duration_generator(stays, 8)["generator"],
        rl.estimate_transitions(history, method="duration", horizon=5),
    )
    assert square(duration.tables["generator"], "intensity") == pytest.approx(generator[:7])
    assert square(duration.table) == pytest.approx(expm(5 * generator)[:7])

    start, end = (
        (pd.Timestamp(day) - pd.Timestamp(min(rows["date"]))).days / 365.25 for day in ("2001-06-30", "2003-12-31")
    )
    ours = rl.estimate_transitions(history, method="aalen-johansen", start="2001-06-30", end="2003-12-31")
    assert square(ours.table) == pytest.approx(peer.aalen_johansen(stays, 8, start, end)["matrix"][:7])


def test_default_curves_recover_a_constant_hazard_despite_withdrawals():
    random, rows = np.random.default_rng(0), []
    for issuer in range(6_000):
        default, leave = random.geometric(0.1), random.geometric(0.15)
        ending = (f"{2000 + default}-06-30", "D") if default <= leave else (f"{2000 + leave}-12-31", "NR")
        rows += (
            [(issuer, "2000-12-31", "BB"), (issuer, *ending)]
            if min(default, leave) < 10
            else [(issuer, "2000-12-31", "BB")]
        )
    history = read(pd.DataFrame(rows, columns=["issuer", "date", "rating"]), kind="actions")
    curves = rl.estimate_transitions(history, method="aalen-johansen", horizon=5, draws=99).tables["default_curves"]
    for _, own in curves.groupby("estimator"):
        assert list(own["probability"]) == pytest.approx(1 - 0.9 ** np.arange(1, 6), abs=0.012)


@pytest.mark.slow
def test_momentum_is_found_only_where_it_is():
    def p_value(seed, violation):
        design = load_design("table3", issuers=1_500, violation=violation).model_copy(update={"total": ()})
        return rl.measure_stability(read(simulate_panel(design, seed))).tables["momentum"].iloc[0]

    planted = p_value(0, "second-order")
    assert planted["p_value"] < 1e-6 and planted["odds_ratio"] > 2
    assert np.mean([p_value(seed, "none")["p_value"] < 0.05 for seed in range(40)]) <= 0.1


def test_issuers_that_stay_in_default_keep_no_grade():
    rows = frame("a 2018 A; a 2019 BBB; a 2020 BBB; a 2021 D; b 2018 D; b 2019 D; b 2020 D; b 2021 D")
    pooled = rl.measure_stability(read(rows, scale="letter")).tables["pooled_measures"].iloc[0]
    assert (pooled["pairs"], pooled["keeps_grade"]) == (6, pytest.approx(1 / 3))


def test_volatility_keeps_its_interval_beside_a_column_of_outcomes():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"issuer": np.repeat(np.arange(80), 3), "date": np.tile([2018, 2019, 2020], 80)})
    rows = rows.assign(rating=random.choice(["A", "BBB", "BB"], 240), outcome=np.arange(240) % 30 == 2)
    summary = rl.analyse(read(rows), draws=19)._conclusion.summary
    low, high = summary["intervals"]["all"]["ratvol"]
    assert low < summary["figures"]["all"]["ratvol"] < high

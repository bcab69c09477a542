"""The settled state of a book, and the feedback at its boundary."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import hyp1f1

import ratinglens as rl
from ratinglens.subjects.feedback.methods.amplification import amplification
from ratinglens.subjects.feedback.methods.cliff import cliff_distances
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import CashFlow
from ratinglens.subjects.feedback.methods.settled import boundary_for, highest_default_rate, settle
from worlds.feedback import letter_scenario


@pytest.mark.parametrize(
    ("speed", "default_rate", "boundary", "leverage", "multiplier", "critical_step_up"),
    [
        (0.15, 0.005, 0.172, 0.750, 2.9, 0.16),
        (0.15, 0.0144, 0.210, 0.758, 1.9, 0.24),
        (0.15, 0.04, 0.285, 0.792, 1.3, 0.69),
        (0.30, 0.0144, 0.291, 0.854, 8.8, 0.12),
    ],
)
def test_reference_calibrations(speed, default_rate, boundary, leverage, multiplier, critical_step_up):
    scenario = letter_scenario(speed, default_rate)
    feedback = amplification(scenario, scenario.observed_boundary)
    assert (scenario.observed_boundary, scenario.coupons[0]) == pytest.approx((boundary, leverage), abs=0.005)
    assert (feedback.multiplier, feedback.critical_step_up) == pytest.approx((multiplier, critical_step_up), rel=0.1)


@settings(max_examples=15)
@given(st.floats(0.05, 1), st.floats(0.2, 0.8), st.floats(1e-3, 0.9))
def test_the_boundary_is_the_zero_of_kummers_eigenfunction(speed, volatility, share_of_highest):
    flow = CashFlow(process="mean-reverting", speed=speed, mean=3.0, volatility=volatility)
    default_rate = share_of_highest * highest_default_rate(speed)
    boundary = boundary_for(flow, default_rate)
    assert settle(flow, boundary).default_rate == pytest.approx(default_rate, rel=2e-3)

    pull = 2 * speed / volatility**2
    power = np.roots([1, -1 - pull, -2 * np.log1p(-default_rate) / volatility**2]).min()
    cash_flows = boundary * np.array([0.998, 1.002, 1.5, 5])
    eigenfunction = hyp1f1(-power, 2 - 2 * power + pull, pull * flow.mean / cash_flows)
    assert np.sign(eigenfunction).tolist() == [-1, 1, 1, 1]


def test_simulated_paths_settle_to_the_default_rate_and_the_mix():
    """Exact steps of the linear equation's two parts, watched weekly with Broadie, Glasserman and Kou's shift."""
    scenario = letter_scenario(0.3, 0.04)
    random, week = np.random.default_rng(0), 1 / 52
    barrier = scenario.observed_boundary * np.exp(0.5826 * 0.4 * np.sqrt(week))
    cash_flows, hazard = np.ones(8_000), 0.0
    for step in range(30 * 52):
        cash_flows = 1 + (cash_flows - 1) * np.exp(-0.3 * week)
        cash_flows *= random.lognormal(-0.08 * week, 0.4 * np.sqrt(week), len(cash_flows))
        failed = cash_flows <= barrier
        cash_flows[failed] = random.choice(cash_flows[~failed], failed.sum())
        if step >= 10 * 52:
            hazard += failed.mean() / 20
    assert -np.expm1(-hazard) == pytest.approx(0.04, rel=0.05)
    thresholds = Game(scenario).thresholds(np.array([scenario.observed_boundary]))[0]
    mix = np.bincount((thresholds > cash_flows[:, None]).sum(axis=1)) / len(cash_flows)
    assert mix == pytest.approx(settle(scenario.cash_flow, scenario.observed_boundary).mix(thresholds), abs=0.02)


def test_the_multiplier_is_the_whole_response_to_a_shock_over_the_first():
    scenario = letter_scenario(0.15, 0.0144)
    before = rl.solve_equilibria(scenario.model_dump()).table.query("observed").iloc[0]
    after = rl.solve_equilibria(scenario.moved("coupon_scale", 1.0002).model_dump())
    first = after.firm_response(before["thresholds"]) - before["default_boundary"]
    whole = after.table["default_boundary"].item() - before["default_boundary"]
    assert amplification(scenario, scenario.observed_boundary).multiplier == pytest.approx(whole / first, rel=0.005)


def at_step_up(scenario, step_up):
    boundary = scenario.observed_boundary
    stepped = scenario.moved("step_up", step_up)
    scale = amplification(stepped, boundary).best_coupon / stepped.coupons[0]
    return stepped.moved("coupon_scale", scale).model_copy(update={"observed_boundary": boundary})


def test_the_observed_equilibrium_turns_unstable_at_the_critical_step_up():
    scenario = letter_scenario(0.15, 0.0144).moved("initial", 1.0)
    critical = amplification(scenario, scenario.observed_boundary).critical_step_up
    for factor, stable in ((0.97, True), (1.03, False)):
        solved = rl.solve_equilibria(at_step_up(scenario, factor * critical).model_dump())
        assert solved.table.query("observed")["stable"].item() == stable
    distances = solved.cliff_distances()
    assert (distances["move"] == 0).all() and set(distances["position"]) == {"before_cliff"}


@pytest.mark.parametrize(("default_rate", "side"), [(0.03, "softer_at"), (1e-6, "tougher_at")])
def test_cliffs_are_measured_from_the_observed_equilibrium_in_either_direction(default_rate, side):
    scenario = at_step_up(letter_scenario(0.15, default_rate), 0.3)
    exact = cliff_distances(scenario).set_index("parameter")
    for parameter in ("mean", "interest_rate", "volatility"):
        value, cliff = exact.loc[parameter, ["value", side]]
        sides = [scenario.moved(parameter, cliff * (1 + step * np.sign(cliff - value))) for step in (-0.002, 0.002)]
        assert [len(Game(moved).roots) for moved in sides] == [3, 1], parameter
    quick = cliff_distances(scenario, quick=True).set_index("parameter")
    assert quick[side].to_numpy() == pytest.approx(exact[side].to_numpy(), rel=0.02, nan_ok=True)

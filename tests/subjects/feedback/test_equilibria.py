import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from tests.subjects.feedback.reference import CASES
from worlds.feedback_trials import kummer_boundary

FIGURE6, FIGURE7 = CASES["figure6"][0], CASES["figure7"][0]


def with_flow(scenario, **changes):
    return scenario | {"cash_flow": scenario["cash_flow"] | changes}


def as_diffusion(scenario):
    flow = scenario["cash_flow"]
    drift = (lambda x: flow["drift"] * x) if flow["process"] == "gbm" else lambda x: flow["speed"] * (flow["mean"] - x)
    return scenario | {
        "cash_flow": {"process": "diffusion", "drift": drift, "volatility": lambda x: flow["volatility"] * x}
    }


@pytest.mark.parametrize("route", [dict, as_diffusion])
@pytest.mark.parametrize("name", CASES)
def test_reference_cases(name, route):
    scenario, expected = CASES[name]
    table = rl.solve_equilibria(route(scenario)).table
    assert list(table["stable"]) == [stable for _, _, stable, _ in expected]
    for row, (boundary, thresholds, _, cost) in zip(table.itertuples(), expected, strict=True):
        found = [row.default_boundary, *row.thresholds, row.bankruptcy_cost_share]
        assert found == pytest.approx([boundary, *thresholds, cost], rel=1e-4, abs=2e-6)


@pytest.mark.parametrize("name", CASES)
def test_claims_add_up_to_the_closed_form_assets(name):
    scenario = CASES[name][0]
    flow, rate = scenario["cash_flow"], scenario["interest_rate"]
    assets = (
        1 / (rate - flow["drift"])
        if "drift" in flow
        else (1 + flow["speed"] * flow["mean"] / rate) / (flow["speed"] + rate)
    )
    table = rl.solve_equilibria(scenario).table
    assert list(table["equity"] + table["debt"] + table["bankruptcy_cost"]) == pytest.approx(
        [assets] * len(table), rel=1e-5
    )


def test_firm_response_matches_the_kummer_equation():
    found = rl.solve_equilibria(FIGURE6)
    for threshold in (0.7, 1.0, 2.0, 5.0):
        assert found.firm_response([threshold]) == pytest.approx(kummer_boundary(FIGURE6, threshold), rel=1e-5)


def test_a_fixed_coupon_under_gbm_gives_lelands_boundary_and_debt():
    rate, drift, volatility, tax, coupon = 0.05, 0.01, 0.3, 0.3, 0.8
    flow = {"process": "gbm", "drift": drift, "volatility": volatility}
    row = rl.solve_equilibria(
        {"interest_rate": rate, "tax_rate": tax, "coupons": [coupon], "default_cutoffs": [], "cash_flow": flow}
    ).table.iloc[0]
    power = -np.roots([volatility**2 / 2, drift - volatility**2 / 2, -rate]).min()
    boundary = power / (1 + power) * (1 - tax) * coupon / rate * (rate - drift)
    debt = coupon / rate * (1 - boundary**power) + 0.8 * boundary / (rate - drift) * boundary**power
    assert (row["default_boundary"], row["debt"]) == pytest.approx((boundary, debt), rel=1e-9)


def simulate(flow, start, boundary, years, steps, paths=20_000):
    """Yields the cash flow and the chance of having survived, with a Brownian bridge between the steps."""
    random, step, variance = np.random.default_rng(0), years / steps, flow["volatility"] ** 2
    y, alive = np.full(paths, np.log(start)), np.ones(paths)

    def drift(y):
        return (flow["drift"] if "drift" in flow else flow["speed"] * (flow["mean"] * np.exp(-y) - 1)) - variance / 2

    for _ in range(steps):
        shock = np.sqrt(variance * step) * random.standard_normal(paths)
        after = y + (drift(y) + drift(y + drift(y) * step + shock)) / 2 * step + shock
        gaps = np.maximum(y - np.log(boundary), 0) * np.maximum(after - np.log(boundary), 0)
        y, alive = np.maximum(after, np.log(boundary)), alive * -np.expm1(-2 * gaps / (variance * step))
        yield np.exp(y), alive


@pytest.mark.parametrize(
    "scenario",
    [
        CASES["figure5"][0],
        FIGURE7,
        with_flow(FIGURE6, volatility=0.05, speed=0.5) | {"horizon": 10, "coupons": [1.2, 1.5]},
        with_flow(FIGURE6, volatility=1.0) | {"horizon": 0.25},
    ],
)
def test_simulated_paths_default_at_the_cutoff_from_the_threshold(scenario):
    row = rl.solve_equilibria(scenario).table.iloc[-1]
    *_, (_, alive) = simulate(
        scenario["cash_flow"], row["thresholds"][0], row["default_boundary"], scenario["horizon"], 400
    )
    assert 1 - alive.mean() == pytest.approx(scenario["default_cutoffs"][0], abs=4 * alive.std() / np.sqrt(len(alive)))


def test_simulated_paths_give_the_values_of_debt_and_equity():
    scenario = FIGURE6 | {"interest_rate": 0.25, "tax_rate": 0.2, "coupons": [0.5, 1.0], "default_cutoffs": [0.02]}
    row = rl.solve_equilibria(scenario).table.iloc[-1]
    step, paid, earned, fees = 0.02, 0, 0, 0
    for number, (x, alive) in enumerate(simulate(scenario["cash_flow"], 1, row["default_boundary"], 30, 1_500, 8_000)):
        weight = np.exp(-0.25 * step * (number + 0.5)) * step * alive
        paid, earned, fees = (
            paid + weight * np.where(x < row["thresholds"][0], 1.0, 0.5),
            earned + weight * x,
            fees + weight,
        )
    recovered = 0.8 * (1 - 0.25 * fees) * (row["default_boundary"] + 0.15 / 0.25) / 0.4
    for name, values in (("equity", earned - 0.8 * paid), ("debt", paid + recovered), ("fee_annuity", fees)):
        assert row[name] == pytest.approx(values.mean(), abs=4 * values.std() / np.sqrt(len(values)))


def test_a_square_root_diffusion_agrees_with_itself_in_other_units():
    def scenario(unit):
        flow = {
            "process": "diffusion",
            "drift": lambda x: 0.3 * (unit - x),
            "volatility": lambda x: 0.3 * (unit * x) ** 0.5,
            "initial": unit,
        }
        return {"interest_rate": 0.06, "coupons": [unit, 1.5 * unit], "default_cutoffs": [0.1], "cash_flow": flow}

    one, many = (rl.solve_equilibria(scenario(unit)).table for unit in (1, 1_000))
    assert list(many["default_boundary"]) == pytest.approx(list(1_000 * one["default_boundary"]), rel=1e-4)
    assert one["default_boundary"].iloc[-1] > 0


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@st.composite
def scenarios(draw):
    random, grades = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(2, 22))
    rate, flow = draw(log_uniform(0.01, 0.15)), {"volatility": draw(log_uniform(0.05, 1))}
    if draw(st.integers(0, 3)):
        flow |= {"process": "mean-reverting", "speed": draw(log_uniform(0.03, 1)), "mean": 1.0}
    else:
        flow |= {"process": "gbm", "drift": rate * draw(st.floats(-1, 0.8))}
    coupons = draw(log_uniform(0.3, 1.3)) * (1 + np.sort(random.uniform(0, draw(log_uniform(0.1, 3)), grades)))
    cutoffs = np.sort(np.exp(random.uniform(np.log(1e-5), np.log(0.5), grades - 1)))
    horizon, tax = draw(log_uniform(0.25, 10)), draw(st.sampled_from([0, 0.3]))
    return {
        "interest_rate": rate,
        "horizon": horizon,
        "tax_rate": tax,
        "coupons": list(coupons),
        "default_cutoffs": list(cutoffs),
        "cash_flow": flow,
    }


@given(scenarios())
def test_best_responses_rise_and_meet_at_every_equilibrium(scenario):
    """Propositions 1 and 2. Between neighbouring equilibria the response stays on one side, so none was missed."""
    found = rl.solve_equilibria(scenario)
    table, game = found.table, found._game
    assert np.isfinite(table.select_dtypes("number")).all(axis=None) and len(table) % 2 == 1
    assert [found.firm_response(own) for own in table["thresholds"]] == pytest.approx(
        list(table["default_boundary"]), abs=2e-6
    )
    x = np.linspace(0.002, max(scenario["coupons"]), 150)
    thresholds = game.thresholds(x)
    response = game.default_boundaries(thresholds)
    assert (np.diff(thresholds, axis=0) > 0).all() and (np.diff(thresholds, axis=1) < 0).all()
    assert (np.diff(response) > -1e-6).all()
    passed = np.searchsorted(table["default_boundary"], x)
    clear = np.abs(response - x) > 1e-5
    assert ((response < x) == (passed % 2 == 1))[clear].all()


@settings(max_examples=12)
@given(scenarios())
def test_algorithm_2_ends_at_the_outer_equilibria(scenario):
    """Proposition 3."""
    found = rl.solve_equilibria(scenario)
    for start, row in (("soft", 0), ("tough", -1)):
        path = found.iterate(start)
        assert path["settled"].iloc[-1]
        assert path["default_boundary"].iloc[-1] == pytest.approx(found.table["default_boundary"].iloc[row], abs=1e-5)


@settings(max_examples=12)
@given(scenarios())
def test_a_fixed_coupon_has_one_equilibrium(scenario):
    """Proposition 4."""
    assert rl.solve_equilibria(scenario | {"coupons": [scenario["coupons"][-1]] * len(scenario["coupons"])}).unique


@settings(max_examples=15)
@given(scenarios())
def test_comparative_statics(scenario):
    """Proposition 9, for the boundaries of the soft and the tough equilibrium."""
    found, flow = rl.solve_equilibria(scenario), scenario["cash_flow"]
    slower = ("drift", flow["drift"] - 0.01) if "drift" in flow else ("mean", 0.9)
    for parameter, value in (
        ("coupon_scale", 1.1),
        ("interest_rate", 1.2 * scenario["interest_rate"]),
        slower,
        ("cutoff_scale", 0.5),
    ):
        moved = found.sweep(parameter, [value])["default_boundary"]
        assert (moved.iloc[[0, -1]].to_numpy() >= found.table["default_boundary"].iloc[[0, -1]].to_numpy() - 2e-6).all()


def test_a_pair_of_roots_is_followed_until_it_merges():
    counts = {}
    low, high = 0.75, 0.752
    for _ in range(22):
        coupon = (low + high) / 2
        table = rl.solve_equilibria(FIGURE7 | {"coupons": [coupon, 1.5]}).table
        counts[len(table)] = table
        low, high = (coupon, high) if len(table) == 3 else (low, coupon)
    assert 0 < counts[3]["default_boundary"].diff().iloc[1] < 2e-4
    assert (
        "within rounding of a cliff" in counts[3]["reason"].iloc[0] and "within rounding" in counts[1]["reason"].iloc[0]
    )


def test_welfare_fees_and_the_stress_test():
    table = rl.solve_equilibria(with_flow(FIGURE6, initial=0.6)).table
    assert list(table["welfare_rank"]) == [1, 2, 3] and list(table["selected_by_fees"]) == [True, False, False]
    assert not table["passes_stress_test"].any()
    tough = table.iloc[-1]
    assert (tough["immediate_default"], tough["equity"], tough["fee_annuity"]) == (True, 0, 0)
    assert tough["bankruptcy_cost_share"] == pytest.approx(0.2)


def test_a_small_shock_spirals_from_the_soft_to_the_tough_equilibrium():
    found = rl.solve_equilibria(with_flow(FIGURE7, initial=0.7))
    assert found.shock(0.05).iloc[-1]["notches_lost"] == 0
    for path in (found.shock(0.4), found.shock(interest_rate=0.0605)):
        assert path["default_boundary"].iloc[-1] == pytest.approx(0.523, abs=0.003)
        assert (path["notches_lost"].iloc[0], path["notches_lost"].iloc[-1]) == (0, 1)


def test_two_agencies():
    """Propositions 7 and 8."""

    def survivors(scenario):
        return rl.solve_equilibria(scenario).competition().query("survives").groupby("rule")["kind"].agg(list).to_dict()

    assert survivors(FIGURE7) == {"minimum": ["tough"], "maximum": ["soft"], "average": ["soft"]}
    harsh = with_flow(FIGURE6, initial=0.4) | {"split_coupons": [[0.5, 1.45], [1.45, 1.5]]}
    table = rl.solve_equilibria(harsh).competition().query("rule == 'split_coupons' and survives")
    assert list(table["kind"]) == ["tough"] and "Proposition 8" in table["reason"].iloc[0]


@pytest.mark.parametrize(
    ("name", "position"),
    [("figure6", "before_cliff"), ("figure7", "before_cliff"), ("seven_grades_mean_reverting", "past_cliff")],
)
def test_the_soft_equilibrium_jumps_at_each_cliff(name, position):
    found = rl.solve_equilibria(CASES[name][0])
    cliffs = found.cliff_distances().query("position != 'no_cliff'")
    assert len(cliffs) >= 2 and set(cliffs["position"]) == {position}
    for row in cliffs.itertuples():
        near, far = (
            found.sweep(row.parameter, [row.cliff_at * (1 + side * np.sign(row.move))]) for side in (-0.002, 0.002)
        )
        jump = far["default_boundary"].iloc[0] - near["default_boundary"].iloc[0]
        assert jump * (1 if position == "before_cliff" else -1) > 0.25


def test_gbm_has_no_cliff():
    assert set(rl.solve_equilibria(CASES["figure5"][0]).cliff_distances()["position"]) == {"no_cliff"}


def test_the_cliff_map_agrees_with_solving_each_point():
    points = rl.solve_equilibria(FIGURE6).cliff_map()
    assert points.query("assumed")[["leverage", "step_up", "regime"]].to_numpy().tolist() == [[0.5, 2.0, "several"]]
    for row in points.groupby("regime").sample(8, random_state=0).itertuples():
        table = rl.solve_equilibria(FIGURE6 | {"coupons": [row.leverage, row.leverage * (1 + row.step_up)]}).table
        assert row.regime == (
            "immediate_default" if table["immediate_default"].iloc[0] else "several" if len(table) > 1 else "one"
        )


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (with_flow(CASES["figure5"][0], drift=0.06), "cash_flow.drift must be below interest_rate"),
        (FIGURE6 | {"coupons": [1.5, 0.5]}, "coupons fall"),
        (FIGURE6 | {"coupons": [1, 2, 3], "default_cutoffs": [0.2, 0.1]}, "default_cutoffs must rise"),
        (FIGURE6 | {"default_cutoffs": []}, "default_cutoffs needs 1"),
        (FIGURE6 | {"horizn": 1}, 'unknown key "horizn". Did you mean "horizon"'),
        (with_flow(FIGURE6, volatility=40), "volatility must lie"),
        (with_flow(FIGURE6, drift=0.01), "has no drift"),
        (FIGURE6 | {"interest_rate": float("nan")}, "interest_rate"),
        (as_diffusion(with_flow(CASES["figure5"][0], drift=0.07)), "cash_flow.drift"),
    ],
)
def test_impossible_scenarios_name_the_field(scenario, message):
    with pytest.raises(rl.InputError, match=message):
        rl.solve_equilibria(scenario)

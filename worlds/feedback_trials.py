"""How often the test for a cliff fires in a world, and a default boundary by other means."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import hyp1f1

import ratinglens as rl
from ratinglens.subjects.feedback.methods.cliff_evidence import cliff_evidence
from worlds.feedback import notched_book


def evidence(world, issuers, years, seed):
    history = rl.read_ratings(notched_book(world, issuers, years, seed), scale="notch")
    return cliff_evidence(history._timelines["all"], None).set_index("measure")


def alarms(world, issuers, years, runs):
    """By measure, the runs whose interval excludes one; and the runs with any evidence of a cliff."""
    tables = [evidence(world, issuers, years, seed) for seed in range(runs)]
    by_measure = sum((table["p_value"] < 0.05).astype(int) for table in tables)
    return by_measure, sum(bool(table["evidence"].any()) for table in tables)


def kummer_boundary(scenario, threshold):
    """The firm's best response for two grades: Manso's equation 27."""
    flow, rate, (good, bad) = scenario["cash_flow"], scenario["interest_rate"], scenario["coupons"]
    speed, mean, variance = flow["speed"], flow["mean"], flow["volatility"] ** 2
    powers = np.sort(np.roots([variance / 2, -variance / 2 - speed, -rate]))

    def solution(x, power):
        a, b, z = -power, 2 - 2 * power + 2 * speed / variance, 2 * speed * mean / (variance * x)
        return x**power * hyp1f1(a, b, z), x ** (power - 1) * (
            power * hyp1f1(a, b, z) - z * a / b * hyp1f1(a + 1, b + 1, z)
        )

    def wronskian(x):
        (g1, d1), (g2, d2) = solution(x, powers[0]), solution(x, powers[1])
        return g2 * d1 - d2 * g1

    def condition(x):
        g1, d1 = solution(x, powers[0])
        level = max(threshold, x)
        own = (
            g1 / (speed + rate) - (x / (speed + rate) + speed * mean / ((speed + rate) * rate) - bad / rate) * d1
        ) / wronskian(x)
        return own + solution(level, powers[0])[1] * (good - bad) / rate / wronskian(level)

    return brentq(condition, 0.25, 2 * bad)

"""Seeded study of the cycle link and the index. Run: python -m benchmarks.credit_cycle_study [QUARTERLY_GDP.csv]

Without a file, real GDP is the example's, which ends in 2009.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, found, promised, report
from worlds.cycle import WORLDS, book_with_shocks
from worlds.cycle_trials import false_alarms, real_economy, recovery


def power(effect, years, runs):
    """The share of books in which the link is found, and in which any adjusted test on buckets or the gap rejects."""
    results = []
    for seed in range(runs):
        tables = rl.relate_to_cycle(*book_with_shocks(seed, effect, years, on_growth=True), draws=0).tables
        link = tables["cycle_link"].iloc[0]
        on_gap = tables["regressions"].query("term == 'gdp_gap' and model == 'on gdp_gap' and period == 'all'")
        others = pd.concat([tables["cycle_tests"]["adjusted_p_value"], on_gap["adjusted_p_value"]])
        results.append((link["p_value"] < 0.05 and link["effect"] > 0, (others < 0.05).any()))
    return np.mean(results, axis=0)


def lines(real, runs=300):
    for months, frequency in ((12, "yearly"), (3, "quarterly")):
        for world, years in product(WORLDS, (9, 15, 30)):
            share = false_alarms(1, runs, years, months, world, real) / runs
            yield promised(f"False alarms: {frequency}, {world}, {years} years", share, runs)
    for effect, baseline in ((0.5, 1), (0.25, 0.8)):
        link, others = power(effect, 12, 100)
        what = f"An effect of {effect} on growth, 12 years: found by"
        yield found(f"{what} the link", link, 100, baseline)
        yield Line(f"{what} the bucket and gap tests", f"{others:.0%}", "under the link's", others < link)
    for issuers in (500, 20_000):
        rho, raw, correlation, z_covered, rho_covered = recovery(issuers, 400)
        what = f"ρ = 0.03, {issuers:,} issuers"
        yield Line(f"{what}: ρ, raw ρ", f"{rho:.4f}, {raw:.4f}", "within a tenth", abs(rho - 0.03) < 0.003)
        yield Line(f"{what}: Z's correlation with the truth", f"{correlation:.3f}")
        yield promised(f"{what}: intervals that miss Z", 1 - z_covered, 400)
        yield promised(f"{what}: intervals that miss ρ", 1 - rho_covered, 400)


if __name__ == "__main__":
    report(lines(real_economy(*sys.argv[1:])))

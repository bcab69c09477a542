"""Seeded study of the cycle link and the index. Run: python -m benchmarks.credit_cycle_study [QUARTERLY_GDP.csv]

Without a file, real GDP is the example's, which ends in 2009.
"""

import sys

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, report
from worlds.cycle import WORLDS, book_with_shocks
from worlds.cycle_trials import false_alarms, real_economy, recovery
from worlds.size import holds_size


def power(effect, years, runs):
    """The share of books in which the link is found, and in which any adjusted test on buckets or the gap rejects."""
    found = []
    for seed in range(runs):
        tables = rl.relate_to_cycle(*book_with_shocks(seed, effect, years, on_growth=True), draws=0).tables
        link = tables["cycle_link"].iloc[0]
        on_gap = tables["regressions"].query("term == 'gdp_gap' and model == 'on gdp_gap' and period == 'all'")
        others = pd.concat([tables["cycle_tests"]["adjusted_p_value"], on_gap["adjusted_p_value"]])
        found.append((link["p_value"] < 0.05 and link["effect"] > 0, (others < 0.05).any()))
    return np.mean(found, axis=0)


def lines(real, runs=300):
    for months, frequency in ((12, "yearly"), (3, "quarterly")):
        for world in WORLDS:
            alarms = [false_alarms(1, runs, years, months, world, real) for years in (9, 15, 30)]
            shares = ", ".join(f"{count / runs:.1%}" for count in alarms)
            holds = all(holds_size(count, runs) for count in alarms)
            yield Line(f"False alarms at 9, 15 and 30 years: {frequency}, {world}", shares, "5%", holds)
    for effect in (0.5, 0.25):
        link, others = power(effect, 12, 100)
        what = f"An effect of {effect} on growth, 12 years: found by the link, by the bucket and gap tests"
        yield Line(what, f"{link:.0%}, {others:.0%}", "higher", link > others)
    for issuers in (500, 20_000):
        rho, raw, correlation, z_covered, rho_covered = recovery(issuers, 400)
        what = f"ρ = 0.03, {issuers:,} issuers"
        yield Line(f"{what}: ρ, raw ρ", f"{rho:.4f}, {raw:.4f}", "0.027 to 0.033", abs(rho - 0.03) < 0.003)
        yield Line(f"{what}: Z's correlation with the truth", f"{correlation:.3f}")
        yield Line(f"{what}: coverage of Z, of ρ", f"{z_covered:.1%}, {rho_covered:.1%}")


if __name__ == "__main__":
    report(lines(real_economy(*sys.argv[1:])))

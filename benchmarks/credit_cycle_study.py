"""Seeded study of the cycle link and the index. Run: python -m benchmarks.credit_cycle_study [QUARTERLY_GDP.csv]

Without a file, real GDP is the example's, which ends in 2009.
"""

import sys

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.size import holds_size
from benchmarks.table import Line, report
from ratinglens.economy.buckets import economy_of
from ratinglens.subjects.cycle.methods.index import fit_index, index_table
from ratinglens.subjects.cycle.methods.link import link_table, suits_quarters
from tests.worlds.cycle import WORLDS, as_moves, book_with_shocks, one_factor_counts, shocks, simulated_economy


def false_alarms(seed, runs, years, months, world, real):
    """Of `runs` books. Half meet the real economy, in a window that ends in one of its last 15 years."""
    random = np.random.default_rng([seed, years, months, WORLDS.index(world)])
    a_year, alarms = 12 // months, 0
    for run in range(runs):
        last_year = real.growth.index[-1] - random.integers(15)
        economy = real if run % 2 else simulated_economy(random, last_year)
        z, issuers = shocks(random, world, years * a_year, a_year)
        counts = one_factor_counts(random, z, 0.03, issuers, months)
        quarters = as_moves(counts, last_year, months)
        yearly = as_moves(counts.reshape(years, a_year, 7, 8).sum(axis=1), last_year)
        link = link_table(yearly, quarters if suits_quarters(quarters) else None, economy, economy.recessions)
        alarms += link["p_value"].item() < 0.05
    return alarms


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


def recovery(issuers, runs, rho=0.03, years=25):
    """Means over books: ρ, raw ρ, Z's correlation with the truth, and the coverage of the intervals of Z and ρ."""
    random, results = np.random.default_rng(issuers), []
    for _ in range(runs):
        z = random.standard_normal(years)
        index = fit_index(as_moves(one_factor_counts(random, z, rho, issuers), 2020), 30)
        rows = index_table(index)
        # The pooled thresholds absorb the sample's mean Z, and the index is on the scale of the raw ρ.
        truth = (z - z.mean()) * np.sqrt(rho / (1 - rho) / index.variance)
        z_covered = ((rows["ci_low"] <= truth) & (truth <= rows["ci_high"])).mean()
        low, high = index.rho_interval
        results.append((index.rho, index.rho_raw, np.corrcoef(index.z, z)[0, 1], z_covered, low <= rho <= high))
    return np.mean(results, axis=0)


def real_economy(source=None):
    return economy_of(rl.read_macro(source or rl.example_macro()), 2100)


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

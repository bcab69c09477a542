"""Seeded study of the cycle link and the index. Run: python -m benchmarks.credit_cycle_study [QUARTERLY_GDP.csv]

Without a file, real GDP is the example's, which ends in 2009.
"""

import sys

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.cycle_study import GRADES, autoregression, book_with_shocks
from benchmarks.size import holds_size
from benchmarks.table import Line, report
from ratinglens.economy.buckets import Economy, economy_of
from ratinglens.inference.one_factor import conditional_matrix, thresholds_of
from ratinglens.panel.months import Calendar
from ratinglens.panel.moves import PeriodMoves
from ratinglens.subjects.cycle.methods.index import fit_index, index_table
from ratinglens.subjects.cycle.methods.link import link_table, suits_quarters

WORLDS = ("persistence 0.5", "persistence 0.9", "fat tails, seasons and an entry wave", "a seven-year wave")
MIX = np.array([0.03, 0.08, 0.2, 0.27, 0.2, 0.18, 0.04])
DEFAULT_RATES = np.array([0.0001, 0.0003, 0.001, 0.003, 0.01, 0.04, 0.2])


def long_run_matrix(months=12):
    """From the seven letters to those and default. In a year, 8% move one letter down and 5% one up."""
    moves = 0.08 * np.eye(7, 8, 1) + 0.05 * np.eye(7, 8, -1)
    moves[:, -1] = DEFAULT_RATES
    moves *= months / 12
    return moves + np.eye(7, 8) * (1 - moves.sum(axis=1, keepdims=True))


def one_factor_counts(random, z, rho, issuers, months=12):
    """Counts (periods, 7, 8) of a book that keeps its mix of grades. `issuers` is one number, or one a period."""
    thresholds = thresholds_of(long_run_matrix(months))
    sizes = np.outer(np.broadcast_to(issuers, len(z)), MIX).round().astype(int)
    return random.multinomial(sizes, np.array([conditional_matrix(thresholds, rho, value) for value in z]))


def as_moves(counts, last_year, months=12):
    last_months = Calendar().last_month(last_year) - months * np.arange(len(counts))[::-1]
    return PeriodMoves(counts, last_months, Calendar().year_of(last_months), months)


def one_factor_book(seed, z, rho, issuers, first_year=1991):
    """Yearly snapshots drawn issuer by issuer from the model's latent variable. A defaulter is replaced."""
    random = np.random.default_rng(seed)
    thresholds = thresholds_of(long_run_matrix())[:, 1:]
    names, grades = np.arange(issuers), random.choice(7, issuers, p=MIX)
    rows = [(names, first_year - 1, grades)]
    for year, value in enumerate(z, first_year):
        change = np.sqrt(rho) * value + np.sqrt(1 - rho) * random.standard_normal(issuers)
        grades = (change[:, None] < thresholds[grades]).sum(axis=1)
        rows.append((names, year, grades))
        defaulted = grades == 7
        names = np.where(defaulted, names + issuers, names)
        grades = np.where(defaulted, random.choice(7, issuers, p=MIX), grades)
        rows.append((names[defaulted], year, grades[defaulted]))
    labels = np.append(GRADES, "D")
    return pd.concat(
        pd.DataFrame({"issuer": names, "date": f"{year}-12-31", "rating": labels[grades]})
        for names, year, grades in rows
    )


def shocks(random, world, periods, a_year):
    """Credit shocks that have nothing to do with GDP, and the size of the book in each period."""
    issuers = np.full(periods, random.choice([500, 5_000]))
    if world.startswith("persistence"):
        return autoregression(random, periods, float(world.split()[1]) ** (1 / a_year)), issuers
    if world == "a seven-year wave":
        phase = 2 * np.pi * (np.arange(periods) / (7 * a_year) + random.random())
        return np.sin(phase) + 0.7 * autoregression(random, periods, 0.5 ** (1 / a_year)), issuers
    # A year's shock holds for all its quarters, and few of the issuers who are just coming in are downgraded.
    yearly = autoregression(random, periods // a_year, 0.6) / np.sqrt(random.chisquare(5, periods // a_year) / 3)
    coverage = np.minimum(np.arange(1, periods + 1) / (2 * a_year), 1)
    seasons = np.resize([0.5, -1.5, 0, 1][:a_year], periods)
    return np.repeat(yearly, a_year) + seasons + 2 * (1 - coverage), issuers * coverage


def simulated_economy(random, last_year):
    """Quarterly growth has a persistence of 0.3 or 0.8."""
    dates = pd.period_range(end=f"{last_year}Q4", periods=140, freq="Q")
    level = pd.Series(np.exp(np.cumsum(0.005 + 0.006 * autoregression(random, 140, random.choice([0.3, 0.8])))))
    yearly = level.groupby(dates.year).mean().pct_change().dropna()
    quarterly = level.pct_change(4).set_axis(3 * dates.asi8 + 2).dropna()
    return Economy(pd.DataFrame(), yearly, pd.Series(dtype=float), quarterly)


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

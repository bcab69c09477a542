"""How often the tests of the cycle fire in a world, and how well its index is recovered."""

import numpy as np

import ratinglens as rl
from ratinglens.economy import buckets
from ratinglens.economy.buckets import BUCKETS
from ratinglens.inference import least_squares
from ratinglens.pipeline.books import Book, economy_of
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.methods.bucket_tests import cycle_tests
from ratinglens.subjects.cycle.methods.index import fit_index, index_table
from ratinglens.subjects.cycle.methods.link import link_table, suits_quarters
from ratinglens.subjects.stability import analyses as stability
from worlds.cycle import WORLDS, as_moves, book_with_shocks, one_factor_counts, shocks, simulated_economy


def p_values(seed, effect, years):
    """Signed by whether bad times bring more downgrades: the bucket test, and the regression on the GDP gap."""
    history, macro = book_with_shocks(seed, effect, years)
    timeline = history._timelines["all"]
    book = Book("all", timeline, economy_of(macro, timeline), Settings(draws=0))
    migrations = book.shared(stability.migrations)
    test = cycle_tests(migrations, {bucket: book.years_of(bucket) for bucket in BUCKETS}, 30).iloc[4]
    down = book.shared(stability.yearly_measures)["ratvol_down"].to_numpy()
    fit = least_squares.fit(migrations.years, down, book.economy.regressors.loc[migrations.years].to_numpy())
    return test.get("difference", np.nan), test["p_value"], -fit.coefficient[1], fit.p_value[1]


def rejections(effect, years, repetitions):
    """The share of bucket tests and of regressions that reject at 5%; with an effect, only those of the right sign."""
    found = np.array([p_values(seed, effect, years) for seed in range(repetitions)]).reshape(-1, 2, 2)
    rejected = (found[..., 1] < 0.05) & ((found[..., 0] > 0) | (effect == 0))
    return rejected.sum(axis=0) / (~np.isnan(found[..., 1])).sum(axis=0)


def real_economy(source=None):
    return buckets.economy_of(rl.read_macro(source or rl.example_macro()), 2100)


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

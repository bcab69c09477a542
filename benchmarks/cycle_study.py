"""Seeded study of the tests against the GDP gap. Run: python -m benchmarks.cycle_study"""

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, report
from ratinglens.economy.buckets import BUCKETS
from ratinglens.inference import least_squares
from ratinglens.pipeline.books import Book, economy_of
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.methods.bucket_tests import cycle_tests
from ratinglens.subjects.stability import analyses as stability

GRADES = np.array(["AAA", "AA", "A", "BBB", "BB", "B", "CCC"])


def autoregression(random, count, persistence):
    values = random.standard_normal(count)
    for index in range(1, count):
        values[index] = persistence * values[index - 1] + np.sqrt(1 - persistence**2) * values[index]
    return values


def book_with_shocks(seed, effect, years=15, issuers=800, persistence=0.5, on_growth=False):
    """All issuers share a persistent yearly shock.

    `effect` ties downgrades to how far GDP is below its trend, or with `on_growth` to how slowly it grows.
    """
    random = np.random.default_rng(seed)
    gap = autoregression(random, years + 30, 0.6)
    gdp = pd.DataFrame({"year": range(1995 - years, 2025), "GDP": np.exp(0.02 * np.arange(years + 30) + 0.02 * gap)})
    # At a persistence of 0.6, the change in the gap has a variance of 0.8.
    economy = np.diff(gap) / np.sqrt(0.8) if on_growth else gap
    stress = 0.2 * autoregression(random, years, persistence) - effect * economy[-years:]
    grades = [random.integers(7, size=issuers)]
    for shock in stress:
        chance = random.random(issuers)
        grades.append(np.clip(grades[-1] + (chance < 0.08 * np.exp(shock)) - (chance > 0.92), 0, 6))
    wide = pd.DataFrame(GRADES[np.array(grades).T], columns=[str(year) for year in range(2024 - years, 2025)])
    return rl.read_ratings(wide.rename_axis("issuer")), rl.read_macro(gdp)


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


def lines():
    for years in (9, 12, 25):
        size = rejections(0, years, 1_000)
        yield Line(
            f"No effect, {years} years: rejections by bucket test, regression",
            f"{size[0]:.1%}, {size[1]:.1%}",
            "≤ 7%",
            size.max() <= 0.07,
        )
        power = rejections(0.5, years, 200)
        yield Line(f"A planted effect, {years} years: found with the right sign", f"{power[0]:.0%}, {power[1]:.0%}")


if __name__ == "__main__":
    report(lines())

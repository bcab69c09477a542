"""Seeded study of the tests against the GDP gap. Run: python -m benchmarks.cycle_study"""

import numpy as np

from benchmarks.table import Line, report
from ratinglens.economy.buckets import BUCKETS
from ratinglens.inference import least_squares
from ratinglens.pipeline.books import Book, economy_of
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.methods.bucket_tests import cycle_tests
from ratinglens.subjects.stability import analyses as stability
from tests.worlds.cycle import book_with_shocks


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

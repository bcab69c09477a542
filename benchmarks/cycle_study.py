"""Seeded study of the tests against the GDP gap. Run: python -m benchmarks.cycle_study"""

from benchmarks.table import found, promised, report
from worlds.cycle_trials import rejections

TESTS = ("a bucket test", "a regression")
BASELINES = {9: (0.33, 0.58), 12: (0.55, 0.74), 25: (0.92, 0.99)}
"""By years: how often each test found the effect."""


def lines():
    for years, baselines in BASELINES.items():
        for test, share in zip(TESTS, rejections(0, years, 1_000), strict=True):
            yield promised(f"No effect, {years} years: rejections by {test}", share, 1_000)
        for test, share, baseline in zip(TESTS, rejections(0.5, years, 200), baselines, strict=True):
            yield found(f"A planted effect, {years} years: found with the right sign by {test}", share, 200, baseline)


if __name__ == "__main__":
    report(lines())

"""Seeded study of the tests against the GDP gap. Run: python -m benchmarks.cycle_study"""

from benchmarks.table import Line, report
from worlds.cycle_trials import rejections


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

"""Seeded study of the tests of lasting bias. Run: python -m benchmarks.bias_study"""

from dataclasses import replace

import numpy as np

from benchmarks.table import accused, found, promised, report
from worlds.bias import AgencyWorld, IndustryWorld
from worlds.bias_trials import RUNS, shares

FEW_RUNS = 40


def size(what, share, runs=RUNS):
    return promised(f"False alarms: {what}", share, runs)


def beyond_the_test(what, share, baseline):
    return accused(f"False alarms: {what}", share, RUNS, baseline)


def power(what, share, baseline, runs=RUNS):
    return found(f"Found: {what}", share, runs, baseline)


def industry_lines():
    equal = shares(IndustryWorld())
    yield size("equal standards, common and industry shocks", equal["any"])
    yield size("a trend, in the same books", equal["trend"])
    yield size("20,000 issuers", shares(IndustryWorld(issuers=20_000), FEW_RUNS)["any"], FEW_RUNS)
    yield size("500 issuers, 8 years, 10 industries", shares(IndustryWorld(500, 8, 10))["any"])
    yield size(
        "industry shocks of 0.7, one industry riskier", shares(IndustryWorld(industry_shock=0.7, tilt=0.5))["any"]
    )
    yield size(
        "industry shocks of 0.5, 20 industries, 10,000 issuers",
        shares(IndustryWorld(10_000, 12, 20, industry_shock=0.5), FEW_RUNS)["any"],
        FEW_RUNS,
    )
    lasting = shares(IndustryWorld(shock_persistence=0.5))["any"]
    yield beyond_the_test("industry shocks with a persistence of 0.5", lasting, 0.075)
    lenient = IndustryWorld(leniency=0.3)
    yield power("a lenient standard puts 39% of one industry a letter too high", shares(lenient)["favoured"], 0.72)
    yield power("the same, with industry shocks of 0.5", shares(replace(lenient, industry_shock=0.5))["favoured"], 0.41)
    yield power(
        "a random 40% of one industry a letter too high", shares(IndustryWorld(inflated=0.4))["favoured"], 0.545
    )
    yield power("odds of default that rise 15% a year", shares(IndustryWorld(drift=np.log(1.15)))["rise"], 0.35)


def agency_lines():
    equal = shares(AgencyWorld())
    yield size("a gap between equal agencies", equal["gap"])
    yield size("a lead between them", equal["lead"])
    yield size("a gap, on 20 shared issuers", shares(AgencyWorld(issuers=20))["gap"])
    abandoned = shares(AgencyWorld(drift=0.03, abandoned=0.5, withdrawals=False))["gap"]
    yield size("a gap, as credit worsens and one agency silently drops half the issuers", abandoned)
    slow = AgencyWorld(drift=0.03, south_reviews_every=36, affirmations=True)
    late = shares(slow)["gap"]
    yield beyond_the_test("a gap, as credit worsens and one agency reviews every three years", late, 0.345)
    unseen = shares(replace(slow, affirmations=False))["gap"]
    yield beyond_the_test("the same, where reviews that change nothing have no row", unseen, 0.145)
    yield power(
        "6% of 300 issuers a letter higher",
        shares(AgencyWorld(inflated=0.06))["north better"],
        0.96,
    )
    yield power(
        "a lead of three months, with its direction (40 books)",
        shares(AgencyWorld(delay_months=3), FEW_RUNS)["north first"],
        1,
        FEW_RUNS,
    )


if __name__ == "__main__":
    report(line for lines in (industry_lines, agency_lines) for line in lines())

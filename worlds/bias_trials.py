"""How often the tests of lasting bias fire in a world."""

import numpy as np

import ratinglens as rl
from worlds.bias import FAVOURED, IndustryWorld, agency_book, industry_book
from worlds.rows import read

RUNS = 200

FIRST_SEED = 10_000


def industry_findings(world, seed):
    """Whether any industry is flagged, whether the favoured one is flagged as such, and whether a trend is found."""
    result = rl.compare_industries(read(industry_book(world, seed)))
    flagged = result.table[result.table["adjusted_p_value"] < 0.05]
    trends = result.tables["grade_trend"]
    trends = trends[(trends["event"] == "default") & (trends["adjusted_p_value"] < 0.05)]
    return {
        "any": len(flagged) > 0,
        "favoured": ((flagged["industry"] == FAVOURED) & (flagged["odds_ratio"] > 1)).any(),
        "trend": len(trends) > 0,
        "rise": ((trends["industry"] == "all") & (trends["yearly_factor"] > 1)).any(),
    }


def agency_findings(world, seed):
    """Whether a gap and a lead are found at all, and whether each is found in North's direction."""
    result = rl.compare_agencies(read(agency_book(world, seed)))
    gap, lead = result.table.iloc[0], result.tables["agency_lead"].iloc[0]
    return {
        "gap": gap["adjusted_p_value"] < 0.05,
        "north better": gap["adjusted_p_value"] < 0.05 and gap["mean_gap"] > 0,
        "lead": lead["adjusted_p_value"] < 0.05,
        "north first": lead["adjusted_p_value"] < 0.05 and lead["first_share"] > 0.5,
    }


def shares(world, runs=RUNS):
    """The share of the runs with each finding."""
    findings = industry_findings if isinstance(world, IndustryWorld) else agency_findings
    found = [findings(world, seed) for seed in range(FIRST_SEED, FIRST_SEED + runs)]
    return {name: float(np.mean([run[name] for run in found])) for name in found[0]}

"""What a bank's first page says of a simulated book, for the tests and the study."""

from dataclasses import replace

import numpy as np
import pandas as pd

import ratinglens as rl
from ratinglens.panel.descriptions import INDUSTRY_THEN, SEGMENT
from ratinglens.pipeline.books import StudyData
from ratinglens.settings.run import Settings
from ratinglens.simulation.bank import LENIENT_MODEL, LIFTING_UNIT, STALE_COUNTRY
from ratinglens.subjects.weak_spots.analyses import weak_spot_tables
from worlds.lenders import CAUTIOUS_REGION, HIGH_LTV, RISKY_BRANCH, RISKY_CHANNEL, RISKY_VINTAGE
from worlds.rows import read

LENIENT, FAVOURED = f"rating_model = {LENIENT_MODEL}", "size = top tenth"
LIFTING, STALE = f"business_unit = {LIFTING_UNIT}", f"country = {STALE_COUNTRY}"
CHANNEL, REGION, BRANCH = f"channel = {RISKY_CHANNEL}", f"region = {CAUTIOUS_REGION}", f"branch = {RISKY_BRANCH}"
LTV, VINTAGE = f"ltv > {HIGH_LTV}", f"origination_date = {RISKY_VINTAGE}"


def named_spots(history):
    """The names of the weak spots, and those of the cautious ones."""
    tables = rl.find_weak_spots(history).tables
    return set(tables["weak_spots"]["slice"]), set(tables["cautious_spots"]["slice"])


def trial_findings(history):
    """Whether each planted problem is named, exactly as it was planted."""
    tables = rl.find_weak_spots(history).tables
    spots, slices, lifts = set(tables["weak_spots"]["slice"]), tables["slices"], tables["override_tests"]
    names = slices["column"] + " = " + slices["value"]
    planted = {LENIENT, FAVOURED, LIFTING, "override = up", f"{LIFTING}, override = up"}
    return {
        "the lenient model": LENIENT in spots,
        "the favoured large exposures": FAVOURED in spots,
        "the overriding unit": names[slices["lifts_often"]].tolist() == [LIFTING],
        "the stale country": names[slices["often_outdated"]].tolist() == [STALE],
        "the harm of its overrides": lifts.loc[lifts["slice"] == LIFTING, "verdict"].notna().any(),
        "another slice": bool(spots - planted),
    }


def act_lines(history):
    """The lines of the first page that say "Act". None rests on resampling."""
    actions = rl.analyse(history, draws=0).actions
    return actions.loc[actions["urgency"] == "act", "text"].tolist()


def shuffled_findings(history, seed):
    """The weak and cautious spots once the segments, and the industries of those that have one, are dealt out anew."""
    random = np.random.default_rng(seed)
    ((agency, timeline),) = history._timelines.items()
    industry = timeline.industry.copy()
    industry[industry >= 0] = random.permutation(industry[industry >= 0])
    described = timeline.descriptions.drop(columns=INDUSTRY_THEN, errors="ignore")
    order = random.permutation(len(described))
    segments = {name: described[name].array[order] for name in described if name.startswith(SEGMENT)}
    shuffled = replace(timeline, industry=industry, descriptions=described.assign(**segments))
    tables = weak_spot_tables(StudyData({agency: shuffled}, None, Settings(), None).books[agency])
    return len(tables["weak_spots"]) + len(tables["cautious_spots"])


def _drawn(values, rows, random):
    return pd.Categorical.from_codes(random.integers(len(values), size=rows), values)


def wide_book(rows, seed=0, factor=2.0):
    """A sample over ten years with ten segments of six values. One value defaults `factor` times as often."""
    random = np.random.default_rng(seed)
    segments = {f"trait_{number}": _drawn(list("uvwxyz"), rows, random) for number in range(10)}
    grade = random.integers(7, size=rows)
    chance = 0.001 * 2.0**grade * np.where(segments["trait_0"] == "u", factor, 1)
    columns = {
        "date": _drawn([f"{year}-12-31" for year in range(2010, 2020)], rows, random),
        "rating": pd.Categorical.from_codes(grade, ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]),
        "default_12m": (random.random(rows) < chance).astype(int),
    }
    return read(pd.DataFrame(columns | segments))

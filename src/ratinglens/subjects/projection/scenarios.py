"""The paths of Z that rest on the book's own cycle: replayed years, and GDP growth."""

from collections.abc import Sequence

import pandas as pd

from ratinglens.data.scenarios import Scenario
from ratinglens.inference.status import LEVEL, OK, Verdict, not_identified, too_few
from ratinglens.subjects.cycle.methods.forecast import GrowthModel
from ratinglens.subjects.cycle.methods.index import CycleIndex
from ratinglens.subjects.projection.methods.paths import Path

_OFFER_Z = "give a path of Z, a year to replay or a one-in-N year instead"


def replayed(years: Sequence[int], index: CycleIndex | Verdict) -> Path:
    """The Z of past years, in the order given."""
    name = f"replay {', '.join(map(str, years))}"
    if isinstance(index, Verdict):
        return Path(name, verdict=index)
    z_of = dict(zip(index.years.tolist(), index.z.tolist(), strict=True))
    if missing := [year for year in years if year not in z_of]:
        reason = f"the index has no value for {missing[0]}; it runs from {index.years[0]} to {index.years[-1]}"
        return Path(name, verdict=too_few(reason))
    return Path(name, [z_of[year] for year in years])


def carries_scenarios(link: pd.Series, model: GrowthModel | None) -> Verdict:
    """Whether GDP growth says enough of Z. Both the row of `cycle_link` and the yearly slope of Z must show it."""
    if link["status"] != OK:
        return too_few(f"the link with GDP cannot be tested, since {link['reason']}; {_OFFER_Z}")
    if model is None:
        return too_few(f"too few years have both GDP growth and an index that is more than noise; {_OFFER_Z}")
    tests = {"downgrades": (link["effect"], link["p_value"]), "the yearly index": (model.slope, model.fit.p_value)}
    for subject, (effect, p_value) in tests.items():
        if p_value >= LEVEL:
            cause = f"the link of {subject} with GDP is too weak to carry macro scenarios (p = {p_value:.2f})"
            return not_identified(f"{cause}; {_OFFER_Z}")
        if effect < 0:
            return not_identified(f"migration in this book is better when GDP grows less; {_OFFER_Z}")
    return Verdict()


def from_growth(scenario: Scenario, model: GrowthModel) -> Path:
    """The Z to expect at each year's GDP growth, with the variance that growth leaves open."""
    lowest, highest = model.growth.min(), model.growth.max()
    caveat = ""
    if min(scenario.values) < lowest or max(scenario.values) > highest:
        caveat = f"growth goes beyond the {lowest:.1%} to {highest:.1%} on which the link was fitted"
    means = [model.mean(growth) for growth in scenario.values]
    return Path(scenario.name, means, model.variance, scenario.weight, scenario.values, Verdict(OK, caveat))

"""Simulate ratings from a design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.columns import LAST_YEAR, issuer_names, period_ends
from ratinglens.simulation.design import Design
from ratinglens.simulation.paths import autoregression, cut_into_grades, draw_from

_TRUE_ANCHOR_SHARE = {"past-true": 1.0, "past-report": 0.0, "past-both": 0.5}
"""Of the reports that a violation pulls to last year, the share pulled to the true grade and not to the report."""


@dataclass(frozen=True)
class Paths:
    """Codes by issuer and year, (issuers, years). Grade 0 is the best, and an outlook is a position in `OUTLOOKS`."""

    true: Integers
    reported: Integers
    outlook: Integers | None


def _markov_grades(design: Design, shares: Floats, random: np.random.Generator) -> Integers:
    """True grades, (years, issuers), from the design's transition matrix, starting in `shares`."""
    transition = design.matrix("transition")
    true = np.zeros((design.years, design.issuers), dtype=np.int8)
    true[0] = draw_from(shares[None], true[0], random)
    for year in range(1, design.years):
        true[year] = draw_from(transition, true[year - 1], random)
        if design.violation == "second-order" and year > 1:
            # Momentum: an issuer that moved last year takes one more step the same way.
            direction = np.sign(true[year - 1] - true[year - 2])
            has_momentum = (random.random(design.issuers) < design.strength) & (direction != 0)
            one_step_on = np.clip(true[year - 1] + direction, 0, len(shares) - 1)
            true[year] = np.where(has_momentum, one_step_on, true[year])
    return true


def simulate_paths(design: Design, random: np.random.Generator) -> Paths:
    """Draw the true grades, then what the agency perceives, and from that its reports and outlooks.

    The three violations of assumption 3 (Lu, Luo and Xiao, section 5.1) pull the report, with chance `strength`, to
    last year's true grade, to last year's report, or to either.
    """
    shares = np.array(design.start) / sum(design.start)
    if design.persistence is None:
        true = _markov_grades(design, shares, random)
    else:
        risk = autoregression(random, (design.years, design.issuers), design.persistence, time_axis=0)
        true = cut_into_grades(risk, shares)
    perceived = draw_from(design.matrix("misassessment"), true, random)
    reported = draw_from(design.matrix("misreporting"), perceived, random)
    if design.violation in _TRUE_ANCHOR_SHARE:
        for year in range(1, design.years):
            pulled = random.random(design.issuers) < design.strength
            to_true = random.random(design.issuers) < _TRUE_ANCHOR_SHARE[design.violation]
            anchor = np.where(to_true, true[year - 1], reported[year - 1])
            reported[year] = np.where(pulled, anchor, reported[year])
    outlook = draw_from(design.matrix("outlook"), perceived, random).T if design.outlook else None
    return Paths(true.T, reported.T, outlook)


def simulate_panel(design: Design, seed: int) -> pd.DataFrame:
    """Snapshots in the plain layout, with the truth beside them. A monthly panel holds each rating for a year."""
    paths = simulate_paths(design, np.random.default_rng(seed))
    dates = period_ends(LAST_YEAR - design.years + 1, design.years, 12 // design.rows_per_year)

    def column(codes: Integers, labels: tuple[str, ...]) -> pd.Categorical:
        return pd.Categorical.from_codes(np.repeat(codes.ravel(), design.rows_per_year), labels)

    panel = {
        "issuer": issuer_names(np.repeat(np.arange(design.issuers), len(dates))),
        "date": np.tile(dates, design.issuers),
        "rating": column(paths.reported, design.labels),
    }
    if paths.outlook is not None:
        panel["outlook"] = column(paths.outlook, OUTLOOKS)
    panel["simulated_truth"] = column(paths.true, design.labels)
    return pd.DataFrame(panel)

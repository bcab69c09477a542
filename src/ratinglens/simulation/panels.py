"""Simulate ratings from a design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from ratinglens.data.history import SIMULATED
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.design import Design

LAST_YEAR = 2024
_TRUE_ANCHOR_SHARE = {"past-true": 1.0, "past-report": 0.0, "past-both": 0.5}
"""Of the reports that a violation pulls to last year, the share pulled to the true grade and not to the report."""


@dataclass(frozen=True)
class Paths:
    """Codes by issuer and year, (issuers, years). Grade 0 is the best, and an outlook is a position in `OUTLOOKS`."""

    true: Integers
    reported: Integers
    outlook: Integers | None


def draw_from(matrix: Floats, rows: Integers, random: np.random.Generator) -> Integers:
    """One column drawn from each of the given rows of a matrix of probabilities, in the shape of `rows`.

    The column is the number of the row's cumulative probabilities that a uniform draw reaches.
    """
    uniform = random.random(rows.shape)
    drawn = np.zeros(rows.shape, dtype=np.int8)
    for cumulative in np.cumsum(matrix, axis=1).T[:-1]:
        drawn += uniform >= cumulative[rows]
    return drawn


def _gaussian_grades(design: Design, shares: Floats, persistence: float, random: np.random.Generator) -> Integers:
    """True grades, (years, issuers), from q_t = ρ·q_(t−1) + √(1 − ρ²)·ε_t cut at the normal quantiles of `shares`."""
    quality = random.standard_normal((design.years, design.issuers))
    for year in range(1, design.years):
        innovation = np.sqrt(1 - persistence**2) * quality[year]
        quality[year] = persistence * quality[year - 1] + innovation
    cuts = ndtri(np.cumsum(shares)[:-1])
    return np.searchsorted(cuts, quality).astype(np.int8)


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
        true = _gaussian_grades(design, shares, design.persistence, random)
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


def month_ends(first_year: int, months: int) -> NDArray[np.datetime64]:
    """The last day of each of `months` months, from January of `first_year`."""
    following_months = np.datetime64(f"{first_year}-02") + np.arange(months)
    last_days = following_months.astype("datetime64[D]") - 1
    return last_days.astype("datetime64[s]")


def simulate_panel(design: Design, seed: int) -> pd.DataFrame:
    """Snapshots in the plain layout, with the truth beside them. A monthly panel holds each rating for a year."""
    paths = simulate_paths(design, np.random.default_rng(seed))
    months_apart = 12 // design.rows_per_year
    every_month = month_ends(LAST_YEAR - design.years + 1, 12 * design.years)
    dates = every_month[months_apart - 1 :: months_apart]
    names = [f"{SIMULATED}{number:07d}" for number in range(design.issuers)]

    def column(codes: Integers, labels: tuple[str, ...]) -> pd.Categorical:
        return pd.Categorical.from_codes(np.repeat(codes.ravel(), design.rows_per_year), labels)

    panel = {
        "issuer": pd.Categorical.from_codes(np.repeat(np.arange(design.issuers), len(dates)), names),
        "date": np.tile(dates, design.issuers),
        "rating": column(paths.reported, design.labels),
    }
    if paths.outlook is not None:
        panel["outlook"] = column(paths.outlook, OUTLOOKS)
    panel["simulated_truth"] = column(paths.true, design.labels)
    return pd.DataFrame(panel)

"""Simulate ratings from a design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ratinglens.data.history import SIMULATED
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.design import Design

LAST_YEAR = 2024


@dataclass(frozen=True)
class Paths:
    """Grade codes by issuer and year."""

    true: np.ndarray
    reported: np.ndarray
    outlook: np.ndarray | None


def draw_from(matrix: np.ndarray, rows: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """One draw from each of the given rows of a matrix of probabilities."""
    chance, drawn = random.random(rows.shape), np.zeros(rows.shape, dtype=np.int8)
    for threshold in np.cumsum(matrix, axis=1).T[:-1]:
        drawn += chance >= threshold[rows]
    return drawn


def _true_paths(design: Design, random: np.random.Generator) -> np.ndarray:
    shares = np.array(design.start) / sum(design.start)
    if design.persistence is not None:
        quality = random.standard_normal((design.years, design.issuers))
        for year in range(1, design.years):
            quality[year] = design.persistence * quality[year - 1] + np.sqrt(1 - design.persistence**2) * quality[year]
        return np.searchsorted(ndtri(np.cumsum(shares)[:-1]), quality).astype(np.int8)
    true = np.zeros((design.years, design.issuers), dtype=np.int8)
    true[0] = draw_from(shares[None], true[0], random)
    for year in range(1, design.years):
        true[year] = draw_from(design.matrix("transition"), true[year - 1], random)
        if design.violation == "second-order" and year > 1:
            # Momentum: an issuer that moved last year takes one more step the same way.
            trend = np.sign(true[year - 1] - true[year - 2]) * (random.random(design.issuers) < design.strength)
            true[year] = np.where(trend != 0, np.clip(true[year - 1] + trend, 0, len(shares) - 1), true[year])
    return true


def simulate_paths(design: Design, random: np.random.Generator) -> Paths:
    """The three violations of assumption 3 (section 5.1) pull the report, with chance `strength`, to last year's
    true grade, to last year's report, or to either."""
    true = _true_paths(design, random)
    perceived = draw_from(design.matrix("misassessment"), true, random)
    reported = draw_from(design.matrix("misreporting"), perceived, random)
    if design.violation.startswith("past"):
        for year in range(1, design.years):
            pulled = random.random(design.issuers) < design.strength
            to_true = {"past-true": 1.0, "past-report": 0.0, "past-both": 0.5}[design.violation]
            anchor = np.where(random.random(design.issuers) < to_true, true[year - 1], reported[year - 1])
            reported[year] = np.where(pulled, anchor, reported[year])
    outlook = draw_from(design.matrix("outlook"), perceived, random).T if design.outlook else None
    return Paths(true.T, reported.T, outlook)


def month_ends(first_year: int, months: int) -> np.ndarray:
    following = np.datetime64(f"{first_year}-02") + np.arange(months)
    return (following.astype("datetime64[D]") - 1).astype("datetime64[s]")


def simulate_panel(design: Design, seed: int) -> pd.DataFrame:
    """Snapshots in the plain layout, with the truth beside them. A monthly panel holds each rating for a year."""
    paths = simulate_paths(design, np.random.default_rng(seed))
    hold = 12 if design.frequency == "monthly" else 1
    dates = month_ends(LAST_YEAR - design.years + 1, 12 * design.years)[12 // hold - 1 :: 12 // hold]
    names = [f"{SIMULATED}{number:07d}" for number in range(design.issuers)]

    def column(codes: np.ndarray, labels: tuple[str, ...]) -> pd.Categorical:
        return pd.Categorical.from_codes(np.repeat(codes.ravel(), hold), labels)

    panel = {
        "issuer": pd.Categorical.from_codes(np.repeat(np.arange(design.issuers), len(dates)), names),
        "date": np.tile(dates, design.issuers),
        "rating": column(paths.reported, design.labels),
        **({} if paths.outlook is None else {"outlook": column(paths.outlook, OUTLOOKS)}),
        "simulated_truth": column(paths.true, design.labels),
    }
    return pd.DataFrame(panel)

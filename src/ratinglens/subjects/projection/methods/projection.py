"""Migration, default and the book's mix of grades in the years ahead, along paths of Z."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.scenarios import WEIGHTED
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.one_factor import conditional_matrix, thresholds_of
from ratinglens.inference.status import OK, Verdict, too_few
from ratinglens.subjects.projection.methods.paths import Path


@dataclass(frozen=True)
class Start:
    """What a projection starts from."""

    states: Sequence[str]
    """The performing grades, best first, and then default."""
    pooled: Integers
    """The moves of all years together, as (grades, states)."""
    issuers: Integers
    """Today's issuers in each performing grade."""
    rho: float

    @property
    def in_use(self) -> np.ndarray:
        """Whether each state is one that an issuer has been in, has moved to, or is in today."""
        held = self.pooled.any(axis=1) | (self.issuers > 0)
        return np.append(held, False) | self.pooled.any(axis=0)

    def matrix(self, z: float, variance: float) -> Floats:
        """One year's (states, states). Default absorbs, and a grade that nobody was followed from keeps its issuers."""
        followed = np.flatnonzero(self.pooled.any(axis=1))
        matrix = np.eye(len(self.states))
        matrix[followed] = conditional_matrix(thresholds_of(self.pooled[followed]), self.rho, z, variance)
        return matrix


def projection_tables(
    start: Start, paths: Sequence[Path], horizon: int, reversion_years: int
) -> dict[str, pd.DataFrame]:
    """The four tables of a projection. A path whose verdict is not ok gets one row with its reason.

    The chance of each state after h years is the product of the first h matrices. Paths with weights are also
    averaged: the products are, since default is convex in Z and the mean path would understate it.
    """
    horizon = max(horizon, *(len(path.z) for path in paths))
    scenarios, matrices, defaults, mixes = [], [], [], []
    weighted_products = []
    for path in paths:
        if not path.verdict.ok:
            refusal = pd.DataFrame([{"scenario": path.name, **path.verdict.columns()}])
            scenarios.append(refusal.assign(weight=np.nan if path.weight is None else path.weight))
            defaults.append(refusal)
            continue
        means, variances = path.extended(horizon, reversion_years)
        yearly = np.array([start.matrix(mean, variance) for mean, variance in zip(means, variances, strict=True)])
        products = _running_products(yearly)
        scenarios.append(_path_rows(path, means, variances, start.rho))
        matrices.append(_matrix_rows(start, yearly).assign(scenario=path.name))
        defaults.append(_default_rows(start, products).assign(scenario=path.name))
        mixes.append(_mix_rows(start, products).assign(scenario=path.name))
        if path.weight is not None:
            weighted_products.append(path.weight * products)
    if weighted_products:
        mean_products = np.sum(weighted_products, axis=0)
        defaults.append(_default_rows(start, mean_products).assign(scenario=WEIGHTED))
        mixes.append(_mix_rows(start, mean_products).assign(scenario=WEIGHTED))
    tables = {
        "projected_defaults": defaults,
        "projection_paths": scenarios,
        "projected_matrices": matrices,
        "projected_mix": mixes,
    }
    return {name: pd.concat(parts or [pd.DataFrame()], ignore_index=True) for name, parts in tables.items()}


def _running_products(yearly: Floats) -> Floats:
    """(years + 1, states, states): the identity for today, and then the product up to each year."""
    products = [np.eye(yearly.shape[-1])]
    for matrix in yearly:
        products.append(products[-1] @ matrix)
    return np.array(products)


def _path_rows(path: Path, means: Floats, variances: Floats, rho: float) -> pd.DataFrame:
    columns = {
        "scenario": path.name,
        "weight": np.nan if path.weight is None else path.weight,
        "horizon": np.arange(1, len(means) + 1),
        "gdp_growth": np.append(path.growth, np.full(len(means) - len(path.growth), np.nan)),
        "z": means,
        "z_sd": np.sqrt(variances),
        "rho": rho,
    }
    return pd.DataFrame(columns | path.verdict.columns())


def _matrix_rows(start: Start, yearly: Floats) -> pd.DataFrame:
    used = start.in_use
    states = np.array(start.states)[used]
    cells = pd.MultiIndex.from_product(
        [range(1, len(yearly) + 1), states, states], names=["horizon", "from_grade", "to_grade"]
    )
    return pd.DataFrame({"probability": yearly[:, used][:, :, used].ravel()}, index=cells).reset_index()


def _default_verdict(start: Start, grade: int) -> Verdict:
    if not start.pooled[:, -1].any():
        return too_few("the book has no default to project from")
    if not start.pooled[grade].any():
        return too_few("no issuer was followed through a year from this grade, so its issuers are taken to stay")
    if not start.pooled[grade, -1]:
        return Verdict(OK, "no default was seen from this grade, so it defaults only by way of other grades")
    return Verdict()


def _default_rows(start: Start, products: Floats) -> pd.DataFrame:
    grades = np.flatnonzero(start.in_use[:-1])
    verdicts = [_default_verdict(start, int(grade)) for grade in grades]
    is_known = np.array([verdict.ok for verdict in verdicts])
    cumulative = np.where(is_known, products[:, grades, -1], np.nan)
    years = len(products) - 1
    columns = {
        "grade": np.repeat(np.array(start.states)[grades], years),
        "horizon": np.tile(np.arange(1, years + 1), len(grades)),
        "cumulative": cumulative[1:].T.ravel(),
        "marginal": np.diff(cumulative, axis=0).T.ravel(),
        "status": np.repeat([verdict.status for verdict in verdicts], years),
        "reason": np.repeat([verdict.reason for verdict in verdicts], years),
    }
    return pd.DataFrame(columns)


def _mix_rows(start: Start, products: Floats) -> pd.DataFrame:
    used = start.in_use
    issuers = (np.append(start.issuers, 0) @ products)[:, used].ravel()
    today = start.issuers.sum()
    cells = pd.MultiIndex.from_product([range(len(products)), np.array(start.states)[used]], names=["horizon", "grade"])
    return pd.DataFrame({"issuers": issuers, "share": issuers / today if today else np.nan}, index=cells).reset_index()

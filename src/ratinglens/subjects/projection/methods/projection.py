"""The tables of a projection: migration, default and the book's mix of grades in the years ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.scenarios import WEIGHTED
from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.intervals import percentile_interval, rate_interval, unseen_rate
from ratinglens.inference.status import OK, Verdict, joined_reasons, too_few
from ratinglens.subjects.projection.methods.default_cycle import rho_of
from ratinglens.subjects.projection.methods.model import Model
from ratinglens.subjects.projection.methods.paths import Course, Path, follow

ISSUERS, EXPOSURE = "issuers", "exposure"
_TABLES = ("projected_defaults", "projected_book", "projection_paths", "projected_matrices", "projected_mix")


@dataclass(frozen=True)
class Start:
    """What a projection starts from. The arrays are (performing grades,)."""

    states: Sequence[str]
    """The performing grades, best first, and then default."""
    model: Model
    issuers: Integers
    """Today's."""
    exposure: Floats
    """Today's, or zeros where the file has none."""
    followed: Floats
    """The issuer-years behind each long-run PD. They are infinite for a PD that is stated."""
    defaults: Floats
    """Those among them."""

    @property
    def in_use(self) -> Booleans:
        """Whether each state is one that an issuer has been in, can move to, or is in today."""
        moves = self.model.moves
        return np.append(moves.any(axis=1) | (self.issuers > 0), self.model.cycle.pds.any()) | moves.any(axis=0)


def refusal_tables(paths: Sequence[Path]) -> dict[str, pd.DataFrame]:
    """One row with the reason for each of these paths, none of which can be projected."""
    rows = pd.DataFrame([{"scenario": path.name, **path.verdict.columns()} for path in paths])
    weights = np.array([path.weight for path in paths], dtype=float)
    return {"projected_defaults": rows, "projection_paths": rows.assign(weight=weights)}


def projection_tables(
    start: Start, paths: Sequence[Path], horizon: int, reversion_years: int
) -> dict[str, pd.DataFrame]:
    """The tables for these paths, in their order.

    Paths with weights are also averaged. Their results are, since default is convex in Z and the mean path would
    understate it.
    """
    horizon = max(horizon, *(len(path.z) for path in paths))
    parts, weighted = [], []
    for path in paths:
        if not path.verdict.ok:
            parts.append(refusal_tables([path]))
            continue
        course = follow(path, start.model, horizon, reversion_years, unseen_rate(start.followed))
        outcomes = course.products, course.defaulted, course.unseen
        tables = _outcome_tables(start, *outcomes, path.verdict.reason)
        tables["projection_paths"] = _path_rows(path, course, start.model)
        tables["projected_matrices"] = _matrix_rows(start, course.matrices)
        parts.append({name: rows.assign(scenario=path.name) for name, rows in tables.items()})
        if path.weight is not None:
            weighted.append([path.weight * outcome for outcome in outcomes])
    if weighted:
        products, defaulted, unseen = (np.sum(outcome, axis=0) for outcome in zip(*weighted, strict=True))
        tables = _outcome_tables(start, products, defaulted, unseen, "")
        parts.append({name: rows.assign(scenario=WEIGHTED) for name, rows in tables.items()})
    return {
        name: pd.concat([part[name] for part in parts if name in part] or [pd.DataFrame()], ignore_index=True)
        for name in _TABLES
    }


def _outcome_tables(
    start: Start, products: Floats, defaulted: Floats, unseen: Floats, caveat: str
) -> dict[str, pd.DataFrame]:
    tables = {"projected_defaults": _default_rows(start, defaulted, unseen, caveat)}
    tables["projected_mix"] = _mix_rows(start, products)
    if start.model.cycle.pds.any() and start.issuers.any():
        tables["projected_book"] = _book_rows(start, defaulted)
    return tables


def _path_rows(path: Path, course: Course, model: Model) -> pd.DataFrame:
    years = len(course.z)
    columns = {
        "weight": np.nan if path.weight is None else path.weight,
        "horizon": np.arange(1, years + 1),
        "gdp_growth": np.append(path.growth, np.full(years - len(path.growth), np.nan)),
        "z": course.z,
        "z_sd": np.sqrt(course.z_variance),
        "rho": model.rho,
        "default_z": course.default_z,
        "default_z_sd": np.sqrt(course.default_variance),
        "default_rho": rho_of(model.cycle.spread),
    }
    return pd.DataFrame(columns | path.verdict.columns())


def _matrix_rows(start: Start, yearly: Floats) -> pd.DataFrame:
    used = start.in_use
    states = np.array(start.states)[used]
    cells = pd.MultiIndex.from_product(
        [range(1, len(yearly) + 1), states, states], names=["horizon", "from_grade", "to_grade"]
    )
    return pd.DataFrame({"probability": yearly[:, used][:, :, used].ravel()}, index=cells).reset_index()


def _default_verdict(start: Start, grade: int, caveat: str) -> Verdict:
    pds = start.model.cycle.pds
    if not pds.any():
        return too_few("the book has no default to project from")
    if start.model.is_smooth and not start.defaults[grade] and np.isfinite(start.followed[grade]):
        return Verdict(OK, joined_reasons("no default was seen from this grade, so its PD rests on the others", caveat))
    if not start.followed[grade]:
        return too_few("no issuer was followed through a year from this grade, so its issuers are taken to stay")
    unseen = "" if pds[grade] else "no default was seen from this grade, so it defaults only by way of other grades"
    return Verdict(OK, joined_reasons(unseen, caveat))


def _default_rows(start: Start, defaulted: Floats, unseen: Floats, caveat: str) -> pd.DataFrame:
    grades = np.flatnonzero(start.in_use[:-1])
    verdicts = [_default_verdict(start, int(grade), caveat) for grade in grades]
    is_known = np.array([verdict.ok for verdict in verdicts], dtype=bool)
    cumulative = np.where(is_known, defaulted[..., grades], np.nan)
    is_counted = np.isfinite(start.followed[grades])
    low, high = np.where(
        is_counted,
        rate_interval(cumulative[:, 1:], np.where(is_counted, start.followed[grades], 1)),
        percentile_interval(cumulative[:, 1:]),
    )
    high = np.maximum(high, unseen[:, grades])  # Without this, a grade with no default would ignore the stress.
    years = len(low)
    columns = {
        "grade": np.repeat(np.array(start.states)[grades], years),
        "horizon": np.tile(np.arange(1, years + 1), len(grades)),
        "cumulative": cumulative[0, 1:].T.ravel(),
        "ci_low": low.T.ravel(),
        "ci_high": high.T.ravel(),
        "marginal": np.diff(cumulative[0], axis=0).T.ravel(),
        "status": np.repeat([verdict.status for verdict in verdicts], years),
        "reason": np.repeat([verdict.reason for verdict in verdicts], years),
    }
    return pd.DataFrame(columns)


def _book_rows(start: Start, defaulted: Floats) -> pd.DataFrame:
    parts = []
    for basis, amounts in ((ISSUERS, start.issuers), (EXPOSURE, start.exposure)):
        if amounts.any():
            cumulative = defaulted @ (amounts / amounts.sum())
            low, high = percentile_interval(cumulative[:, 1:])
            columns = {
                "basis": basis,
                "horizon": np.arange(1, len(low) + 1),
                "cumulative": cumulative[0, 1:],
                "ci_low": low,
                "ci_high": high,
                "marginal": np.diff(cumulative[0]),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _mix_rows(start: Start, products: Floats) -> pd.DataFrame:
    used = start.in_use
    issuers = (np.append(start.issuers, 0) @ products)[:, used].ravel()
    today = start.issuers.sum()
    cells = pd.MultiIndex.from_product([range(len(products)), np.array(start.states)[used]], names=["horizon", "grade"])
    return pd.DataFrame({"issuers": issuers, "share": issuers / today if today else np.nan}, index=cells).reset_index()

"""Forecast each year's migration from the years before it alone, and compare with the unconditional matrix."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.one_factor import conditional_matrix, thresholds_of
from ratinglens.inference.status import OK, too_few
from ratinglens.panel.moves import PeriodMoves
from ratinglens.subjects.cycle.methods.forecast import fit_growth_model, next_z
from ratinglens.subjects.cycle.methods.index import CycleIndex, fit_index
from ratinglens.subjects.cycle.methods.link import MIN_YEARS

UNCONDITIONAL = "unconditional"
LAST_Z = "last z"
ON_GROWTH = "gdp growth"
MEASURES = ("downgrade_rate", "default_rate")
MIN_TESTED_YEARS = 3


def backtest_tables(moves: PeriodMoves, growth: pd.Series, min_pairs: int) -> dict[str, pd.DataFrame]:
    """`backtest_years` and `backtest`. The thresholds, Z, ρ and the slope on growth are fitted anew for each year."""
    tested_years = moves.years[moves.pairs >= min_pairs][MIN_YEARS:]
    rows = []
    if len(tested_years) >= MIN_TESTED_YEARS:
        rows = [row for year in tested_years for row in _forecasts(moves, int(year), growth, min_pairs)]
    if (tested := len({row["year"] for row in rows})) < MIN_TESTED_YEARS:
        needed = counted(MIN_YEARS + MIN_TESTED_YEARS, "year")
        verdict = too_few(
            f"a backtest needs {needed} with enough issuers and moves: {MIN_YEARS} to fit, and the rest to test"
        )
        return {"backtest": pd.DataFrame([{"years": tested, **verdict.columns()}])}
    years = pd.DataFrame(rows)
    return {"backtest": _summary(years), "backtest_years": years}


def _forecasts(moves: PeriodMoves, year: int, growth: pd.Series, min_pairs: int) -> list[dict]:
    """Each method's forecast of one year's rates, for the issuers in grades that the earlier years have seen."""
    past = moves.where(moves.years < year)
    index = fit_index(past, min_pairs)
    pooled = past.counts.sum(axis=0)
    seen = pooled.any(axis=1)
    outcome = moves.counts[moves.years == year][0, seen]
    if not isinstance(index, CycleIndex) or not outcome.any():
        return []

    beliefs = {UNCONDITIONAL: (0.0, 1.0), LAST_Z: next_z(index, year)}
    if pd.notna(growth.get(year)) and growth.reindex(index.years).count() >= MIN_YEARS:
        model = fit_growth_model(index, growth)
        beliefs[ON_GROWTH] = (model.mean(growth[year]), model.variance) if model else beliefs[UNCONDITIONAL]

    thresholds = thresholds_of(pooled[seen])
    is_downgrade = np.triu(np.ones(pooled.shape, dtype=bool), 1)[seen]
    rows = []
    for method, (mean, variance) in beliefs.items():
        expected = outcome.sum(axis=1, keepdims=True) * conditional_matrix(thresholds, index.rho, mean, variance)
        for measure, cells in zip(MEASURES, (is_downgrade, np.s_[:, -1]), strict=True):
            rates = {
                "forecast": expected[cells].sum() / outcome.sum(),
                "observed": outcome[cells].sum() / outcome.sum(),
            }
            rows.append({"year": year, "method": method, "measure": measure, **rates})
    return rows


def _summary(years: pd.DataFrame) -> pd.DataFrame:
    """Each method's root mean square error, beside that of the unconditional matrix in the same years."""
    errors = years.assign(error=years["forecast"] - years["observed"])
    rows = []
    for measure, of_measure in errors.groupby("measure", sort=False):
        squares = of_measure.pivot(index="year", columns="method", values="error") ** 2
        for method in (LAST_Z, ON_GROWTH):
            if method not in squares:
                continue
            both = squares[[method, UNCONDITIONAL]].dropna()
            error, benchmark = np.sqrt(both.mean())
            rows.append(
                {
                    "method": method,
                    "measure": measure,
                    "years": len(both),
                    "years_better": (both[method] < both[UNCONDITIONAL]).sum(),
                    "error": error,
                    "unconditional_error": benchmark,
                    "relative_error": error / benchmark if benchmark else np.nan,
                }
            )
    return pd.DataFrame(rows).assign(status=OK, reason="")

"""The thesis's regressions of stability and accuracy on the business cycle (equations 4.10 to 4.25)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import holm
from ratinglens.inference.status import LEVEL, OK, not_identified
from ratinglens.stability import least_squares
from ratinglens.stability.measures import MEASURES

MIN_DEFAULTS = 5
"""A year's accuracy ratio enters the analysis only with this many defaults behind it."""
DEFAULTS = "new_default_share"
_ON_GDP = dict(
    zip((*MEASURES, "accuracy_ratio"), ("4.10", "4.11", "4.12", "4.13", "4.14", "4.14", "4.20"), strict=True)
)
_ON_ALL = dict(
    zip((*MEASURES, "accuracy_ratio"), ("4.15", "4.16", "4.17", "4.18", "4.19", "4.19", "4.21"), strict=True)
)
_TRADE_OFF = {"ratvol": "4.22", "large_change_rate": "4.23", "reversal_rate": "4.24"}


def yearly_data(stability: pd.DataFrame, regressors: pd.DataFrame, min_pairs: int) -> tuple[pd.DataFrame, list[str]]:
    """Measures and macro series by year, and the names of the macro series that cover most of those years.

    The accuracy ratio moves back to its cohort's year, as in the thesis. Thin years are left out.
    """
    full = stability[stability["pairs"] >= min_pairs].set_index("year")
    after_thin = ~(full.index - 1).isin(full.index)
    data = full[[*MEASURES, DEFAULTS]].copy()
    data.loc[after_thin, ["reversal_rate", "return_rate"]] = np.nan
    accuracy = full.loc[full["defaults"] >= MIN_DEFAULTS, "accuracy_ratio"]
    data = data.join(accuracy.set_axis(accuracy.index - 1), how="outer")
    macro = regressors.reindex(data.index).rename(columns=lambda name: f"{name} (macro)" if name in data else name)
    return data.join(macro), list(macro.columns)


def candidates(data: pd.DataFrame, macro: Sequence[str], response: str) -> list[str]:
    """The regressors of the multivariate models. A series that lacks a quarter of the years would sink them all."""
    years = data[response].notna()
    covering = [name for name in macro if data.loc[years, name].count() >= 0.75 * years.sum()]
    return [*covering, DEFAULTS, *(["ratvol"] if response == "accuracy_ratio" else [])]


def variance_inflation(regressors: np.ndarray) -> np.ndarray:
    """Equation 4.25, as the diagonal of the inverse correlation matrix. Near 1e12 for an exact dependence."""
    scaled = least_squares.standardised(regressors)
    return np.diag(np.linalg.inv(scaled.T @ scaled / len(scaled) + 1e-12 * np.eye(scaled.shape[1])))


def _pruned(sample: pd.DataFrame, names: list[str], limit: float) -> tuple[list[str], list[dict]]:
    """Drop the most inflated regressor until none passes the limit. GDP, the thesis's subject, stays."""
    if len(sample) < len(names) + 2:
        return names, []
    kept = list(names)
    first = last = dict(zip(kept, variance_inflation(sample[kept].to_numpy()), strict=True))
    while len(kept) > 1 and max(last.values()) > limit:
        kept.remove(max((name for name in kept if name != "gdp_gap"), key=last.__getitem__))
        last = dict(zip(kept, variance_inflation(sample[kept].to_numpy()), strict=True))
    return kept, [{"regressor": n, "vif": first[n], "kept": n in kept, "vif_after": last.get(n, np.nan)} for n in names]


def _rows(data: pd.DataFrame, response: str, names: list[str], **labels: str) -> Iterator[dict]:
    values = data[[response, *names]].to_numpy(dtype=float)
    complete = ~np.isnan(values).any(axis=1)
    y, x, count = values[complete, 0], values[complete, 1:], int(complete.sum())
    verdict = least_squares.can_fit(y, x)
    shared = labels | {
        "response": response,
        "n": count,
        "residual_df": max(count - len(names) - 1, 0),
        **verdict.columns(),
    }
    if not verdict.ok:
        yield from (shared | {"term": name} for name in names)
        return
    fit = least_squares.fit(data.index.to_numpy()[complete], y, x)
    adjusted = 1 - (1 - fit.r_squared) * (count - 1) / (count - len(names) - 1)
    shared |= {
        "r_squared": fit.r_squared,
        "adjusted_r_squared": adjusted,
        "test_df": fit.df,
        "persistence": fit.persistence,
    }
    spreads = np.append(np.nan, x.std(axis=0) / y.std())
    columns = (["intercept", *names], fit.coefficient, fit.standard_error, fit.margin, fit.p_value, spreads)
    for term, coefficient, error, margin, p_value, spread in zip(*columns, strict=True):
        estimate = {"term": term, "coefficient": coefficient, "standard_error": error, "p_value": p_value}
        yield (
            shared
            | estimate
            | {"ci_low": coefficient - margin, "ci_high": coefficient + margin, "standardised": coefficient * spread}
        )


def regression_tables(
    data: pd.DataFrame, macro: list[str], periods: Sequence[tuple[int, int]], vif_limit: float
) -> dict[str, pd.DataFrame]:
    rows: list[dict] = []
    inflation: list[dict] = []
    spans = {"all": data} | {f"{first}-{last}": data.loc[first:last] for first, last in periods}
    for period, own in spans.items():
        for response in _ON_GDP:
            for name in macro if period == "all" else [name for name in macro if name == "gdp_gap"]:
                equation = _ON_GDP[response] if name == "gdp_gap" else ""
                rows += _rows(own, response, [name], period=period, model=f"on {name}", equation=equation)
            if macro:
                names = candidates(own, macro, response)
                rows += _rows(own, response, names, period=period, model="all regressors", equation=_ON_ALL[response])
                kept, factors = _pruned(own[[response, *names]].dropna(), names, vif_limit)
                inflation += [{"period": period, "response": response, **factor} for factor in factors]
                if kept != names:
                    rows += _rows(own, response, kept, period=period, model="pruned", equation=_ON_ALL[response])
        for name, equation in _TRADE_OFF.items():
            rows += _rows(own, "accuracy_ratio", [name], period=period, model="trade-off", equation=equation)
    if not macro:
        rows.append({"period": "all", "model": "on gdp_gap", **not_identified("no macro series was given").columns()})
    table = pd.DataFrame(rows)
    table = table.reindex(columns=table.columns.union(["coefficient", "ci_low", "ci_high", "p_value"], sort=False))
    table["adjusted_p_value"] = holm(table["p_value"].where(table["term"] != "intercept").to_numpy())
    return {"regressions": table, "variance_inflation": pd.DataFrame(inflation), "trade_off": _trade_off(table)}


def _trade_off(regressions: pd.DataFrame) -> pd.DataFrame:
    """A positive slope of accuracy on volatility is the trade-off: steadier ratings were less accurate."""
    chosen = regressions.query("model == 'trade-off' and period == 'all' and term != 'intercept'")
    table = chosen[["term", "n", "coefficient", "ci_low", "ci_high", "p_value", "adjusted_p_value", "status", "reason"]]
    verdicts = np.select(
        [table["status"] != OK, ~(table["adjusted_p_value"] < LEVEL), table["coefficient"] > 0],
        [
            "This cannot be judged.",
            "No trade-off is shown: the slope cannot be told from zero.",
            "There is a trade-off: steadier years were less accurate.",
        ],
        "The reverse of a trade-off: steadier years were more accurate.",
    )
    return table.rename(columns={"term": "measure", "coefficient": "slope"}).assign(verdict=verdicts)

"""Hua and Jacobsen's regressions of stability and accuracy on the business cycle (equations 4.10 to 4.25)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference import least_squares
from ratinglens.inference.intervals import holm
from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.inference.status import LEVEL, Verdict, not_identified, too_few
from ratinglens.subjects.cycle.methods.yearly_series import YearlySeries

MEASURES = ("ratvol", "ratvol_up", "ratvol_down", "large_change_rate", "reversal_rate", "return_rate")
"""The columns of `stability` that are regressed."""
DEFAULTS = "new_default_share"
"""The thesis's default rate, which is a regressor in every multivariate model."""
_ON_GDP = {
    "ratvol": "4.10",
    "ratvol_up": "4.11",
    "ratvol_down": "4.12",
    "large_change_rate": "4.13",
    "reversal_rate": "4.14",
    "return_rate": "4.14",
    "accuracy_ratio": "4.20",
}
"""The thesis's equation for each response on the GDP gap alone."""
_ON_ALL = {
    "ratvol": "4.15",
    "ratvol_up": "4.16",
    "ratvol_down": "4.17",
    "large_change_rate": "4.18",
    "reversal_rate": "4.19",
    "return_rate": "4.19",
    "accuracy_ratio": "4.21",
}
"""Its equation for each response on all the regressors."""
_TRADE_OFF = {"ratvol": "4.22", "large_change_rate": "4.23", "reversal_rate": "4.24"}
"""Its equation for the accuracy ratio on each measure of stability."""
_TO_ADJUST = "p_value_to_adjust"
"""A working column: the p-value of each slope that has years enough to be tested."""


def yearly_data(stability: pd.DataFrame, regressors: pd.DataFrame, min_pairs: int) -> tuple[pd.DataFrame, list[str]]:
    """The measures and the macro series in one table indexed by year, and the names that the macro series have in it.

    `regressors` is indexed by year. The accuracy ratio moves back to its cohort's year, as in the thesis. Years with
    under `min_pairs` issuers are left out, and so are the reversals of the year after.
    """
    full_years = stability[stability["pairs"] >= min_pairs].set_index("year")
    data = full_years[[*MEASURES, DEFAULTS]].copy()
    follows_full_year = (full_years.index - 1).isin(full_years.index)
    data.loc[~follows_full_year, ["reversal_rate", "return_rate"]] = np.nan

    accuracy = full_years.loc[full_years["defaults"] >= MIN_DEFAULTS, "accuracy_ratio"]
    accuracy_by_cohort = accuracy.set_axis(accuracy.index - 1)
    data = data.join(accuracy_by_cohort, how="outer")

    clashes = {name: f"{name} (macro)" for name in regressors.columns if name in data}
    macro = regressors.reindex(data.index).rename(columns=clashes)
    return data.join(macro), list(macro.columns)


def candidates(data: YearlySeries, macro: Sequence[str], response: str) -> list[str]:
    """The regressors of a response's multivariate model (equations 4.15 to 4.19, and 4.21).

    A macro series that lacks over a quarter of the response's years would sink the model, and is left out.
    """
    years_needed = 0.75 * len(data.complete(response).years)
    names = [name for name in macro if len(data.complete(response, name).years) >= years_needed]
    names.append(DEFAULTS)
    if response == "accuracy_ratio":
        names.append("ratvol")
    return names


def variance_inflation(regressors: np.ndarray) -> np.ndarray:
    """VIF(j) = 1 / (1 − R²(j)), where R²(j) is that of regressor j on the others (equation 4.25).

    It is computed as the diagonal of the inverse correlation matrix. `regressors` is (years, k), and the result is
    (k,). An exact dependence gives a factor near 1e12.
    """
    scaled = least_squares.standardised(regressors)
    correlation = scaled.T @ scaled / len(scaled)
    invertible = correlation + 1e-12 * np.eye(len(correlation))
    return np.diag(np.linalg.inv(invertible))


def regression_tables(
    data: pd.DataFrame,
    macro: list[str],
    periods: Sequence[tuple[int, int]],
    vif_limit: float,
    allow_few_years: bool = False,
) -> dict[str, pd.DataFrame]:
    """The tables `regressions`, `variance_inflation` and `trade_off`, from what `yearly_data` returns.

    The models are fitted to all years, and again to each of `periods` (its first and last year), where only the GDP
    gap gets a model to itself. Holm's method adjusts the p-values of all the slopes together. A model that only
    `allow_few_years` lets through takes no part in that, so the setting changes no verdict.
    """
    samples = {"all": YearlySeries.of(data)}
    for first, last in periods:
        samples[f"{first}-{last}"] = YearlySeries.of(data.loc[first:last])
    rows: list[dict] = []
    inflation_rows: list[dict] = []
    for period, sample in samples.items():
        fitted = partial(_model_rows, sample, allow_few_years=allow_few_years, period=period)
        alone = [name for name in macro if name == "gdp_gap" or period == "all"]
        for response in _ON_GDP:
            for name in alone:
                equation = _ON_GDP[response] if name == "gdp_gap" else ""
                rows += fitted(response, [name], model=f"on {name}", equation=equation)
            if macro:
                names = candidates(sample, macro, response)
                rows += fitted(response, names, model="all regressors", equation=_ON_ALL[response])
                kept, factors = _pruned(sample.complete(response, *names), names, vif_limit)
                inflation_rows += [{"period": period, "response": response, **factor} for factor in factors]
                if kept != names:
                    rows += fitted(response, kept, model="pruned", equation=_ON_ALL[response])
        for measure, equation in _TRADE_OFF.items():
            rows += fitted("accuracy_ratio", [measure], model="trade-off", equation=equation)
    if not macro:
        rows.append({"period": "all", "model": "on gdp_gap", **not_identified("no macro series was given").columns()})

    table = pd.DataFrame(rows)
    # If no model could be fitted, no row has these columns.
    columns = table.columns.union(["coefficient", "ci_low", "ci_high", "p_value", _TO_ADJUST], sort=False)
    table = table.reindex(columns=columns)
    table["adjusted_p_value"] = holm(table.pop(_TO_ADJUST).to_numpy())
    return {"regressions": table, "variance_inflation": pd.DataFrame(inflation_rows), "trade_off": _trade_off(table)}


def _on_few_years(observed: np.ndarray, regressors: np.ndarray) -> Verdict:
    """Whether a model with too few years to be trusted can be fitted at all. If it can, the reason is its caveat."""
    years = len(observed)
    coefficients = regressors.shape[1] + 1
    if years <= coefficients:
        return too_few(f"{counted(years, 'usable year')} cannot carry {coefficients} coefficients in any fit")
    verdict = least_squares.is_identified(observed, regressors)
    if not verdict.ok:
        return verdict
    return Verdict(reason=f"{years} years are too few to trust {coefficients} coefficients; fitted only on request")


def _model_rows(
    sample: YearlySeries, response: str, names: list[str], *, allow_few_years: bool, **labels: str
) -> list[dict]:
    """A row for each term of one regression, over the years that have all its series. If it fails, each says why."""
    complete = sample.complete(response, *names)
    years = complete.years
    observed = complete.values[:, 0]
    regressors = complete.values[:, 1:]
    residual_df = len(years) - len(names) - 1
    verdict = least_squares.can_fit(observed, regressors)
    is_trusted = verdict.ok
    if allow_few_years and not is_trusted:
        verdict = _on_few_years(observed, regressors)
    model = {**labels, "response": response, "n": len(years), "residual_df": max(residual_df, 0), **verdict.columns()}
    if not verdict.ok:
        return [model | {"term": name} for name in names]

    fit = least_squares.fit(years, observed, regressors)
    model |= {
        "r_squared": fit.r_squared,
        "adjusted_r_squared": 1 - (1 - fit.r_squared) * (len(years) - 1) / residual_df,
        "test_df": fit.df,
        "persistence": fit.persistence,
    }
    to_standard = np.append(np.nan, regressors.std(axis=0) / observed.std())
    estimates = {
        "coefficient": fit.coefficient,
        "standard_error": fit.standard_error,
        "p_value": fit.p_value,
        "ci_low": fit.coefficient - fit.margin,
        "ci_high": fit.coefficient + fit.margin,
        "standardised": fit.coefficient * to_standard,
    }
    rows = []
    for position, term in enumerate(["intercept", *names]):
        estimate = {column: by_term[position] for column, by_term in estimates.items()}
        is_tested = is_trusted and position > 0
        rows.append({**model, "term": term, **estimate, _TO_ADJUST: estimate["p_value"] if is_tested else np.nan})
    return rows


def _pruned(sample: YearlySeries, names: list[str], limit: float) -> tuple[list[str], list[dict]]:
    """Drop the most inflated regressor until none passes the limit. GDP, the thesis's subject, stays.

    Returns the regressors kept, and a row for each of `names` with its factor before and after.
    """
    if len(sample.years) < len(names) + 2:
        return names, []

    def factors_of(chosen: list[str]) -> dict[str, float]:
        return dict(zip(chosen, variance_inflation(sample.complete(*chosen).values), strict=True))

    kept = list(names)
    before = factors_of(kept)
    after = before
    while len(kept) > 1 and max(after.values()) > limit:
        removable = [name for name in kept if name != "gdp_gap"]
        kept.remove(max(removable, key=lambda name: after[name]))
        after = factors_of(kept)
    rows = [
        {"regressor": name, "vif": before[name], "kept": name in kept, "vif_after": after.get(name, np.nan)}
        for name in names
    ]
    return kept, rows


def _trade_off(regressions: pd.DataFrame) -> pd.DataFrame:
    """A positive slope of accuracy on volatility is the trade-off: steadier ratings were less accurate.

    That is the sign of the thesis's section 4.8. Its section 4.8.1 has it reversed.
    """
    is_trade_off = (regressions["model"] == "trade-off") & (regressions["period"] == "all")
    columns = ["term", "n", "coefficient", "ci_low", "ci_high", "p_value", "adjusted_p_value", "status", "reason"]
    table = regressions.loc[is_trade_off & (regressions["term"] != "intercept"), columns]
    verdicts = list(map(_verdict, table["adjusted_p_value"], table["coefficient"]))
    return table.rename(columns={"term": "measure", "coefficient": "slope"}).assign(verdict=verdicts)


def _verdict(adjusted_p_value: float, slope: float) -> str:
    if np.isnan(adjusted_p_value):
        return "This cannot be judged."
    is_significant = adjusted_p_value < LEVEL
    if not is_significant:
        return "No trade-off is shown: the slope cannot be told from zero."
    if slope > 0:
        return "There is a trade-off: steadier years were less accurate."
    return "The reverse of a trade-off: steadier years were more accurate."

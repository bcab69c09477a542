"""What well-known series are for, and how each is made annual."""

import re

import numpy as np

from ratinglens.data.macro import Use
from ratinglens.settings.macro import Aggregation, Role, SeriesSettings

_KNOWN: tuple[tuple[str, Role, Aggregation, str], ...] = (
    (
        r"deflator|gdpdef|gdppot|(of|to) gdp|gdp ?(ratio|gap)|\b(log|ln) ?(real )?gdp|previous year ?= ?100",
        "regressor",
        "mean",
        "ratio to GDP",
    ),
    (
        r"a191r[lo]1|ny\.gdp.*\.zg|(gdp|gross "
        r"domestic|b1gq).*(growth|change|yoy|qoq|\bpch|\bpc1|\bpca|%)|pch.*b1gq|growth.*gdp",
        "gdp_growth",
        "mean",
        "GDP",
    ),
    (r"gdp|gross domestic product|bruttoinlandsprodukt|b1gq|b1qg|clvmnac|\bbnp\b|\bbip\b", "gdp", "mean", "GDP"),
    (r"t10y2y|t10y3m|slope|term ?spread", "regressor", "mean", "slope of the curve"),
    (r"vix", "regressor", "mean", "VIX"),
    (r"new ?(bonds|loans)|issuance", "regressor", "sum", "new debt"),
    (r"busloans|totci|\bloans\b", "regressor", "mean_change", "stock of loans"),
    (r"dcoil|brent|\bwti\b|\boil\b", "regressor", "mean", "oil price"),
    (r"^usrec", "regressor", "mean", "recession indicator"),
    (r"unrate|unemp", "regressor", "mean", "unemployment"),
    (
        r"\b(d?gs\d+|fedfunds|dff|tb3ms|dtb3|tbilrate|irltlt\w+)\b|interest ?rate|risk ?free",
        "interest_rate",
        "mean",
        "rate",
    ),
)


def _known(labels: tuple[str, ...]) -> tuple[Role, Aggregation, str] | None:
    text = " ".join(labels).casefold().replace("_", " ")
    return next(((role, how, subject) for pattern, role, how, subject in _KNOWN if re.search(pattern, text)), None)


def subject_of(labels: tuple[str, ...]) -> str | None:
    known = _known(labels)
    return known[2] if known else None


def use_of(labels: tuple[str, ...], values: np.ndarray, chosen: SeriesSettings) -> Use:
    role, aggregation, _ = _known(labels) or ("regressor", "mean", "")
    # Levels of GDP are positive and move little from one period to the next; growth rates are neither.
    if role == "gdp":
        moves = np.abs(np.diff(np.log(values[values > 0])))
        if (values.min() <= 0 and np.median(values) < 25) or (len(moves) > 1 and np.median(moves) > 0.15):
            role = "gdp_growth"
    return Use(chosen.role or role, chosen.aggregation or aggregation)

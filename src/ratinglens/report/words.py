"""Numbers and names as the report, the artifacts and the terminal write them."""

from collections.abc import Callable

import pandas as pd

from ratinglens.tables.schema import POOLED

MISSING = "–"
NAMES = {
    "ratvol": "volatility",
    "ratvol_up": "upward volatility",
    "ratvol_down": "downward volatility",
    "large_change_rate": "large changes",
    "reversal_rate": "reversals",
    "return_rate": "exact reversals",
    "new_default_share": "share of new defaults",
    "gdp_gap": "GDP gap",
    "mean": "mean cash flow",
    "initial": "initial cash flow",
    "speed": "speed of mean reversion",
    "step_up": "coupon step-up",
    "misreporting_rate": "highest error rate",
    "cliff_distance": "distance to the cliff",
}
_OWN_NAMES = {
    *("accuracy_ratio", "default_rate", "downgrade_rate", "upgrade_rate", "interest_rate", "tax_rate"),
    *("bankruptcy_loss", "misreporting_findings", "too_few_data", "not_identified"),
}


def name(key: str) -> str:
    """Our own keys in words. Anything else is a user's name, and stays as it is."""
    return NAMES.get(key, key.replace("_", " ") if key in _OWN_NAMES else key)


def percent(value: float, digits: int = 1) -> str:
    if pd.isna(value):
        return MISSING
    small = 0 < abs(value) < 0.5 * 10 ** -(digits + 2)
    return f"<{10**-digits:.{digits}f}%" if small and value > 0 else f"{value:z.{digits}%}".replace("-", "−")


def number(value: float, digits: int = 2) -> str:
    return MISSING if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")


def general(value: float) -> str:
    return MISSING if pd.isna(value) else (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}").replace("-", "−")


def p_value(value: float) -> str:
    return MISSING if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def span(low: float, high: float, style: Callable[[float], str]) -> str:
    return MISSING if pd.isna(low) else f"{style(low)} to {style(high)}"


def with_interval(row: pd.Series, column: str, style: Callable[[float], str], prefix: str | None = None) -> str:
    prefix = f"{column}_" if prefix is None else prefix
    low, high = row[f"{prefix}ci_low"], row[f"{prefix}ci_high"]
    return style(row[column]) + ("" if pd.isna(low) else f" (95% interval {span(low, high, style)})")


def simulated_mark(manifest: dict) -> str:
    return " (simulated data)" if manifest["simulated"] else ""


def agency_name(agency: str) -> str:
    return "All ratings" if agency == POOLED else agency


def industry_name(industry: str) -> str:
    return "All industries" if industry == POOLED else industry


def cycle_name(cycle: str) -> str:
    return "all years" if cycle == POOLED else f"{cycle} years"

"""Numbers and names as the report, the artifacts and the terminal write them."""

from collections.abc import Callable, Sequence

import pandas as pd

from ratinglens.errors import counted
from ratinglens.tables.manifest import Summary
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
    "weak_spots": "number of weak spots",
    "weak_spots_to_act_on": "number of weak spots to act on",
    "harmful_overrides": "number of tests that show harm from overrides",
    "outdated_share": "share of outdated ratings",
    "upward_override_rate": "share of upward overrides",
    "red_lights": "number of red lights",
    "amber_lights": "number of amber lights",
}
_SPELLED_OUT = {
    "accuracy_ratio",
    "default_rate",
    "downgrade_rate",
    "upgrade_rate",
    "interest_rate",
    "tax_rate",
    "bankruptcy_loss",
    "misreporting_findings",
    "too_few_data",
    "not_identified",
}
"""The keys that read well once their underscores are spaces."""
_CYCLE_NAMES = {
    POOLED: "all years",
    "boom": "fastest third",
    "normal": "middle third",
    "recession": "slowest third",
    "peak": "years above trend",
    "trough": "years below trend",
}


def name(key: str) -> str:
    """Our own keys in words. Anything else is a user's name, and stays as it is."""
    if key in NAMES:
        return NAMES[key]
    if key in _SPELLED_OUT:
        return key.replace("_", " ")
    return key


def _with_minus_sign(text: str) -> str:
    return text.replace("-", "−")


def percent(value: float, digits: int = 1) -> str:
    """A share in percent. A positive share that would round to zero is written as "<0.1%"."""
    if pd.isna(value):
        return MISSING
    if 0 < value < 0.5 * 10 ** -(digits + 2):
        return f"<{10**-digits:.{digits}f}%"
    return _with_minus_sign(f"{value:z.{digits}%}")


def number(value: float, digits: int = 2) -> str:
    """A number with `digits` decimals, and commas between the thousands."""
    if pd.isna(value):
        return MISSING
    return _with_minus_sign(f"{value:z,.{digits}f}")


def general(value: float) -> str:
    """A number of any size: three significant digits, or a whole number from 1,000 up."""
    if pd.isna(value):
        return MISSING
    text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return _with_minus_sign(text)


def amount(value: float) -> str:
    """A sum of money in no particular currency, such as "1.25 billion"."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= 0.9995 * size:
            return f"{general(value / size)} {word}"
    return number(value, 0)


def series_of(names: Sequence[str]) -> str:
    """One name or more, as "A, BBB and BB"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def at_stake(exposure: float, issuers: float) -> str:
    """The sentence that says how much of today's book a finding bears on."""
    held = counted(int(issuers), "issuer")
    return f"At stake: {held}." if pd.isna(exposure) else f"At stake: {held} with an exposure of {amount(exposure)}."


def p_value(value: float) -> str:
    """A p-value with three decimals, or "<0.001"."""
    if pd.isna(value):
        return MISSING
    if value < 0.001:
        return "<0.001"
    return f"{value:.3f}"


def span(low: float, high: float, style: Callable[[float], str]) -> str:
    """An interval as "low to high", each end written by `style`."""
    if pd.isna(low):
        return MISSING
    return f"{style(low)} to {style(high)}"


def with_interval(row: pd.Series, column: str, style: Callable[[float], str], prefix: str | None = None) -> str:
    """A row's estimate, and its 95% interval if it has one.

    The limits are the columns `ci_low` and `ci_high` after `prefix`, which is "<column>_" unless given.
    """
    if prefix is None:
        prefix = f"{column}_"
    estimate = style(row[column])
    low = row[f"{prefix}ci_low"]
    high = row[f"{prefix}ci_high"]
    if pd.isna(low):
        return estimate
    return f"{estimate} (95% interval {span(low, high, style)})"


def simulated_mark(manifest: Summary) -> str:
    """The words that follow a title if the run's data are simulated."""
    return " (simulated data)" if manifest["simulated"] else ""


def agency_name(agency: str) -> str:
    """An agency's label. A file that names no agency has "All ratings"."""
    return "All ratings" if agency == POOLED else agency


def industry_name(industry: str) -> str:
    """An industry's label, or "All industries"."""
    return "All industries" if industry == POOLED else industry


def cycle_name(cycle: str) -> str:
    """A cycle bucket's label, such as "slowest third" or "all years".

    Every sample has a slowest third of years by GDP growth, so the bucket `recession` is never shown by that word.
    """
    return _CYCLE_NAMES[cycle]

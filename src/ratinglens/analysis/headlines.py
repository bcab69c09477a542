"""Each agency's headline figures, which the history follows and alerts watch."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ratinglens.settings.operation import Alert
from ratinglens.stability.regressions import MIN_DEFAULTS
from ratinglens.tables.schema import POOLED

Figures = dict[str, dict[str, float | None]]


def rows_of(
    table: pd.DataFrame, agency: str, industry: str | None = POOLED, cycle: str | None = POOLED
) -> pd.DataFrame:
    """A segment's rows. None takes every industry or bucket."""
    chosen = table["agency"] == agency
    for column, value in (("industry", industry), ("cycle", cycle)):
        if value is not None and column in table:
            chosen &= table[column] == value
    return table[chosen]


def _last(values: pd.Series) -> float:
    return values.iloc[-1] if len(values) else float("nan")


def headline_figures(tables: Mapping[str, pd.DataFrame], agencies: Sequence[str]) -> Figures:
    figures = {}
    for agency in agencies:
        years, rates = rows_of(tables["stability"], agency), rows_of(tables["misreporting"], agency, None, None)
        solved, cliffs = (
            rows_of(tables["equilibria"], agency)["kind"].count(),
            rows_of(tables["cliff_distances"], agency),
        )
        ahead = cliffs.loc[cliffs["position"] == "before_cliff", "relative_move"].abs().min()
        found = {
            "issuers": _last(rows_of(tables["turnover"], agency)["issuers"]),
            "ratvol": _last(years["ratvol"]),
            "default_rate": _last(years["default_rate"]),
            "accuracy_ratio": _last(years["accuracy_ratio"].where(years["defaults"] >= MIN_DEFAULTS)),
            "misreporting_rate": rows_of(rates, agency)["rate"].max(),
            "misreporting_findings": rates["evidence"].sum() if rates["adjusted_p_value"].notna().any() else None,
            "equilibria": solved or None,
            "cliff_distance": 0 if pd.isna(ahead) and (cliffs["position"] == "past_cliff").any() else ahead,
        }
        figures[agency] = {name: None if pd.isna(value) else float(value) for name, value in found.items()}
    return figures


def changes_since(
    previous: dict | None, figures: Figures, inputs: list[dict], settings: dict, code: str
) -> dict | None:
    """What differs from an earlier run's manifest: the causes, and the figures that moved."""
    if previous is None:
        return None
    before = previous["figures"]
    moved = [
        {"agency": agency, "figure": figure, "before": old, "now": value}
        for agency, own in figures.items()
        for figure, value in own.items()
        if (old := before.get(agency, {}).get(figure)) != value
        and (old is None or value is None or abs(old - value) > 1e-9)
    ]
    hashes = {source["sha256"] for source in previous["inputs"]}
    return {
        "previous_as_of": previous["as_of"],
        "previous_folder": previous["folder"],
        "inputs": [source["source"] for source in inputs if source["sha256"] not in hashes],
        "settings": [name for name, value in settings.items() if previous["settings"].get(name) != value],
        "code": previous["versions"]["code"] != code,
        "figures": moved,
    }


def passed_alerts(alerts: Sequence[Alert], figures: Figures) -> list[dict]:
    return [
        {"agency": agency, "figure": alert.figure, "value": value, "above": alert.above, "below": alert.below}
        for alert in alerts
        for agency, own in figures.items()
        if alert.agency in (None, agency) and (value := own[alert.figure]) is not None and alert.is_passed_by(value)
    ]

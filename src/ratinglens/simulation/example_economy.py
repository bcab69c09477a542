"""The real US economy behind the simulated example."""

import pandas as pd

from ratinglens.inference.arrays import Floats

_RECESSIONS = (
    ("1960-04", "1961-02"),
    ("1969-12", "1970-11"),
    ("1973-11", "1975-03"),
    ("1980-01", "1980-07"),
    ("1981-07", "1982-11"),
    ("1990-07", "1991-03"),
    ("2001-03", "2001-11"),
    ("2007-12", "2009-06"),
)
"""The peaks and troughs that the NBER has dated. A recession starts in the month after its peak."""


def _quarterly_series() -> pd.DataFrame:
    """Real GDP, the Treasury bill rate and unemployment from 1959 to 2009, as statsmodels ships them."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    dates = pd.to_datetime({"year": data["year"], "month": 3 * data["quarter"] - 2, "day": 1})
    return data[["realgdp", "tbilrate", "unemp"]].assign(date=dates)


def example_macro() -> pd.DataFrame:
    """The quarterly series, which are in the public domain, and a monthly indicator of recessions."""
    months = pd.date_range("1959-01", "2009-09", freq="MS")
    in_recession = sum((months > peak) & (months <= trough) for peak, trough in _RECESSIONS)
    recessions = pd.DataFrame({"date": months, "series": "recession", "value": in_recession})
    return pd.concat([_quarterly_series().melt("date", var_name="series"), recessions], ignore_index=True)


def monthly_stress(first_year: int, last_year: int) -> Floats:
    """For each month, how far GDP's growth over the year to its quarter lies below the mean, in standard deviations."""
    growth = _quarterly_series().set_index("date")["realgdp"].pct_change(4).loc[str(first_year) : str(last_year)]
    return ((growth.mean() - growth) / growth.std()).repeat(3).to_numpy()

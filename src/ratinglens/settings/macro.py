"""Settings that say where the macro data are and what each series is."""

from typing import Literal

from pydantic import Field

from ratinglens.settings.base import Model, Texts
from ratinglens.settings.inputs import FileSettings

Role = Literal["gdp", "gdp_growth", "interest_rate", "regressor", "ignore"]
Aggregation = Literal["mean", "sum", "mean_change", "last"]


class SeriesSettings(Model):
    role: Role | None = None
    aggregation: Aggregation | None = None


class MacroSettings(FileSettings):
    """The macro series. Real GDP sets the cycle buckets; the others are regressors."""

    sources: Texts = Field((), description="Paths, globs, URLs or env:NAME.", examples=[["GDPC1.csv", "VIXCLS.csv"]])
    select: Texts = Field(
        (), description='Countries or series to take from files that hold many, or "all".', examples=[["Norway"]]
    )
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark. Unset: detected.", examples=[","])
    series: dict[str, SeriesSettings] = Field(
        {},
        description="A series' role (gdp, gdp_growth, interest_rate, regressor, ignore) and how it is made annual "
        "(mean, sum, mean_change, last). Well-known series need neither.",
        examples=[{"bonds": {"role": "regressor", "aggregation": "sum"}}],
    )
    differences: dict[str, tuple[str, str]] = Field(
        {}, description="Regressors made as one series minus another.", examples=[{"slope": ["SWAP10", "SWAP2"]}]
    )

"""Settings that say where the macro data are and what each series is."""

from typing import Literal

from pydantic import Field

from ratinglens.settings.base import Model, Texts
from ratinglens.settings.files import FileSettings

Role = Literal["gdp", "gdp_growth", "interest_rate", "regressor", "ignore"]
Aggregation = Literal["mean", "sum", "mean_change", "last"]
Unit = Literal[
    "level",
    "log_level",
    "yearly_growth",
    "period_growth",
    "annualised_growth",
    "log_growth",
    "annualised_log_growth",
    "change",
    "ratio_to_gdp",
]


class SeriesSettings(Model):
    """What the user says of one series. Whatever is unset is taken from the file."""

    role: Role | None = None
    aggregation: Aggregation | None = None
    unit: Unit | None = None
    percent: bool | None = None
    marks_recessions: bool | None = None


class MacroSettings(FileSettings):
    """The macro series. Real GDP sets the cycle buckets; the others are regressors."""

    sources: Texts = Field((), description="Paths, globs, URLs or env:NAME.", examples=[["GDPC1.csv", "VIXCLS.csv"]])
    select: Texts = Field(
        (), description='Countries or series to take from files that hold many, or "all".', examples=[["Norway"]]
    )
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark. Unset: detected.", examples=[","])
    series: dict[str, SeriesSettings] = Field(
        {},
        description="A series' role (gdp, gdp_growth, interest_rate, regressor, ignore), its aggregation to years "
        "(mean, sum, mean_change, last), its unit (level, log_level, yearly_growth, period_growth, annualised_growth, "
        "log_growth, annualised_log_growth, change, ratio_to_gdp), percent (true, or false for fractions), and "
        "marks_recessions (true if it is 1 in a recession and 0 outside). "
        "Well-known series need none of these.",
        examples=[{"bonds": {"role": "regressor", "aggregation": "sum"}}],
    )
    differences: dict[str, tuple[str, str]] = Field(
        {}, description="Regressors made as one series minus another.", examples=[{"slope": ["SWAP10", "SWAP2"]}]
    )

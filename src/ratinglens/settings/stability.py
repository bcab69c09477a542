"""The settings of migration, stability and accuracy."""

from typing import Annotated, Literal

from pydantic import Field

from ratinglens.settings.base import Model

Figure = Literal["issuers", "ratvol", "default_rate", "accuracy_ratio"]
"""The headline figures that an alert can watch."""


class StabilitySettings(Model):
    """Stability and accuracy (Hua and Jacobsen)."""

    large_change: int = Field(3, ge=1, description="Steps on the scale that make a change large.")
    withdrawals: Literal["remove", "column"] = Field(
        "remove", description="Whether matrices remove withdrawn issuers or show them as a column."
    )
    horizons: tuple[Annotated[int, Field(ge=1, le=30)], ...] = Field(
        (1, 3, 5), min_length=1, description="Horizons of the multi-year matrices, in years."
    )
    min_pairs: int = Field(30, ge=1, description="Fewest issuers for a year to enter tests and regressions.")
    vif_limit: float = Field(10, gt=1, description="Variance inflation above which a regressor is pruned.")
    allow_few_years: bool = Field(
        False,
        description="Fit regressions on too few years to be trusted, as the thesis does. Each is marked in `reason`, "
        "and no verdict rests on it.",
    )

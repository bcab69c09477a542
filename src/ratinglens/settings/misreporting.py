"""The settings of the misreporting estimates."""

from typing import Literal

from pydantic import Field

from ratinglens.settings.base import Model, Text, Texts

Figure = Literal["misreporting_rate", "misreporting_findings"]
"""The headline figures that an alert can watch."""


class MisreportingSettings(Model):
    """Misreporting (Lu, Luo and Xiao)."""

    method: Literal["likelihood", "closed-form"] = Field("likelihood", description="likelihood or closed-form.")
    future_grade: Text | None = Field(
        None,
        description='Closed form only: the future group to decompose, or "mean". Unset: the best separated.',
        examples=["mean"],
    )
    groups: dict[Text, Texts] = Field(
        {},
        description="Groups of neighbouring grades. Unset: the paper's six, or up to six even ones on your own scale.",
        examples=[{"Investment": ["AAA", "AA", "A", "BBB"], "Speculative": ["BB", "B", "CCC"]}],
    )
    lag_months: int = Field(12, ge=1, le=120, description="Months between the three ratings, for the rates.")
    min_issuers: int = Field(30, ge=1, description="Fewest issuers for which a group is estimated or a letter tested.")
    along: Text = Field("gdp_growth", description="The annual series for kernel-weighted estimates.")
    bandwidth: float | None = Field(
        None, gt=0, description="Kernel bandwidth in that series' units. Unset: Silverman's rule.", examples=[0.01]
    )

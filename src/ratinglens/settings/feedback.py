"""The settings of the feedback equilibrium."""

from typing import Annotated, Literal

from pydantic import Field

from ratinglens.settings.base import Model, Text

Figure = Literal["equilibria", "cliff_distance"]
"""The headline figures that an alert can watch."""


Grid = dict[Text, Annotated[float, Field(ge=0)]]


class Assumptions(Model):
    process: Literal["mean-reverting", "gbm"] = Field("mean-reverting", description="mean-reverting or gbm.")
    speed: float = Field(0.15, gt=0, le=20, description="Speed of mean reversion, a year.")
    mean: float = Field(1.0, gt=0, description="Long-run cash flow; under GBM, the unit of leverage.")
    drift: float = Field(0.0, description="Growth of cash flow under GBM, a year.")
    volatility: float = Field(0.4, ge=0.01, le=3, description="Volatility of cash flow, a year.")
    initial: float | None = Field(
        None, gt=0, description="Today's cash flow. Unset: where the median issuer stands.", examples=[1.0]
    )
    interest_rate: float | None = Field(
        None, gt=0, le=1, description="Unset: from the macro data, or else 0.06.", examples=[0.04]
    )
    tax_rate: float = Field(0.0, ge=0, lt=1, description="Corporate tax rate.")
    bankruptcy_loss: float = Field(0.2, ge=0, le=1, description="Share of assets lost in default.")
    leverage: float = Field(0.6, gt=0, le=100, description="The best grade's coupon over mean cash flow.")
    step_up: float = Field(1.5, ge=0, le=100, description="How far the worst grade's coupon exceeds the best's.")
    coupons: Grid = Field(
        {},
        description="Coupons by grade, in place of leverage and step_up. Grades between are interpolated.",
        examples=[{"AAA": 0.5, "BBB": 0.6, "CCC": 1.2}],
    )
    spreads: Grid = Field(
        {},
        description="Spreads over the interest rate by grade, as fractions, in place of step_up.",
        examples=[{"AAA": 0.005, "BBB": 0.015, "CCC": 0.09}],
    )
    default_rates: dict[Text, Annotated[float, Field(gt=0, lt=1)]] = Field(
        {},
        description="One-year default rates by grade, in place of the estimated ones that give the cutoffs.",
        examples=[{"AAA": 0.0001, "BBB": 0.002, "CCC": 0.25}],
    )


class EquilibriumSettings(Assumptions):
    """The feedback equilibrium (Manso). Ratings do not reveal these inputs, so most are assumptions."""

    min_defaults: int = Field(5, ge=1, description="Fewest defaults from which a segment gets its own cutoffs.")
    industries: dict[str, Assumptions] = Field(
        {}, description="Any of the inputs above, for one industry.", examples=[{"Energy": {"volatility": 0.5}}]
    )

    def for_industry(self, industry: str) -> Assumptions:
        """The shared assumptions, with the industry's own laid over them."""
        values = {name: getattr(self, name) for name in Assumptions.model_fields}
        if industry in self.industries:
            values |= self.industries[industry].model_dump(exclude_unset=True)
        return Assumptions(**values)

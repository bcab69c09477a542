"""The settings of the feedback equilibrium."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ratinglens.settings.base import Model, Text

Figure = Literal["equilibria", "cliff_distance"]
"""The headline figures that an alert can watch."""


Grid = dict[Text, Annotated[float, Field(ge=0)]]
SPEED, STEP_UP, GBM_LEVERAGE = 0.15, 0.1, 0.6
"""What is assumed where neither the settings nor the ratings give a value."""


class Assumptions(Model):
    process: Literal["mean-reverting", "gbm"] = Field("mean-reverting", description="mean-reverting or gbm.")
    speed: float | None = Field(
        None,
        gt=0,
        le=20,
        description=f"Speed of mean reversion, a year. Unset: from the mix of grades if that tells, or else {SPEED}.",
        examples=[0.3],
    )
    mean: float = Field(1.0, gt=0, description="Long-run cash flow; under GBM, the unit of leverage.")
    drift: float = Field(0.0, description="Growth of cash flow under GBM, a year.")
    volatility: float = Field(0.4, ge=0.01, le=3, description="Volatility of cash flow, a year.")
    initial: float | None = Field(
        None, gt=0, description="Today's cash flow. Unset: where the median issuer stands.", examples=[1.0]
    )
    interest_rate: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Unset: from the macro data, or else 0.06, with 0.02 and 0.1 in the ranges.",
        examples=[0.04],
    )
    tax_rate: float = Field(0.0, ge=0, lt=1, description="Corporate tax rate.")
    bankruptcy_loss: float = Field(0.2, ge=0, le=1, description="Share of assets lost in default.")
    leverage: float | None = Field(
        None,
        gt=0,
        le=100,
        description="The best grade's coupon over mean cash flow. Unset: the value that reproduces the segment's "
        f"default rate; under GBM, {GBM_LEVERAGE}.",
        examples=[0.8],
    )
    step_up: float | None = Field(
        None,
        ge=0,
        le=100,
        description=f"How far the worst grade's coupon exceeds the best's, as a fraction. Unset: {STEP_UP}.",
        examples=[0.25],
    )
    basis_points_per_notch: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="What each notch down adds to the interest rate on debt that reprices, in place of step_up.",
        examples=[25],
    )
    repricing_share: float = Field(
        1.0,
        ge=0,
        le=1,
        description="The share of debt that reprices with the rating. It scales step_up, basis_points_per_notch or "
        "spreads.",
    )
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

    @model_validator(mode="after")
    def _states_terms_once(self) -> Self:
        if self.basis_points_per_notch is not None and (self.step_up is not None or self.spreads or self.coupons):
            raise ValueError("basis_points_per_notch stands in place of step_up, spreads and coupons. Keep one")
        if self.coupons and self.repricing_share != 1:
            raise ValueError("coupons are for the whole debt, so repricing_share does not apply. Keep one")
        return self


class EquilibriumSettings(Assumptions):
    """The feedback equilibrium (Manso). Leverage is fitted to the default rate; most other inputs are assumptions."""

    min_defaults: int = Field(5, ge=1, description="Fewest defaults from which a segment gets its own cutoffs.")
    cliff_grade: Text | None = Field(
        None,
        description="The last grade above a rating trigger, at which to look for a cliff. Unset: BBB- on notches.",
        examples=["A-"],
    )
    industries: dict[str, Assumptions] = Field(
        {}, description="Any of the inputs above, for one industry.", examples=[{"Energy": {"volatility": 0.5}}]
    )

    def for_industry(self, industry: str) -> Assumptions:
        """The shared assumptions, with the industry's own laid over them."""
        values = {name: getattr(self, name) for name in Assumptions.model_fields}
        if industry not in self.industries:
            return Assumptions(**values)
        overrides = self.industries[industry].model_dump(exclude_unset=True, exclude_none=True)
        # An industry's way of stating its terms replaces the shared ways that cannot stand beside it.
        if "basis_points_per_notch" in overrides:
            values |= {"step_up": None, "spreads": {}, "coupons": {}}
        if "step_up" in overrides or overrides.get("spreads") or overrides.get("coupons"):
            values["basis_points_per_notch"] = None
        if overrides.get("coupons"):
            values["repricing_share"] = 1.0
        return Assumptions.parse(values | overrides, f"equilibrium.industries.{industry}")

"""Settings of the three methods."""

from typing import Annotated, Literal

from pydantic import Field

from ratinglens.settings.base import Model, Text, Texts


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
    lag_months: int = Field(12, ge=1, le=120, description="Months between the three ratings of a triple.")
    min_issuers: int = Field(30, ge=1, description="Fewest issuers for which a group is estimated.")
    along: Text = Field("gdp_growth", description="The annual series for kernel-weighted estimates.")
    bandwidth: float | None = Field(
        None, gt=0, description="Kernel bandwidth in that series' units. Unset: Silverman's rule.", examples=[0.01]
    )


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
        shared = {name: getattr(self, name) for name in Assumptions.model_fields}
        own = self.industries.get(industry)
        return Assumptions(**shared | (own.model_dump(exclude_unset=True) if own else {}))

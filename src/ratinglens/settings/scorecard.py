"""The settings of the supervisors' tables and of the scorecard."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ratinglens.settings.base import Model

Figure = Literal[
    "red_lights",
    "amber_lights",
    "exits_light",
    "accuracy_1y_light",
    "accuracy_3y_light",
    "accuracy_5y_light",
    "auc_change_light",
    "grade_order_light",
    "outlooks_light",
    "binomial_book_light",
    "binomial_grades_light",
    "binomial_years_light",
    "jeffreys_light",
    "chi_square_light",
    "eu_benchmarks_light",
    "psi_light",
    "concentration_light",
    "bandwidth_light",
    "migration_cells_light",
    "window_dressing_light",
]
"""The headline figures that an alert can watch. A scorecard row's light is 0 for green, 1 for amber and 2 for red."""


class Thresholds(Model):
    """Where the scorecard's lights change. No authority sets these, so each default is a convention."""

    amber_level: float = Field(0.05, gt=0, lt=1, description="A test is amber when its p-value is below this.")
    red_level: float = Field(
        0.05, gt=0, lt=1, description="The chance allowed for any false red, in the book and its models together."
    )
    accuracy_amber: float = Field(0.5, ge=-1, le=1, description="An accuracy ratio below this is amber.")
    accuracy_red: float = Field(0.3, ge=-1, le=1, description="One below this, beyond chance, is red.")
    auc_fall: float = Field(0.025, ge=0, lt=1, description="For red, the AUC must have fallen by more than this.")
    excess_defaults: float = Field(
        1.5,
        ge=1,
        description="Defaults clearly over this multiple of those expected are amber. Over all years, red needs more.",
    )
    concentration_amber: float = Field(
        0.25,
        gt=0,
        le=1,
        description="A grade with over this share is amber. It is raised on a scale of under ten grades.",
    )
    concentration_red: float = Field(0.5, gt=0, le=1, description="One with over this share, beyond chance, is red.")
    concentration_rise: float = Field(
        0.15, ge=0, le=1, description="A grade whose share has clearly risen by more than this is amber."
    )
    psi_amber: float = Field(0.1, ge=0, description="A population stability index above this is amber.")
    psi_red: float = Field(0.25, ge=0, description="One above this, beyond chance, is red.")
    bandwidth_rise: float = Field(0.1, ge=0, description="A bandwidth this far above the earlier years' is amber.")
    outlook_gain: float = Field(0.0, description="Outlooks that add less than this to the accuracy ratio are amber.")
    dressed_share: float = Field(
        0.01, ge=0, lt=1, description="Window dressing must clearly touch over this share of the issuers to count."
    )
    exit_allowance: float = Field(
        0.5, ge=0, description="The extra exits from the worst grades that are normal, for each of their defaults."
    )

    @model_validator(mode="after")
    def _red_is_beyond_amber(self) -> Self:
        if self.accuracy_red > self.accuracy_amber:
            raise ValueError("accuracy_red is above accuracy_amber. Set both, with red the lower")
        if self.psi_red < self.psi_amber:
            raise ValueError("psi_red is below psi_amber. Set both, with red the higher")
        if self.concentration_red < self.concentration_amber:
            raise ValueError("concentration_red is below concentration_amber. Set both, with red the higher")
        return self


class ScorecardSettings(Model):
    """Static pools, the supervisors' tables and the tests of the scorecard."""

    rerated: Literal["rated", "withdrawn"] = Field(
        "rated",
        description="How a pool counts an issuer that is withdrawn and then rated again. The EU's pools ignore it.",
    )
    asset_correlation: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="For the correlated binomial tests. Unset: Basel's formula, or over all years the book's own.",
        examples=[0.12],
    )
    year_correlation: float = Field(
        0.3, ge=0, lt=1, description="The correlation of one year's economy with the next's, in the test of all years."
    )
    initial_auc: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The AUC at the initial validation. Unset: that of the first year with enough defaults.",
        examples=[0.85],
    )
    model_initial_auc: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(
        {}, description="The same for each rating model. Unset: the model's own first years.", examples=[{"SME": 0.78}]
    )
    initial_auc_by_grade: bool = Field(
        False,
        description="Whether the initial AUCs ranked by grade, and not by a finer score or PD.",
    )
    prudent_confidence: float = Field(0.9, gt=0, lt=1, description="The confidence of Pluto and Tasche's upper bounds.")
    credit_quality_steps: dict[str, Annotated[int, Field(ge=1, le=6)]] = Field(
        {},
        description="The EU's step for each grade. Unset, on global agency scales: 1 for AAA and AA, to 6 for CCC.",
        examples=[{"AAA": 1, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6}],
    )
    thresholds: Thresholds = Thresholds()

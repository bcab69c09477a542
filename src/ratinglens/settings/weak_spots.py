"""The settings of the search for weak spots."""

from typing import Literal

from pydantic import Field

from ratinglens.settings.base import Model

Figure = Literal["weak_spots", "weak_spots_to_act_on", "upward_override_rate", "harmful_overrides", "outdated_share"]


class WeakSpotSettings(Model):
    """Weak spots, overrides and outdated ratings."""

    outdated_months: int = Field(12, ge=1, le=1200, description="Months after its review past which a rating is old.")
    min_odds_ratio: float = Field(1.25, ge=1, description="Least odds ratio of default that makes a finding.")

"""The settings of the comparisons between industries and between agencies."""

from pydantic import Field

from ratinglens.settings.base import Model, Text, Texts


class BiasSettings(Model):
    """Lasting bias: industries and agencies compared."""

    mapping: dict[Text, Text] = Field(
        {},
        description="The agency grade of each of your own grades. Unset: only their ranks are compared.",
        examples=[{"A": "AA", "B": "BBB", "C": "B"}],
    )
    shared_ids: Texts = Field(
        (), description="Columns whose ids mean the same issuer in every file.", examples=[["customer_no"]]
    )
    min_issuers: int = Field(10, ge=3, description="Fewest shared issuers behind a comparison of two agencies.")
    fresh_months: int = Field(12, ge=0, le=1200, description="Months after its last row for which a rating is fresh.")
    stale_months: int = Field(
        36,
        ge=1,
        le=1200,
        description="Months after which an issuer's last rating counts as unreviewed and, where the agency shows no "
        "withdrawals, is no longer compared.",
    )
    lead_months: int = Field(6, ge=1, le=60, description="Months within which one agency's move follows another's.")
    review_list: bool = Field(False, description="Fill the table review_list, which names issuers.")

"""Settings that say where the ratings are, and what their columns and grades mean."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ratinglens.settings.base import Model, Text, Texts
from ratinglens.settings.files import FileSettings

Probability = Annotated[float, Field(ge=0, le=1)]


class Columns(Model):
    """Column names, for those that are not found or are guessed wrongly. An empty name turns one off."""

    issuer: Text | None = Field(None, description="The issuer's id or name.", examples=["customer_no"])
    date: Text | None = Field(None, description="The date of the snapshot or rating action.", examples=["rated_on"])
    rating: Text | None = Field(None, description="The final grade.", examples=["final_grade"])
    outlook: Text | None = Field(None, description="The outlook.", examples=["outlook"])
    watch: Text | None = Field(None, description="The watch status.", examples=["watch"])
    industry: Text | None = Field(None, description="An industry, or a GICS, SIC or NACE code.", examples=["sector"])
    agency: Text | None = Field(None, description="The agency or rating system.", examples=["agency"])
    default_flag: Text | None = Field(None, description="True on rows in default.", examples=["in_default"])
    default_date: Text | None = Field(None, description="The date of a default.", examples=["default_date"])
    end_date: Text | None = Field(None, description="The last day on which a rating holds.", examples=["valid_to"])
    withdrawal_date: Text | None = Field(None, description="The first day without a rating.", examples=["exit_date"])
    rating_type: Texts | None = Field(
        None, description="The column or columns that give the rating type.", examples=[["term", "currency"]]
    )
    instrument: Texts | None = Field(
        None, description="The id of a bond or loan. Each then has a history of its own.", examples=["isin"]
    )
    category: Texts | None = Field(None, description="The Rule 17g-7 category of the obligor.", examples=["OSC"])
    action: Text | None = Field(None, description="The action, which may be a withdrawal or default.", examples=["RAC"])
    time: Text | None = Field(None, description="The time of day, which orders one day's rows.", examples=["time"])
    previous_rating: Text | None = Field(
        None, description="The grade before the action. It is only checked, and never counted.", examples=["last_rtg"]
    )
    pd: Text | None = Field(None, description="The one-year default probability in force.", examples=["pd_1y"])
    exposure: Text | None = Field(None, description="The exposure at default, in one currency.", examples=["ead"])
    model: Text | None = Field(None, description="The model that rated the obligor.", examples=["rating_model"])
    model_grade: Text | None = Field(None, description="The grade before any override.", examples=["model_grade"])
    override_reason: Text | None = Field(None, description="Why the grade was overridden.", examples=["reason"])
    external_rating: Text | None = Field(
        None, description="An agency's rating of the same obligor. It is read only if named.", examples=["sp_rating"]
    )
    rating_date: Text | None = Field(None, description="The date of the last review.", examples=["reviewed_on"])
    outcome: Text | None = Field(
        None, description="True if the obligor defaults in the 12 months after the row.", examples=["default_12m"]
    )
    score: Text | None = Field(
        None, description="A number that ranks risk, in place of a grade or beside it.", examples=["app_score"]
    )
    group: Text | None = Field(None, description="The group of connected obligors.", examples=["group_id"])
    count: Text | None = Field(None, description="How many obligors the row stands for.", examples=["obligors"])
    defaults: Text | None = Field(None, description="How many of that count defaulted.", examples=["defaults"])
    days_past_due: Text | None = Field(
        None, description="The arrears, which mark default from default_days on. Read only if named.", examples=["dpd"]
    )


class RatingsSettings(FileSettings):
    """The rating histories."""

    sources: Texts = Field(
        (),
        description="Files, folders of Parquet parts, globs, URLs or env:NAME. None: the simulated example.",
        examples=[["ratings.csv"]],
    )
    join: Texts = Field(
        (),
        description="Further sources whose columns are added by the issuer, such as a register of defaults.",
        examples=[["defaults.csv", "exposures.csv"]],
    )
    kind: Literal["actions", "monthly", "quarterly", "half-yearly", "yearly", "sample"] | None = Field(
        None, description="Rating actions, snapshots at a frequency, or a sample. Unset: detected.", examples=["yearly"]
    )
    first_of_month: Literal["previous period", "own period"] | None = Field(
        None,
        description="Whose end a snapshot shows that is dated on the first day of a period. Unset: detected.",
        examples=["own period"],
    )
    row_order: Literal["oldest-first", "newest-first", "unordered"] | None = Field(
        None, description="Decides between rows of one issuer and day. Unset: detected.", examples=["oldest-first"]
    )
    agency: Texts = Field(
        (),
        description="The agency of all the sources, or of each in order. Unset: from a column, or the notation.",
        examples=[["S&P"]],
    )
    rating_type: Texts | None = Field(
        None,
        description="Words that pick a rating type, or a list of types that make one history, in which the first "
        "that is in force is followed. Unset: the commonest long-term rating of obligors.",
        examples=[["LT Corporate Family Ratings", "LT Issuer Rating"]],
    )
    defaults_from_pd: bool = Field(True, description="Take defaults from Moody's probability of default ratings.")
    category: Texts = Field(
        (), description='Rule 17g-7 categories to read, or "all". Unset: companies.', examples=[["Financial"]]
    )
    filter: dict[Text, Texts] = Field(
        {},
        description="Read only the rows that have one of these values in each of these columns.",
        examples=[{"country": ["NO", "SE"]}],
    )
    year_end_month: int | None = Field(
        None,
        ge=1,
        le=12,
        description="The month that ends a year. Unset: that of yearly snapshots, or 12.",
        examples=[3],
    )
    max_age_months: int | None = Field(
        None, gt=0, le=1200, description="Months after which a rating action lapses if not renewed.", examples=[24]
    )
    segments: Texts | None = Field(
        None,
        description="Further columns by which to slice the book. Unset: unused texts, codes and dated numbers.",
        examples=[["business_unit", "country"]],
    )
    default_values: Texts = Field(
        (),
        description="The texts in a default flag or outcome that mean default. Unset: 1, yes, true and the like.",
        examples=[["Charged Off"]],
    )
    default_days: int = Field(90, gt=0, description="The days past due from which an obligor is in default.")
    outcome_months: int | None = Field(
        None, gt=0, le=1200, description="How far ahead the outcome looks. Only 12 can judge PDs.", examples=[12]
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="Decimal mark of PDs, exposures and segments. Unset: detected.", examples=[","]
    )
    pd_unit: Literal["fraction", "percent", "basis points"] | None = Field(
        None, description="The unit of PDs that have no percent sign. Unset: detected.", examples=["percent"]
    )
    high_score: Literal["good", "bad"] = Field("good", description="What a high score means.")
    restate: bool = Field(True, description="After a recalibration, restate earlier grades on the latest scale.")
    breaks: tuple[dt.date, ...] | None = Field(
        None,
        description="The first days of grades that mean something new. Unset: those that the PDs or models show.",
        examples=[[dt.date(2020, 6, 30)]],
    )
    columns: Columns = Columns()


class EarlierScaleSettings(Model):
    """A master scale that is no longer in force."""

    until: dt.date
    pds: dict[Text, Probability]
    grades: Texts = ()


class ScaleSettings(Model):
    """The rating scale. Agency scales are found from the labels; your own must be listed."""

    name: Text | None = Field(
        None, description="notch, letter, sp, moodys, fitch, dbrs, or a scale file.", examples=["scale.toml"]
    )
    grades: Texts = Field((), description="Your own grades, best first.", examples=[["A", "B", "C", "J", "K"]])
    default_grades: Texts = Field((), description="The grades that mean default.", examples=[["J", "K"]])
    agencies: Texts = Field(
        (),
        description="Who uses your own grades, where others use an agency's. Unset: told from the labels.",
        examples=[["Internal"]],
    )
    withdrawn: Texts = Field((), description="Further labels that end a rating.", examples=[["closed"]])
    aliases: dict[Text, Text] = Field({}, description="Other spellings of grades.", examples=[{"A2a": "A2"}])
    pds: dict[Text, Probability] = Field(
        {}, description="One-year default probability by grade, to test and project.", examples=[{"A": 0.001}]
    )
    pd_bounds: dict[Text, Probability] = Field(
        {}, description="The PD at which each grade ends, for rows with a PD and no grade.", examples=[{"A": 0.002}]
    )
    earlier: tuple[EarlierScaleSettings, ...] = Field(
        (),
        description="Earlier master scales, each with until (its last day), pds and, if they differ, grades.",
        examples=[[{"until": dt.date(2020, 6, 29), "pds": {"A": 0.0006}}]],
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.name and self.grades:
            raise ValueError("give either name or grades, not both")
        if self.default_grades and not self.grades:
            raise ValueError("default_grades needs grades; on an agency scale, map a label to D under aliases")
        if self.agencies and not self.grades:
            raise ValueError(
                "agencies needs grades; list both in the same place, under [scale] or in a TOML scale file"
            )
        return self


class IndustrySettings(Model):
    """A table of issuers and industries to join to the ratings."""

    source: Text | None = Field(None, description="A path or a URL.", examples=["sectors.csv"])
    query: str | None = Field(
        None, description="The SQL to run, if the source is a database.", examples=["SELECT * FROM sectors"]
    )
    issuer: Text | None = Field(None, description="Its column of ids or names. Unset: detected.", examples=["Name"])
    industry: Text | None = Field(None, description="Its column of industries. Unset: detected.", examples=["Sector"])

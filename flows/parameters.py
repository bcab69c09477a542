"""The parameters that both flows take, typed and described for the Prefect UI's form."""

from typing import Annotated, Literal

from pydantic import Field

from ratinglens.settings.base import Model


class Inputs(Model):
    """Each one that is set overrides the settings file. With no ratings at all, the simulated example runs."""

    ratings: list[str] = Field(
        [], description="Rating files: absolute paths, globs, URLs, or env:NAME for a secret URL."
    )
    join: list[str] = Field([], description="Sources to add by the issuer, such as a register of defaults.")
    macro: list[str] = Field([], description="Macro files, such as real GDP, in the same forms.")
    industries: str | None = Field(None, description="A table of issuers and industries.")
    scale: str | None = Field(None, description="notch, letter, sp, moodys, fitch, dbrs, or a scale file.")
    series: list[str] = Field([], description="Countries or series to take from a macro file that holds many.")
    sheet: str | None = Field(None, description="The ratings workbook's sheet.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="The order in the ratings' dates.")
    agency: list[str] = Field([], description="The agency of all the rating files, or of each in order.")
    filter: list[str] = Field([], description="Read only the rows with these values, each written as COLUMN=VALUE.")
    store: str | None = Field(None, description="The folder for results and the cache.")
    seed: Annotated[int, Field(ge=0)] | None = Field(None, description="Seed of the resampling.")
    draws: Annotated[int, Field(ge=0)] | None = Field(None, description="Issuer resamples behind each interval.")

"""The settings of the credit cycle, and of projections under a scenario."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from ratinglens.errors import quoted
from ratinglens.settings.base import Model, Text

MOST_YEARS_AHEAD = 50
LARGEST_Z = 6
STATED_PDS = "pds"
LARGEST_ANCHOR = 0.5
LONG_RUN_SENSITIVITY = 0.08
"""That of S&P's published default rates to US growth from 1986 to 2023, by least squares."""


def _months_of(period: str) -> tuple[int, int]:
    """The first and last month of a year, a quarter, a month or a day, counted from January 1970."""
    parts = re.fullmatch(r"(\d{4})(?:[- ]?[Qq]([1-4])|-(0?[1-9]|1[0-2])(?:-[0-3]?\d)?)?", period.strip())
    if not parts:
        raise ValueError(f'{quoted(period)} is no month. Write it as "2008-01", or a quarter as "2008Q1"')
    year, quarter, month = parts.groups()
    january = (int(year) - 1970) * 12
    if month:
        return january + int(month) - 1, january + int(month) - 1
    if quarter:
        return january + 3 * int(quarter) - 3, january + 3 * int(quarter) - 1
    return january, january + 11


def _as_period(value: Any) -> Any:
    return str(value)[:10] if isinstance(value, dt.date | int) else value


def _as_path(value: Any) -> Any:
    """One number stands for a path of one year."""
    return [value] if isinstance(value, int | float) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


Period = Annotated[str, BeforeValidator(_as_period)]
Z = Annotated[float, Field(ge=-LARGEST_Z, le=LARGEST_Z), BeforeValidator(_not_boolean)]


class CycleSettings(Model):
    """The credit cycle."""

    recessions: tuple[tuple[Period, Period], ...] = Field(
        (),
        description="The first and last month of each recession. Unset: from a series such as USREC, or else from "
        "two falls in a row in quarterly GDP.",
        examples=[[["2001-04", "2001-11"], ["2008-01", "2009-06"]]],
    )

    @field_validator("recessions")
    @classmethod
    def _in_order(cls, recessions: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
        for first, last in recessions:
            if _months_of(first)[0] > _months_of(last)[1]:
                raise ValueError(f"{quoted(first)} is after {quoted(last)}. Give the first month, and then the last")
        return recessions

    def spells(self) -> list[tuple[int, int]]:
        """The first and last month of each recession, counted from January 1970."""
        return [(_months_of(first)[0], _months_of(last)[1]) for first, last in self.recessions]


class ProjectionSettings(Model):
    """Migration under scenarios. Each of z, replay, one_in and scenarios adds some; with none, nothing is projected."""

    z: Annotated[tuple[Z, ...], BeforeValidator(_as_path)] = Field(
        (),
        max_length=MOST_YEARS_AHEAD,
        description="A path of the credit-cycle index, one value a year. Negative is bad.",
        examples=[[-2.0, -1.0]],
    )
    replay: Annotated[tuple[Annotated[int, Field(ge=1000, le=9999)], ...], BeforeValidator(_as_path)] = Field(
        (),
        max_length=MOST_YEARS_AHEAD,
        description="Past years to live through again, in order.",
        examples=[[2008, 2009]],
    )
    one_in: float | None = Field(
        None, ge=2, le=1e6, description="A first year as bad as comes once in this many years.", examples=[25]
    )
    scenarios: Text | None = Field(
        None,
        description="A supervisor's scenario file, or a table with the columns scenario, weight, year, and gdp_growth "
        "or z. A glob names several files.",
        examples=["scenarios.csv"],
    )
    scenario_series: Text | None = Field(
        None, description="The GDP to take from a scenario file that has several.", examples=["US real GDP"]
    )
    horizon: int = Field(5, ge=1, le=MOST_YEARS_AHEAD, description="Years to project. A longer path extends it.")
    reversion_years: int = Field(
        0, ge=0, le=MOST_YEARS_AHEAD, description="Years over which a path's last Z fades before the long run resumes."
    )
    rho: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="One ρ for defaults and all other moves, used as given. Unset: each has its own estimate.",
        examples=[0.12],
    )
    anchor: Literal["pds"] | float | None = Field(
        None,
        description='The long run: "pds" for the stated PDs, or the yearly default rate of today\'s book, as a '
        "fraction. Unset: the average of the book's own years.",
        examples=["pds"],
    )
    gdp_sensitivity: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The assumed rise in the probit of each PD for each point less of GDP growth. Unset: estimated.",
        examples=[LONG_RUN_SENSITIVITY],
    )
    smooth_pds: bool = Field(
        True, description="Keep PDs above zero, and rising as the grade worsens. If false, they are the observed rates."
    )

    @field_validator("anchor", mode="before")
    @classmethod
    def _pds_or_rate(cls, anchor: Any) -> Any:
        if anchor is None or anchor == STATED_PDS:
            return anchor
        try:
            rate = float(anchor)
        except (TypeError, ValueError):
            rate = 0
        if not 0 < rate < LARGEST_ANCHOR:
            raise ValueError(f'give "pds", or a default rate below {LARGEST_ANCHOR} as a fraction, such as 0.02 for 2%')
        return rate

    @property
    def has_scenarios(self) -> bool:
        """Whether there is anything to project."""
        return bool(self.z or self.replay or self.one_in or self.scenarios)

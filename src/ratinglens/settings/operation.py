"""Settings for where, when and with what alerts the flow runs."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ratinglens.settings import feedback, misreporting, scorecard, stability, weak_spots
from ratinglens.settings.base import Model, Zone

Figure = Literal[
    stability.Figure,
    misreporting.Figure,
    feedback.Figure,
    scorecard.Figure,
    weak_spots.Figure,
]
"""Every headline figure, in the order in which the manifest lists them."""


class ExecutionSettings(Model):
    """Where the segments are computed. The numbers do not depend on it."""

    runner: Literal["threads", "processes", "dask"] | None = Field(
        None,
        description="threads, processes or dask. Unset: processes where the work repays their start, else threads.",
        examples=["processes"],
    )
    workers: int | None = Field(None, ge=1, le=256, description="Unset: one a core, up to 8.", examples=[4])
    dask_address: str | None = Field(
        None, description="A Dask scheduler. Unset: a local cluster.", examples=["tcp://127.0.0.1:8786"]
    )
    backfill_concurrency: int = Field(2, ge=1, le=32, description="Dates that a backfill runs at once.")


class CacheSettings(Model):
    """The store's cache of ingested ratings and segments' results. Published runs are no part of it."""

    max_mb: float = Field(
        2_000, ge=0, description="After each run, the entries unused for longest are removed down to this size."
    )


class ScheduleSettings(Model):
    """The schedule that `ratinglens serve` registers."""

    cron: str = Field("0 6 1 * *", description="When to run; the default is 06:00 on the first of each month.")
    timezone: Zone = Field("UTC", description="The time zone of the schedule and of its as-of dates.")
    stale_after_days: int = Field(
        62, ge=1, description="Warn when the data end this many days before the next row was due."
    )


class Alert(Model):
    """A threshold on one headline figure, for one agency or for all. A scorecard row's light is such a figure."""

    figure: Figure
    above: float | None = None
    below: float | None = None
    agency: str | None = None

    @model_validator(mode="after")
    def _has_threshold(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("an alert needs above or below")
        return self

    def is_passed_by(self, value: float) -> bool:
        """Whether the value is beyond either threshold."""
        return (self.above is not None and value > self.above) or (self.below is not None and value < self.below)

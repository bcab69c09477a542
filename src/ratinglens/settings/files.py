"""Settings for fetching and reading any file, whatever it holds."""

from typing import Literal

from pydantic import Field

from ratinglens.settings.base import Model, Text, Zone

DateOrder = Literal["dmy", "mdy", "ymd"]


class Limits(Model):
    """Input past a limit is refused at once."""

    file_mb: float = Field(8_000, gt=0, description="Largest file, folder, download or query result, in megabytes.")
    unpacked_mb: float = Field(4_000, gt=0, description="Largest unpacked size of one archive, in megabytes.")
    rows: int = Field(120_000_000, gt=0, description="Most rows in a table.")
    columns: int = Field(2_000, gt=0, description="Most columns in a table.")
    grades: int = Field(60, gt=1, le=120, description="Most grades on a scale.")
    segments: int = Field(3_000, gt=0, description="Most agency, industry and cycle segments in a run.")
    draws: int = Field(20_000, gt=0, description="Most resampling draws.")
    timeout_seconds: float = Field(
        30, gt=0, description="Longest silence from a web server, and longest wait for a PostgreSQL login."
    )
    download_seconds: float = Field(900, gt=0, description="Longest time for one download or query.")
    run_seconds: float = Field(
        21_600, gt=0, description="Longest time for one run, or one date of a backfill. The default is six hours."
    )
    retry_after_seconds: float = Field(120, ge=0, description="Longest wait that a busy web server may ask for.")


class FileSettings(Model):
    """How to read a file, whatever it holds."""

    query: str | None = Field(
        None, description="The SQL to run on each source that is a database.", examples=["SELECT * FROM history"]
    )
    sheet: Text | None = Field(None, description="Workbook sheet. Unset: the one that fits.", examples=["History"])
    encoding: str | None = Field(None, description="Text encoding. Unset: detected.", examples=["cp1252"])
    separator: str | None = Field(
        None, min_length=1, max_length=1, description="Field separator. Unset: detected.", examples=[";"]
    )
    date_order: DateOrder | None = Field(
        None, description="Order of day, month and year in dates such as 01/02/2020.", examples=["dmy"]
    )
    date_origin: Literal["excel", "sas", "stata", "unix"] | None = Field(
        None, description="Whose day counts dates such as 21915 are. Unset: Excel's, unless in doubt.", examples=["sas"]
    )
    timezone: Zone | None = Field(
        None,
        description="The zone whose calendar dates the timestamps that have a zone. Unset: the zone that they come in.",
        examples=["Europe/Oslo"],
    )
    max_bad_share: float = Field(0.05, ge=0, le=1, description="Share of bad rows past which reading stops.")

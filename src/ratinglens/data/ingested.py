"""The rows of the ratings as they came in, bad ones included, on which the expectations run."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Notation:
    """What the reader learnt of how one file writes dates and numbers."""

    date_order: str | None
    point_decimals: bool


@dataclass(frozen=True)
class IngestedRows:
    """Empty rows, filtered rows and those after the as-of date are not among them. All text is categorical."""

    ratings: pd.DataFrame
    """One row a rating: its `source`, `line`, `issuer`, `agency`, `day` and `rating` as they were read, and the
    `reason` that the ledger gave it. A missing issuer or agency is null."""
    spellings: list[str]
    """The texts in `rating` that stand for a grade, a withdrawal or no action."""
    lines: pd.DataFrame
    """One row a line of a file, which in a wide one has many ratings: its `source`, `line`, `issuer` and `day`."""
    cells: pd.DataFrame
    """For each of `lines`, the text of the columns that the user's expectations need."""
    notations: dict[str, Notation]
    """By the `source` of `lines`."""
    is_undated: bool
    """Whether the rows are a sample with no dates, so that their `day` means nothing."""

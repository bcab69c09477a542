"""A scenario that has been read from a file."""

from dataclasses import dataclass
from typing import Literal

LONG_RUN = "long run"
WEIGHTED = "weighted"
"""The names of the two scenarios that a projection adds itself."""


@dataclass(frozen=True)
class Scenario:
    """One path of the economy, a value a year."""

    name: str
    variable: Literal["gdp_growth", "z"]
    values: tuple[float, ...]
    """Growth is a fraction."""
    weight: float | None = None
    """The weights of a file's scenarios sum to one. None where the file has none."""
    first_year: int | None = None
    """None where the file counts its years from 1."""
    notes: tuple[str, ...] = ()
    """What was guessed or assumed in reading it."""

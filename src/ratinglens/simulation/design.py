"""A design: the known truth from which a panel is simulated."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.settings.base import Model, Text, read_small_text, read_toml

BUNDLED = Path(__file__).parent / "designs"
SIX_GRADES = ("AAA", "AA", "A", "BBB", "BB", "CCC")
"""One agency grade from each of the six default groups."""
MAX_ROWS = 200_000_000
Row = tuple[Annotated[float, Field(ge=0)], ...]
Violation = Literal["none", "second-order", "past-true", "past-report", "past-both"]


class Design(Model):
    """Matrices run from row to column, best grade first. Rows are rescaled to sum to one."""

    start: Row = Field(min_length=2, max_length=24)
    grades: tuple[Text, ...] = ()
    transition: tuple[Row, ...] = ()
    persistence: float | None = Field(None, gt=0, lt=1)
    """In place of `transition`: credit quality is a Gaussian AR(1), cut into the shares of `start`."""
    total: tuple[Row, ...] = ()
    misassessment: tuple[Row, ...] = ()
    misreporting: tuple[Row, ...] = ()
    outlook: tuple[Row, ...] = ()
    """For each perceived grade, the chances of a positive, stable and negative outlook."""
    issuers: int = Field(2_000, ge=1)
    years: int = Field(15, ge=3, le=100)
    frequency: Literal["yearly", "monthly"] = "yearly"
    violation: Violation = "none"
    strength: float = Field(0.2, ge=0, le=1)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        size = len(self.start)
        if bool(self.transition) == (self.persistence is not None):
            raise ValueError("give either transition or persistence")
        if self.total and (self.misassessment or self.misreporting):
            raise ValueError("give either total, or misassessment and misreporting")
        if self.persistence and self.violation == "second-order":
            raise ValueError("the second-order violation needs a transition matrix")
        if not sum(self.start) or (self.grades and len(set(self.grades)) != size):
            raise ValueError("start needs a positive weight, and grades one distinct name for each weight")
        for name in ("transition", "total", "misassessment", "misreporting", "outlook"):
            rows, width = getattr(self, name), 3 if name == "outlook" else size
            if rows and (len(rows) != size or any(len(row) != width or abs(sum(row) - 1) > 0.02 for row in rows)):
                raise ValueError(f"{name} needs {size} rows of {width} probabilities that sum to one")
        if self.issuers * self.years * (12 if self.frequency == "monthly" else 1) > MAX_ROWS:
            raise ValueError(f"issuers and years give over {MAX_ROWS:,} rows, which is the limit. Lower them")
        return self

    @property
    def labels(self) -> tuple[str, ...]:
        size = len(self.start)
        return self.grades or (SIX_GRADES if size == 6 else tuple(f"G{number + 1}" for number in range(size)))

    def matrix(self, name: str) -> np.ndarray:
        """The identity where the design has none. A total given alone is all misreporting."""
        if name == "total":
            return self.matrix("misassessment") @ self.matrix("misreporting")
        rows = getattr(self, name) or (self.total if name == "misreporting" else ())
        matrix = np.array(rows, dtype=float) if rows else np.eye(len(self.start))
        return matrix / matrix.sum(axis=1, keepdims=True)


def load_design(source: str, name: str | None = None, **overrides: Any) -> Design:
    """From a bundled design's name, or a TOML or JSON file that holds one design or several under their names."""
    bundled = {path.stem: path for path in BUNDLED.glob("*.toml")}
    path = Path(source) if Path(source).is_file() else bundled.get(source)
    if path is None:
        raise InputError(f"{source}: no such design file or bundled design. {suggestion(source, sorted(bundled))}")
    try:
        data = json.loads(read_small_text(path)) if path.suffix.lower() == ".json" else read_toml(path)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}. Correct it.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: a design is a table of keys such as start and transition. See docs/misreporting.md.")
    if "start" not in data and (named := {key: value for key, value in data.items() if isinstance(value, dict)}):
        if name not in named:
            cause = f"has no design {quoted(name)}" if name else "holds several designs"
            raise InputError(f"{path}: {cause}. Choose one of {listed(named)} with --name.")
        data = named[name]
    # Notes and published results may stand beside a design without being part of it.
    data = {
        "outlook" if key == "outlook_positive_stable_negative" else key: value
        for key, value in data.items()
        if key != "note" and not key.startswith("published")
    }
    return Design.parse(data | {key: value for key, value in overrides.items() if value is not None}, str(source))

"""A design: the known truth from which a panel is simulated."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.inference.arrays import Floats
from ratinglens.settings.base import Model, Text, read_small_text, read_toml

BUNDLED = Path(__file__).parent / "designs"
BUNDLED_RATERS = Path(__file__).with_name("raters.toml")
SIX_GRADES = ("AAA", "AA", "A", "BBB", "BB", "CCC")
"""One agency grade from each of the six default groups."""
MAX_ROWS = 200_000_000
Row = tuple[Annotated[float, Field(ge=0)], ...]
Violation = Literal["none", "second-order", "past-true", "past-report", "past-both"]


class Design(Model):
    """The true grades' law, the agency's errors, and the size of the panel.

    Matrices run from row to column, best grade first. Rows are rescaled to sum to one.
    """

    start: Row = Field(min_length=2, max_length=24)
    """The weight of each true grade in the first year."""
    grades: tuple[Text, ...] = ()
    transition: tuple[Row, ...] = ()
    persistence: float | None = Field(None, gt=0, lt=1)
    """In place of `transition`: credit quality is a Gaussian AR(1), cut into the shares of `start`."""
    total: tuple[Row, ...] = ()
    """From the true grade to the reported one, in place of the next two."""
    misassessment: tuple[Row, ...] = ()
    """From the true grade to the perceived one."""
    misreporting: tuple[Row, ...] = ()
    """From the perceived grade to the reported one."""
    outlook: tuple[Row, ...] = ()
    """For each perceived grade, the chances of a positive, stable and negative outlook."""
    issuers: int = Field(2_000, ge=1)
    years: int = Field(15, ge=3, le=100)
    frequency: Literal["yearly", "monthly"] = "yearly"
    violation: Violation = "none"
    strength: float = Field(0.2, ge=0, le=1)
    """The chance that the violation acts on an issuer in a year."""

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
            rows = getattr(self, name)
            width = 3 if name == "outlook" else size
            rows_are_sound = all(len(row) == width and abs(sum(row) - 1) <= 0.02 for row in rows)
            if rows and not (len(rows) == size and rows_are_sound):
                raise ValueError(f"{name} needs {size} rows of {width} probabilities that sum to one")
        if self.issuers * self.years * self.rows_per_year > MAX_ROWS:
            raise ValueError(f"issuers and years give over {MAX_ROWS:,} rows, which is the limit. Lower them")
        return self

    @property
    def rows_per_year(self) -> int:
        """The snapshots of each issuer in a year."""
        return 12 if self.frequency == "monthly" else 1

    @property
    def labels(self) -> tuple[str, ...]:
        """The grades' names: those given, or else `SIX_GRADES` for six, or else G1, G2 and so on."""
        if self.grades:
            return self.grades
        if len(self.start) == len(SIX_GRADES):
            return SIX_GRADES
        return tuple(f"G{number + 1}" for number in range(len(self.start)))

    def matrix(self, name: str) -> Floats:
        """The matrix of that name, with rows that sum to one, or the identity where the design has none.

        The total is misassessment · misreporting. A total given alone is all misreporting.
        """
        if name == "total":
            return self.matrix("misassessment") @ self.matrix("misreporting")
        rows = getattr(self, name)
        if name == "misreporting" and not rows:
            rows = self.total
        matrix = np.array(rows, dtype=float) if rows else np.eye(len(self.start))
        return matrix / matrix.sum(axis=1, keepdims=True)


def load_design(source: str, name: str | None = None, **overrides: Any) -> Design:
    """From a bundled design's name, or a TOML or JSON file that holds one design or several under their names."""
    bundled = {path.stem: path for path in BUNDLED.glob("*.toml")}
    path = Path(source) if Path(source).is_file() else bundled.get(source)
    if path is None:
        names = [*sorted(bundled), *read_toml(BUNDLED_RATERS)]
        raise InputError(f"{source}: no such design file, bundled design or rater. {suggestion(source, names)}")
    try:
        data = json.loads(read_small_text(path)) if path.suffix.lower() == ".json" else read_toml(path)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}. Correct it.") from None
    if not isinstance(data, dict):
        raise InputError(
            f"{path}: a design is a table of keys such as start and transition. See docs/methods/misreporting.md."
        )
    named = {key: value for key, value in data.items() if isinstance(value, dict)}
    if named and "start" not in data:
        if name not in named:
            cause = f"has no design {quoted(name)}" if name else "holds several designs"
            raise InputError(f"{path}: {cause}. Choose one of {listed(named)} with --name.")
        data = named[name]
    given_overrides = {key: value for key, value in overrides.items() if value is not None}
    return Design.parse(_design_keys(data) | given_overrides, str(source))


def _design_keys(data: dict[str, Any]) -> dict[str, Any]:
    """A file's keys as `Design` names them. Notes and published results may stand beside them, and are dropped."""
    keys = {}
    for key, value in data.items():
        if key == "outlook_positive_stable_negative":
            keys["outlook"] = value
        elif key != "note" and not key.startswith("published"):
            keys[key] = value
    return keys

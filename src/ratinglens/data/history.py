"""A rating history that has been read, with the account of its reading."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.data.account import Guess, describe_bad_rows, guess_table, row_account
from ratinglens.errors import listed
from ratinglens.panel.timeline import Timeline, build_timeline
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale
from ratinglens.tables.display import Printable
from ratinglens.tables.inputs import RATINGS
from ratinglens.tables.schema import POOLED

SIMULATED = "SIMULATED-"


@dataclass(frozen=True)
class Agency:
    scale: Scale
    kind: str
    first: dt.date
    end: dt.date
    max_age_months: int | None
    year_end_month: int = 12


@dataclass
class Reading:
    guesses: list[Guess]
    warnings: list[str]
    agencies: dict[str, Agency] = field(default_factory=dict)
    without_exits: list[str] = field(default_factory=list)
    rows_used: int = 0
    simulated: bool = False
    """Whether every issuer is one that `ratinglens simulate` or the example named."""

    def all_warnings(self) -> list[str]:
        if not self.without_exits:
            return self.warnings
        who = "The file has" if self.without_exits == [POOLED] else f"The agencies {listed(self.without_exits)} have"
        return [
            *self.warnings,
            f"{who} rating actions but no withdrawals, so exits cannot be seen and stale ratings look stable. "
            "Set max_age_months under [ratings] to let them lapse.",
        ]


def by_agency(coded: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows are sorted by agency, so each one's are a slice and nothing is copied."""
    agency = coded["agency"].array
    edges = np.searchsorted(agency.codes, np.arange(len(agency.categories) + 1, dtype=agency.codes.dtype))
    return [(name, coded.iloc[edges[i] : edges[i + 1]]) for i, name in enumerate(agency.categories)]


class RatingHistory(Printable):
    """Cleaned ratings. Make one with `read_ratings`."""

    def __init__(self, coded: pd.DataFrame, set_aside: pd.DataFrame, reading: Reading) -> None:
        self._coded = coded
        self._reading = reading
        self.set_aside = set_aside
        """The rows that were not used: source, line, reason, whether that makes them bad, and the value at fault."""

    @classmethod
    def empty(cls, set_aside: pd.DataFrame, reading: Reading) -> "RatingHistory":
        text = {name: pd.Categorical([], pd.Index([], dtype="str")) for name in ("agency", "issuer", "industry")}
        codes = {name: np.zeros(0, dtype=np.int8) for name in ("grade", "default_grade", "outlook")}
        return cls(pd.DataFrame({**text, "date": np.zeros(0, dtype=np.int32), **codes}), set_aside, reading)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each agency, issuer and day. `default_grade` records a default on that day, even one that a
        later row of the day replaced."""
        table = pa.Table.from_pandas(self._labelled(), preserve_index=False)
        return table.cast(RATINGS.arrow_schema).to_pandas()

    @property
    def account(self) -> pd.DataFrame:
        """Rows read, by what became of them."""
        return row_account(self._reading.rows_used, self.set_aside)

    @property
    def guesses(self) -> pd.DataFrame:
        return guess_table(self._reading.guesses)

    @property
    def warnings(self) -> list[str]:
        return [*describe_bad_rows(self._reading.rows_used, self.set_aside), *self._reading.all_warnings()]

    def _labelled(self) -> pd.DataFrame:
        coded, agencies = self._coded, self._reading.agencies
        names = list(
            dict.fromkeys([WITHDRAWN_LABEL, *(g for agency in agencies.values() for g in agency.scale.grades)])
        )
        codes = np.zeros((len(agencies), 128), dtype=np.int16)  # The last column serves the code -1.
        for row, name in enumerate(coded["agency"].cat.categories):
            grades = agencies[name].scale.grades
            codes[row, : len(grades)] = [names.index(grade) for grade in grades]
        agency, default = coded["agency"].array.codes, coded["default_grade"].to_numpy()
        labelled = {
            "issuer": coded["issuer"],
            "agency": coded["agency"],
            "date": (coded["date"].to_numpy() * np.int64(86_400_000_000)).view("datetime64[us]"),
            "grade": pd.Categorical.from_codes(codes[agency, coded["grade"].to_numpy()], names),
            "outlook": pd.Categorical.from_codes(coded["outlook"].to_numpy(), OUTLOOKS),
            "industry": coded["industry"],
            "default_grade": pd.Categorical.from_codes(np.where(default < 0, -1, codes[agency, default]), names),
        }
        return pd.DataFrame(labelled, copy=False)

    @cached_property
    def _timelines(self) -> dict[str, Timeline]:
        return {
            name: build_timeline(part, agency.scale, agency.kind, agency.max_age_months, agency.year_end_month)
            for name, part in by_agency(self._coded)
            for agency in [self._reading.agencies[name]]
        }

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        issuers = self._coded.groupby("agency", observed=True)["issuer"].nunique()
        rows = [(n, issuers[n], a.scale.name, a.kind, a.first, a.end) for n, a in self._reading.agencies.items()]
        agencies = pd.DataFrame(rows, columns=["agency", "issuers", "scale", "kind", "first", "end"])
        return [("Rating history", agencies), ("Rows", self.account)]

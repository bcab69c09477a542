"""A rating history that has been read, with the account of its reading."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.data.account import Guess, describe_bad_rows, guess_table, row_account
from ratinglens.data.agencies import Agency
from ratinglens.data.ingested import IngestedRows
from ratinglens.data.reconciliation import Item, reconciliation_table
from ratinglens.errors import listed
from ratinglens.panel.descriptions import describing_columns
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.scales.scale import WITHDRAWN_LABEL
from ratinglens.tables.display import Printable
from ratinglens.tables.inputs import BANK_COLUMNS, RATINGS
from ratinglens.tables.schema import POOLED, text

SIMULATED = "SIMULATED-"
"""How the name of each simulated issuer starts."""
CODED_COLUMNS = ["agency", "issuer", "date", "grade", "default_grade", "outlook", "watch", "paid_off"]
"""With `industry`, the columns of the coded rows, which are sorted by the first three. Dates are day numbers, and
grades, outlooks and watches are codes. `paid_off` marks a withdrawal of debt that was repaid. A bank's rows
also have the columns of `panel.descriptions`, and the `outcome` of `panel.outcomes`."""
GIVEN = "given:"
"""With a coded column's name, what the file gave where the analyses use something else: a grade's label before it was
restated, which is null elsewhere, or the PDs before an earlier master scale filled their gaps."""
IDENTIFIER_COLUMNS = ["agency", "issuer", "source", "column", "kind", "value"]
"""What each issuer is called: its latest `value` in each `column` of its `source` that could identify it. The `kind`
is `name`, `ticker`, or the column's name in the vocabulary if it holds ids, such as `lei`."""


@dataclass(frozen=True)
class Reading:
    """What a reader found out beside the ratings themselves."""

    guesses: list[Guess]
    warnings: list[str]
    agencies: dict[str, Agency] = field(default_factory=dict)
    without_exits: list[str] = field(default_factory=list)
    """The agencies whose ratings never end."""
    rows_used: int = 0
    simulated: bool = False
    """Whether every issuer is one that `ratinglens simulate` or the example named."""
    doubts: list[str] = field(default_factory=list)
    """Those of the warnings that undermine every answer."""
    model_heading: str = "model"
    """What the file calls its column of rating models."""
    segments_are_listed: bool = False
    """Whether the user chose the segments. A detected one may hold people's names, so its values are not logged."""
    rating_classes: tuple[str, ...] = ()
    """The categories of Rule 17g-7 that were read."""
    reconciliation: list[Item] = field(default_factory=list)
    run_day: dt.date | None = None
    """The day of the reading, if some outcome was not yet known on it."""

    @property
    def is_undated(self) -> bool:
        """Whether the ratings are a sample with no dates."""
        return any(agency.span is None for agency in self.agencies.values())

    def all_warnings(self) -> list[str]:
        """The warnings, with one for all the agencies that show no exits."""
        if not self.without_exits:
            return self.warnings
        who = "The file has" if self.without_exits == [POOLED] else f"The agencies {listed(self.without_exits)} have"
        return [
            *self.warnings,
            f"{who} rating actions but no withdrawals, so exits cannot be seen and stale ratings look stable. "
            "Set max_age_months under [ratings] to let them lapse.",
        ]


def no_coded_rows() -> pd.DataFrame:
    """The coded rows of a file in which no row could be used."""
    texts = {name: pd.Categorical([], pd.Index([], dtype="str")) for name in ("agency", "issuer", "industry")}
    codes = {name: np.zeros(0, dtype=np.int8) for name in ("grade", "default_grade", "outlook", "watch")}
    others = {"date": np.zeros(0, dtype=np.int32), "paid_off": np.zeros(0, dtype=bool)}
    return pd.DataFrame({**texts, **others, **codes})


def by_agency(coded: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each agency's name and coded rows. The rows are sorted by agency, so nothing is copied."""
    agency = coded["agency"].array
    edges = np.searchsorted(agency.codes, np.arange(len(agency.categories) + 1, dtype=agency.codes.dtype))
    return [(name, coded.iloc[edges[code] : edges[code + 1]]) for code, name in enumerate(agency.categories)]


def starts_of_histories(coded: pd.DataFrame) -> np.ndarray:
    """Whether each coded row is the first of its agency and issuer."""
    agency, issuer = coded["agency"].array.codes, coded["issuer"].array.codes
    return np.append(True, (issuer[1:] != issuer[:-1]) | (agency[1:] != agency[:-1]))


class RatingHistory(Printable):
    """Cleaned rating histories, with the account of how they were read. Make one with `read_ratings`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each agency, issuer and day: `issuer`, `agency`, `date`, `grade`, `outlook`, `industry`,
        `default_grade` and `watch`. Where the file has them, also `pd`, `exposure`, `model`, `model_grade`,
        `override_reason`, `rating_date`, `score`, `group`, `outcome`, and `segment:NAME` for each segment.
    account : pandas.DataFrame
        The rows that were read, by what became of them.
    reconciliation : pandas.DataFrame
        By `agency` and `quantity` (`issuers`, `defaults` or `exposure`), the `amount` of each `item`: what is
        `in the file`, what is `counted` in the yearly cohorts, and each reason for the difference.
    set_aside : pandas.DataFrame
        Each row that was not used: its `source`, `line` and `reason`, whether it is `bad`, and the `value` at fault.
    guesses : pandas.DataFrame
        Each choice that the reader made without being told.
    warnings : list of str
        What a user should know before trusting the results.

    Examples
    --------
    >>> import pandas as pd
    >>> import ratinglens as rl
    >>> rows = pd.DataFrame({"issuer": "Alder", "date": [2018, 2019], "rating": ["Baa1", "Baa2 *-"]})
    >>> rl.read_ratings(rows).table[["grade", "watch"]].values.tolist()[-1]
    ['BBB', 'negative']
    """

    def __init__(
        self,
        coded: pd.DataFrame,
        set_aside: pd.DataFrame,
        reading: Reading,
        identifiers: pd.DataFrame | None = None,
        built: dict[str, Timeline] | None = None,
        ingested: IngestedRows | None = None,
    ) -> None:
        self._coded = coded
        self._identifiers = pd.DataFrame(columns=IDENTIFIER_COLUMNS) if identifiers is None else identifiers
        self._reading = reading
        self._built = built or {}
        self._ingested = ingested
        self.set_aside = set_aside

    @classmethod
    def empty(cls, set_aside: pd.DataFrame, reading: Reading) -> "RatingHistory":
        """The history of a file in which no row could be used."""
        return cls(no_coded_rows(), set_aside, reading)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each agency, issuer and day. `default_grade` records a default on that day, even one that a
        later row of the day replaced. `outlook` is the watch where there is one. Grades are as the file gave
        them, even where the analyses restate them."""
        table = pa.Table.from_pandas(self._as_given(self._labelled(self._coded)), preserve_index=False)
        declared = {column.name: column for column in (*RATINGS.columns, *BANK_COLUMNS)}
        columns = tuple(declared.get(name) or text(name, "A segment.") for name in table.column_names)
        return table.cast(replace(RATINGS, columns=columns).arrow_schema).to_pandas()

    @property
    def account(self) -> pd.DataFrame:
        """Rows read, by what became of them."""
        return row_account(self._reading.rows_used, self.set_aside)

    @property
    def reconciliation(self) -> pd.DataFrame:
        """The issuers, defaults and latest exposure in the file, beside those that the analyses count."""
        return reconciliation_table(self._reading.reconciliation)

    @property
    def guesses(self) -> pd.DataFrame:
        """Each choice that the reader made without being told."""
        return guess_table(self._reading.guesses)

    @property
    def warnings(self) -> list[str]:
        """Bad rows, and whatever else a user should know before trusting the results."""
        return [*describe_bad_rows(self._reading.rows_used, self.set_aside), *self._reading.all_warnings()]

    def _as_given(self, labelled: pd.DataFrame) -> pd.DataFrame:
        """The labelled rows without what the reader put in for the analyses."""
        coded = self._coded
        for name in ("grade", "model_grade"):
            if GIVEN + name in coded:
                is_rated = coded[name] >= 0  # The end of a rating copies the row before it.
                given = coded[GIVEN + name].astype("str").where(is_rated)
                labelled[name] = given.fillna(labelled[name].astype("str"))
        if GIVEN + "pd" in coded:
            labelled["pd"] = coded[GIVEN + "pd"]
            if labelled["pd"].isna().all():
                del labelled["pd"]
        return labelled.assign(date=pd.NaT) if self._reading.is_undated else labelled

    def _labelled(self, coded: pd.DataFrame) -> pd.DataFrame:
        """Some or all of the coded rows with their labels, as categoricals."""
        scales = [self._reading.agencies[name].scale for name in coded["agency"].cat.categories]
        labels = list(dict.fromkeys([WITHDRAWN_LABEL, *(grade for scale in scales for grade in scale.grades)]))
        label_codes = np.zeros((len(scales), 128), dtype=np.int16)  # The last column serves the code -1.
        for row, scale in enumerate(scales):
            label_codes[row, : len(scale.grades)] = [labels.index(grade) for grade in scale.grades]
        agency = coded["agency"].array.codes

        def grades_or_null(name: str) -> pd.Categorical:
            code = coded[name].to_numpy()
            return pd.Categorical.from_codes(np.where(code < 0, -1, label_codes[agency, code]), labels)

        labelled = {
            "issuer": coded["issuer"],
            "agency": coded["agency"],
            "date": coded["date"].to_numpy().astype("datetime64[D]").astype("datetime64[us]"),
            "grade": pd.Categorical.from_codes(label_codes[agency, coded["grade"].to_numpy()], labels),
            "outlook": pd.Categorical.from_codes(coded["outlook"].to_numpy(), OUTLOOKS),
            "industry": coded["industry"],
            "default_grade": grades_or_null("default_grade"),
            "watch": pd.Categorical.from_codes(coded["watch"].to_numpy(), OUTLOOKS),
        }
        labelled |= {column.name: coded[column.name] for column in BANK_COLUMNS if column.name in coded}
        labelled |= {name: coded[name] for name in describing_columns(coded)}
        if "model_grade" in coded:
            labelled["model_grade"] = grades_or_null("model_grade")
        if "rating_date" in coded:
            labelled["rating_date"] = coded["rating_date"].to_numpy().astype("datetime64[D]").astype("datetime64[us]")
        if "outcome" in coded:
            labelled["outcome"] = pd.arrays.BooleanArray(*(coded["outcome"].to_numpy() == code for code in (1, -1)))
        return pd.DataFrame(labelled, copy=False)

    @cached_property
    def _timelines(self) -> dict[str, Timeline]:
        reading, timelines = self._reading, {}
        for name, part in by_agency(self._coded):
            agency = reading.agencies[name]
            timeline = self._built.get(name) or agency.timeline(part, is_alone=len(reading.agencies) == 1)
            timelines[name] = replace(
                agency.completed(timeline),
                model_heading=reading.model_heading,
                segments_are_listed=reading.segments_are_listed,
                rating_classes=reading.rating_classes,
            )
        return timelines

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        issuers = {name: np.count_nonzero(starts_of_histories(part)) for name, part in by_agency(self._coded)}
        rows = [
            (name, issuers[name], agency.national_scale or agency.scale.name, agency.kind)
            + (agency.span or ("no date", "no date"))
            for name, agency in self._reading.agencies.items()
        ]
        agencies = pd.DataFrame(rows, columns=["agency", "issuers", "scale", "kind", "first", "end"])
        amounts = self.reconciliation.assign(amount=lambda table: table["amount"].map("{:,.0f}".format))
        return [("Rating history", agencies), ("Rows", self.account), ("Reconciliation", amounts)]

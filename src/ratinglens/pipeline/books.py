"""What analyses work on: a book of issuers for each agency and industry, with the counts of its segments."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.economy import buckets as cycle_buckets
from ratinglens.economy.buckets import BUCKETS, Economy, years_in
from ratinglens.economy.recessions import Recessions, from_dates
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.cohorts import Cohorts, yearly_cohorts
from ratinglens.panel.timeline import Timeline
from ratinglens.panel.triples import Triples, count_triples
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED, Segment

Shared = TypeVar("Shared")
FEWEST_YEARS_TO_HALVE = 6


def economy_of(macro: MacroData | None, timeline: Timeline) -> Economy:
    """The macro data, up to the end of these ratings."""
    return cycle_buckets.economy_of(macro, int(timeline.years.max(initial=0)), timeline.last_month)


class Book:
    """One agency's issuers, or those of one of its industries. Each kind of count is taken once, when first needed."""

    def __init__(self, agency: str, timeline: Timeline, economy: Economy, settings: Settings) -> None:
        self.agency, self.timeline, self.economy, self.settings = agency, timeline, economy, settings
        self.industry = POOLED
        self.whole = self
        """The agency's whole book."""
        self._industries: dict[str, Book] = {POOLED: self}
        self._shared: dict[str, dict[Callable, Any]] = {}

    def _part(self, name: str, issuers: np.ndarray) -> "Book":
        part = Book(self.agency, self.timeline.of_issuers(issuers), self.economy, self.settings)
        part.industry, part.whole = name, self
        return part

    def of_industry(self, industry: str) -> "Book":
        """The book of one industry's issuers."""
        if industry not in self._industries:
            if industry not in self.timeline.industries:
                raise InputError(
                    f"industry: no issuer is in {quoted(industry)}. {suggestion(industry, self.timeline.industries)}"
                )
            self._industries[industry] = self._part(industry, self.timeline.in_industry(industry))
        return self._industries[industry]

    @cached_property
    def cohorts(self) -> Cohorts:
        """The one-year cohorts whose grades at the end are known, from which moves and exits are counted."""
        return self.default_cohorts.completed()

    @cached_property
    def default_cohorts(self) -> Cohorts:
        """Those and the ones that a column of outcomes follows past the last rows, from which defaults are counted."""
        return yearly_cohorts(self.timeline)

    @cached_property
    def triples(self) -> Triples:
        """Three ratings of one issuer in a row, by grade group."""
        options = self.settings.misreporting
        return count_triples(self.timeline, *self.timeline.scale.grouping(options.groups), options.lag_months)

    @cached_property
    def resampler(self) -> Resampler:
        """Shared by the book's cycle buckets, so that their draws are paired."""
        return Resampler(
            self.timeline.issuers, self.settings.draws, self.settings.seed, f"{self.agency}\n{self.industry}"
        )

    @cached_property
    def buckets(self) -> pd.DataFrame:
        """The cycle bucket of each year. Industries share their agency's."""
        if self.whole is not self:
            return self.whole.buckets
        return self.economy.buckets(self.cohorts.years_with_pairs, self._full_years)

    @cached_property
    def _full_years(self) -> np.ndarray:
        """The years with enough issuers."""
        pairs = self.cohorts.by_period(self.cohorts.paired)
        return self.cohorts.years[pairs >= self.settings.stability.min_pairs]

    @cached_property
    def recessions(self) -> Recessions:
        """The dates in the settings, or else those of the macro data."""
        if spells := self.settings.cycle.spells():
            return from_dates(spells, self.timeline.first_month, self.timeline.last_month)
        return self.economy.recessions

    def years_of(self, cycle: str) -> np.ndarray:
        """The years in a cycle bucket."""
        return self.timeline.years if cycle == POOLED else self.whole._years_by_bucket[cycle]

    @cached_property
    def _years_by_bucket(self) -> dict[str, np.ndarray]:
        return {bucket: years_in(self.buckets, bucket) for bucket in BUCKETS}

    def cohorts_in(self, cycle: str) -> Cohorts:
        """The one-year cohorts of a cycle bucket."""
        return self.cohorts if cycle == POOLED else self.cohorts.in_years(self.years_of(cycle))

    def default_cohorts_in(self, cycle: str) -> Cohorts:
        """The same for `default_cohorts`."""
        return self.default_cohorts if cycle == POOLED else self.cohorts_in(cycle)

    def triples_in(self, cycle: str) -> Triples:
        """The triples of a cycle bucket."""
        return self.triples if cycle == POOLED else self.triples.in_years(self.years_of(cycle))

    def other_triples(self) -> Triples:
        """Those of the agency's other industries. Issuers with no industry are left out, as they may differ in kind."""
        triples, timeline = self.whole.triples, self.whole.timeline
        in_other_industry = (timeline.industry >= 0) & ~timeline.in_industry(self.industry)
        return triples.weighted(in_other_industry[triples.issuer])

    @cached_property
    def periods(self) -> tuple[tuple[int, int], ...]:
        """The chosen sub-periods, or else the halves of the agency's years that have enough issuers."""
        if self.settings.periods:
            return self.settings.periods
        if self.whole is not self:
            return self.whole.periods
        if len(self._full_years) < FEWEST_YEARS_TO_HALVE:
            return ()
        return tuple((int(half[0]), int(half[-1])) for half in np.array_split(self._full_years, 2))

    def characteristic(self) -> pd.Series:
        """The annual series for kernel estimates. Only one that the user named has to exist."""
        options, known = self.settings.misreporting, self.economy.series()
        if "along" in options.model_fields_set and options.along not in known:
            remedy = suggestion(options.along, known) if len(known.columns) else "Give macro data."
            raise InputError(f"misreporting.along: no annual series {quoted(options.along)}. {remedy}")
        return known.reindex(columns=[options.along])[options.along]

    def shared(self, count: Callable[["Book", str], Shared], cycle: str = POOLED) -> Shared:
        """`count(self, cycle)`, taken once for all the analyses of a unit of work."""
        results = self._shared.setdefault(cycle, {})
        if count not in results:
            results[count] = count(self, cycle)
        return results[count]

    def release(self, cycle: str) -> None:
        """Free what `shared` holds. Counts by draw are too large to keep for every segment."""
        self._shared.pop(cycle, None)

    def segments(self) -> list[Segment]:
        """Each industry in each cycle bucket that has a year, the pooled ones first."""
        industries = [POOLED, *self.timeline.industries]
        cycles = [POOLED, *(bucket for bucket in BUCKETS if len(self.years_of(bucket)))]
        return [Segment(self.agency, industry, cycle) for industry in industries for cycle in cycles]


class StudyData:
    """All that a study works on: the settings, the macro data, and a book for each agency."""

    def __init__(
        self,
        timelines: Mapping[str, Timeline],
        macro: MacroData | None,
        settings: Settings,
        load_history: Callable[[], RatingHistory],
    ) -> None:
        self.settings = settings
        self.macro = macro
        self.books = {
            agency: Book(agency, timeline, economy_of(macro, timeline), settings)
            for agency, timeline in timelines.items()
        }
        self._load_history = load_history

    @classmethod
    def of(cls, history: RatingHistory, macro: MacroData | None, settings: Settings) -> "StudyData":
        """From a history that is in memory."""
        return cls(history._timelines, macro, settings, lambda: history)

    def history(self) -> RatingHistory:
        """The rows themselves, with the issuers' names. A task reads them from the cache at each call."""
        return self._load_history()

    def book(self, segment: Segment) -> Book:
        """The book of the segment's agency and industry."""
        return self.books[segment.agency].of_industry(segment.industry)

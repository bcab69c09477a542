"""Segments: an agency, an industry and a cycle bucket, with the counts that belong to each."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.cycle import buckets as cycle_buckets
from ratinglens.cycle.buckets import BUCKETS, Economy, years_in
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.timeline import Timeline
from ratinglens.panel.triples import Triples, count_triples
from ratinglens.panel.years import IssuerYears, issuer_years
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Segment:
    agency: str
    industry: str = POOLED
    cycle: str = POOLED

    @property
    def labels(self) -> dict[str, str]:
        return asdict(self)

    def __str__(self) -> str:
        return f"{self.agency} · {self.industry} · {self.cycle}"


def economy_of(macro: MacroData | None, timeline: Timeline) -> Economy:
    return cycle_buckets.economy_of(macro, int(timeline.years.max(initial=0)))


class Book:
    """One agency's issuers, or those of one of its industries. Each kind of count is taken once, when first needed."""

    def __init__(self, agency: str, timeline: Timeline, economy: Economy, settings: Settings) -> None:
        self.agency, self.timeline, self.economy, self.settings = agency, timeline, economy, settings
        self.industry = POOLED
        self.whole = self
        """The agency's whole book."""
        self._industries: dict[str, Book] = {POOLED: self}

    def _part(self, name: str, issuers: np.ndarray) -> "Book":
        part = Book(self.agency, self.timeline.of_issuers(issuers), self.economy, self.settings)
        part.industry, part.whole = name, self
        return part

    def of_industry(self, industry: str) -> "Book":
        if industry not in self._industries:
            if industry not in self.timeline.industries:
                raise InputError(
                    f"industry: no issuer is in {quoted(industry)}. {suggestion(industry, self.timeline.industries)}"
                )
            self._industries[industry] = self._part(industry, self.timeline.in_industry(industry))
        return self._industries[industry]

    @cached_property
    def records(self) -> IssuerYears:
        return issuer_years(self.timeline)

    @cached_property
    def triples(self) -> Triples:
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
        return self.economy.buckets(self.records.years_with_pairs) if self.whole is self else self.whole.buckets

    def years_of(self, cycle: str) -> np.ndarray:
        return self.timeline.years if cycle == POOLED else self.whole._years_by_bucket[cycle]

    @cached_property
    def _years_by_bucket(self) -> dict[str, np.ndarray]:
        return {bucket: years_in(self.buckets, bucket) for bucket in BUCKETS}

    def records_in(self, cycle: str) -> IssuerYears:
        return self.records if cycle == POOLED else self.records.in_years(self.years_of(cycle))

    def triples_in(self, cycle: str) -> Triples:
        return self.triples if cycle == POOLED else self.triples.in_years(self.years_of(cycle))

    def other_triples(self) -> Triples:
        """Those of the agency's issuers outside this industry."""
        triples = self.whole.triples
        return triples.weighted(~self.whole.timeline.in_industry(self.industry)[triples.issuer])

    @cached_property
    def periods(self) -> tuple[tuple[int, int], ...]:
        """The chosen sub-periods, or else the halves of the agency's years that have enough issuers."""
        if self.settings.periods or self.whole is not self:
            return self.settings.periods or self.whole.periods
        pairs = np.bincount(self.records.year[self.records.paired], minlength=len(self.records.years))
        years = self.records.years[pairs >= self.settings.stability.min_pairs]
        return tuple((int(half[0]), int(half[-1])) for half in np.array_split(years, 2)) if len(years) >= 6 else ()

    def characteristic(self) -> pd.Series:
        """The annual series for kernel estimates. Only one that the user named has to exist."""
        options, known = self.settings.misreporting, self.economy.series()
        if "along" in options.model_fields_set and options.along not in known:
            remedy = suggestion(options.along, known) if len(known.columns) else "Give macro data."
            raise InputError(f"misreporting.along: no annual series {quoted(options.along)}. {remedy}")
        return known.reindex(columns=[options.along])[options.along]

    def segments(self) -> list[Segment]:
        cycles = [POOLED, *(bucket for bucket in BUCKETS if len(self.years_of(bucket)))]
        return [Segment(self.agency, i, cycle) for i in (POOLED, *self.timeline.industries) for cycle in cycles]


def plan_segments(books: dict[str, Book], settings: Settings) -> list[Segment]:
    """All the run's segments. Settings that cannot fit the data are refused here, before any work is fanned out."""
    segments = [segment for book in books.values() for segment in book.segments()]
    if len(segments) > settings.limits.segments:
        raise InputError(
            f"{len(segments):,} segments are past the limit of {settings.limits.segments:,}. Use coarser industries "
            "(industry under [ratings.columns]), or raise limits.segments."
        )
    industries = sorted({segment.industry for segment in segments})
    for name in settings.equilibrium.industries:
        if name not in industries:
            raise InputError(f"equilibrium.industries: no issuer is in {quoted(name)}. {suggestion(name, industries)}")
    for book in books.values():
        scale, options = book.timeline.scale, settings.misreporting
        groups = book.triples.groups
        if options.future_grade not in (None, "mean", *groups):
            raise InputError(
                f"misreporting.future_grade: {quoted(options.future_grade)} is not one of {listed(groups)} or mean."
            )
        book.characteristic()
        for own in (settings.equilibrium, *settings.equilibrium.industries.values()):
            for grade in (*own.coupons, *own.spreads, *own.default_rates):
                if grade not in (grades := scale.grades[: scale.performing]):
                    raise InputError(
                        f"equilibrium: {quoted(grade)} is no performing grade. {suggestion(grade, grades)}"
                    )
    return segments

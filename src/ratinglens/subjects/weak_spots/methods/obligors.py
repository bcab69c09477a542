"""The members of some cohorts, with the columns along which they are sliced, each as it stood at the start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.panel.industries import industries_at_start
from ratinglens.panel.months import last_day_of, month_of
from ratinglens.panel.segment_kinds import Kind, kind_of
from ratinglens.subjects.weak_spots.methods.bands import band_names, cuts_of, written

INDUSTRY, SIZE, OVERRIDE, AGE, REASON = OUR_NAMES = ("industry", "size", "override", "age", "override_reason")
UP, DOWN, OUTDATED = "up", "down", "outdated"
SIZE_BANDS = {"lower half": 0.5, "upper middle": 0.9, "top tenth": 1.0}
"""Each with the share of a model's obligors, smallest exposure first, at which it ends."""


@dataclass(frozen=True)
class Column:
    """One way to slice the obligors."""

    name: str
    values: tuple[str, ...]
    codes: Integers
    """For each obligor, a position in `values`, or -1 for none."""
    is_derived: bool = False
    """Whether it describes the rating process, and so has no good and bad years of its own as an industry has."""
    is_private: bool = False
    """Whether its values may be people's names, which stay out of logs, artifacts and notifications."""
    is_model: bool = False
    is_paired: bool = True
    """Whether it is searched together with other columns too."""
    kind: Kind = Kind.TEXT
    cuts: tuple[float, ...] = ()
    """Of a quantity, whose values are the bands between them."""

    def conditions(self) -> list["Condition"]:
        """Each value. Of a quantity, all that is up to each cut, and then all that is over each."""
        if self.kind is not Kind.QUANTITY:
            return [Condition(self, code, code) for code in range(len(self.values))]
        last = len(self.cuts)
        up_to = [Condition(self, 0, band) for band in range(last)]
        return [*up_to, *(Condition(self, band + 1, last) for band in range(last))]

    def without(self, values: Booleans) -> "Column":
        """With no value for the obligors that have one of those in a mask."""
        return replace(self, codes=np.where(np.append(values, True)[self.codes], -1, self.codes))


@dataclass(frozen=True)
class Condition:
    """A run of a column's values, by the positions of its ends. Only a quantity's is longer than one."""

    column: Column
    first: int
    last: int

    def __str__(self) -> str:
        column = self.column
        if column.kind is not Kind.QUANTITY:
            return f"{column.name} = {column.values[self.first]}"
        if self.first == 0:
            return f"{column.name} <= {written(column.cuts[self.last])}"
        return f"{column.name} > {written(column.cuts[self.first - 1])}"

    def holds(self, codes: Integers) -> Booleans:
        """Whether each of these positions is in the run."""
        return (codes >= self.first) & (codes <= self.last)


@dataclass(frozen=True)
class Slice:
    """The obligors that meet a condition on each of one or two columns."""

    conditions: tuple[Condition, ...]

    @classmethod
    def of(cls, column: Column, code: int) -> "Slice":
        """Those with one value."""
        return cls((Condition(column, code, code),))

    def __str__(self) -> str:
        return ", ".join(map(str, self.conditions))

    @property
    def names(self) -> set[str]:
        """Those of its columns."""
        return {condition.column.name for condition in self.conditions}

    @property
    def public_name(self) -> str:
        """The same without the values of private columns."""
        return ", ".join(f"one {part.column.name}" if part.column.is_private else str(part) for part in self.conditions)

    def among(self, obligors: "Obligors") -> Booleans:
        """Whether each of these obligors is in the slice."""
        columns = {column.name: column for column in obligors.columns}
        return np.all([part.holds(columns[part.column.name].codes) for part in self.conditions], axis=0)

    def has_values(self, obligors: "Obligors") -> Booleans:
        """Whether each of these obligors has a value in all the slice's columns."""
        return np.all([column.codes >= 0 for column in obligors.columns if column.name in self.names], axis=0)


@dataclass(frozen=True)
class Obligors:
    """Each array has an entry for each member of each cohort. A number that the file does not give is NaN."""

    cohorts: Cohorts
    exposure: Floats
    override: Floats
    """The grades by which the final rating is better than the model's."""
    outdated: Floats
    """1 for a rating that is too old, and else 0."""
    columns: tuple[Column, ...]
    """Those that are searched."""
    reason: Column | None

    def column(self, name: str) -> Column | None:
        """The column of this name, if there is one."""
        return next((column for column in self.columns if column.name == name), None)

    def without(self, values: Mapping[str, Booleans]) -> "Obligors":
        """With some values, by the name of their column, left out of the search."""
        columns = [column.without(values[column.name]) if column.name in values else column for column in self.columns]
        return replace(self, columns=tuple(columns))


def describe(cohorts: Cohorts, outdated_months: int) -> Obligors:
    """The obligors of cohorts that hold only members."""
    described, timeline = cohorts.described, cohorts.timeline
    unknown = np.full(len(cohorts.issuer), np.nan)
    exposure, override, outdated = unknown, unknown, unknown
    columns = []
    if "model" in described:
        columns.append(replace(_from_categories(timeline.model_heading, described["model"]), is_model=True))
    columns += [_segment(cohorts, heading) for heading in described if heading.startswith(SEGMENT)]
    if timeline.industries:
        columns.append(Column(INDUSTRY, *industries_at_start(cohorts)))
    if "exposure" in described:
        exposure = described["exposure"].to_numpy()
        if not _is_todays_balance(timeline.descriptions):
            columns.append(Column(SIZE, tuple(SIZE_BANDS), _size_bands(cohorts), is_derived=True))
    if "model_grade" in described:
        model_grade = described["model_grade"].to_numpy()
        is_known = (model_grade >= 0) & (model_grade < cohorts.scale.performing)
        override = np.where(is_known, model_grade.astype(float) - cohorts.start, np.nan)
        columns.append(Column(OVERRIDE, (UP, "none", DOWN), _codes(1 - np.sign(override)), is_derived=True))
    if "rating_date" in described:
        oldest_current_day = last_day_of(month_of(cohorts.start_days) - outdated_months)[cohorts.period]
        reviewed = described["rating_date"].to_numpy()
        outdated = np.where(np.isnan(reviewed), np.nan, reviewed < oldest_current_day)
        columns.append(Column(AGE, ("current", OUTDATED), _codes(outdated), is_derived=True))
    reason = _from_categories(REASON, described[REASON]) if REASON in described else None
    return Obligors(cohorts, exposure, override, outdated, tuple(columns), reason)


def _from_categories(name: str, values: pd.Series) -> Column:
    return Column(name, tuple(values.cat.categories), values.array.codes)


def _segment(cohorts: Cohorts, heading: str) -> Column:
    """A quantity is cut on all the years' entries, so that its bands are the same in every cohort."""
    name, is_listed = heading.removeprefix(SEGMENT), cohorts.timeline.segments_are_listed
    column = _from_categories(f"{name} (segment)" if name in OUR_NAMES else name, cohorts.described[heading])
    kind = kind_of(name, column.values)
    if kind is not Kind.QUANTITY:
        is_private = not is_listed and kind is not Kind.YEAR
        return replace(column, kind=kind, is_private=is_private, is_paired=is_listed or kind is Kind.TEXT)
    numbers = np.array(column.values, dtype=float)
    entries = cohorts.timeline.descriptions[heading].array.codes
    cuts = cuts_of(numbers, np.bincount(entries[entries >= 0], minlength=len(numbers)))
    band = np.append(np.searchsorted(cuts, numbers), -1).astype(np.int8)[column.codes]
    return Column(column.name, band_names(cuts), band, is_paired=False, kind=kind, cuts=tuple(cuts))


def _codes(positions: Floats) -> Integers:
    return np.nan_to_num(positions, nan=-1).astype(np.int8)


def _is_todays_balance(descriptions: pd.DataFrame) -> bool:
    """An amount that never changes, and is often zero, was taken on one day. It then tells who has left since."""
    exposure = descriptions["exposure"]
    if (exposure == 0).mean() <= 0.02:
        return False
    by_issuer = exposure.groupby(descriptions["issuer"])
    return not (by_issuer.max() > by_issuer.min()).any()


def _size_bands(cohorts: Cohorts) -> Integers:
    """Within each model and year, so that neither a model of large firms nor inflation passes for size."""
    described = cohorts.described
    groups = [cohorts.period, *([described["model"].array.codes] if "model" in described else [])]
    rank = described["exposure"].groupby(groups).rank(pct=True).to_numpy()
    return np.where(np.isnan(rank), -1, np.searchsorted(list(SIZE_BANDS.values()), rank)).astype(np.int8)

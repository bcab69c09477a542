"""The members of some cohorts, with the columns along which they are sliced, each as it stood at the start."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.panel.months import last_day_of, month_of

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


@dataclass(frozen=True)
class Slice:
    """The obligors that have one value in each of one or two columns."""

    conditions: tuple[tuple[Column, str], ...]

    def __str__(self) -> str:
        return ", ".join(f"{column.name} = {value}" for column, value in self.conditions)

    @property
    def names(self) -> set[str]:
        """Those of its columns."""
        return {column.name for column, _ in self.conditions}

    @property
    def public_name(self) -> str:
        """The same without the values of private columns."""
        return ", ".join(
            f"one {column.name}" if column.is_private else f"{column.name} = {value}"
            for column, value in self.conditions
        )

    def among(self, obligors: "Obligors") -> Booleans:
        """Whether each of these obligors is in the slice."""
        columns = {column.name: column for column in obligors.columns}
        inside = [columns[column.name].codes == column.values.index(value) for column, value in self.conditions]
        return np.all(inside, axis=0)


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

    def without(self, names: list[str]) -> "Obligors":
        """With some columns left out of the search."""
        return replace(self, columns=tuple(column for column in self.columns if column.name not in names))


def describe(cohorts: Cohorts, model_name: str, are_private: bool, outdated_months: int) -> Obligors:
    """The obligors of cohorts that hold only members. `are_private` is said of the segments."""
    described, timeline = cohorts.described, cohorts.timeline
    unknown = np.full(len(cohorts.issuer), np.nan)
    exposure, override, outdated = unknown, unknown, unknown
    columns = []
    if "model" in described:
        columns.append(replace(_from_categories(model_name, described["model"]), is_model=True))
    for heading in [name for name in described if name.startswith(SEGMENT)]:
        name = heading.removeprefix(SEGMENT)
        name = f"{name} (segment)" if name in OUR_NAMES else name
        columns.append(replace(_from_categories(name, described[heading]), is_private=are_private))
    if timeline.industries:
        columns.append(Column(INDUSTRY, timeline.industries, timeline.industry[cohorts.issuer]))
    if "exposure" in described:
        exposure = described["exposure"].to_numpy()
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


def _codes(positions: Floats) -> Integers:
    return np.nan_to_num(positions, nan=-1).astype(np.int8)


def _size_bands(cohorts: Cohorts) -> Integers:
    """Within each model and year, so that neither a model of large firms nor inflation passes for size."""
    described = cohorts.described
    groups = [cohorts.period, *([described["model"].array.codes] if "model" in described else [])]
    rank = described["exposure"].groupby(groups).rank(pct=True).to_numpy()
    return np.where(np.isnan(rank), -1, np.searchsorted(list(SIZE_BANDS.values()), rank)).astype(np.int8)

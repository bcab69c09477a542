"""Obligors of one group default, move and leave together, so they count for less than as many separate ones.

A design effect is the factor by which that raises the variance of a count. A test divides its counts by it. If groups
have D(g) events each, the factor is Σ D(g)² / Σ D(g), as in Fay and Feuer's interval for a weighted sum of rare
events. Here a group's events count as one clump only as far as they exceed what chance would give it, so a large
group whose members are independent costs little. Without groups every factor is one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.intervals import ratio, row_shares
from ratinglens.panel.cohorts import Cohorts


def has_groups(cohorts: Cohorts) -> bool:
    """Whether the file says which obligors are connected."""
    return "group" in cohorts.timeline.descriptions


def group_of_each_issuer(cohorts: Cohorts) -> Integers:
    """The group that each issuer of the timeline was in when its latest cohort was formed."""
    group = np.arange(cohorts.timeline.issuers, dtype=np.int32)
    if has_groups(cohorts):
        is_latest = np.diff(cohorts.issuer, append=-1) != 0
        group[cohorts.issuer[is_latest]] = cohorts.group[is_latest]
    return group


def _factor(squares: Numbers, events: Numbers) -> Floats:
    return np.fmax(ratio(squares, events), 1)


def _squares(events: pd.Series, members: pd.Series, by_chance: pd.Series) -> Floats:
    """Each group's part in the variance of a count. It is never less than that of separate events.

    The clump is the number of members that must have had the event together, if the others had it by chance.
    """
    clump = ratio((events - by_chance).to_numpy(), (1 - by_chance / members).to_numpy())
    clump = np.where(events == members, events, clump.clip(min=0))
    return np.fmax(clump**2, events.to_numpy())


@dataclass(frozen=True)
class DesignEffects:
    """Those of one kind of event, for the years in which there are members."""

    events: Numbers
    """(years, grades)"""
    cell_squares: Numbers
    """The groups' parts in the variance of each of `events`."""
    year_squares: Numbers
    """Likewise of each year's total, as (years,). A group can span several grades."""

    @classmethod
    def of_separate(cls, events: Numbers) -> "DesignEffects":
        """For events that are all independent."""
        return cls(events, events, events.sum(axis=1))

    @property
    def by_cell(self) -> Floats:
        """(years, grades)"""
        return _factor(self.cell_squares, self.events)

    @property
    def by_year(self) -> Floats:
        """(years,)"""
        return _factor(self.year_squares, self.events.sum(axis=1))

    @property
    def by_grade(self) -> Floats:
        """(grades,), over all the years."""
        return _factor(self.cell_squares.sum(axis=0), self.events.sum(axis=0))

    @property
    def overall(self) -> float:
        """That of all the events together."""
        return _factor(self.year_squares.sum(), self.events.sum()).item()


def _by_group(cohorts: Cohorts, chosen: Booleans, event: Booleans) -> pd.DataFrame:
    """The `members` and `events` of each period, grade and group."""
    rows = {"period": cohorts.period, "grade": cohorts.start, "group": cohorts.group, "event": event}
    groups = pd.DataFrame(rows)[chosen].groupby(["period", "grade", "group"], sort=False)["event"]
    return groups.agg(members="size", events="sum").reset_index()


def design_effects(cohorts: Cohorts, chosen: Booleans, event: Booleans) -> DesignEffects:
    """Those of an event, such as default, among the chosen members.

    By chance, a group's members would have the rate of the other obligors of their year and grade.
    """
    members, events = cohorts.by_grade(chosen), cohorts.by_grade(chosen & event)
    used = members.any(axis=1)
    if not has_groups(cohorts):
        return DesignEffects.of_separate(events[used])
    groups = _by_group(cohorts, chosen, event)
    cell = groups["period"].to_numpy(), groups["grade"].to_numpy()
    rate_of_others = ratio(events[cell] - groups["events"].to_numpy(), members[cell] - groups["members"].to_numpy())
    groups["by_chance"] = groups["members"] * np.nan_to_num(rate_of_others)
    cell_squares = np.zeros(events.shape)
    np.add.at(cell_squares, cell, _squares(groups["events"], groups["members"], groups["by_chance"]))
    whole = groups.groupby(["period", "group"], sort=False)[["events", "members", "by_chance"]].sum().reset_index()
    squares = _squares(whole["events"], whole["members"], whole["by_chance"])
    year_squares = np.bincount(whole["period"], squares, len(events))
    return DesignEffects(events[used], cell_squares[used], year_squares[used])


def design_effect_of_grades(cohorts: Cohorts, chosen: Booleans) -> float:
    """That of the chosen members' spread over the grades, where the obligors of a group share their grade."""
    if not has_groups(cohorts):
        return 1.0
    groups = _by_group(cohorts, chosen, chosen)
    share = row_shares(cohorts.by_grade(chosen))[groups["period"], groups["grade"]]
    size = groups.groupby(["period", "group"], sort=False)["members"].transform("sum")
    return _factor(_squares(groups["members"], size, size * share).sum(), groups["members"].sum()).item()

"""What makes two obligors comparable, and how much independent evidence each one gives."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logit

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.panel.cohorts import Cohorts
from ratinglens.subjects.weak_spots.methods.joint_defaults import joint_defaults

_LOG_ODDS_A_STEP = 0.4
"""A step on the curve in the PD, which is about a grade of a master scale."""
_PD_LIMITS = (5e-5, 0.9)
_SCORE_STEPS = 15
_LARGEST_GROUP_SHARE, _LARGEST_SMALL_GROUP = 0.1, 50
"""A group above both is a placeholder such as "none", or a segment, and no set of connected obligors."""


@dataclass(frozen=True)
class Population:
    """The members of some cohorts, of which some default and some do not. Each array has an entry for each."""

    cohorts: Cohorts
    position: Floats
    """The stated risk, in steps from zero. Obligors at one position in one year should default equally often."""
    group: Integers
    weight: Floats | None
    """The share of an independent obligor that each one counts for. None if all count fully."""
    unnamed_groups: float
    """The design effect of groups that the file does not name, but that show in its defaults."""

    def by_grade(self) -> "Population":
        """With the grade as the position, whatever the PDs."""
        return replace(self, position=self.cohorts.start.astype(float))

    def unweighted(self) -> "Population":
        """For counts that a reader can add up from the file."""
        return replace(self, weight=None)


def population_of(cohorts: Cohorts) -> Population:
    """From cohorts that hold only members."""
    group = _connected(cohorts)
    unnamed_groups = joint_defaults(cohorts.timeline).design_effect
    return Population(cohorts, _positions(cohorts), group, _weights(cohorts, group), unnamed_groups)


def _positions(cohorts: Cohorts) -> Floats:
    """The rows' PDs where most have one, or else the score behind bands that we made, or else the grade."""
    described = cohorts.described
    if "pd" in described and described["pd"].notna().mean() > 0.5:
        steps = logit(np.clip(cohorts.stated_pd, *_PD_LIMITS)) / _LOG_ODDS_A_STEP
    elif "score" in described and not cohorts.timeline.has_grades:
        score = described["score"].to_numpy()
        lowest, highest = np.nanquantile(score, [0.005, 0.995])
        steps = _SCORE_STEPS * np.clip(score, lowest, highest) / ((highest - lowest) or 1)
    else:
        return cohorts.start.astype(float)
    is_known = ~np.isnan(steps)
    if not is_known.all():
        of_grade = pd.Series(steps[is_known]).groupby(cohorts.start[is_known]).median()
        steps = np.where(is_known, steps, np.interp(cohorts.start, of_grade.index, of_grade))
    return steps - steps.min()


def _in_year(cohorts: Cohorts, group: Integers) -> Integers:
    """A number for each row's group and year."""
    return pd.factorize(group.astype(np.int64) * len(cohorts.years) + cohorts.period)[0]


def _connected(cohorts: Cohorts) -> Integers:
    if "group" not in cohorts.described:
        return cohorts.issuer
    cluster = _in_year(cohorts, cohorts.group)
    largest = np.maximum(_LARGEST_GROUP_SHARE * np.bincount(cohorts.period), _LARGEST_SMALL_GROUP)
    return np.where(np.bincount(cluster)[cluster] > largest[cohorts.period], cohorts.issuer, cohorts.group)


def _weights(cohorts: Cohorts, group: Integers) -> Floats | None:
    """1 / (1 + (n − 1)·ρ) for each of a group's n members in a year, so a group that defaults as one counts once.

    ρ is the share of a defaulter's fellow members that default too, beyond their grades' rates. Each group has the
    same say in it, so it does not hang on whether the few largest happened to default.
    """
    if "group" not in cohorts.described:
        return None
    cluster = _in_year(cohorts, group)
    size, defaults = np.bincount(cluster), np.bincount(cluster, cohorts.defaulted)
    is_telling = (size > 1) & (defaults > 0)
    if not is_telling.any():
        return None
    rate_of_grade = cohorts.defaults.sum(axis=0) / np.maximum(cohorts.members.sum(axis=0), 1)
    usual = (np.bincount(cluster, rate_of_grade[cohorts.start]) / size)[is_telling]
    with_it = (defaults[is_telling] - 1) / (size[is_telling] - 1)
    correlation = np.average((with_it - usual) / np.maximum(1 - usual, 1e-6), weights=(defaults / size)[is_telling])
    return 1 / (1 + (size[cluster] - 1) * correlation) if correlation > 0 else None

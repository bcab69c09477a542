"""The search for slices that default more than their grades imply, or less, with control of false alarms.

The clearest candidate in either direction joins the fit, and the rest are tested again. So a cause is reported once,
and not again through every column that overlaps it, and a cautious slice does not make the others look weak.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.inference.intervals import ratio
from ratinglens.inference.status import LEVEL
from ratinglens.panel.segment_kinds import Kind
from ratinglens.subjects.weak_spots.methods.candidates import SHARES, Family, families
from ratinglens.subjects.weak_spots.methods.comparison import Comparison, Yardstick, least_departure
from ratinglens.subjects.weak_spots.methods.excess import (
    CAUTIOUS,
    FEWEST_DEFAULTS,
    PROCESS_SHOCKS,
    SEGMENT_SHOCKS,
    WEAK,
    Excess,
)
from ratinglens.subjects.weak_spots.methods.logit import Fit
from ratinglens.subjects.weak_spots.methods.obligors import Column, Obligors, Slice

ACT, WATCH = "act", "watch"
ACT_LEVEL = 0.01
"""Strict, since other tests can say "Act" too, and together they should do so for under 5% of sound books."""
CAUTIOUS_LEVEL = 0.01
"""At which a cautious slice is named. It joins the fit at the usual level, since that only protects the others."""
MOST_FINDINGS = 15
_LEAST_INFORMATION = 0.5
"""A slice that expects fewer defaults of its own than about this is no candidate."""
_CLEAR_Z = float(ndtri(1 - LEVEL))
_MIRROR = 0.7
"""A candidate of the other direction whose z is this share of the clearest one's may be its mirror image."""
_BENEFIT_OF_WEAK = 1.25
"""Where no PD tells two mirror images apart, the weak one is named unless it is clearly the larger part."""


@dataclass(frozen=True)
class Candidate:
    """A slice, with the direction in which it stands out."""

    slice: Slice
    direction: int
    tests: float
    """Bonferroni's factor for a slice of its kind."""
    is_within_pds: bool
    """Whether it had no more defaults than its own PDs expect."""

    def shares_quantity(self, other: "Candidate") -> bool:
        """Whether both are cuts of one quantity, or one and the same."""
        is_cut = self.slice.conditions[0].column.kind is Kind.QUANTITY
        return self is other or (is_cut and self.slice.names == other.slice.names)


@dataclass(frozen=True)
class Spot:
    """A finding of the search."""

    candidate: Candidate
    comparison: Comparison
    """Against a fit that holds all the other findings."""
    against_column: Comparison
    """Against the other weak values of its columns too. Leaving them out would flatter the rest with their luck."""

    @property
    def slice(self) -> Slice:
        """Where it is."""
        return self.candidate.slice

    @property
    def is_weak(self) -> bool:
        """Whether it defaults too often, and not too seldom."""
        return self.candidate.direction == WEAK

    @property
    def adjusted_p_value(self) -> float:
        """Against sampling noise."""
        return min(ndtr(-self.comparison.excess.z_towards(self.candidate.direction)).item() * self.candidate.tests, 1.0)

    @property
    def strict_p_value(self) -> float:
        """Against the slice's own bad years too. It is NaN on a single year, and for a cautious slice."""
        if not self.is_weak:
            return np.nan
        variance = sum(_shock_variance(condition.column) for condition in self.slice.conditions)
        return float(np.minimum(self.against_column.strict_p_value(variance) * self.candidate.tests, 1))

    @property
    def verdict(self) -> str:
        """ACT or WATCH. A slice whose PDs cover its defaults stands out only because the others' are cautious."""
        return ACT if self.strict_p_value < ACT_LEVEL and not self.candidate.is_within_pds else WATCH


def _shock_variance(column: Column) -> float:
    """That of one value's shock less the mean shock of the others, with which it is compared."""
    spread = PROCESS_SHOCKS if column.is_derived else SEGMENT_SHOCKS
    return spread**2 * (1 + 1 / max(len(column.values) - 1, 1))


@dataclass(frozen=True)
class _Standing:
    """A family's candidates against the whole book, before any slice joins the fit."""

    family: Family
    excess: Excess
    over_implied: Floats
    """Each one's defaults over those that its grades imply."""

    def departs(self, direction: int, factor: float) -> Booleans:
        """Whether each lies clearly, and by this factor, to one side of what its grades imply. No other is named."""
        is_far = self.over_implied >= factor if direction == WEAK else self.over_implied <= 1 / factor
        return is_far & (self.excess.z_towards(direction) > _CLEAR_Z)


class Search:
    """The search of one book."""

    def __init__(self, obligors: Obligors, yardstick: Yardstick, least_odds_ratio: float) -> None:
        self._obligors, self._yardstick, self.least_odds_ratio = obligors, yardstick, least_odds_ratio
        self._standings = [self._standing(family) for family in families(obligors.columns)]
        counts = np.zeros(len(SHARES), dtype=int)
        for standing in self._standings:
            kinds = standing.family.kinds[standing.excess.information >= _LEAST_INFORMATION]
            counts += np.bincount(kinds, minlength=len(SHARES))
        self._factors = np.maximum(counts * SHARES[counts > 0].sum() / SHARES, 1)

    def _standing(self, family: Family) -> _Standing:
        fit, counting_fit = self._yardstick.fit, self._yardstick.counting_fit
        excess = family.excess(fit)
        counts = excess if counting_fit is fit else family.excess(counting_fit)
        return _Standing(family, excess, ratio(counts.defaults, counts.expected))

    def detectable(self, column: Column) -> Floats:
        """For each value, about the least odds ratio that would be found. A band is found with those beyond it."""
        standing = next((part for part in self._standings if part.family.columns[0].name == column.name), None)
        if standing is None:
            return np.full(len(column.values), np.nan)
        least = standing.excess.detectable(LEVEL / self._factors[standing.family.kinds])
        least = np.where(standing.excess.own_share > 0.001, np.maximum(least, self.least_odds_ratio), np.nan)
        if column.kind is not Kind.QUANTITY:
            return least
        up_to, over = least.reshape(2, -1)
        return np.fmax(np.append(up_to, np.nan), np.append(np.nan, over))

    def spots(self) -> list[Spot]:
        """The findings of both directions, clearest first. Each is measured against a fit that holds all the others."""
        found: list[Candidate] = []
        fit, tests = self._yardstick.fit, [standing.excess for standing in self._standings]
        while len(found) < MOST_FINDINGS and (clearest := self._clearest(tests)):
            found.append(clearest)
            fit = fit.adding(clearest.slice.among(self._obligors))
            tests = [standing.family.excess(fit) for standing in self._standings]
        while True:  # A later finding can explain an earlier one.
            spots = [self._measured(candidate, found) for candidate in _one_cut_each(found)]
            spots.sort(key=lambda spot: spot.adjusted_p_value)
            unproven = [spot.candidate for spot in spots if not self._holds(spot)]
            if not unproven:
                return [spot for spot in spots if spot.is_weak or spot.adjusted_p_value < CAUTIOUS_LEVEL]
            found = [candidate for candidate in found if candidate is not unproven[-1]]

    def _clearest(self, tests: list[Excess]) -> Candidate | None:
        """The candidate with the smallest adjusted p-value, if that is significant, or else its mirror image."""
        clearest, least = None, np.log(LEVEL)
        for standing, excess in zip(self._standings, tests, strict=True):
            for direction in (WEAK, CAUTIOUS):
                z = self._material_z(standing, excess, direction)
                log_p_values = log_ndtr(-z) + np.log(self._factors[standing.family.kinds])
                if log_p_values.min() < least:
                    clearest, least = (standing, excess, direction, int(log_p_values.argmin())), log_p_values.min()
        if clearest is None:
            return None
        standing, excess, direction, position = clearest
        opposite = self._material_z(standing, excess, -direction)
        if opposite.max() >= _MIRROR * excess.z_towards(direction)[position]:
            positions = {direction: position, -direction: int(opposite.argmax())}
            direction = self._at_fault(standing, positions[WEAK], positions[CAUTIOUS])
            position = positions[direction]
        tests_of_kind = float(self._factors[standing.family.kinds[position]])
        is_within_pds = bool(self._over_pds(standing, position)[0] <= 1)
        return Candidate(standing.family.slice(position), direction, tests_of_kind, is_within_pds)

    def _material_z(self, standing: _Standing, excess: Excess, direction: int) -> Floats:
        """Each candidate's z in a direction, or −∞ unless its departure is large enough to be a finding."""
        departure = direction * (excess.defaults - excess.expected)
        # No slice with the least odds ratio departs by less than this share of its information. `_holds` is exact.
        least = np.log(self.least_odds_ratio) if direction == WEAK else 1 - 1 / self.least_odds_ratio
        is_material = (departure >= least * excess.information) & (excess.information >= _LEAST_INFORMATION)
        has_enough = np.maximum(excess.defaults, excess.expected) >= FEWEST_DEFAULTS
        departs = standing.departs(direction, least_departure(self.least_odds_ratio))
        return np.where(is_material & has_enough & departs, excess.z_towards(direction), -np.inf)

    def _over_pds(self, standing: _Standing, position: int) -> tuple[float, float]:
        """A candidate's defaults over those that its PDs expect, and the standard error of that. NaN without PDs.

        Where its column has gaps, the obligors that have a value are first given the whole book's rate of default.
        """
        fit, cohorts = self._yardstick.counting_fit, self._obligors.cohorts
        inside = standing.family.slice(position).among(self._obligors) & ~np.isnan(cohorts.stated_pd)
        by_pds = cohorts.stated_pd[inside].sum()
        if not by_pds:
            return np.nan, np.nan
        over_pds = standing.over_implied[position] * fit.rate[fit.cell[inside]].sum() / by_pds
        return float(over_pds), float(1 / np.sqrt(by_pds))

    def _at_fault(self, standing: _Standing, weak: int, cautious: int) -> int:
        """The direction of whichever of two mirror images lies further from the whole book and from its own PDs."""
        (weak_over_pds, error), (cautious_over_pds, _) = (self._over_pds(standing, side) for side in (weak, cautious))
        from_book = np.abs(standing.over_implied[[weak, cautious]] - 1)
        from_pds = np.abs(np.log(np.maximum([weak_over_pds, cautious_over_pds], 0.01)))
        of_weak, of_cautious = from_book + (0 if np.isnan(from_pds).any() else from_pds)
        has_right_pds = weak_over_pds <= 1 + _CLEAR_Z * error
        return CAUTIOUS if has_right_pds or of_cautious > _BENEFIT_OF_WEAK * of_weak else WEAK

    def _fit_with(self, candidates: list[Candidate], part: Slice) -> Fit:
        indicators = (candidate.slice.among(self._obligors) for candidate in candidates)
        return self._yardstick.fit.adding(*indicators).among(part.has_values(self._obligors))

    def _measured(self, candidate: Candidate, found: list[Candidate]) -> Spot:
        part, inside = candidate.slice, candidate.slice.among(self._obligors)
        others = [other for other in found if not other.shares_quantity(candidate)]
        comparison = self._yardstick.compare(inside, self._fit_with(others, part))
        kept = [other for other in others if other.direction == CAUTIOUS or other.slice.names.isdisjoint(part.names)]
        if len(kept) == len(others):
            return Spot(candidate, comparison, comparison)
        return Spot(candidate, comparison, self._yardstick.compare(inside, self._fit_with(kept, part)))

    def _holds(self, spot: Spot) -> bool:
        odds_ratio, least = spot.comparison.odds_ratio, self.least_odds_ratio
        return spot.adjusted_p_value < LEVEL and (odds_ratio >= least if spot.is_weak else odds_ratio <= 1 / least)


def _one_cut_each(found: list[Candidate]) -> list[Candidate]:
    """A quantity is named once, by its first weak cut if it has one. Its other cuts only stay in the fit."""
    named: list[Candidate] = []
    for candidate in sorted(found, key=lambda candidate: candidate.direction != WEAK):
        if not any(candidate.shares_quantity(other) for other in named):
            named.append(candidate)
    return named

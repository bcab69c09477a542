"""The scorecard's rows on the spread of the grades, and on the moves between them."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ratinglens.inference.intervals import binomial_tail, row_shares
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, smallest

OF_EXPOSURE, RISE = OTHER_SHARES = ("share of the exposure", "rise in a grade's share")
"""The measures that can decide `concentration` in place of today's share of the issuers."""
_EVEN_SHARES = 10
"""A scale with fewer grades than this has its limits on concentration raised in proportion."""
_HIGHEST_AMBER, _HIGHEST_RED = 0.8, 0.95
_SELDOM_EMPTY = 3
"""A grade that should hold this many issuers is empty by chance one time in twenty."""


def _latest_year(evidence: Evidence, left_out: tuple[int, ...]) -> int | Verdict:
    """The latest year whose grades are known at both ends, unless it is one of those that a break leaves out."""
    year = min(evidence.year or 0, int(evidence.spreads.years.max(initial=0)))
    if not year:
        return too_few("no issuer is followed through a whole year")
    if year not in left_out:
        return year
    if year in evidence.rescaled_years:
        return not_identified(f"the grades changed their meaning in {year}")
    return not_identified(f"much of the book was re-rated at once in {year}, which is no migration")


def psi(evidence: Evidence) -> Measurement | Verdict:
    """The shift of the population over the latest year."""
    if isinstance(year := _latest_year(evidence, evidence.rescaled_years), Verdict):
        return year
    rows = evidence.rows("population_stability", year=year)
    if not rows:
        return too_few(f"it takes {evidence.fewest} issuers at both ends of {year}")
    (row,) = rows
    sentence = (
        f"The mix of grades moved by {row['psi']:.3f} in {year}, where 0 is no change. "
        f"Its move since {row['first_year']}, of {row['psi_since_first']:.3f}, is not judged."
    )
    levels = evidence.thresholds.psi_amber, evidence.thresholds.psi_red
    return Measurement(row["psi"], sentence, year, row["p_value"], *levels, "above")


def bandwidth(evidence: Evidence) -> Measurement | Verdict:
    """The larger rise of the two bandwidths over their medians in earlier years. It has no test, so it is never red."""
    if isinstance(year := _latest_year(evidence, evidence.broken_years), Verdict):
        return year
    sides = []
    for moves, column in (("Downgrades", "bandwidth_upper"), ("Upgrades", "bandwidth_lower")):
        values = {row["year"]: row[column] for row in evidence.tables["ecb_statistics"] if row[column] is not None}
        now = values.pop(year, None)
        values = {earlier: value for earlier, value in values.items() if earlier not in evidence.broken_years}
        if now is not None and values:
            usual = float(np.median(list(values.values())))
            sides.append((now - usual, moves, now, usual))
    if not sides:
        return too_few(f"it takes moves in {year} and in an earlier year")
    rise, moves, now, usual = max(sides)
    sentence = f"{moves} in {year} averaged {now:.0%} of the longest move on the scale, against a usual {usual:.0%}."
    return Measurement(rise, sentence, year, amber=evidence.thresholds.bandwidth_rise, worse="above")


def migration_cells(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the ECB's latest cell tests. Grades of unequal width fail them too, so it is never red."""
    if isinstance(year := _latest_year(evidence, evidence.broken_years), Verdict):
        return year
    rows = evidence.rows("ecb_cell_tests", year=year)
    if not rows:
        return too_few(f"no cell of the matrix of {year} can be tested")
    spread = np.sqrt(evidence.spreads.design_effect)
    row, p_value = smallest([{**row, "p_value": ndtr(row["z"] / spread)} for row in rows])
    sentence = f"In {year}, no long move was clearly more common than a shorter one."
    if p_value < evidence.thresholds.amber_level:
        sentence = (
            f"In {year}, more issuers went from {row['from_grade']} to {row['to_grade']} than ended one grade nearer."
        )
    return Measurement(p_value, sentence, year)


def concentration(evidence: Evidence) -> Measurement | Verdict:
    """The share of the issuers in the fullest grade at the end of the data."""
    spreads, thresholds = evidence.spreads, evidence.thresholds
    now = spreads.issuers[-1]
    if now.sum() < evidence.fewest:
        return too_few(f"it takes {evidence.fewest} issuers at the end of the data")
    if len(now) < 2:
        return not_identified("the scale has a single performing grade")
    leeway = max(_EVEN_SHARES / len(now), 1)
    amber = min(leeway * thresholds.concentration_amber, max(_HIGHEST_AMBER, thresholds.concentration_amber))
    red = min(leeway * thresholds.concentration_red, max(_HIGHEST_RED, thresholds.concentration_red))

    share, independent = now.max() / now.sum(), now / spreads.design_effect
    sentence = f"The fullest grade, {spreads.grades[now.argmax()]}, holds {share:.0%} of the issuers."
    if spreads.exposure.any():
        of_exposure = spreads.exposure.max() / spreads.exposure.sum()
        sentence += f" By exposure it is {spreads.grades[spreads.exposure.argmax()]}, with {of_exposure:.0%}."
    for row in evidence.latest("ecb_statistics", "concentration_p_value"):
        sentence += (
            f" The ECB's test of a rise, which sets no light, has a p-value of {row['concentration_p_value']:.2f}."
        )
    p_value = binomial_tail(independent.max(), independent.sum(), red).item()
    today = Measurement(share, sentence, None, p_value, amber, red, "above")
    if share > amber:
        return today
    if spreads.exposure.any() and of_exposure > amber:
        return replace(today, value=of_exposure, red=None, measure=OF_EXPOSURE)
    return _crowding_in_the_past(evidence, today, amber) or today


def _comparable_years(evidence: Evidence) -> np.ndarray:
    """Which year ends have enough issuers, on today's scale.

    Grades that are restated from a shorter scale leave some of today's grades empty, and so crowd the others.
    """
    spreads = evidence.spreads
    issuers = spreads.issuers[:-1].sum(axis=1)
    usual = issuers[:, None] * row_shares(spreads.issuers[-1])
    has_gap = ((spreads.issuers[:-1] == 0) & (usual >= _SELDOM_EMPTY)).any(axis=1)
    return (issuers >= evidence.fewest) & ~has_gap & (spreads.years >= max(evidence.rescaled_years, default=0))


def _crowding_in_the_past(evidence: Evidence, today: Measurement, limit: float) -> Measurement | None:
    """A grade that was clearly over the limit at some year's end, or has grown a lot since the first."""
    spreads, thresholds = evidence.spreads, evidence.thresholds
    if not len(spreads.years) or not (is_comparable := _comparable_years(evidence)).any():
        return None
    independent = spreads.issuers / spreads.design_effect
    years, issuers = spreads.years[is_comparable], independent[:-1][is_comparable]
    shares, now = row_shares(issuers), row_shares(independent[-1])

    chances = binomial_tail(issuers.max(axis=1), issuers.sum(axis=1), limit)
    year, worst = years[chances.argmin()], shares[chances.argmin()]
    if chances.min() * len(years) < thresholds.amber_level:
        sentence = f"At the end of {year}, {spreads.grades[worst.argmax()]} held {worst.max():.0%}. {today.sentence}"
        return replace(today, value=worst.max(), sentence=sentence, year=year, red=None)
    grade = (now - shares[0]).argmax()
    first, last = shares[0, grade], now[grade]
    error = np.sqrt(first * (1 - first) / issuers[0].sum() + last * (1 - last) / independent[-1].sum())
    if last - first <= thresholds.concentration_rise + 2 * error:
        return None
    growth = f"Since {years[0]}, {spreads.grades[grade]} has grown from {first:.0%} of the issuers to {last:.0%}."
    rise = replace(today, value=last - first, amber=thresholds.concentration_rise, red=None)
    return replace(rise, sentence=f"{growth} {today.sentence}", measure=RISE)

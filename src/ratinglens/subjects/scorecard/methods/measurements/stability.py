"""The scorecard's rows on the spread of the grades, and on the moves between them."""

import numpy as np
from scipy.special import bdtrc

from ratinglens.inference.intervals import row_shares
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, smallest

_EVEN_SHARES = 10
"""A scale with fewer grades than this has its limits on concentration raised in proportion."""
_HIGHEST_AMBER, _HIGHEST_RED = 0.8, 0.95


def _year_of_moves(evidence: Evidence) -> int | Verdict:
    """The latest year whose grades are known at both ends, unless its moves are no migration."""
    year = min(evidence.year or 0, int(evidence.spreads.years.max(initial=0)))
    if not year:
        return too_few("no issuer is followed through a whole year")
    if year in evidence.broken_years:
        return not_identified(f"the grades changed their meaning in {year}")
    return year


def psi(evidence: Evidence) -> Measurement | Verdict:
    """The shift of the population over the latest year."""
    if isinstance(year := _year_of_moves(evidence), Verdict):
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
    if isinstance(year := _year_of_moves(evidence), Verdict):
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
    if isinstance(year := _year_of_moves(evidence), Verdict):
        return year
    rows = evidence.rows("ecb_cell_tests", year=year)
    if not rows:
        return too_few(f"no cell of the matrix of {year} can be tested")
    row, p_value = smallest(rows)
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

    share = now.max() / now.sum()
    sentence = f"The fullest grade, {spreads.grades[now.argmax()]}, holds {share:.0%} of the issuers."
    concern = ""
    if spreads.exposure.any():
        of_exposure = spreads.exposure.max() / spreads.exposure.sum()
        sentence += f" By exposure it is {spreads.grades[spreads.exposure.argmax()]}, with {of_exposure:.0%}."
        concern = f"The share of the exposure is over the limit of {amber:.0%}." if of_exposure > amber else ""
    for row in evidence.latest("ecb_statistics", "concentration_p_value"):
        sentence += f" The ECB's test of a rise has a p-value of {row['concentration_p_value']:.2f}."
    if share <= amber:
        concern = concern or _crowding_in_the_past(evidence, amber)
    p_value = bdtrc(now.max() - 1, now.sum(), red)
    return Measurement(share, sentence, None, p_value, amber, red, "above", concern=concern)


def _crowding_in_the_past(evidence: Evidence, limit: float) -> str:
    """Say so if a grade was clearly over the limit at some year's end, or has grown a lot since the first."""
    spreads, thresholds = evidence.spreads, evidence.thresholds
    is_full = spreads.issuers[:-1].sum(axis=1) >= evidence.fewest
    if not is_full.any():
        return ""
    years, issuers = spreads.years[is_full], spreads.issuers[:-1][is_full]
    shares, now = row_shares(issuers), row_shares(spreads.issuers[-1])

    chances = bdtrc(issuers.max(axis=1) - 1, issuers.sum(axis=1), limit)
    if chances.min() * len(years) < thresholds.amber_level:
        worst = shares[chances.argmin()]
        return f"At the end of {years[chances.argmin()]}, {spreads.grades[worst.argmax()]} held {worst.max():.0%}."
    grade = (now - shares[0]).argmax()
    first, last = shares[0, grade], now[grade]
    error = np.sqrt(first * (1 - first) / issuers[0].sum() + last * (1 - last) / spreads.issuers[-1].sum())
    if last - first > thresholds.concentration_rise + 2 * error:
        return f"Since {years[0]}, {spreads.grades[grade]} has grown from {first:.0%} of the issuers to {last:.0%}."
    return ""

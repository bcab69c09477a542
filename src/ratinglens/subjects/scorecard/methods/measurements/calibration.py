"""The scorecard's rows on whether the PDs are high enough."""

from collections.abc import Sequence

from ratinglens.errors import counted
from ratinglens.inference.status import OK, Verdict, too_few
from ratinglens.panel.grade_counts import BOOK
from ratinglens.subjects.scorecard.methods.benchmarks import SOURCE, chance_at_trigger
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, Record, smallest

_INDEPENDENT = "This test takes defaults as independent, so one bad year can fail it."


def _defaults_against_pd(row: Record, evidence: Evidence) -> str:
    who, whose = (evidence.who, "PDs expect") if row["grade"] == BOOK else (f"grade {row['grade']}", "PD expects")
    expected = row["pd"] * row["cohort"]
    sentence = (
        f"{evidence.when(row.get('year'))}, {who} had {counted(int(row['defaults']), 'default')} "
        f"where its {whose} {expected:{',.1f' if expected >= 1 else '.2g'}}."
    )
    if row["grade"] == BOOK and row.get("observed_over_expected_by_exposure") is not None:
        sentence += (
            f" Observed over expected is {row['observed_over_expected']:.2f} by count and "
            f"{row['observed_over_expected_by_exposure']:.2f} by exposure."
        )
    return sentence


def _no_calibration(evidence: Evidence) -> Verdict:
    return evidence.missing("calibration", f"no issuer has a PD in {evidence.period}")


def _worst_of(rows: Sequence[Record], row: Record, evidence: Evidence) -> str:
    sentence = _defaults_against_pd(row, evidence)
    return sentence if len(rows) == 1 else f"{sentence} That is the worst of {counted(len(rows), 'test')}."


def _correlated_test(rows: Sequence[Record], evidence: Evidence) -> Measurement | Verdict:
    """The worst of these rows of `calibration`. A clear excess of defaults is amber, even in a bad economy."""
    if not rows:
        return _no_calibration(evidence)
    thresholds, concern = evidence.thresholds, ""
    row, p_value = smallest(rows)
    in_excess, excess_p_value = smallest(rows, "excess_p_value")
    if excess_p_value < thresholds.amber_level <= p_value:
        row = in_excess
        concern = (
            f"A bad economy could explain that, but the defaults are clearly over {thresholds.excess_defaults:g} times "
            "those expected."
        )
    return Measurement(p_value, _worst_of(rows, row, evidence), row.get("year"), p_value, concern=concern)


def binomial_book(evidence: Evidence) -> Measurement | Verdict:
    """The correlated binomial test of the whole book in the latest year."""
    return _correlated_test(evidence.latest("calibration", "p_value", grade=BOOK)[-1:], evidence)


def binomial_grades(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the grades' correlated binomial tests in the latest year."""
    return _correlated_test(evidence.latest("calibration", "correlation"), evidence)


def binomial_years(evidence: Evidence) -> Measurement | Verdict:
    """The book's correlated binomial tests of all the years together."""
    if len(evidence.rows("calibration", grade=BOOK)) in (1, 2):  # A year's row, and at most its repeat as the total.
        return too_few("the PDs cover a single period, which the other tests judge")
    return _correlated_test(evidence.rows("calibration", year=None, status=OK), evidence)


def jeffreys(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the latest Jeffreys tests. Correlated defaults fail it by chance, so it is never red."""
    rows = evidence.latest("jeffreys_tests", "p_value")
    if not rows:
        return _no_calibration(evidence)
    row, p_value = smallest(rows)
    sentence = _worst_of(rows, row, evidence)
    if p_value < evidence.thresholds.amber_level:
        sentence += f" {_INDEPENDENT}"
    return Measurement(p_value, sentence, evidence.year)


def chi_square(evidence: Evidence) -> Measurement | Verdict:
    """The latest test over all grades. Correlated defaults fail it by chance, so it is never red."""
    rows = evidence.latest("calibration", "chi_square_p_value")
    if not rows:
        return _no_calibration(evidence)
    p_value = rows[0]["chi_square_p_value"]
    sentence = f"{evidence.when(evidence.year)}, the grades' defaults are in line with their PDs."
    if p_value < evidence.thresholds.amber_level:
        sentence = (
            f"{evidence.when(evidence.year)}, the grades' defaults lie far above or below their PDs. "
            "This test takes defaults as independent, so one good or bad year can fail it."
        )
    return Measurement(p_value, sentence, evidence.year)


def eu_benchmarks(evidence: Evidence) -> Measurement | Verdict:
    """The step of the latest pool that stands worst against its levels."""
    pools = [row for row in evidence.tables["eu_default_rates"] if row.get("start") is not None]
    start = max((row["start"] for row in pools), default=None)
    rows = [
        {**row, "p_value": chance_at_trigger(row, evidence.options)}
        for row in pools
        if row["start"] == start and row["status"] == OK and row["trigger_level"] and row["issuers"] >= evidence.fewest
    ]
    if not rows:
        too_small = f"no step from 1 to 5 has {evidence.fewest} issuers and as many as the regulation asks for"
        return too_few(too_small) if pools else evidence.missing("eu_default_rates", too_small)
    row, p_value = smallest(rows)
    if row["default_rate"] <= row["trigger_level"]:
        row = max(rows, key=lambda row: row["default_rate"] / row["monitoring_level"])
        p_value = min(row["p_value"] * len(rows), 1.0)
    sentence = (
        f"Of the pool of {start:%Y-%m-%d}, credit quality step {row['step']} stands worst against its levels, with "
        f"{counted(row['defaults'], 'default')} among {row['issuers']:,} issuers in three years."
    )
    levels = row["monitoring_level"], row["trigger_level"]
    reprieve = "It is past the trigger level, but not red, since chance or a bad run of years could explain that."
    return Measurement(row["default_rate"], sentence, evidence.year, p_value, *levels, "above", SOURCE, reprieve)

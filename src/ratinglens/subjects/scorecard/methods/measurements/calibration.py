"""The scorecard's rows on whether the PDs are high enough."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.special import betainc

from ratinglens.errors import counted
from ratinglens.inference.status import OK, Verdict, too_few
from ratinglens.panel.grade_counts import BOOK
from ratinglens.subjects.scorecard.methods.benchmarks import SOURCE, chance_at_trigger
from ratinglens.subjects.scorecard.methods.calibration import least_found
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, Record, smallest

_INDEPENDENT = "This test takes defaults as independent, so one bad year can fail it."
_LARGE_ERROR = 2.0
"""A test that could miss a true risk of this many times the PDs says so."""
_NOTABLE_EFFECT = 1.2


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
    if row["design_effect"] > _NOTABLE_EFFECT:
        independent = counted(round(row["defaults"] / row["design_effect"]), "separate default")
        sentence += f" Groups defaulted together, so that weighs as {independent}."
    return sentence


def _no_calibration(evidence: Evidence) -> Verdict:
    return evidence.missing("calibration", f"no issuer has a PD in {evidence.period}")


def _worst_of(rows: Sequence[Record], row: Record, evidence: Evidence) -> str:
    sentence = _defaults_against_pd(row, evidence)
    return sentence if len(rows) == 1 else f"{sentence} That is the worst of {counted(len(rows), 'test')}."


def _blind_spot(rows: Sequence[Record], evidence: Evidence, allowed: float = 1.0) -> str:
    """What a test of these rows could miss, even in the one that expects the most defaults.

    A year in which no large group defaulted shows no design effect, so the book's is the least that is taken.
    """
    of_book = evidence.rows("calibration", grade=BOOK)[-1]["design_effect"]
    expected = max(row["expected"] / max(row["design_effect"], of_book) for row in rows)
    if not expected:
        return ""
    missed = least_found(expected, evidence.thresholds.amber_level / len(rows), allowed)
    if missed < _LARGE_ERROR:
        return ""
    return f"On so few defaults, it could miss a true risk of {missed:,.{int(missed < 10)}f} times the PDs."


def _correlated_test(rows: Sequence[Record], evidence: Evidence) -> Measurement | Verdict:
    """The worst of these rows of `calibration`. A clear excess of defaults is amber, even in a bad economy."""
    if not rows:
        return _no_calibration(evidence)
    thresholds = evidence.thresholds
    row, p_value = smallest(rows)
    in_excess, excess_p_value = smallest(rows, "excess_p_value")
    if excess_p_value < thresholds.amber_level <= p_value:
        sentence = (
            f"{_worst_of(rows, in_excess, evidence)} The p-value shown is that of over {thresholds.excess_defaults:g} "
            "times the expected defaults. A bad economy could explain them, so it is not red."
        )
        return Measurement(excess_p_value, sentence, in_excess.get("year"), p_value, reprieve="")
    blind_spot = _blind_spot(rows, evidence, thresholds.excess_defaults)
    return Measurement(p_value, _worst_of(rows, row, evidence), row.get("year"), p_value, blind_spot=blind_spot)


def binomial_book(evidence: Evidence) -> Measurement | Verdict:
    """The correlated binomial test of the whole book in the latest year."""
    return _correlated_test(evidence.latest("calibration", "p_value", grade=BOOK)[-1:], evidence)


def binomial_grades(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the grades' correlated binomial tests in the latest year."""
    return _correlated_test(evidence.latest("calibration", "correlation"), evidence)


def binomial_years(evidence: Evidence) -> Measurement | Verdict:
    """The book's correlated binomial tests of all the years together.

    A few like years may all lie in one phase of a long cycle. So if they decide the correlation, a small excess of
    defaults is never red.
    """
    if len(evidence.rows("calibration", grade=BOOK)) in (1, 2):  # A year's row, and at most its repeat as the total.
        return too_few("the PDs cover a single period, which the other tests judge")
    rows, excess = evidence.rows("calibration", year=None, status=OK), evidence.thresholds.excess_defaults
    result = _correlated_test(rows, evidence)
    if isinstance(result, Verdict) or evidence.options.asset_correlation is not None:
        return result
    if rows[0]["defaults"] > excess * rows[0]["expected"]:
        return result
    return replace(result, may_be_red=False, reprieve=f"Red needs over {excess:g} times the expected defaults.")


def _jeffreys_p_value(row: Record) -> float:
    """The p-value of `jeffreys_tests`, on the numbers of independent issuers and defaults.

    Its prior adds half a default, which alone can fail a tiny PD. A grade with no default is no evidence of a low PD.
    """
    if not row["defaults"]:
        return 1.0
    defaults, cohort = row["defaults"] / row["design_effect"], row["cohort"] / row["design_effect"]
    return betainc(defaults + 0.5, cohort - defaults + 0.5, row["pd"])


def jeffreys(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the latest Jeffreys tests. Correlated defaults fail it by chance, so it is never red."""
    rows = [{**row, "p_value": _jeffreys_p_value(row)} for row in evidence.latest("calibration", "p_value")]
    if not rows:
        return _no_calibration(evidence)
    row, p_value = smallest(rows)
    sentence = _worst_of(rows, row, evidence)
    if p_value < evidence.thresholds.amber_level:
        sentence += f" {_INDEPENDENT}"
    return Measurement(p_value, sentence, evidence.year, blind_spot=_blind_spot(rows, evidence))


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
    return Measurement(p_value, sentence, evidence.year, blind_spot=_blind_spot(rows, evidence))


def eu_benchmarks(evidence: Evidence) -> Measurement | Verdict:
    """The step of the latest pool that stands worst against its levels."""
    pools = [row for row in evidence.tables["eu_default_rates"] if row.get("start") is not None]
    start = max((row["start"] for row in pools), default=None)
    rows = [
        {**row, "p_value": chance_at_trigger(row, evidence.options, evidence.design_effect)}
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

"""The scorecard's rows on how well the grades rank defaults."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.inference.status import OK, Verdict, not_identified, too_few
from ratinglens.subjects.scorecard.methods.lights import ERRORS_TO_FIND, Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, Record, smallest
from ratinglens.subjects.scorecard.methods.outlooks import NO_OUTLOOKS
from ratinglens.subjects.scorecard.methods.ranks import BY_GRADE

_DECAY_SHARE = 0.8
"""Of the chance that `auc_change` is allowed, this goes to the latest years together and the rest to the last alone."""
_LARGE_FALL = 0.1
"""A test that could miss this fall in the AUC says so."""
_FEW_PAIRS = 0.25
"""So does one that can tell under this share of the neighbouring grades apart."""


def accuracy(evidence: Evidence, years: int) -> Measurement | Verdict:
    """The accuracy ratio of all the pools of one horizon."""
    row = evidence.rows("discrimination", years=years, year=None)[-1]
    if row["status"] != OK:
        return Verdict(row["status"], row["reason"])
    value, error, thresholds = row["accuracy_ratio"], row["standard_error"], evidence.thresholds
    if years > 1 and evidence.is_for_one_year:
        return not_identified(
            f"the PDs or scores are made for 12 months, so the accuracy ratio of {value:.2f} over {years} years is no "
            "test of them"
        )
    if error is None:
        return too_few(f"groups defaulted together, which leaves under {MIN_DEFAULTS} separate defaults")
    p_value = ndtr((value - thresholds.accuracy_red) / max(error, np.finfo(float).eps))
    pools = "the sample" if evidence.is_sample else "all the pools"
    sentence = f"The accuracy ratio of {pools}{_ranking(row)} is {value:.2f}, where 0 is chance and 1 is perfect."
    if row.get("finer_auc") is not None:
        sentence += f" The AUC is {(value + 1) / 2:.3f} by grade, and {row['finer_auc']:.3f} by the finer score or PD."
    lowest = value - 1.96 * error
    blind_spot = f"On so few defaults, it could be as low as {lowest:.2f}." if lowest < thresholds.accuracy_red else ""
    levels = thresholds.accuracy_amber, thresholds.accuracy_red
    return Measurement(value, sentence, None, p_value, *levels, blind_spot=blind_spot)


def _ranking(row: Record) -> str:
    return "" if row["ranked_by"] == BY_GRADE else f" by {row['ranked_by']}"


@dataclass(frozen=True)
class _Fall:
    """One of the two comparisons of `auc_change`."""

    sentence: str
    value: float
    """The p-value for amber."""
    strict: float
    """The p-value for red."""
    net: float | None
    """That of a fall beyond what the PDs imply, if they imply one."""
    error: float


def _over_years(row: Record, evidence: Evidence) -> _Fall:
    """It counts once the fall is over `auc_fall` at the amber level, and is then red if any fall is beyond chance."""
    earlier = f"up to {row['earlier_until']:.0f}" if row.get("earlier_until") else "at the initial validation"
    sentence = (
        f"The AUC{_ranking(row)} is {row['recent_auc']:.3f} in {row['recent_from']:.0f} to {row['year']}, "
        f"against {row['earlier_auc']:.3f} {earlier}."
    )
    is_material = row["strict_decay_p_value"] < evidence.thresholds.amber_level
    value = row["decay_p_value" if is_material else "strict_decay_p_value"]
    return _Fall(sentence, value, value, row["net_decay_p_value"], row["decay_standard_error"])


def _in_latest_year(row: Record, evidence: Evidence, is_second: bool) -> _Fall:
    initially = f"in {row['initial_year']:.0f}" if row.get("initial_year") else "at the initial validation"
    subject = "alone it" if is_second else f"the AUC{_ranking(row)}"
    sentence = (
        f"{evidence.when(row['year'])} {subject} is {row['auc']:.3f}, against {row['initial_auc']:.3f} {initially}."
    )
    return _Fall(sentence, row["p_value"], row["strict_p_value"], row["net_p_value"], row["standard_error"])


def _more_alike(falls: list[_Fall], evidence: Evidence) -> str:
    """Say so if the PDs themselves imply each fall that is beyond chance."""
    level = evidence.thresholds.amber_level
    clear = [fall for fall in falls if fall.value < level]
    if not clear or any(fall.net is None or fall.net < level for fall in clear):
        return ""
    pds_hold = all(row["p_value"] >= level for row in evidence.rows("calibration", year=None, status=OK))
    return (
        "It fell because the obligors have become more alike: their PDs imply such a fall"
        f"{', and the PDs hold' if pds_hold else ''}."
    )


def auc_change(evidence: Evidence) -> Measurement | Verdict:
    """The test of the latest years together, and the ECB's of the latest AUC. A fall that the PDs imply is not red."""
    row, falls = evidence.tables["auc_tests"][-1], []
    if row.get("decay_p_value") is not None:
        falls.append(_over_years(row, evidence))
    shares = [_DECAY_SHARE, 1 - _DECAY_SHARE] if falls else [1.0]
    if row.get("p_value") is not None:
        falls.append(_in_latest_year(row, evidence, is_second=bool(falls)))
    if not falls:
        if evidence.is_one_sample and row["standard_error"] is not None:
            return not_identified("the sample has no earlier AUC to compare with; give the initial one in the settings")
        return evidence.missing("auc_tests", f"it takes enough defaults in {evidence.period} and in an earlier year")
    chance = min(max(fall.strict, fall.net or 0) / share for fall, share in zip(falls, shares, strict=False))
    more_alike = _more_alike(falls, evidence)
    reprieve = f"Red needs firmer proof that the true fall is over {evidence.thresholds.auc_fall:g}."
    missed = ERRORS_TO_FIND * min(fall.error for fall in falls)
    return Measurement(
        min(fall.value for fall in falls),
        " ".join(filter(None, [*(fall.sentence for fall in falls), more_alike])),
        row["year"],
        min(chance, 1.0),
        reprieve="" if more_alike else reprieve,
        blind_spot=f"On so few defaults, it could miss a fall of {missed:.2f}." if missed > _LARGE_FALL else "",
    )


def grade_order(evidence: Evidence) -> Measurement | Verdict:
    """Does any grade default more often than the next worse one?"""
    rows = evidence.rows("neighbouring_grades", status=OK)
    if not rows:
        return evidence.missing("neighbouring_grades", "no grade has a default")
    row, p_value = smallest(rows, "inversion_p_value")
    level = evidence.thresholds.amber_level
    distinct = sum(pair["p_value"] < level for pair in rows)
    pairs = counted(len(evidence.tables["neighbouring_grades"]), "pair")
    sentence = f"Of {pairs} of neighbours, none is clearly the wrong way round, and the data can tell {distinct} apart."
    if p_value < level:
        sentence = (
            f"Grade {row['grade']} defaults more often than the worse grade {row['worse_grade']}: "
            f"{row['default_rate']:.2%} against {row['worse_default_rate']:.2%} a year."
        )
    blind_spot = "So it could miss grades that are the wrong way round." if distinct < _FEW_PAIRS * len(rows) else ""
    return Measurement(p_value, sentence, None, p_value, blind_spot=blind_spot)


def outlooks(evidence: Evidence) -> Measurement | Verdict:
    """The one-year accuracy ratio that outlooks and watches add."""
    row = evidence.rows("discrimination", years=1, year=None)[-1]
    if row["status"] != OK:
        return Verdict(row["status"], row["reason"])
    if (gain := row.get("outlook_gain")) is None:
        return NO_OUTLOOKS
    sentence = (
        f"Outlooks and watches take the one-year accuracy ratio from {row['accuracy_ratio']:.3f} "
        f"to {row['accuracy_ratio'] + gain:.3f}."
    )
    return Measurement(gain, sentence, amber=evidence.thresholds.outlook_gain)

"""The scorecard's rows on how well the grades rank defaults."""

import numpy as np
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.status import OK, Verdict, not_identified
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, Record, smallest
from ratinglens.subjects.scorecard.methods.outlooks import NO_OUTLOOKS
from ratinglens.subjects.scorecard.methods.ranks import BY_GRADE

_DECAY_SHARE = 0.8
"""Of the chance that `auc_change` is allowed, this goes to the latest years together and the rest to the last alone."""


def accuracy(evidence: Evidence, years: int) -> Measurement | Verdict:
    """The accuracy ratio of all the pools of one horizon."""
    row = evidence.rows("discrimination", years=years, year=None)[-1]
    if row["status"] != OK:
        return Verdict(row["status"], row["reason"])
    value, thresholds = row["accuracy_ratio"], evidence.thresholds
    error, p_value = row["standard_error"], None
    if error is not None:
        p_value = ndtr((value - thresholds.accuracy_red) / max(error, np.finfo(float).eps))
    pools = "the sample" if evidence.is_sample else "all the pools"
    sentence = f"The accuracy ratio of {pools}{_ranking(row)} is {value:.2f}, where 0 is chance and 1 is perfect."
    if row.get("finer_auc") is not None:
        sentence += f" The AUC is {(value + 1) / 2:.3f} by grade, and {row['finer_auc']:.3f} by the finer score or PD."
    return Measurement(value, sentence, None, p_value, thresholds.accuracy_amber, thresholds.accuracy_red)


def _ranking(row: Record) -> str:
    return "" if row["ranked_by"] == BY_GRADE else f" by {row['ranked_by']}"


def auc_change(evidence: Evidence) -> Measurement | Verdict:
    """The ECB's test of the latest AUC, and that of the latest years together.

    The latter counts once the fall is over `auc_fall` at the amber level, and is then red if any fall is beyond chance.
    """
    row = evidence.tables["auc_tests"][-1]
    auc, sentences, values, chances = f"AUC{_ranking(row)}", [], [], []
    if row.get("decay_p_value") is not None:
        earlier = f"up to {row['earlier_until']:.0f}" if row.get("earlier_until") else "at the initial validation"
        sentences.append(
            f"The {auc} is {row['recent_auc']:.3f} in {row['recent_from']:.0f} to {row['year']}, "
            f"against {row['earlier_auc']:.3f} {earlier}."
        )
        is_material = row["strict_decay_p_value"] < evidence.thresholds.amber_level
        values.append(row["decay_p_value" if is_material else "strict_decay_p_value"])
        chances.append(values[-1] / _DECAY_SHARE)
    if row.get("p_value") is not None:
        initially = f"in {row['initial_year']:.0f}" if row.get("initial_year") else "at the initial validation"
        sentences.append(
            f"{evidence.when(row['year'])} {'alone it' if sentences else f'the {auc}'} is {row['auc']:.3f}, "
            f"against {row['initial_auc']:.3f} {initially}."
        )
        values.append(row["p_value"])
        chances.append(row["strict_p_value"] / (1 - _DECAY_SHARE if chances else 1))
    if not values:
        if evidence.is_one_sample and row["standard_error"] is not None:
            return not_identified("the sample has no earlier AUC to compare with; give the initial one in the settings")
        return evidence.missing("auc_tests", f"it takes enough defaults in {evidence.period} and in an earlier year")
    reprieve = f"Red needs firmer proof that the true fall is over {evidence.thresholds.auc_fall:g}."
    return Measurement(min(values), " ".join(sentences), row["year"], min(*chances, 1.0), reprieve=reprieve)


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
    return Measurement(p_value, sentence, None, p_value)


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

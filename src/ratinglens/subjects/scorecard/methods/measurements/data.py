"""The scorecard's row on the data themselves."""

from ratinglens.inference.status import OK, Verdict
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, smallest


def exits(evidence: Evidence) -> Measurement | Verdict:
    """Withdrawals from the worst grades: of all years together, unless only a single year stands out.

    Weak issuers that leave and survive look just like hidden defaults, so it is never red.
    """
    rows = evidence.rows("exit_tests", status=OK)
    if not rows:
        return evidence.missing("exit_tests", "no year has a cohort")
    clearest, p_value = smallest([row for row in rows if row["p_value"] is not None])
    level = evidence.thresholds.amber_level
    row = clearest if p_value < level <= rows[-1]["adjusted_p_value"] else rows[-1]
    when = evidence.when(row["year"])
    sentence = (
        f"{when}, {row['worst_exit_rate']:.0%} of the issuers in {row['worst_from']} or worse were withdrawn "
        f"within a year, against {row['other_exit_rate']:.0%} of the rest. The default rate is "
        f"{row['default_rate']:.2%} as recorded, and {row['default_rate_with_exits']:.2%} if exits from those grades "
        "were defaults."
    )
    return Measurement(p_value, sentence, row["year"])

"""The scorecard's rows on the data themselves: hidden defaults, and grades that are dressed for a date."""

from ratinglens.inference.status import OK, Verdict
from ratinglens.subjects.scorecard.methods.lights import ERRORS_TO_FIND, Measurement
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, smallest

_MUCH_DRESSING = 0.05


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


def window_dressing(evidence: Evidence) -> Measurement | Verdict:
    """The clearest of the comparisons of period ends with the dates beside them."""
    rows = evidence.rows("window_dressing", status=OK)
    if not rows:
        return evidence.missing("window_dressing", "no end of a year has a date on each side")
    row, p_value = smallest(rows)
    ends = " or ".join(dict.fromkeys(row["ends"] for row in rows))
    sentence = f"The grades are not clearly better at {ends} than just before and after."
    if p_value < evidence.thresholds.amber_level:
        unit = "month" if row["months_apart"] == 1 else "quarter"
        sentence = (
            f"At {row['ends']}, {row['lifted_share']:.1%} of the issuers have a better grade than both a {unit} before "
            f"and a {unit} after, against {row['usual_share']:.1%} at other dates."
        )
    missed = evidence.thresholds.dressed_share + ERRORS_TO_FIND * min(row["standard_error"] for row in rows)
    blind_spot = (
        f"It could miss the dressing of {min(missed, 1):.0%} of the issuers." if missed > _MUCH_DRESSING else ""
    )
    return Measurement(p_value, sentence, None, p_value, blind_spot=blind_spot)

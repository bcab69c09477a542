"""All the subjects, in the order in which their joins run and their warnings are shown."""

from ratinglens.analysis.subjects import (
    coverage,
    cycle,
    feedback,
    misreporting,
    stability,
)

SUBJECTS = (
    misreporting.SUBJECT,
    stability.SUBJECT,
    cycle.SUBJECT,
    feedback.SUBJECT,
    coverage.SUBJECT,
)
ANALYSES = tuple(analysis for subject in SUBJECTS for analysis in subject.analyses)
JOINS = tuple(join for subject in SUBJECTS for join in subject.joins)

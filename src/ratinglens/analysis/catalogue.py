"""All the subjects, in the order in which their joins run and their warnings are shown."""

from ratinglens.analysis.subjects import (
    bias,
    coverage,
    cycle,
    feedback,
    misreporting,
    projection,
    stability,
    supervision,
)

SUBJECTS = (
    misreporting.SUBJECT,
    bias.SUBJECT,
    stability.SUBJECT,
    cycle.SUBJECT,
    projection.SUBJECT,
    supervision.SUBJECT,
    feedback.SUBJECT,
    coverage.SUBJECT,
)
ANALYSES = tuple(analysis for subject in SUBJECTS for analysis in subject.analyses)
JOINS = tuple(join for subject in SUBJECTS for join in subject.joins)

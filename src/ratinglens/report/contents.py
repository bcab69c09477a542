"""The report's chapters, in order."""

from ratinglens.report.subjects import (
    cycle,
    feedback,
    misreporting,
    stability,
    supervision,
)

CHAPTERS = (
    misreporting.CHAPTER,
    stability.CHAPTER,
    cycle.CHAPTER,
    supervision.CHAPTER,
    feedback.CHAPTER,
)

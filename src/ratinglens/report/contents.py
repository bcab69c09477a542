"""The report's chapters, in order."""

from ratinglens.report.subjects import (
    cycle,
    feedback,
    misreporting,
    projection,
    stability,
    supervision,
)

CHAPTERS = (
    misreporting.CHAPTER,
    stability.CHAPTER,
    cycle.CHAPTER,
    projection.CHAPTER,
    supervision.CHAPTER,
    feedback.CHAPTER,
)

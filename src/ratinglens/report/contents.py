"""The report's chapters, in order."""

from ratinglens.report.subjects import (
    cycle,
    feedback,
    misreporting,
    stability,
)

CHAPTERS = (
    misreporting.CHAPTER,
    stability.CHAPTER,
    cycle.CHAPTER,
    feedback.CHAPTER,
)

"""The report's chapters, in order."""

from ratinglens.report.subjects import (
    bias,
    cycle,
    feedback,
    misreporting,
    projection,
    stability,
    supervision,
)

CHAPTERS = (
    misreporting.CHAPTER,
    bias.CHAPTER,
    stability.CHAPTER,
    cycle.CHAPTER,
    projection.CHAPTER,
    supervision.CHAPTER,
    feedback.CHAPTER,
)

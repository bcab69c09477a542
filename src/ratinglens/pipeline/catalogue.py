"""The analyses of all the subjects, in the order in which their joins run and their warnings are shown."""

from ratinglens.pipeline import coverage
from ratinglens.pipeline.declaration import Subject
from ratinglens.subjects import modules_named

SUBJECTS: tuple[Subject, ...] = tuple(module.SUBJECT for module in (*modules_named("analyses"), coverage))
ANALYSES = tuple(analysis for subject in SUBJECTS for analysis in subject.analyses)
JOINS = tuple(join for subject in SUBJECTS for join in subject.joins)

"""Group the units of work into tasks, so that a thin segment does not cost tasks of its own.

Tasks are handed these objects. They are plain classes, since Prefect would search and copy a dataclass or a list.
"""

from collections.abc import Container, Iterable, Mapping

import numpy as np

from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.declaration import Stage
from ratinglens.pipeline.work import Unit
from ratinglens.tables.manifest import Failure
from ratinglens.tables.schema import Segment

THICK_ISSUERS = 100
"""About where a first grade group has the 30 issuers that a misreporting rate needs."""
SEGMENTS_IN_A_BATCH = 32
"""Enough to outweigh a task's own cost, and few enough to spread a large study over the workers."""


class Batch:
    """The units of one task, all of one stage."""

    def __init__(self, name: str, units: Iterable[Unit]) -> None:
        self.name, self.units = name, tuple(units)

    def __str__(self) -> str:
        return self.name

    @property
    def stage(self) -> Stage:
        """The stage of its units."""
        return self.units[0].stage


def is_thin(segment: Segment, data: StudyData) -> bool:
    """Whether few issuers are rated in the segment's years. An agency as a whole is never thin."""
    if segment == Segment(segment.agency):
        return False
    return len(np.unique(data.book(segment).cohorts_in(segment.cycle).issuer)) < THICK_ISSUERS


def _batches(units: list[Unit], data: StudyData) -> list[Batch]:
    """One batch for each unit of a thick segment or of the whole study, and one a stage for each group of thin ones.

    A segment is in the same group at every stage, so all that a batch needs comes from one earlier batch.
    """
    segments = dict.fromkeys(unit.segment for unit in units if unit.segment)
    thin = [segment for segment in segments if is_thin(segment, data)]
    group_of = {segment: position // SEGMENTS_IN_A_BATCH + 1 for position, segment in enumerate(thin)}
    groups = max(group_of.values(), default=0)
    alone: list[Batch] = []
    together: dict[str, list[Unit]] = {}
    for unit in units:
        if unit.segment in group_of:
            name = f"{unit.stage.name} thin segments, batch {group_of[unit.segment]} of {groups}"
            together.setdefault(name, []).append(unit)
        else:
            alone.append(Batch(str(unit), [unit]))
    return alone + [Batch(name, members) for name, members in together.items()]


class Plan:
    """A run's units, in the order of their rows in the tables, and the batches that hold them."""

    def __init__(self, units: list[Unit], data: StudyData) -> None:
        self.units = units
        self.batches = _batches(units, data)
        self.segments = len({unit.segment for unit in units if unit.segment})


class Outcome:
    """The units of a plan that finished and those that failed, each in the plan's order."""

    def __init__(self, plan: Plan, finished: Container[Unit], causes: Mapping[Unit, str]) -> None:
        self.finished = [unit for unit in plan.units if unit in finished]
        self.failures = [Failure(task=str(unit), error=causes[unit]) for unit in plan.units if unit in causes]

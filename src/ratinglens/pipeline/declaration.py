"""How an analysis and a subject are declared. The pipeline plans, runs, caches and publishes them from this alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np
import pandas as pd

from ratinglens.pipeline.books import StudyData
from ratinglens.tables.rows import Tables
from ratinglens.tables.schema import Segment

Frames = dict[str, pd.DataFrame]
"""Rows by the name of their table. The pipeline fills in the segment's columns, unless a frame has its own."""
Arrays = dict[str, np.ndarray]


class Scope(Enum):
    """What an analysis runs on, and so what its function is given."""

    SEGMENT = "segment"
    """Each agency, industry and cycle bucket: `compute(book, cycle)`."""
    INDUSTRY = "industry"
    """Each agency and industry (`all` is one of them) over all years: `compute(book)`."""
    AGENCY = "agency"
    """Each agency as a whole: `compute(book)`."""
    STUDY = "study"
    """All the agencies together, once: `compute(data)`, with a StudyData."""

    def covering(self, segment: Segment) -> Segment | None:
        """The part of this scope that holds a segment. The whole study is None."""
        if self is Scope.SEGMENT:
            return segment
        if self is Scope.INDUSTRY:
            return Segment(segment.agency, segment.industry)
        if self is Scope.AGENCY:
            return Segment(segment.agency)
        return None


@dataclass(frozen=True)
class Stage:
    """A kind of task. The analyses of one stage run in one task for each segment, and share its cache entry."""

    name: str
    after: "Stage | None" = None
    """The stage that must finish first on the same segment. Its arrays are each function's last argument."""
    ignores: tuple[str, ...] = ()
    """The settings that none of the stage's analyses read, so that a change in them reuses its results."""
    cache_folder: str = "analyses"


ESTIMATE = Stage("estimate", ignores=("equilibrium",), cache_folder="estimates")
EQUILIBRIUM = Stage("equilibrium", after=ESTIMATE, cache_folder="equilibria")


@dataclass(frozen=True)
class Output:
    """What an analysis returns when it has more than tables."""

    tables: Frames = field(default_factory=dict)
    arrays: Arrays = field(default_factory=dict)
    """For a later stage or a join. They are not published, and the analyses of a segment share their names."""
    files: dict[str, str] = field(default_factory=dict)
    """Text to publish, by its path in the run's folder."""


@dataclass(frozen=True)
class Analysis:
    """A function that yields tables, and where it runs. For a task of its own, give it a Stage of its own."""

    name: str
    scope: Scope
    compute: Callable[..., Frames | Output]
    stage: Stage = ESTIMATE


@dataclass(frozen=True)
class Joined:
    """Every segment's results together. A segment whose task failed is missing."""

    tables: Tables
    arrays: Mapping[Segment, Arrays]
    data: StudyData


Join = Callable[[Joined], Frames]
"""A step on the joined tables. It returns whole tables, which replace those of their names."""


@dataclass(frozen=True)
class Subject:
    """All that one subject adds to the pipeline."""

    analyses: tuple[Analysis, ...]
    sections: tuple[str, ...] = ()
    """Its sections of the settings. A change in them does not read the files again."""
    check: Callable[[StudyData], None] | None = None
    """Raises InputError for settings that cannot fit the data, before any work starts."""
    joins: tuple[Join, ...] = ()
    """They run in order, and see the joins of the subjects listed earlier."""
    warnings: Callable[[Joined], list[str]] | None = None
    figures: Callable[[Tables, str], dict[str, float | None]] | None = None
    """An agency's headline figures. Their names are the `Figure` of the subject's settings."""
    intervals: Callable[[Tables, str], dict[str, tuple[float, float]]] | None = None
    """The 95% intervals of those figures that have one, by which a later run tells a change from noise."""

"""Plan the units of work, run each, and join their results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from ratinglens.errors import InputError
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.catalogue import ANALYSES, SUBJECTS
from ratinglens.pipeline.declaration import Analysis, Arrays, Join, Joined, Output, Scope, Stage
from ratinglens.tables.catalogue import labelled, stacked
from ratinglens.tables.schema import Segment


@dataclass(frozen=True)
class Unit:
    """The analyses of one stage on one segment. It is small and hashable, and holds no data."""

    stage: Stage
    segment: Segment | None
    """None is the whole study."""
    analyses: tuple[str, ...]
    after: "Unit | None" = None
    """The unit whose arrays this one needs."""

    def __str__(self) -> str:
        return f"{self.stage.name} {self.segment}" if self.segment else self.stage.name


@dataclass(frozen=True)
class UnitResult:
    """The outputs of a unit's analyses, with the tables labelled and under their schemas."""

    tables: dict[str, pa.Table] = field(default_factory=dict)
    arrays: Arrays = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def plan_units(segments: Iterable[Segment], analyses: Sequence[Analysis]) -> list[Unit]:
    """The units that cover these segments, each listed after the one that it needs."""
    names: dict[tuple[Stage, Segment | None], dict[str, None]] = {}
    for segment in segments:
        for analysis in analyses:
            place = (analysis.stage, analysis.scope.covering(segment))
            names.setdefault(place, {})[analysis.name] = None
    units: dict[tuple[Stage | None, Segment | None], Unit] = {}
    for stage, part in sorted(names, key=lambda place: _depth(place[0])):
        units[stage, part] = Unit(stage, part, tuple(names[stage, part]), after=units.get((stage.after, part)))
    return list(units.values())


def _depth(stage: Stage) -> int:
    return 1 + _depth(stage.after) if stage.after else 0


def plan_study(data: StudyData) -> list[Unit]:
    """Every analysis on every segment. Settings that cannot fit the data are refused here, before any work starts."""
    segments = [segment for book in data.books.values() for segment in book.segments()]
    limit = data.settings.limits.segments
    if len(segments) > limit:
        raise InputError(
            f"{len(segments):,} segments are past the limit of {limit:,}. Use coarser industries "
            "(industry under [ratings.columns]), or raise limits.segments."
        )
    for subject in SUBJECTS:
        if subject.check:
            subject.check(data)
    return plan_units(segments, ANALYSES)


def _compute(analysis: Analysis, segment: Segment | None, data: StudyData, earlier: Arrays) -> Output:
    arguments: list[object] = [data.book(segment) if segment else data]
    if segment and analysis.scope is Scope.SEGMENT:
        arguments.append(segment.cycle)
    if analysis.stage.after:
        arguments.append(earlier)
    output = analysis.compute(*arguments)
    return output if isinstance(output, Output) else Output(output)


def run_unit(unit: Unit, data: StudyData, earlier: Arrays, analyses: Sequence[Analysis] = ANALYSES) -> UnitResult:
    """Run one unit. `earlier` holds the arrays of `unit.after`, and `analyses` those from which it was planned."""
    by_name = {analysis.name: analysis for analysis in analyses}
    labels = unit.segment.labels if unit.segment else {}
    outputs = [_compute(by_name[name], unit.segment, data, earlier) for name in unit.analyses]
    if unit.segment:
        data.book(unit.segment).release(unit.segment.cycle)
    return UnitResult(
        tables=stacked(labelled(output.tables, labels) for output in outputs),
        arrays={name: array for output in outputs for name, array in output.arrays.items()},
        files={path: text for output in outputs for path, text in output.files.items()},
    )


def run_units(
    units: Iterable[Unit], data: StudyData, analyses: Sequence[Analysis] = ANALYSES
) -> dict[Unit, UnitResult]:
    """Run planned units one after the other, in this process."""
    results: dict[Unit, UnitResult] = {}
    for unit in units:
        earlier = results[unit.after].arrays if unit.after else {}
        results[unit] = run_unit(unit, data, earlier, analyses)
    return results


def join_results(
    results: Mapping[Unit, UnitResult],
    data: StudyData,
    joins: Iterable[Join],
    other_tables: Mapping[str, pa.Table] | None = None,
) -> tuple[dict[str, pa.Table], Joined]:
    """Stack the units' tables below `other_tables`, and run the joins. Returns the tables as Arrow and as frames."""
    pieces = stacked([other_tables or {}, *(result.tables for result in results.values())])
    tables = {name: table.combine_chunks() for name, table in pieces.items()}  # Text in many chunks is slow to select.
    frames: dict[str, pd.DataFrame] = {name: table.to_pandas() for name, table in tables.items()}
    arrays: dict[Segment, Arrays] = {}
    for unit, result in results.items():
        if unit.segment and result.arrays:
            arrays.setdefault(unit.segment, {}).update(result.arrays)
    joined = Joined(frames, arrays, data)
    for join in joins:
        for name, table in labelled(join(joined), {}).items():
            tables[name] = table
            frames[name] = table.to_pandas()
    return tables, joined

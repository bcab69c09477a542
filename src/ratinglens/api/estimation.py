"""Run a few analyses through the pipeline, on the one industry and cycle bucket that a function was asked for."""

from collections.abc import Sequence

from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.economy.buckets import BUCKETS
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.declaration import Analysis, Join
from ratinglens.pipeline.work import join_results, plan_units, run_units
from ratinglens.settings.run import Settings
from ratinglens.tables.rows import Tables
from ratinglens.tables.schema import POOLED, Segment


def _chosen_segments(data: StudyData, industry: str | None, cycle: str) -> list[Segment]:
    books = data.books.values()
    if cycle not in (POOLED, *BUCKETS):
        raise InputError(f"cycle: {quoted(cycle)} is no bucket. {suggestion(str(cycle), BUCKETS)}")
    if cycle != POOLED and not any(len(book.years_of(cycle)) for book in books):
        raise InputError(
            f"cycle: no year is in the bucket {quoted(cycle)}. Pass macro, with GDP for the ratings' years."
        )
    available = [Segment(book.agency, name, cycle) for book in books for name in (POOLED, *book.timeline.industries)]
    chosen = [segment for segment in available if industry in (None, segment.industry)]
    if available and not chosen:
        industries = dict.fromkeys(segment.industry for segment in available)
        raise InputError(f"industry: no issuer is in {quoted(industry)}. {suggestion(str(industry), industries)}")
    return chosen


def estimate(
    history: RatingHistory,
    settings: Settings,
    analyses: Sequence[Analysis],
    *,
    joins: Sequence[Join] = (),
    macro: MacroData | None = None,
    industry: str | None = POOLED,
    cycle: str = POOLED,
) -> Tables:
    """The tables of these analyses and joins alone, for every agency that has the industry. None is every industry."""
    if not isinstance(history, RatingHistory):
        raise InputError("history: give what read_ratings returns, not a path or a DataFrame.")
    if macro is not None and not isinstance(macro, MacroData):
        raise InputError("macro: give what read_macro returns, not a path or a DataFrame.")
    data = StudyData.of(history, macro, settings)
    units = plan_units(_chosen_segments(data, industry, cycle), analyses)
    _, joined = join_results(run_units(units, data, analyses), data, joins)
    return joined.tables

"""From sources to a rating history, in seven stages.

Each stage has a folder, whose `stage.py` takes the value of the stage before and returns the next. That value carries
the guesses and warnings so far. A new layout of file touches only `columns`.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import pyarrow as pa

from ratinglens.data.account import Notes
from ratinglens.data.history import RatingHistory
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.ratings.checks.stage import checked_history
from ratinglens.reading.ratings.columns.shapes import Context
from ratinglens.reading.ratings.columns.stage import Layouts, find_columns
from ratinglens.reading.ratings.grades.stage import grade_rows
from ratinglens.reading.ratings.histories.stage import build_histories
from ratinglens.reading.ratings.joins.stage import join_tables
from ratinglens.reading.ratings.joins.tables import joinable_tables, without_names_of
from ratinglens.reading.ratings.rows.stage import identify_rows
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.ratings.table.periods import date_in_path
from ratinglens.reading.ratings.table.stage import Table, find_tables
from ratinglens.reading.sources.fetching import Source
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.run import Settings


def parse_ratings(
    sources: Sequence[Source],
    industries: Source | None,
    settings: Settings,
    for_expectations: bool = False,
    joined: Sequence[Source] = (),
) -> RatingHistory:
    """Read, clean and code the rows. How many bad ones are too many is for the caller to judge.

    With `for_expectations`, the history also keeps the rows as they came in. `joined` are the sources of `join`.
    """
    labels, notes = Labels(scale_settings(settings.scale, settings.limits), settings.limits.grades), Notes()
    further = [table for source in joined for table in joinable_tables(source, settings, notes)]
    files = Layouts.of_all([Layouts([], notes), *_layouts_of(sources, further, settings, labels, for_expectations)])
    del sources  # The files' bytes are no longer needed.
    pa.default_memory_pool().release_unused()

    graded = grade_rows(identify_rows(files, labels, settings), settings)
    graded, beyond_the_rows = join_tables(graded, further, settings)
    histories = build_histories(graded, industries, settings)
    del graded
    return checked_history(histories, beyond_the_rows, settings, for_expectations)


def _layouts_of(
    sources: Sequence[Source], further: Sequence[Table], settings: Settings, labels: Labels, for_expectations: bool
) -> Iterator[Layouts]:
    """The first two stages, which take the files one at a time."""
    checked = settings.validation.columns if for_expectations and settings.validation.expectations else None
    dates = {date_in_path(source.name) for source in sources}
    are_of_periods = len(sources) > 1 and (len(dates) > 1 or dates == {""})

    def read(source: Source, sheets: Sheets) -> Layouts:
        tables, parts = find_tables(sheets, settings.ratings.columns), []
        for table in tables:
            has_siblings = len(tables) > 1 or table.name.startswith(f"{source.name}/")  # In a workbook or an archive.
            options = without_names_of(further, table, settings.ratings)
            context = Context(options, labels, len(sources) == 1 and not has_siblings, are_of_periods or has_siblings)
            parts.append(find_columns(table, source, context, settings.limits, checked))
        return Layouts.of_all(parts)

    for source in sources:
        notes = Notes()
        files = read_each(source, settings.ratings, settings.limits, partial(read, source), notes.warnings)
        yield Layouts.of_all([Layouts([], notes), *files])

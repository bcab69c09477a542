"""From sources to a rating history, in six stages.

Each stage has a folder, whose `stage.py` takes the value of the stage before and returns the next. That value carries
the guesses and warnings so far. A new layout of file touches only `columns`.
"""

from collections.abc import Sequence

import pyarrow as pa

from ratinglens.data.account import Notes
from ratinglens.data.history import RatingHistory
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.ratings.checks.stage import checked_history
from ratinglens.reading.ratings.columns.stage import Layouts, find_columns
from ratinglens.reading.ratings.grades.stage import grade_rows
from ratinglens.reading.ratings.histories.stage import build_histories
from ratinglens.reading.ratings.rows.stage import identify_rows
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.ratings.table.stage import find_table
from ratinglens.reading.sources.fetching import Source
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.run import Settings


def parse_ratings(
    sources: Sequence[Source], industries: Source | None, settings: Settings, for_expectations: bool = False
) -> RatingHistory:
    """Read, clean and code the rows. How many bad ones are too many is for the caller to judge.

    With `for_expectations`, the history also keeps the rows as they came in.
    """
    labels = Labels(scale_settings(settings.scale, settings.limits), settings.limits.grades)
    checked = settings.validation.columns if for_expectations and settings.validation.expectations else None
    files = Layouts.of_all([_layouts_of(source, settings, labels, checked) for source in sources])
    del sources  # The files' bytes are no longer needed.
    pa.default_memory_pool().release_unused()

    # The values are not named, so that a stage can free what a large book no longer needs.
    histories = build_histories(grade_rows(identify_rows(files, labels, settings), settings), industries, settings)
    return checked_history(histories, settings, for_expectations)


def _layouts_of(source: Source, settings: Settings, labels: Labels, checked: Sequence[str] | None) -> Layouts:
    """The first two stages, which take the files of an archive one at a time."""

    def read(sheets: Sheets) -> Layouts:
        table = find_table(sheets, settings.ratings.columns)
        return find_columns(table, source, settings.ratings, labels, checked)

    notes = Notes()
    files = read_each(source, settings.ratings, settings.limits, read, notes.warnings)
    return Layouts.of_all([Layouts([], notes), *files])

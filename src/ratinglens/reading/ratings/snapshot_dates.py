"""Tell the date of a snapshot from that of the last review, where a table has both."""

import pandas as pd

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header, with_year
from ratinglens.reading.values.cells import texts_of
from ratinglens.reading.values.column_names import matches
from ratinglens.reading.values.dates import is_date


def snapshot_column(header: Header, body: Body, review: int, issuers: list[int], taken: set[int]) -> int | None:
    """The column that dates the rows better than the one at `review` does, if there is one.

    Snapshots repeat a review's date until the next review. A column that only stamps the export, or gives the year
    of each action, tells an issuer's rows apart less well than the review's date does.
    """
    by_name = matches(header.names, "snapshot_date")
    reviews = matches(header.names, "rating_date")
    candidates = [
        at for at in dict.fromkeys([*by_name, *matches(header.names, "date")]) if at not in {*taken, *reviews}
    ]
    if not candidates:
        return None
    # A column that only numbers the rows would hide every repeat.
    repeating = [column for column in map(body.column, issuers) if len(column.categories) < len(column)]
    issuer = max(repeating, key=lambda column: len(column.categories), default=None)

    def distinct_pairs(dates: pd.Categorical) -> int:
        if issuer is None:
            return len(dates)
        return len(pd.unique(issuer.codes.astype("int64") * len(dates.categories) + dates.codes))

    reviewed = body.column(review)
    by_review = distinct_pairs(reviewed)
    for index in candidates:
        dates = with_year(header, index, body.column)
        if not any(map(is_date, texts_of(dates)[:20])):
            continue
        gain = distinct_pairs(dates) - by_review
        has_few_dates = len(dates.categories) <= len(reviewed.categories)
        if gain > 0 or (index in by_name and has_few_dates and gain >= -0.01 * by_review):
            return index
    return None

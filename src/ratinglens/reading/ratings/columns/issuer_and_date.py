"""The columns of the issuer and of the date, where their names alone would mislead."""

import re

import pandas as pd

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header, with_year
from ratinglens.reading.values.cells import is_blank, texts_of
from ratinglens.reading.values.column_names import COLUMN_WORDS, loose_matches, matches, name_key
from ratinglens.reading.values.dates import is_date

_WORDS = COLUMN_WORDS["issuer"]


def stand_in_for_issuer(
    names: list[str], body: Body, candidates: list[int], instruments: list[int], taken: set[int]
) -> int | None:
    """The column to use if no candidate will do: another name, an instrument's id, or an account's number."""

    def is_filled(index: int) -> bool:
        return 2 * is_blank(body.column(index)).sum() < len(body.lines)

    def repeats(index: int) -> bool:
        return len(body.column(index).categories) < len(body.lines) or body.column(index).duplicated().any()

    def numbers_rows(index: int) -> bool:
        return bool(re.search(_WORDS["row_numbers"], name_key(names[index]))) and not repeats(index)

    filled = list(filter(is_filled, candidates))
    if not all(map(numbers_rows, filled)):
        return None
    free = [index for index in range(len(names)) if index not in taken]
    others = [index for index in free if re.search(_WORDS["stand_ins"], name_key(names[index]))]
    if not filled:
        others = [index for index in loose_matches(names, "issuer") if index in free] + others
    usable = [index for index in [*others, *instruments] if is_filled(index) and not numbers_rows(index)]
    return next((index for index in usable if repeats(index) or not filled), None)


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

"""A column of numbers or dates as a segment: few texts, which agree between files however each one writes them."""

import re

import numpy as np
import pandas as pd

from ratinglens.errors import InputError
from ratinglens.panel.batches import row_batches
from ratinglens.panel.months import month_of
from ratinglens.panel.segment_kinds import MOST_VALUES, names_a_code, names_a_date
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import Amounts, decimal_mark_of, read_amounts
from ratinglens.reading.values.dates import NO_DAY, is_date, parse_date, separated
from ratinglens.reading.values.numbers import is_missing, is_number

_DIGITS = 3
_FIRST_TEXTS = 100
_WHOLE_NUMBER = re.compile(r"-?\d+")
_YEAR_IN_DATE = r"(?:^|\D)((?:19|20)\d\d)(?:\D|$)"


def segment_cells(table: Table, index: int, is_listed: bool, decimal: str | None) -> pd.Categorical | None:
    """Texts and codes as written, dates as their years, and other numbers rounded up to three significant digits.

    Ids, and numbers whose decimal mark is unclear, give None unless the user listed them.
    """
    heading, column = table.header.names[index], table.body.amounts(index)
    texts = [row[index] for row in table.first_rows if index < len(row)]
    texts = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    texts = texts or [text for text in column.first_texts(_FIRST_TEXTS) if not is_missing(text)]
    if 2 * sum(is_number(text) or is_date(text) for text in texts) <= len(texts):
        return table.body.column(index)
    if _are_dates(heading, texts):
        return _years(table.body.column(index))
    if _are_few_whole_numbers(column):
        return table.body.column(index)
    is_id = names_a_code(heading) or (not is_listed and _look_like_ids(texts))
    mark = None if is_id else decimal or _decimal_mark(table, column)
    if mark is None:
        return table.body.column(index) if is_listed else None
    return _rounded(column, mark)


def _are_dates(heading: str, texts: list[str]) -> bool:
    """A number such as 44000 or 2021 can be a date too, so there the heading decides."""
    dates = [text for text in texts if is_date(text)]
    return 2 * len(dates) > len(texts) and (names_a_date(heading) or not all(map(is_number, dates)))


def _years(column: pd.Categorical) -> pd.Categorical:
    """Most dates show their year in four digits, and so need no parsing."""
    shown = column.categories.str.extract(_YEAR_IN_DATE, expand=False).fillna("")
    years = [year or _parsed_year(text) for year, text in zip(shown, cells.texts_of(column), strict=True)]
    return cells.from_codes(column.codes, years)


def _parsed_year(text: str) -> str:
    day = max(parse_date(separated(text), order)[0] for order in ("dmy", "mdy"))
    year = "" if day == NO_DAY else str(1970 + int(month_of(np.array(day))) // 12)
    return year if year.startswith(("19", "20")) else ""  # 9999-12-31 stands for no date.


def _are_few_whole_numbers(column: Amounts) -> bool:
    texts = [text for text in column.first_texts(2 * MOST_VALUES) if not is_missing(text)]
    return len(texts) <= MOST_VALUES and all(map(_WHOLE_NUMBER.fullmatch, filter(is_number, texts)))


def _look_like_ids(texts: list[str]) -> bool:
    """Whole numbers that count the rows, or start with a zero, or are all equally long and seldom round."""
    if not all(text.isdecimal() and len(text) < 100 for text in texts):
        return False
    counts_rows = len(texts) >= 20 and set(np.diff([float(text) for text in texts])) == {1}
    is_padded = any(text.startswith("0") and len(text) > 1 for text in texts)
    are_alike = len({len(text) for text in texts}) == 1 and len(texts[0]) >= 5
    return counts_rows or is_padded or (are_alike and 2 * sum(text.endswith("0") for text in texts) < len(texts))


def _decimal_mark(table: Table, column: Amounts) -> str | None:
    """The column's own, or else that of the table's first rows. None if neither tells."""
    first_cells = Amounts.of(cells.text_column([text for row in table.first_rows for text in row]))
    for evidence in ([column], [column, first_cells]):
        try:
            return decimal_mark_of(evidence, table.grid.point_decimals, table.name) or "."
        except InputError:
            continue
    return None


def _rounded(column: Amounts, mark: str) -> pd.Categorical:
    """Upwards, so that a number lies above a round one exactly if it did before."""
    numbers = np.empty(column.size)
    read_amounts(column, mark, numbers, lowest=-np.inf)
    parts = []
    for batch in row_batches(len(numbers)):
        part = np.where(np.abs(numbers[batch]) < 1e-12, 0, numbers[batch])
        unit = 10.0 ** (np.floor(np.log10(np.where(part == 0, 1, np.abs(part)))) + 1 - _DIGITS)
        codes, distinct = pd.factorize(np.ceil(np.round(part / unit, 9)) * unit)
        texts = [np.format_float_positional(value, _DIGITS, fractional=False, trim="-") for value in distinct]
        parts.append(cells.from_codes(codes, [*texts, ""]))  # A missing number has the code -1.
    return cells.stack(parts)

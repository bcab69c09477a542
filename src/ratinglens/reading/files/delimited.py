"""CSV and its relatives, with any common separator and line end."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, quoted
from ratinglens.reading.files.encodings import as_utf8
from ratinglens.reading.files.grid import HEAD_ROWS, Body, Grid, NotData, check_width
from ratinglens.reading.values.cells import clean, text_column
from ratinglens.settings.files import FileSettings, Limits

_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 300
_CHUNK_ROWS = 100_000
Record = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""


def read_delimited(name: str, content: bytes, settings: FileSettings, limits: Limits) -> Grid:
    """The grid of a text file."""
    data, encoding = as_utf8(name, content, settings.encoding)
    if b"\0" in data:
        raise InputError(f"{name}: not a text file, or damaged. Give a CSV, workbook, Parquet, Stata or XBRL file.")
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:
        data = data.replace(b"\r\r\n", b"\n")
    data = data.removesuffix(b"\x1a")  # DOS ends a file so.
    sample = re.split(r"\r\n?|\n", data[:_SAMPLE_BYTES].decode(errors="ignore"))[:_SAMPLE_LINES]
    separator = settings.separator or _separator(name, sample)
    if separator in '"\n\r' or not separator.isascii():
        raise InputError(
            f"{name}: {quoted(separator)} cannot be a separator. Set separator to a comma, semicolon or tab."
        )
    check_width(name, min((line.count(separator) + 1 for line in sample if separator in line), default=1), limits)
    head = list(islice(_records(name, data, separator, strict=False), HEAD_ROWS))
    check_width(name, max((len(cells) for _, cells in head), default=0), limits)

    def body(start: int, width: int) -> Body:
        if start >= len(head):
            return _body_of(pa.table({str(index): pa.array([], pa.string()) for index in range(width)}), np.arange(0))
        first_line = head[start][0]
        return _regular_body(data, separator, first_line, width) or _any_body(name, data, separator, start, width)

    guesses = [
        Guess(name, "encoding", encoding, "encoding", encoding),
        Guess(name, "separator", "tab" if separator == "\t" else separator, "separator", separator),
    ]
    rows = [[clean(cell) for cell in cells] for _, cells in head]
    return Grid(name, rows, body, guesses, point_decimals=separator != ";")


def _separator(name: str, lines: list[str]) -> str:
    """The separator that splits the most lines into one number of fields."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    agreeing: dict[str, list[bool]] = {}
    for separator in _SEPARATORS:
        occurrences = [line.count(separator) for line in unquoted]
        if any(occurrences):
            usual = Counter(filter(None, occurrences)).most_common(1)[0][0]
            agreeing[separator] = [count == usual for count in occurrences]
    if not agreeing:
        raise NotData(f"{name}: no table found: no line has a comma, semicolon, tab or bar. Set separator.")
    most = max(map(sum, agreeing.values()))
    # A decimal comma, or a bar inside a name, can be on every row too. Only the separator is in the header as well.
    close = [separator for separator, agrees in agreeing.items() if sum(agrees) >= 0.9 * most]
    return min(close, key=lambda separator: _start_of_table(agreeing[separator]))


def _start_of_table(agrees: list[bool]) -> int:
    """The first line from which three in a row, or all that are left, have the usual number of fields."""
    return next(line for line in range(len(agrees) + 1) if all(agrees[line : line + 3]))


def _lines(data: bytes) -> Iterator[str]:
    """With their ends, whichever kind those are."""
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _records(name: str, data: bytes, separator: str, strict: bool) -> Iterator[Record]:
    reader = csv.reader(_lines(data), delimiter=separator, skipinitialspace=separator != " ", strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {line}: a quotation mark is not closed, or a field is huge. Mend it.") from None


def _body_of(table: pa.Table, lines: np.ndarray, overlong: np.ndarray | None = None) -> Body:
    return Body(lines, cache(lambda index: text_column(table.column(index))), overlong)


def _regular_body(data: bytes, separator: str, first_line: int, width: int) -> Body | None:
    """The fast way, by Arrow. None unless the file has one full record, or nothing, on every line."""
    start = sum(len(line.encode()) for line in islice(_lines(data), first_line - 1))
    end = len(data)
    while end > start and data[end - 1] in b"\r\n":
        end -= 1
    quotes = data.count(b'"', start, end)
    if quotes % 2:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(memoryview(data)[start:end]),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if quotes and table.num_rows != (data.count(b"\n", start, end) or data.count(b"\r", start, end)) + 1:
        return None  # A line break inside quotes.
    return _body_of(table, np.arange(first_line, first_line + table.num_rows, dtype=np.uint32))


def _any_body(name: str, data: bytes, separator: str, start: int, width: int) -> Body:
    """The general way, for footnotes, ragged rows and line breaks inside quotes."""
    try:
        return _collect(islice(_records(name, data, separator, strict=True), start, None), width)
    except InputError:
        # A space after a closing quote is harmless; a stray quote that swallows lines is not.
        body = _collect(islice(_records(name, data, separator, strict=False), start, None), width)
        line_count = sum(1 for _ in _lines(data))
        if (np.diff(body.lines, append=line_count + 1) > 1).any():
            raise
        return body


def _collect(records: Iterator[Record], width: int) -> Body:
    """Short rows are padded and long ones cut. Working in chunks keeps few cells as Python objects."""
    tables, lines, overlong = [], [], []
    while chunk := list(islice(records, _CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        overlong.append(np.array([len(cells) > width and any(map(str.strip, cells[width:])) for _, cells in chunk]))
        rows = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in chunk]
        columns = zip(*rows, strict=True)
        tables.append(pa.table({str(index): pa.array(cells, pa.string()) for index, cells in enumerate(columns)}))
    return _body_of(pa.concat_tables(tables), np.concatenate(lines), np.concatenate(overlong))

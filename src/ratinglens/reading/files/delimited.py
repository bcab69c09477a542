"""CSV and its relatives, with any common separator and line end."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, quoted
from ratinglens.reading.files.columns import coded_column, with_progress
from ratinglens.reading.files.encodings import as_utf8
from ratinglens.reading.files.grid import HEAD_ROWS, Body, Grid, NotData, check_height, check_width, numbered
from ratinglens.reading.sources import contents
from ratinglens.reading.sources.contents import Bytes, blocks
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.cells import clean, from_distinct
from ratinglens.settings.files import FileSettings, Limits

_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 300
_CHUNK_ROWS = 100_000
_ESCAPE = re.compile(rb'\\["\\]')
_UNESCAPED = {b'\\"': b'""', b"\\\\": b"\\"}
Record = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""
Cells = tuple[np.ndarray, Callable[[int], Iterator[pa.Array]], np.ndarray | None]
"""The line of each row, the batches of the column at a position, and the rows that are too long."""


def read_delimited(name: str, content: Bytes, settings: FileSettings, limits: Limits) -> Grid:
    """The grid of a text file."""
    data, encoding = as_utf8(name, content, settings.encoding)
    line_ends, may_have_escapes = 0, False
    for block in blocks(data):
        if b"\0" in block:
            raise InputError(f"{name}: not a text file, or damaged. Give a CSV, workbook, Parquet, Stata or XBRL file.")
        line_ends += _line_ends(block)
        may_have_escapes = may_have_escapes or (b"\\" in block and b'\\"' in block)  # One byte is found far faster.
        check_height(name, line_ends - HEAD_ROWS, limits)  # Some lines are titles and the header.
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:
        data = data[:].replace(b"\r\r\n", b"\n")
    data = data.removesuffix(b"\x1a")  # DOS ends a file so.
    sample = re.split(r"\r\n?|\n", data[:_SAMPLE_BYTES].decode(errors="ignore"))[:_SAMPLE_LINES]
    separator = settings.separator or _separator(name, sample)
    if separator in '"\n\r' or not separator.isascii():
        raise InputError(
            f"{name}: {quoted(separator)} cannot be a separator. Set separator to a comma, semicolon or tab."
        )
    unescaped = _without_escapes(data[:], separator) if may_have_escapes else None
    data = unescaped or data
    check_width(name, min((line.count(separator) + 1 for line in sample if separator in line), default=1), limits)
    head = list(islice(_records(name, data, separator, strict=False), HEAD_ROWS))
    check_width(name, max((len(cells) for _, cells in head), default=0), limits)

    def body(start: int, width: int) -> Body:
        if start >= len(head):
            return Body(numbered(0), lambda index: from_distinct(numbered(0), pa.array([], pa.string())))
        regular = _regular_body(data, separator, head[start][0], width)
        lines, texts_of, overlong = regular or _any_body(name, data, separator, start, width)
        check_height(name, len(lines), limits)
        headings = dict(enumerate(rows[start - 1])) if start else {}

        def batches_of(index: int) -> Iterator[pa.Array]:
            return with_progress(texts_of(index), headings.get(index, str(index + 1)), len(lines))

        column = cache(lambda index: from_distinct(*coded_column(batches_of(index))))
        return Body(lines, column, overlong, lambda index: Amounts(lambda: batches_of(index), len(lines)))

    guesses = [
        Guess(name, "encoding", encoding, "encoding", encoding),
        Guess(name, "separator", "tab" if separator == "\t" else separator, "separator", separator),
    ]
    if unescaped:
        guesses.append(Guess(name, "quotation marks", "escaped by a backslash"))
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


def _without_escapes(data: bytes, separator: str) -> bytes | None:
    """The file with each quote within quotes doubled, as is standard, where Spark puts a backslash before it.

    It is None unless only Spark's rule accounts for every quote, since a standard field may end in a backslash.
    """
    within_a_field = b"[^%s\r\n]" % re.escape(separator.encode())
    opening, closing = b'"(?<!%s")' % within_a_field, b'"(?!%s)' % within_a_field
    standard = re.compile(opening + rb'[^"]*(?:""[^"]*)*' + closing)
    escaped = re.compile(opening + rb'[^"\\]*(?:\\.[^"\\]*)*' + closing, re.S)
    if b'"' not in standard.sub(b"", data) or b'"' in escaped.sub(b"", data):
        return None
    return escaped.sub(lambda found: _ESCAPE.sub(lambda escape: _UNESCAPED[escape[0]], found[0]), data)


def _lines(data: Bytes) -> Iterator[str]:
    """With their ends, whichever kind those are."""
    for block in blocks(data):
        yield from io.TextIOWrapper(io.BytesIO(block), encoding="utf-8", newline="")


def _line_ends(block: bytes) -> int:
    return block.count(b"\n") or block.count(b"\r")


def _records(name: str, data: Bytes, separator: str, strict: bool) -> Iterator[Record]:
    reader = csv.reader(_lines(data), delimiter=separator, skipinitialspace=separator != " ", strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {line}: a quotation mark is not closed, or a field is huge. Mend it.") from None


def _batches_in(tables: list[pa.Table]) -> Callable[[int], Iterator[pa.Array]]:
    return lambda index: (chunk for table in tables for chunk in table.column(index).chunks)


def _regular_body(data: Bytes, separator: str, first_line: int, width: int) -> Cells | None:
    """The fast way, by Arrow. None unless the file has one full record, or nothing, on every line.

    A large file is parsed again for each column that is needed, so that its text is never held.
    """
    start = sum(len(line.encode()) for line in islice(_lines(data), first_line - 1))
    end = len(data)
    while end > start and data[end - 1 : end] in b"\r\n":
        end -= 1
    names = [str(index) for index in range(width)]

    def parsed(block: bytes, columns: list[str]) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), include_columns=columns),
        )

    def parsed_again(index: int) -> Iterator[pa.Array]:
        for block in blocks(data, start, end):
            yield from parsed(block, [names[index]]).column(0).chunks

    is_held = len(data) <= contents.HELD_BYTES
    tables, rows = [], 0
    for block in blocks(data, start, end):
        quotes = block.count(b'"')
        if quotes % 2:
            return None
        try:
            table = parsed(block, names if is_held else names[:1])
        except pa.ArrowInvalid:
            return None
        if quotes and table.num_rows != _line_ends(block) + (not block.endswith((b"\n", b"\r"))):
            return None  # A line break inside quotes.
        rows += table.num_rows
        if is_held:
            tables.append(table)
    return (numbered(rows, first_line), _batches_in(tables) if is_held else parsed_again, None) if rows else None


def _any_body(name: str, data: Bytes, separator: str, start: int, width: int) -> Cells:
    """The general way, for footnotes, ragged rows and line breaks inside quotes."""
    try:
        return _collect(islice(_records(name, data, separator, strict=True), start, None), width)
    except InputError:
        # A space after a closing quote is harmless; a stray quote that swallows lines is not.
        cells = _collect(islice(_records(name, data, separator, strict=False), start, None), width)
        line_count = sum(1 for _ in _lines(data))
        if (np.diff(cells[0], append=line_count + 1) > 1).any():
            raise
        return cells


def _collect(records: Iterator[Record], width: int) -> Cells:
    """Short rows are padded and long ones cut. Working in chunks keeps few cells as Python objects."""
    tables, lines, overlong = [], [], []
    while chunk := list(islice(records, _CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        overlong.append(np.array([len(cells) > width and any(map(str.strip, cells[width:])) for _, cells in chunk]))
        rows = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in chunk]
        columns = zip(*rows, strict=True)
        tables.append(pa.table({str(index): pa.array(cells, pa.string()) for index, cells in enumerate(columns)}))
    return np.concatenate(lines), _batches_in(tables), np.concatenate(overlong)

"""CSV and its relatives, in any common encoding, separator and line end."""

import codecs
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
from ratinglens.reading.files.grid import HEAD_ROWS, Body, Grid, check_width
from ratinglens.reading.values.cells import clean, text_column
from ratinglens.settings.inputs import FileSettings, Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 18
_CHUNK_ROWS = 100_000


def read_delimited(name: str, content: memoryview, settings: FileSettings, limits: Limits) -> Grid:
    data, encoding = content, "utf-8"
    # As signed numbers, only ASCII other than zero is positive.
    if settings.encoding not in (None, encoding) or np.frombuffer(data, np.int8).min(initial=1) <= 0:
        data, encoding = _as_utf8(name, content, settings.encoding)
        if not np.frombuffer(data, np.uint8).min(initial=1):
            raise InputError(f"{name}: not a text file, or damaged. Give a CSV, workbook, Parquet, Stata or XBRL file.")
    if re.search(rb"\r\r\n", data[:_HEAD_BYTES]):
        data = memoryview(bytes(data).replace(b"\r\r\n", b"\n"))
    data = data[:-1] if data[-1:] == b"\x1a" else data
    sample = re.split(r"\r\n?|\n", str(data[:_BLOCK_BYTES], "utf-8", "ignore"), maxsplit=300)[:300]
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
            return _body_of(pa.table({str(i): pa.array([], pa.string()) for i in range(width)}), np.arange(0))
        return _regular_body(data, separator, head[start][0], width) or _any_body(name, data, separator, start, width)

    guesses = [
        Guess(name, "encoding", encoding, "encoding", encoding),
        Guess(name, "separator", {"\t": "tab"}.get(separator, separator), "separator", separator),
    ]
    return Grid(name, [[clean(c) for c in cells] for _, cells in head], body, guesses, point_decimals=separator != ";")


def _as_utf8(name: str, content: memoryview, encoding: str | None) -> tuple[memoryview, str]:
    start = bytes(content[:400])
    encoding = next((codec for mark, codec in _MARKS if start.startswith(mark)), encoding)
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if encoding in (None, "utf-8") and _is_utf8(content):
        return content[3:] if start.startswith(codecs.BOM_UTF8) else content, "utf-8"
    data = bytes(content)
    encoding = encoding or _legacy_encoding(name, data)
    try:
        return memoryview(data.decode(encoding).removeprefix("\ufeff").encode()), encoding
    except LookupError:
        raise InputError(f"{name}: {quoted(encoding)} is no known encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: not valid {encoding}. Set encoding, or save it as UTF-8.") from None


def _is_utf8(content: memoryview) -> bool:
    """Arrow checks it in place, where decoding would copy it."""
    edges = pa.py_buffer(np.array([0, len(content)], dtype=np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, edges, pa.py_buffer(content)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _legacy_encoding(name: str, data: bytes) -> str:
    """Western text has single accented letters among plain ones; other scripts have runs of high bytes."""
    runs = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", data), 5_000)]
    if re.search(rb"(?:\xc3[\x80-\xbf].*?){3}", data[:_SAMPLE_BYTES], re.S) and all(
        len(run.decode(errors="ignore")) or len(run) == 1 for run in runs
    ):
        return "utf-8"  # Damaged or mixed: decoding fails and names the line, where a code page would split issuers.
    if sum(map(len, runs)) < 2 * len(runs):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data[: 8 * _SAMPLE_BYTES].split(b"\n")[:-1] if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:2_000]) or data[-_SAMPLE_BYTES:]).best()
    if best is None:
        raise InputError(f"{name}: not text in a known encoding. Give a table, or set encoding.")
    return best.encoding


def _separator(name: str, lines: list[str]) -> str:
    """The separator that splits the most lines into one number of fields."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    agreeing = {}
    for separator in _SEPARATORS:
        counts = [line.count(separator) for line in unquoted]
        if any(counts):
            usual = Counter(filter(None, counts)).most_common(1)[0][0]
            agreeing[separator] = bytes(count == usual for count in counts)
    if not agreeing:
        raise InputError(f"{name}: no table found: no line has a comma, semicolon, tab or bar. Set separator.")
    most = max(map(sum, agreeing.values()))
    # A decimal comma, or a bar inside a name, can be on every row too. Only the separator is in the header as well.
    close = [separator for separator, lines_agree in agreeing.items() if sum(lines_agree) >= 0.9 * most]
    return min(close, key=lambda separator: (agreeing[separator] + b"\1\1\1").index(b"\1\1\1"))


def _lines(data: memoryview) -> Iterator[str]:
    """With their ends, whichever kind those are."""
    return io.TextIOWrapper(io.BufferedReader(pa.BufferReader(data)), encoding="utf-8", newline="")


def _records(name: str, data: memoryview, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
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


def _blocks(text: np.ndarray) -> Iterator[np.ndarray]:
    """Pieces that stay in the processor's cache."""
    return (text[at : at + _BLOCK_BYTES] for at in range(0, len(text), _BLOCK_BYTES))


def _count(text: np.ndarray, character: str) -> int:
    return sum(int(np.count_nonzero(block == ord(character))) for block in _blocks(text))


def _regular_body(data: memoryview, separator: str, first_line: int, width: int) -> Body | None:
    """The fast way, for a file with one full record, or nothing, on every line."""
    start, end = sum(len(line.encode()) for line in islice(_lines(data), first_line - 1)), len(data)
    while end > start and data[end - 1] in b"\r\n":
        end -= 1
    text = np.frombuffer(data, np.uint8)[start:end]
    quotes = _count(text, '"') if any((block == ord('"')).any() for block in _blocks(text)) else 0
    if quotes % 2:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data[start:end]),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22),
            arrow_csv.ParseOptions(delimiter=separator, quote_char='"' if quotes else False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if quotes and table.num_rows != (_count(text, "\n") or _count(text, "\r")) + 1:
        return None  # A line break inside quotes.
    return _body_of(table, np.arange(first_line, first_line + table.num_rows, dtype=np.uint32))


def _any_body(name: str, data: memoryview, separator: str, start: int, width: int) -> Body:
    """The general way, for footnotes, ragged rows and line breaks inside quotes."""
    try:
        return _collect(_records(name, data, separator, strict=True), start, width)
    except InputError:
        # A space after a closing quote is harmless; a stray quote that swallows lines is not.
        body = _collect(_records(name, data, separator, strict=False), start, width)
        if (np.diff(body.lines, append=sum(1 for _ in _lines(data)) + 1) > 1).any():
            raise
        return body


def _collect(records: Iterator[tuple[int, list[str]]], start: int, width: int) -> Body:
    records = islice(records, start, None)
    tables, lines, overlong = [], [], []
    while chunk := list(islice(records, _CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        overlong.append(np.array([len(cells) > width and any(map(str.strip, cells[width:])) for _, cells in chunk]))
        rows = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in chunk]
        tables.append(
            pa.table({str(i): pa.array(cells, pa.string()) for i, cells in enumerate(zip(*rows, strict=True))})
        )
    return _body_of(pa.concat_tables(tables), np.concatenate(lines), np.concatenate(overlong))

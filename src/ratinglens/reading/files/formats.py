"""Tell a file's format from its first bytes, never its name, and open it as grids."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow.parquet as pq

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.reading.files.archives import unpack
from ratinglens.reading.files.delimited import read_delimited
from ratinglens.reading.files.grid import Grid, check_width, grid_of_frame, grid_of_rows
from ratinglens.reading.files.sources import Source
from ratinglens.reading.files.xbrl import read_xbrl
from ratinglens.settings.inputs import FileSettings, Limits

_XML = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|(\w+:)?(xbrl|ROCRA|html))", re.I)
_STATA = re.compile(rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01")


def open_grids(source: Source, settings: FileSettings, limits: Limits) -> Iterator[dict[str, Grid]]:
    """For each file in the source, its grids by sheet name ("" unless it is a workbook)."""
    if isinstance(source.content, pd.DataFrame):
        yield {"": grid_of_frame(source.name, source.content, limits)}
        return
    actions: list[dict[str, str]] | None = None
    for name, data in unpack(source.name, source.content, limits):
        magic = bytes(data[:400])
        start = magic.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        if not start.strip() and not bytes(data).strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe"):
            raise InputError(f"{name}: the file is empty. Export or download it again.")
        if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            yield _workbook(name, bytes(data), settings.sheet, limits)
        elif magic.startswith(b"PAR1"):
            yield {"": grid_of_frame(name, _parquet(name, bytes(data), limits), limits)}
        elif _STATA.match(magic):
            with _damage_refused(name, "Stata file"):
                frame = pd.read_stata(io.BytesIO(data))
            yield {"": grid_of_frame(name, frame, limits)}
        elif re.search(rb"^\s*<(!doctype )?html|^%PDF|^\x80[\x02-\x05]", start, re.I):
            raise InputError(f"{name}: a web page, PDF or pickle, none of which is read. Give the table as CSV.")
        elif _XML.match(start):
            actions = actions or []
            actions += read_xbrl(name, bytes(data))
        else:
            yield {"": read_delimited(name, memoryview(data), settings, limits)}
    if actions == []:
        raise InputError(f"{source.name}: this XML holds no Rule 17g-7 rating action. Give a rating history.")
    if actions:
        yield {"": grid_of_frame(source.name, pd.DataFrame(actions), limits)}


@contextmanager
def _damage_refused(name: str, kind: str) -> Iterator[None]:
    """Binary parsers fail in many ways on a damaged file, Rust panics (which are no Exception) among them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{name}: not a readable {kind} ({type(error).__name__}). It is damaged or encrypted; export it again."
        ) from None


def _parquet(name: str, data: bytes, limits: Limits) -> pd.DataFrame:
    with _damage_refused(name, "Parquet file"):
        file = pq.ParquetFile(io.BytesIO(data))
        check_width(name, file.metadata.num_columns, limits)
        # Parquet stores a repeated value once, so its own sizes understate what the table takes in memory.
        stored = sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups))
        if max(stored, 4 * file.metadata.num_rows * file.metadata.num_columns) > limits.unpacked_mb * 1e6:
            raise InputError(f"{name}: unpacks to more than {limits.unpacked_mb:g} MB. Raise limits.unpacked_mb.")
        table = file.read()
        table.validate(full=True)
        return table.to_pandas(date_as_object=False)


def _workbook(name: str, data: bytes, sheet: str | None, limits: Limits) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook

    with _damage_refused(name, "workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{name}: no sheet {quoted(sheet)}. {suggestion(sheet, book.sheet_names)}")
        grids = {}
        for title in book.sheet_names if sheet is None else [sheet]:
            place = f"{name}, sheet {title}" if len(book.sheet_names) > 1 else name
            cells = book.get_sheet_by_name(title)
            check_width(place, cells.width, limits)
            grids[title] = grid_of_rows(place, cells.to_python(skip_empty_area=False), limits)
        return grids

"""Tell a file's format from its first bytes, never its name, and open it as grids."""

import io
import re
from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.reading.files.archives import unpack
from ratinglens.reading.files.delimited import read_delimited
from ratinglens.reading.files.grid import HEAD_ROWS, Grid, NotData, damage_refused, grid_of_frame, grid_of_rows
from ratinglens.reading.files.parquet import read_parquet
from ratinglens.reading.files.xbrl import read_xbrl
from ratinglens.reading.files.zones import in_zone
from ratinglens.reading.sources.contents import Bytes, LargeFile, blocks
from ratinglens.reading.sources.fetching import Source
from ratinglens.settings.files import FileSettings, Limits

Sheets = dict[str, Grid]
"""One file's grids, by the name of the sheet: "" unless it is a workbook."""
Content = TypeVar("Content")

_XML = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|(\w+:)?(xbrl|ROCRA))", re.I)
_STATA = re.compile(rb"<stata_dta>|[\x69\x6c\x6e-\x73][\x01\x02]\x01")
_EXPORT = "Export the table as CSV, Parquet or a workbook."
_NOT_READ = (
    (rb"(?i)\s*<(!doctype )?html", "a web page", "Download the table itself."),
    (rb"%PDF", "a PDF", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"RD[XAB][23]\n|[XA]\n[\x02\x03]", "an R data file", "Write it from R with write.csv."),
    (rb"\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "a SAS data set", "Write it from SAS with PROC EXPORT, as CSV."),
    (rb"\$FL[23]", "an SPSS data file", _EXPORT),
    (rb'\s*(\{\s*["}]|\[\s*[\[{\]])', "JSON", _EXPORT),
    (rb"ARROW1|FEA1", "a Feather file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", "Give it as a URL, such as sqlite:///book.db, with a query."),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or zstd archive", "Unpack it."),
)
"""How the file starts once zero bytes are dropped, what it then is, and the remedy."""


def read_each(
    source: Source, settings: FileSettings, limits: Limits, read: Callable[[Sheets], Content], warnings: list[str]
) -> list[Content]:
    """`read` of each file in the source.

    A file of an archive that holds no such data is passed over with a warning, so long as another does.
    """

    def read_in_zone(sheets: Sheets) -> Content:
        return read({title: in_zone(grid, settings, warnings) for title, grid in sheets.items()})

    if isinstance(source.content, pd.DataFrame):
        return [read_in_zone({"": grid_of_frame(source.name, source.content, limits)})]
    if not isinstance(source.content, bytes | LargeFile):
        return [read_in_zone({"": source.content.grid()})]
    contents: list[Content] = []
    refusals: dict[str, NotData] = {}
    xbrl_actions: list[dict[str, str]] = []
    for name, data in unpack(source.name, source.content, limits):
        try:
            _refuse_unsupported(name, data)
            if _XML.match(_start(data)):
                xbrl_actions += read_xbrl(name, data[:])
            else:
                contents.append(read_in_zone(_sheets(name, data, settings, limits)))
        except NotData as refusal:
            refusals[name.removeprefix(f"{source.name}/")] = refusal
    if xbrl_actions:  # An agency's archive has a file for each obligor.
        contents.append(read({"": grid_of_frame(source.name, pd.DataFrame(xbrl_actions), limits)}))
    if not contents:
        raise next(iter(refusals.values()))
    if refusals:
        warnings.append(f"{source.name}: no table of this kind was found in {listed(refusals, 3)}, which is not read.")
    return contents


def _start(data: Bytes) -> bytes:
    """The first bytes, as they would be in ASCII whatever the encoding."""
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


def _refuse_unsupported(name: str, data: Bytes) -> None:
    start = _start(data)
    if not start.strip() and not any(block.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe") for block in blocks(data)):
        raise NotData(f"{name}: the file is empty. Export or download it again.")
    if data[257:262] == b"ustar":
        raise NotData(f"{name}: this is a tar archive, which is not read. Unpack it.")
    for magic, kind, remedy in _NOT_READ:
        if re.match(magic, start):
            raise NotData(f"{name}: this is {kind}, which is not read. {remedy}")


def _sheets(name: str, data: Bytes, settings: FileSettings, limits: Limits) -> Sheets:
    if data[:4].startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(name, data, settings.sheet, limits)
    if data[:4].startswith(b"PAR1"):
        return {"": read_parquet(name, data, limits)}
    if _STATA.match(data[:20]):
        with damage_refused(name, "Stata file"):
            frame = pd.read_stata(io.BytesIO(data[:]))
        return {"": grid_of_frame(name, frame, limits)}
    return {"": read_delimited(name, data, settings, limits)}


def _workbook(name: str, data: Bytes, sheet: str | None, limits: Limits) -> Sheets:
    from python_calamine import CalamineWorkbook

    with damage_refused(name, "workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data[:]))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{name}: no sheet {quoted(sheet)}. {suggestion(sheet, book.sheet_names)}")
        grids = {}
        for title in book.sheet_names if sheet is None else [sheet]:
            place = f"{name}, sheet {title}" if len(book.sheet_names) > 1 else name
            cells = book.get_sheet_by_name(title)
            # Read only the start of a sheet that is past the limit. It is refused only if it is the sheet to use.
            rows = cells.to_python(skip_empty_area=False, nrows=HEAD_ROWS if cells.width > limits.columns else None)
            grids[title] = grid_of_rows(place, rows, limits)
        return grids

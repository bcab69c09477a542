"""A user's own scale from a small file: TOML with the keys of [scale], or a table with a row a grade."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import best_sheet
from ratinglens.reading.sources.fetching import fetch_one
from ratinglens.reading.values.column_names import matches, name_key
from ratinglens.reading.values.flags import read_flags
from ratinglens.reading.values.numbers import is_missing, parse_number
from ratinglens.settings.base import read_toml
from ratinglens.settings.files import FileSettings, Limits
from ratinglens.settings.inputs import ScaleSettings
from ratinglens.settings.run import AGENCY_SCALE_NAMES

_RANK_NAMES = ("rank", "order", "position")
_PD_NAMES = ("pd", "pdmid", "midpd", "pdmidpoint", "pdmean", "meanpd", "pdavg", "gradepd", "pdpct", "pdpercent")
_UPPER_NAMES = ("pdmax", "maxpd", "pdupper", "upperpd", "pdhigh", "pdto", "upperbound", "pdupperbound", "upper")
_LOWER_NAMES = ("pdmin", "minpd", "pdlower", "lowerpd", "pdlow", "pdfrom", "lowerbound", "pdlowerbound", "lower")


def scale_settings(settings: ScaleSettings, limits: Limits) -> ScaleSettings:
    """The settings, with a scale file's content in place of its name."""
    if not settings.name or settings.name.lower() in AGENCY_SCALE_NAMES:
        return settings
    path = Path(settings.name)
    if not path.is_file():
        raise InputError(f"{path}: no such scale file. Give one, or one of {listed(AGENCY_SCALE_NAMES)}.")
    if path.suffix.lower() == ".toml":
        content = read_toml(path)
        content = content["scale"] if isinstance(content.get("scale"), dict) else content
    else:
        content = read_each(fetch_one(path, limits), FileSettings(), limits, partial(_read_table, path), [])[0]
    listed_scale = ScaleSettings.parse(content, str(path))
    if not listed_scale.grades:
        raise InputError(f'{path}: lists no grades. Add grades = ["A", "B", ...], best first.')
    combined = {
        "withdrawn": listed_scale.withdrawn + settings.withdrawn,
        "aliases": listed_scale.aliases | settings.aliases,
        "pds": listed_scale.pds | settings.pds,
        "pd_bounds": listed_scale.pd_bounds | settings.pd_bounds,
        "earlier": listed_scale.earlier + settings.earlier,
    }
    return listed_scale.model_copy(update=combined)


def _read_table(path: Path, sheets: Sheets) -> dict:
    """The keys of [scale], from a table with a row for each grade."""
    _, grid, header = best_sheet(sheets, lambda names: bool(matches(names, "rating")), "scale")
    flags = matches(header.names, "default_flag")
    if not header.score or not flags:
        raise InputError(
            f"{path}: a scale table needs the columns grade and default (0 or 1), and may have pd and pd_max."
        )
    body = grid.body(header.first_row, len(header.names))
    keys = [name_key(name) for name in header.names]
    grade = list(body.column(matches(header.names, "rating")[0]))
    flagged, unreadable = read_flags(body.column(flags[0]))
    rows = [row for row, label in enumerate(grade) if label]
    is_faulty = unreadable if body.overlong is None else unreadable | body.overlong
    if is_faulty[rows].any():
        line = body.lines[rows][is_faulty[rows]][0]
        raise InputError(f"{path}, line {line}: write one grade a row, with default as 0 or 1.")

    ranks, pds, upper, lower = (
        _numbers(path, body, keys, names, rows) for names in (_RANK_NAMES, _PD_NAMES, _UPPER_NAMES, _LOWER_NAMES)
    )
    rows.sort(key=lambda row: ranks.get(row, float("inf")))
    upper = upper or {row: lower[following] for row, following in pairwise(rows) if following in lower}
    if any(number > 1 for number in (*pds.values(), *upper.values())):
        raise InputError(f"{path}: a PD is above 1. Write PDs as fractions, or with a percent sign.")
    return {
        "grades": [grade[row] for row in rows],
        "default_grades": [grade[row] for row in rows if flagged[row]],
        "pds": {grade[row]: pd for row, pd in pds.items()},
        "pd_bounds": {grade[row]: bound for row, bound in upper.items()},
    }


def _numbers(path: Path, body: Body, keys: list[str], names: tuple[str, ...], rows: list[int]) -> dict[int, float]:
    """By row, the numbers in the first of the columns `names` that the table has."""
    key = next((name for name in names if name in keys), None)
    numbers = {}
    for row, text in enumerate(body.column(keys.index(key)) if key else ()):
        if not is_missing(text) and row in rows:
            number = parse_number(text, "," if "," in text else ".")
            if np.isnan(number):
                raise InputError(f"{path}, line {body.lines[row]}: {quoted(text)} is no {key}. Write a number.")
            numbers[row] = number / (100 if text.endswith("%") else 1)
    return numbers

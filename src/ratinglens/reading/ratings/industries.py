"""Each issuer's industry: a name, a GICS code or an SIC code, in the ratings file or joined from another."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, listed
from ratinglens.reading.files.formats import open_grids
from ratinglens.reading.files.header import best_sheet
from ratinglens.reading.files.sources import Source
from ratinglens.reading.values.blanks import is_filler, label_or_blank
from ratinglens.reading.values.cells import counts, lookup, one_spelling, relabel, texts_of
from ratinglens.reading.values.column_names import ISSUER_IDS, TICKERS, loose_matches, matches, name_key
from ratinglens.settings.inputs import FileSettings, IndustrySettings, Limits

_GICS_SECTORS = {
    "10": "Energy",
    "15": "Materials",
    "20": "Industrials",
    "25": "Consumer Discretionary",
    "30": "Consumer Staples",
    "35": "Health Care",
    "40": "Financials",
    "45": "Information Technology",
    "50": "Communication Services",
    "55": "Utilities",
    "60": "Real Estate",
}
_SIC_DIVISIONS = (
    (100, 999, "Agriculture, Forestry and Fishing"),
    (1000, 1499, "Mining"),
    (1500, 1799, "Construction"),
    (2000, 3999, "Manufacturing"),
    (4000, 4999, "Transportation and Utilities"),
    (5000, 5199, "Wholesale Trade"),
    (5200, 5999, "Retail Trade"),
    (6000, 6799, "Finance, Insurance and Real Estate"),
    (7000, 8999, "Services"),
    (9100, 9799, "Public Administration"),
)
_LEGAL_FORMS = re.compile(
    r"( "
    r"(inc|incorporated|corp|corporation|co|company|ltd|limited|plc|llc|lp|llp|sa|ag|nv|se|spa|asa|ab|gmbh|"
    r"the|and))+$"
)


def _sic_division(code: str) -> str:
    return next((name for low, high, name in _SIC_DIVISIONS if low <= int(code) <= high), "")


def industry_names(column: pd.Categorical, heading: str, rows: np.ndarray | None) -> tuple[pd.Categorical, str]:
    """The column as industry names ("" for none), and what it was taken to hold."""
    column = relabel(column, lambda text: re.sub(r"^(\d+)\.0$", r"\1", label_or_blank(text)))
    values = [text for text in counts(column, rows) if text]
    key, kind = name_key(heading), "names"
    if values and all(text.isdecimal() and len(text) <= 8 for text in values):
        gics = all(re.fullmatch(r"\d\d([1-5]0(\d[05]){0,2})?", text) and text[:2] in _GICS_SECTORS for text in values)
        if re.match("sic|standardind", key) or (not gics and all(len(text) in (3, 4) for text in values)):
            kind, scale = "SIC codes", "00" if max(map(len, values)) <= 2 else ""
            column = relabel(column, lambda text: _sic_division(text + scale) if text.isdecimal() else "")
        elif gics or key.startswith("g"):
            kind, column = "GICS codes", relabel(column, lambda text: _GICS_SECTORS.get(text[:2], ""))
    # "all" is the pooled segment's name.
    column = relabel(column, lambda text: f"{text} (industry)" if text.casefold() == "all" else text)
    return one_spelling(column, rows), kind


def _company_key(name: str) -> str:
    name = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    words = re.sub(r"\W+", " ", re.sub(r"[.'’\u0300-\u036f]", "", name)).strip().removeprefix("the ")
    return _LEGAL_FORMS.sub("", words)


def _id_key(text: str) -> str:
    """Spreadsheets drop leading zeros."""
    return text.lstrip("0") or text if text.isdecimal() else text.casefold()


def _kind_of(heading: str) -> str:
    key = name_key(heading)
    return "ticker" if key in TICKERS else key if key in ISSUER_IDS else "name"


def join_industries(
    source: Source,
    settings: IndustrySettings,
    limits: Limits,
    identifiers: Sequence[tuple[str, pd.Categorical]],
) -> tuple[pd.Categorical, str]:
    """The industry of each ratings row, from the pair of identifying columns that matches most rows.

    A key that the table gives two industries matches nothing.
    """

    def score(names: list[str]) -> int:
        chosen = {name_key(name) for name in (settings.issuer, settings.industry) if name} & set(map(name_key, names))
        return (
            bool(matches(names, "issuer") or loose_matches(names, "issuer"))
            + bool(matches(names, "industry"))
            + len(chosen)
        )

    _, grid, header = best_sheet(next(open_grids(source, FileSettings(), limits)), score, "industries")
    names = header.names
    keys = matches(names, "issuer") or loose_matches(names, "issuer")
    # Where a list has both, its sectors are few enough to estimate and its industries are not.
    found = sorted(matches(names, "industry"), key=lambda index: "sector" not in name_key(names[index]))
    keys = [header.position(settings.issuer, grid.name, "industries.issuer")] if settings.issuer else keys
    found = [header.position(settings.industry, grid.name, "industries.industry")] if settings.industry else found
    if not keys or not found:
        raise InputError(
            f"{grid.name}: no {'industry' if keys else 'issuer'} column among {listed(names)}. Name it under "
            "[industries]."
        )
    body = grid.body(header.first_row, len(names))
    sound = np.ones(len(body.lines), dtype=bool) if body.overlong is None else ~body.overlong
    industry, kind = industry_names(body.column(found[0]), names[found[0]], sound)
    joins = []
    for index in keys:
        pairs = [
            (k, i) for k, i in zip(body.column(index)[sound], industry[sound], strict=True) if i and not is_filler(k)
        ]
        for heading, column in identifiers:
            kinds = {_kind_of(heading), _kind_of(names[index])}
            # Two kinds of number, such as a CIK and a gvkey, would match by accident.
            if len(kinds) == 1 or settings.issuer or kinds & {"name", "id"}:
                joined = _joined(column, pairs, kinds == {"name"})
                how = f"{names[found[0]]} ({kind}), joined on {heading} = {names[index]}"
                joins.append((int(lookup(joined, bool).sum()), joined, how))
    if not joins or not max(matched for matched, _, _ in joins):
        raise InputError(
            f"{grid.name}: none of its {listed(names[i] for i in keys)} matches an issuer in the ratings. "
            "Name the column to join on with issuer under [industries]."
        )
    return max(joins, key=lambda join: join[0])[1:]


def _joined(column: pd.Categorical, pairs: list[tuple[str, str]], by_name: bool) -> pd.Categorical:
    found = dict.fromkeys(texts_of(column), "")
    forms: list[Callable[[str], str]] = [str, _id_key, _company_key]
    for form in forms[: 2 + by_name]:
        table: dict[str, set[str]] = {}
        for key, industry in pairs:
            table.setdefault(form(key), set()).add(industry)
        for text in [text for text, industry in found.items() if text and not industry]:
            if form(text) and len(industries := table.get(form(text), set())) == 1:
                found[text] = min(industries)
    return relabel(column, found.__getitem__)

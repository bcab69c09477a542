"""Each issuer's industry: a name, or a GICS, SIC or NACE code, in the ratings file or joined from another."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.history import starts_of_histories
from ratinglens.errors import InputError, listed, quoted
from ratinglens.panel.descriptions import INDUSTRY_THEN
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.files.grid import NotData
from ratinglens.reading.files.header import best_sheet
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.sources.fetching import Source
from ratinglens.reading.values import cells
from ratinglens.reading.values.blanks import is_filler, label_or_blank
from ratinglens.reading.values.column_names import kind_of_identifier, loose_matches, matches, name_key
from ratinglens.reading.values.company_names import company_key, id_key
from ratinglens.reading.vocabulary import words
from ratinglens.settings.files import FileSettings
from ratinglens.settings.inputs import IndustrySettings
from ratinglens.settings.run import Settings

CHANGED_SHARE_THAT_WARNS = 0.05
_GICS_SECTORS: dict[str, str] = words("industries")["gics_sectors"]
_SIC_DIVISIONS: dict[str, list[int]] = words("industries")["sic_divisions"]
_NACE_SECTIONS: dict[str, list] = words("industries")["nace_sections"]


def industry_columns(
    rows: IdentifiedRows, events: pd.DataFrame, source: Source | None, settings: Settings, notes: Notes
) -> dict[str, pd.Categorical]:
    """The coded rows' columns of industries, with an entry for each event.

    In `industry`, an issuer has one throughout: the latest that any of its rows gives. If some issuer's changes, a
    second column has it as it stood.
    """
    origin = events["row"].to_numpy()
    if source is not None:
        identifiers = {heading: column[origin] for heading, column in rows.identifiers()}

        def join(sheets: Sheets) -> tuple[pd.Categorical, str]:
            return _join_industries(sheets, settings.industries, identifiers)

        column, how = read_each(source, FileSettings(), settings.limits, join, notes.warnings)[0]
    elif "industry" in rows.columns:
        column, how = _industry_names(cells.take(rows.columns["industry"], origin), rows.heading("industry"))
    else:
        nothing = np.full(len(origin), -1, dtype=np.int8)
        return {"industry": pd.Categorical.from_codes(nothing, pd.Index([], dtype="str"))}

    starts = np.flatnonzero(starts_of_histories(events))
    latest = cells.latest_filled(column, starts)
    industry = cells.alphabetical(column[np.where(latest >= 0, latest, starts)])
    industry = industry.remove_categories([name for name in cells.texts_of(industry) if not name])
    industry = industry.repeat(np.diff(starts, append=len(column)))
    in_force = np.repeat(column.codes[latest], np.diff(starts, append=len(column)))
    changed = int(np.logical_or.reduceat((column.codes != in_force) & ~cells.is_blank(column), starts).sum())
    if changed > max(CHANGED_SHARE_THAT_WARNS * len(starts), 1) and source is None:
        heading = quoted(rows.heading("industry"))
        notes.warnings.append(
            f"{rows.place}: the industry in {heading} changes for {changed:,} of {len(starts):,} issuers, and the "
            "results by industry apply the latest one to their past. The comparisons of industries and the search for "
            "weak spots take it as it stood at each date."
        )
    matched = int((latest >= 0).sum())
    outcome = f"{how}; {matched:,} of {len(starts):,} issuers ({matched / len(starts):.0%}) have one"
    notes.guesses.append(Guess(source.name if source else rows.place, "industries", outcome))
    return {"industry": industry} | ({INDUSTRY_THEN: _as_it_stood(column, starts)} if changed else {})


def _as_it_stood(column: pd.Categorical, starts: np.ndarray) -> pd.Categorical:
    """An empty cell takes its issuer's industry from the row before, or else from the first row that has one."""
    industry = cells.with_nulls(cells.alphabetical(column), [""])
    if not industry.isna().any():
        return industry
    history = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=len(column)))
    return pd.Series(industry).groupby(history).ffill().groupby(history).bfill().array


def _sic_division(code: str) -> str:
    if not code.isdecimal():
        return ""
    return next((name for name, (low, high) in _SIC_DIVISIONS.items() if low <= int(code) <= high), "")


def _nace_section(code: str, digits: int) -> str:
    """The section of a code such as C, C25, 25.11 or 2511. Any other text stays. `digits` is the longest code's."""
    found = re.fullmatch(r"([A-U])?[ .-]?(\d+)?([.,][\d.]*[A-Z]?)?( .*)?", code, re.I)
    if not found or not (found[1] or found[2]):
        return code
    if not found[2]:
        return next(name for name, (letter, *_) in _NACE_SECTIONS.items() if letter == found[1].upper())
    # A spreadsheet drops the zero of 0111.
    number = found[2].zfill(digits) if code.isdecimal() and len(code) == digits - 1 else found[2]
    return next((name for name, (_, low, high) in _NACE_SECTIONS.items() if low <= int(number[:2]) <= high), "")


def _is_gics(code: str) -> bool:
    return bool(re.fullmatch(r"\d\d([1-5]0(\d[05]){0,2})?", code)) and code[:2] in _GICS_SECTORS


def _industry_names(column: pd.Categorical, heading: str) -> tuple[pd.Categorical, str]:
    """The column as industry names ("" for none), and what it was taken to hold."""
    column = cells.relabel(column, lambda text: re.sub(r"^(\d+)\.0$", r"\1", label_or_blank(text)))
    values = [text for text in cells.counts(column) if text]
    key, kind = name_key(heading), "names"
    if values and "nace" in key:
        digits = max(len(text) if text.isdecimal() else 0 for text in values)
        kind, column = "NACE codes", cells.relabel(column, lambda text: _nace_section(text, digits))
    elif values and all(text.isdecimal() and len(text) <= 8 for text in values):
        all_gics = all(map(_is_gics, values))
        if re.match("sic|standardind", key) or (not all_gics and all(len(text) in (3, 4) for text in values)):
            padding = "00" if max(map(len, values)) <= 2 else ""  # Two digits are a major group.
            kind, column = "SIC codes", cells.relabel(column, lambda text: text and _sic_division(text + padding))
        elif all_gics or key.startswith("g"):
            kind, column = "GICS codes", cells.relabel(column, lambda text: _GICS_SECTORS.get(text[:2], ""))
    # "all" is the pooled segment's name.
    column = cells.relabel(column, lambda text: f"{text} (industry)" if text.casefold() == "all" else text)
    return cells.one_spelling(column), kind


def _join_industries(
    sheets: Sheets, settings: IndustrySettings, identifiers: dict[str, pd.Categorical]
) -> tuple[pd.Categorical, str]:
    """The industry for each cell of `identifiers`, from the pair of columns that matches most, and how it was had."""

    def score(names: list[str]) -> int:
        named = {name_key(name) for name in (settings.issuer, settings.industry) if name} & set(map(name_key, names))
        has_issuer = bool(matches(names, "issuer") or loose_matches(names, "issuer"))
        return has_issuer + bool(matches(names, "industry")) + len(named)

    _, grid, header = best_sheet(sheets, score, "industries")
    names = header.names
    key_columns = matches(names, "issuer") or loose_matches(names, "issuer")
    if settings.issuer:
        key_columns = [header.position(settings.issuer, grid.name, "industries.issuer")]
    # Where a list has both, its sectors are few enough to estimate and its industries are not.
    industry_columns = sorted(matches(names, "industry"), key=lambda index: "sector" not in name_key(names[index]))
    if settings.industry:
        industry_columns = [header.position(settings.industry, grid.name, "industries.industry")]
    if not key_columns or not industry_columns:
        missing = "industry" if key_columns else "issuer"
        raise NotData(f"{grid.name}: no {missing} column among {listed(names, 8)}. Name it under [industries].")

    body = grid.body(header.first_row, len(names))
    sound = np.ones(len(body.lines), dtype=bool) if body.overlong is None else ~body.overlong
    industry_heading = names[industry_columns[0]]
    industry, kind = _industry_names(body.column(industry_columns[0])[sound], industry_heading)
    best: tuple[pd.Categorical, str] | None = None
    most_matched = 0
    for index in key_columns:
        pairs = [
            pair for pair in zip(body.column(index)[sound], industry, strict=True) if pair[1] and not is_filler(pair[0])
        ]
        for heading, column in identifiers.items():
            kinds = {kind_of_identifier(heading), kind_of_identifier(names[index])}
            # Two kinds of number, such as a CIK and a gvkey, would match by accident.
            if len(kinds) > 1 and not settings.issuer and not kinds & {"name", "id"}:
                continue
            joined = _joined(column, pairs, by_name=kinds == {"name"})
            if (matched := int((~cells.is_blank(joined)).sum())) > most_matched:
                most_matched = matched
                best = joined, f"{industry_heading} ({kind}), joined on {heading} = {names[index]}"
    if best is None:
        raise InputError(
            f"{grid.name}: none of its {listed(names[index] for index in key_columns)} matches an issuer in the "
            "ratings. Name the column to join on with issuer under [industries]."
        )
    return best


def _joined(column: pd.Categorical, pairs: list[tuple[str, str]], by_name: bool) -> pd.Categorical:
    """Each cell's industry among the pairs of key and industry. A key that is given two matches nothing."""
    industry_of = dict.fromkeys(cells.texts_of(column), "")
    forms: list[Callable[[str], str]] = [str, id_key, company_key] if by_name else [str, id_key]
    for form in forms:
        industries_of_key: dict[str, set[str]] = {}
        for key, industry in pairs:
            industries_of_key.setdefault(form(key), set()).add(industry)
        for text in [text for text, industry in industry_of.items() if text and not industry]:
            industries = industries_of_key.get(form(text), set())
            if form(text) and len(industries) == 1:
                industry_of[text] = min(industries)
    return cells.relabel(column, industry_of.__getitem__)

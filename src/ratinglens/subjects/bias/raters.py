"""From a study's rows and settings to what two agencies are compared on: their raters, and the issuers they share."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from ratinglens.data.history import RatingHistory, by_agency
from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.pipeline.books import StudyData
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.company_names import company_key, id_key
from ratinglens.reading.values.marks import label_key
from ratinglens.reading.values.notation import AGENCY_GRADES
from ratinglens.scales.agency import NOTCH
from ratinglens.scales.scale import Scale
from ratinglens.settings.bias import BiasSettings
from ratinglens.subjects.bias.methods.common_scale import translate
from ratinglens.subjects.bias.methods.matching import Directory, Match, match_issuers
from ratinglens.subjects.bias.methods.overlap import Overlap, Rater, overlap_of, row_numbers

_PUBLIC_IDS = {
    "lei": "lei",
    "legalentityidentifier": "lei",
    "cik": "cik",
    "centralindexkey": "cik",
    "gvkey": "gvkey",
    "globalcompanykey": "gvkey",
    "permco": "permco",
    "permno": "permno",
    "iso3": "iso3",
}
"""The ids that mean the same at every agency, each under one spelling."""
_AGENCYS_OWN_IDS = ("oi", "obligoridentifier", "isi", "issueridentifier")
_PLACES = COLUMN_WORDS["issuer"]["places"]


def mapped_grades(scale: Scale, mapping: Mapping[str, str]) -> list[str]:
    """The notch that the settings give each performing grade of a user's own scale. Empty for any other scale."""
    if scale.name != "own" or not mapping:
        return []
    known = {label_key(grade) for grade in scale.grades}
    for grade in mapping:
        if label_key(grade) not in known:
            raise InputError(f"bias.mapping: {quoted(grade)} is not on your scale. {suggestion(grade, scale.grades)}")
    targets = {label_key(grade): target for grade, target in mapping.items()}
    performing = scale.performing_grades
    if missing := [grade for grade in performing if label_key(grade) not in targets]:
        raise InputError(
            f"bias.mapping: no agency grade is given for {listed(missing)}. Map every grade outside default."
        )
    notches: list[str] = []
    for grade in performing:
        target = targets[label_key(grade)]
        notch = AGENCY_GRADES.get(label_key(target), "D")
        if notch == "D":
            raise InputError(f"bias.mapping: {quoted(target)} is no agency grade outside default. Write it as BBB+.")
        if notches and NOTCH.grades.index(notch) < NOTCH.grades.index(notches[-1]):
            raise InputError(f"bias.mapping: {quoted(grade)} maps above the grade before it. Keep the scale's order.")
        notches.append(notch)
    return notches


def check_mapping(data: StudyData) -> None:
    """Refuse a mapping that fits no scale of the data."""
    mapping = data.settings.bias.mapping
    mapped = [mapped_grades(book.timeline.scale, mapping) for book in data.books.values()]
    if mapping and not any(mapped):
        raise InputError(
            "bias.mapping: no ratings are on a scale of your own. List it under [scale], or drop the mapping."
        )


def raters_of(data: StudyData, history: RatingHistory) -> dict[str, Rater]:
    """Each agency's ratings, with the dates of its rows."""
    check_mapping(data)
    raters = {}
    for name, rows in by_agency(history._coded):
        timeline, issuer = data.books[name].timeline, rows["issuer"].array
        national = bool(history._reading.agencies[name].national_scale)
        raters[name] = Rater(
            name,
            timeline,
            translate(timeline.scale, national, mapped_grades(timeline.scale, data.settings.bias.mapping)),
            review_issuer=row_numbers(timeline.names, len(issuer.categories))[issuer.codes],
            review_day=rows["date"].to_numpy(),
            shows_exits=name not in history._reading.without_exits,
        )
    return raters


def issuer_labels(history: RatingHistory, rater: Rater) -> pd.Index:
    """What the ratings call each of the timeline's issuers."""
    return history._coded["issuer"].cat.categories[rater.timeline.names]


def overlaps(
    history: RatingHistory, raters: Mapping[str, Rater], options: BiasSettings
) -> Iterator[tuple[Match, Overlap]]:
    """Every ordered pair of agencies, each followed by its mirror image."""
    if len(raters) < 2:
        return
    _check_shared_ids(history, options)
    directories = {name: _directory(history, rater, options) for name, rater in raters.items()}
    clean = cache(company_key)
    for ours, theirs in combinations(raters, 2):
        match = match_issuers(directories[ours], directories[theirs], clean)
        overlap = overlap_of(raters[ours], raters[theirs], match, options.fresh_months, options.stale_months)
        yield match, overlap
        yield match.mirrored(), overlap.mirrored()


def _check_shared_ids(history: RatingHistory, options: BiasSettings) -> None:
    columns = [name for name in history._identifiers["column"].unique() if name_key(name) not in _AGENCYS_OWN_IDS]
    for name in options.shared_ids:
        if name_key(name) not in map(name_key, columns):
            raise InputError(f"bias.shared_ids: {quoted(name)} holds no ids to share. {suggestion(name, columns)}")


def _directory(history: RatingHistory, rater: Rater, options: BiasSettings) -> Directory:
    """Sort an agency's columns of names and ids by how far each can be trusted at another agency."""
    rows = history._identifiers[history._identifiers["agency"] == rater.name]
    rows = rows.assign(number=issuer_labels(history, rater).get_indexer(rows["issuer"]))
    shared = {name_key(name) for name in options.shared_ids}
    ambiguous = _sources_of_one_name(history)
    public: dict[str, dict[int, str]] = {}
    local: dict[tuple[str, str], dict[int, str]] = {}
    names: dict[str, dict[int, str]] = {}
    for (source, heading, kind), part in rows[rows["number"] >= 0].groupby(["source", "column", "kind"]):
        column, values = name_key(heading), part["value"]
        is_incidental = (kind == "ticker" or column in _PLACES) and not (values == part["issuer"]).any()
        if kind in _AGENCYS_OWN_IDS or (is_incidental and column not in shared):
            continue
        if kind in _PUBLIC_IDS:
            keys = public.setdefault(_PUBLIC_IDS[kind], {})
        elif column in shared or kind in ("ticker", "countrycode"):
            keys = local.setdefault(("", column if column in shared else kind), {})
        elif kind == "name" and not values.str.isdecimal().all():
            names.setdefault(column, {}).update(zip(part["number"].tolist(), values.tolist(), strict=True))
            continue
        else:
            keys = local.setdefault((rater.name if source in ambiguous else source, column), {})
        keys.update(zip(part["number"].tolist(), map(id_key, values.tolist()), strict=True))
    return Directory(public, local, list(names.values()))


def _sources_of_one_name(history: RatingHistory) -> set[str]:
    """Names that stand for several sources, as `DataFrame` can. Ids under one are not known to be of one file."""
    tables = Counter(guess.source for guess in history._reading.guesses if guess.subject == "issuer column")
    return {source for source, count in tables.items() if count > 1}


def industries_of(overlap: Overlap) -> np.ndarray:
    """The industry of each shared issuer: ours, or else theirs, or else an empty text."""
    ours, theirs = (
        np.array([*side.rater.timeline.industries, ""])[side.rater.timeline.industry[side.issuers]]
        for side in (overlap.ours, overlap.theirs)
    )
    return np.where(ours != "", ours, theirs)

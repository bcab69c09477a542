"""Which rating types make up each agency's histories. Long and short term, obligor and instrument, never mix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import InputError, counted, listed, quoted
from ratinglens.reading.ratings.rows.history_keys import history_key
from ratinglens.reading.ratings.rows.instruments import rates_an_instrument
from ratinglens.reading.ratings.rows.issuers import issuer_column, issuer_headings
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values import cells
from ratinglens.reading.vocabulary import words
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED

DEFAULTS_ONLY = 127
"""A strand is one rating type within a history. This one holds the rows that only say who is in default."""
INSTRUMENT = "instrument rating"
FOREIGN_COVERAGE = 0.8
"""Foreign-currency ratings are preferred if they cover this share of as many issuers as local-currency ones."""
_PATTERNS = words("rating_types")


@dataclass(frozen=True)
class RatingType:
    """One agency's rows of one type."""

    text: str
    rows: int
    graded: bool
    issuers: frozenset[int]
    defaults: int

    def says(self, word: str) -> bool:
        """Whether the type's text matches that pattern of the vocabulary."""
        return bool(re.search(_PATTERNS[word], self.text, re.I))

    @property
    def of_instruments(self) -> bool:
        """Whether it rates debts, and not their obligor."""
        return self.text.endswith(INSTRUMENT) or self.says("instrument")

    @property
    def standing(self) -> tuple[bool, bool, bool, bool]:
        """Sorts the types that could be meant first: graded, long term and global, of obligors, and full ratings."""
        return not self.graded, self.says("side"), self.of_instruments, self.says("defaults_only")

    @property
    def currency(self) -> str:
        """`foreign`, `local`, or "" if the type does not say."""
        return next((currency for currency in ("foreign", "local") if self.says(currency)), "")


def choose_types(rows: Rows, agency: pd.Categorical, settings: RatingsSettings, notes: Notes) -> np.ndarray | None:
    """Set aside the rows of other types. Returns each row's strand: 0 for the type that is followed first, 1 for the
    next, or DEFAULTS_ONLY. None means that every history has one strand."""
    wanted = [text for text in settings.rating_type or () if text]
    family = cells.relabel(rows.columns["rating"], lambda text: rows.labels.parse(text).family)
    on_instrument = rates_an_instrument(rows)
    if "rating_type" not in rows.columns and not any(cells.texts_of(family)) and not on_instrument.any():
        if wanted:
            raise InputError(f"{rows.place}: no rating type column to find {quoted(wanted[0])} in. Unset rating_type.")
        return None
    issuer = issuer_column(rows, issuer_headings(rows, agency))
    stated = rows.columns.get("rating_type", cells.constant("", len(issuer)))
    family = _with_families_of_ungraded(rows, agency, issuer, stated, family)
    kind = cells.join([stated, family, cells.from_codes(on_instrument.astype(np.int8), ["", INSTRUMENT])], " / ")

    kept = rows.ledger.kept
    in_default = rows.rank >= rows.labels.first_default_rank
    types_of = {
        name: _types(kind, issuer, rows.rank >= 0, in_default, kept & (agency == name))
        for name in cells.counts(agency, kept)
    }
    _check_wanted(rows.place, wanted, types_of)

    currency = _common_currency(list(types_of.values()))
    strand = np.full(len(kind), -1, dtype=np.int8)
    for name, types in types_of.items():
        chosen = _asked_for(types, wanted, currency) if wanted else _guessed(types, currency)
        strands = _strands(types, chosen, settings.defaults_from_pd)
        for text, number in strands.items():
            strand[(agency == name) & (kind == text)] = number
        _report(name, types, chosen, strands, notes)
        if not wanted:
            _check_losses(rows.place, name, types, chosen, strands, notes)
        if not wanted and len(types_of) > 1 and any(each.currency not in ("", currency) for each in chosen):
            notes.warnings.append(
                f"{rows.place}: {quoted(name)} has no {currency}-currency ratings, so it is read in another currency "
                "than the other agencies."
            )
    rows.ledger.set_aside(strand < 0, Reason.OTHER_TYPE, kind)
    return strand if strand[rows.ledger.kept].any() else None


def _check_wanted(place: str, wanted: list[str], types_of: dict[str, list[RatingType]]) -> None:
    present = dict.fromkeys(each.text for types in types_of.values() for each in types if each.text)
    for text in wanted:
        if not any(text.casefold() in other.casefold() for other in present):
            raise InputError(
                f"{place}: no rating type contains {quoted(text)}. Set rating_type to one of {listed(present, 6)}."
            )


def _with_families_of_ungraded(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, stated: pd.Categorical, family: pd.Categorical
) -> pd.Categorical:
    """A withdrawal does not say which scale it is on. It ends the rating in the row next to it in the file, if that
    is of the same issuer and type and no later. An agency with no global grade at all has its commonest scale."""
    if not any(cells.texts_of(family)):
        return family
    codes = family.codes.copy()
    is_rating = (rows.rank >= 0) | ~cells.is_blank(family)
    for name in cells.counts(agency, rows.ledger.kept):
        its_rows = rows.ledger.kept & (agency == name)
        families = cells.counts(family, its_rows & is_rating)
        if families and "" not in families:
            codes[its_rows & ~is_rating] = cells.texts_of(family).index(next(iter(families)))
    history = history_key(agency.codes, issuer.codes)
    withdrawals = np.flatnonzero(rows.rank == WITHDRAWN)
    for step in (1, -1):  # The row above is tried last, and so is preferred.
        beside = np.clip(withdrawals + step, 0, len(codes) - 1)
        ends_it = is_rating[beside] & (rows.day[beside] <= rows.day[withdrawals])
        ends_it &= (history[beside] == history[withdrawals]) & (stated.codes[beside] == stated.codes[withdrawals])
        codes[withdrawals[ends_it]] = family.codes[beside[ends_it]]
    return pd.Categorical.from_codes(codes, dtype=family.dtype)


def _types(
    kind: pd.Categorical, issuer: pd.Categorical, graded: np.ndarray, in_default: np.ndarray, chosen: np.ndarray
) -> list[RatingType]:
    table = pd.DataFrame({"kind": kind.codes, "issuer": issuer.codes, "graded": graded, "default": in_default})[chosen]
    return [
        RatingType(
            kind.categories[code],
            len(part),
            bool(part["graded"].any()),
            frozenset(part["issuer"].unique().tolist()),
            int(part["default"].sum()),
        )
        for code, part in table.groupby("kind")
    ]


def _issuers_of(types: Sequence[RatingType]) -> frozenset[int]:
    return frozenset().union(*(each.issuers for each in types))


def _candidates(types: Sequence[RatingType]) -> list[RatingType]:
    """The types of the best standing that there is."""
    best = min(each.standing for each in types)
    return [each for each in types if each.standing == best]


def _common_currency(types_of_agencies: list[list[RatingType]]) -> str:
    """The currency to read for every agency: one that they all have, and of the two the foreign one if it is about
    as common. "" if no type names a currency."""
    coverages = []
    for types in types_of_agencies:
        candidates = _candidates(types)
        coverage = [len(_issuers_of([each for each in candidates if each.currency == c])) for c in ("foreign", "local")]
        if any(coverage):
            coverages.append(coverage)
    if not coverages:
        return ""
    all_have_foreign, all_have_local = np.all(coverages, axis=0)
    if all_have_foreign != all_have_local:
        return "foreign" if all_have_foreign else "local"
    foreign, local = np.sum(coverages, axis=0)
    return "foreign" if foreign >= FOREIGN_COVERAGE * local else "local"


def _best(types: Sequence[RatingType], currency: str) -> RatingType:
    def demerit(each: RatingType) -> tuple:
        in_other_currency = each.currency not in ("", currency)
        return each.standing, not each.text, in_other_currency, each.says("guaranteed"), -each.rows, each.text

    return min(types, key=demerit)


def _guessed(types: Sequence[RatingType], currency: str) -> list[RatingType]:
    """The best type, with those that the vocabulary joins to it, in the order in which they are followed."""
    best = _best(types, currency)
    joinable = [each for each in _candidates(types) if each.currency in ("", best.currency or currency)]
    joined = []
    for pattern in _PATTERNS["joined"]:
        matching = [each for each in joinable if re.search(pattern, each.text, re.I) and not each.says("guaranteed")]
        joined += [_best(matching, currency)] if matching else []
    return list(dict.fromkeys(joined)) if best in joined else [best]


def _asked_for(types: Sequence[RatingType], wanted: Sequence[str], currency: str) -> list[RatingType]:
    """For each of the user's texts, the type that it names exactly, or else the best that contains it."""
    chosen = []
    for text in map(str.casefold, wanted):
        exact = [each for each in types if each.text.casefold() == text]
        if matching := exact or [each for each in types if text in each.text.casefold()]:
            chosen.append(_best(matching, currency))
    return list(dict.fromkeys(chosen))


def _strands(types: Sequence[RatingType], chosen: Sequence[RatingType], defaults_from_pd: bool) -> dict[str, int]:
    """The strand of each type that is read. Rows that name no type go with the first, if that is an ordinary one."""
    strands = {each.text: strand for strand, each in enumerate(chosen)}
    if chosen and not any(chosen[0].standing[1:]):
        strands.setdefault("", 0)
        for each in types:
            if defaults_from_pd and each.says("defaults_only") and not each.of_instruments:
                strands.setdefault(each.text, DEFAULTS_ONLY)
    return strands


def _report(
    agency: str, types: Sequence[RatingType], chosen: Sequence[RatingType], strands: dict[str, int], notes: Notes
) -> None:
    texts = [each.text for each in chosen if each.text]
    if texts:
        notes.guesses.append(
            Guess(agency, "rating type", f"{' + '.join(texts)} (of {len(types)})", "rating_type", texts)
        )
    if DEFAULTS_ONLY in strands.values():
        notes.guesses.append(Guess(agency, "defaults", "from probability of default ratings", "defaults_from_pd", True))


def _check_losses(
    place: str,
    agency: str,
    types: Sequence[RatingType],
    chosen: Sequence[RatingType],
    strands: dict[str, int],
    notes: Notes,
) -> None:
    """Stop if other types that could as well be meant hold most of the issuers, or all the defaults. Those that are
    left out by design only get a warning."""
    read = [each for each in types if each.text in strands]
    covered = _issuers_of([each for each in read if strands[each.text] != DEFAULTS_ONLY])
    rivals = [each for each in _candidates(types) if each not in read]
    whose = "" if agency == POOLED else f" of {quoted(agency)}"
    choice = f"{place}: the rating type {listed(each.text or 'not stated' for each in chosen)}{whose}"
    lost = _issuers_of(rivals) - covered
    _refuse_large_losses(choice, read, rivals, covered)
    left_out = _issuers_of([each for each in types if each.graded]) - covered
    if len(left_out) > len(covered) or len(lost) > 0.1 * len(covered):
        notes.warnings.append(
            f"{choice} covers {counted(len(covered), 'issuer')}, and {len(left_out):,} with other types only are left "
            "out. To read those, set rating_type under [ratings]."
        )
    if chosen[0].of_instruments and not chosen[0].text.endswith(INSTRUMENT):
        notes.doubt(
            f"{choice} rates debts, but no column tells one debt from another, so all the debts of an issuer are "
            "merged into one history. If there is such a column, name it with instrument under [ratings.columns]."
        )


def _refuse_large_losses(
    choice: str, read: Sequence[RatingType], rivals: Sequence[RatingType], covered: frozenset[int]
) -> None:
    """`choice` opens the message, and `covered` are the issuers that the types in `read` rate."""
    remedy = (
        "Choose with rating_type under [ratings]; a list makes one history of several. If the column gives no rating "
        'type, set rating_type = "" under [ratings.columns].'
    )
    lost = _issuers_of(rivals) - covered
    if len(lost) > len(covered):
        others = listed((each.text for each in sorted(rivals, key=lambda each: -len(each.issuers))), 4)
        raise InputError(
            f"{choice} covers only {len(covered):,} of {len(covered | lost):,} issuers; the rest have {others}. "
            f"{remedy}"
        )
    with_defaults = [each for each in rivals if each.defaults]
    if with_defaults and not any(each.defaults for each in read):
        others = listed((each.text for each in with_defaults), 4)
        raise InputError(f"{choice} has none of the file's defaults, which are under {others}. {remedy}")

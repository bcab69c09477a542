"""Keep one rating type for each agency: long and short term, issuer and instrument are never mixed."""

import re

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.values.cells import constant, counts, from_codes, join, lookup, texts_of

INSTRUMENT = "instrument rating"
_SIDE_SCALE = re.compile(r"short|\bst\b|commercial paper|national|viability|support|recovery|\bnsr\b", re.I)


def types_of(columns: dict[str, pd.Categorical]) -> pd.Categorical | None:
    kinds = columns.get("rating_type")
    if "instrument" not in columns or (kinds is None and "action" not in columns):
        return kinds  # Outside Rule 17g-7 files, a CUSIP column only identifies the issuer.
    on_instrument = from_codes(lookup(columns["instrument"], bool, np.int8), ["", INSTRUMENT])
    return join([constant("", len(on_instrument)) if kinds is None else kinds, on_instrument], " / ")


def choose_types(
    kinds: pd.Categorical, agency: pd.Categorical, kept: np.ndarray, wanted: str | None, place: str
) -> tuple[np.ndarray, list[Guess]]:
    """The rows of other types. Rows that name no type go with the chosen one, unless they rate an instrument."""
    other = np.zeros(len(kinds), dtype=bool)
    guesses = []
    present = [kind for kind in counts(kinds, kept) if kind]
    matching = {kind for kind in present if not wanted or wanted.casefold() in kind.casefold()}
    if wanted and not matching:
        raise InputError(
            f"{place}: no rating type contains {quoted(wanted)}. Set rating_type to one of {listed(present)}."
        )
    for name in counts(agency, kept):
        own = agency.codes == texts_of(agency).index(name)
        rows = counts(kinds, own & kept)
        choices = [kind for kind in rows if kind in matching or not (kind or wanted)]
        best = min(choices, key=lambda kind, rows=rows: _demerit(kind, rows[kind], wanted), default=None)  # type: ignore[misc]
        untyped_too = best is not None and not any(_demerit(best, 0, wanted)[1:3])
        allowed = [code for code, kind in enumerate(texts_of(kinds)) if kind == best or (untyped_too and not kind)]
        other |= own & ~np.isin(kinds.codes, allowed)
        if best:
            guesses.append(Guess(name, "rating type", f"{best} (of {len(rows)})", "rating_type", best))
    return other, guesses


def _demerit(kind: str, rows: int, wanted: str | None) -> tuple:
    exact = bool(wanted) and kind.casefold() == str(wanted).casefold()
    side = bool(_SIDE_SCALE.search(kind.casefold().replace("international", "")))
    return not exact, side, kind.endswith(INSTRUMENT), not kind, -rows, not re.search(r"foreign|\bfc", kind, re.I), kind

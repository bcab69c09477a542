"""Code each row's grade on its agency's scale."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import Reason
from ratinglens.errors import InputError, listed
from ratinglens.reading.ratings.defaults import check_flags_are_dated, read_actions, read_flags
from ratinglens.reading.ratings.issuers import set_aside_unnamed
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.cells import counts, lookup, texts_of
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.reading.values.labels import BLANK, UNKNOWN, Labels
from ratinglens.scales.scale import WITHDRAWN, Scale


@dataclass(frozen=True)
class Grades:
    code: np.ndarray
    withdrawn_on_default: np.ndarray
    performing: np.ndarray
    """For each row, the code of its scale's first default grade."""
    dating_defaults: np.ndarray
    """The rows whose default date counts. Some have no grade, and so are set aside as ratings."""
    scales: dict[str, Scale]
    warnings: list[str]


def code_grades(rows: Rows, labels: Labels) -> Grades:
    """Sets aside the rows that have no usable grade or no issuer."""
    label, ledger = rows.columns["rating"], rows.ledger
    code = np.full(len(label), BLANK, dtype=np.int8)
    performing = np.zeros(len(label), dtype=np.int8)
    blank = lookup(label, labels.is_blank)
    scales, warnings = {}, []
    kept = ledger.kept
    for agency in sorted(counts(rows.agency, kept)):
        own = kept & (rows.agency.codes == texts_of(rows.agency).index(agency))
        found = counts(label, own)
        scale = labels.scale_for(found, agency)
        if scale is None:
            ledger.set_aside(own & ~blank, Reason.UNKNOWN_SCALE, rows.agency)
            continue
        scales[agency] = scale
        np.copyto(code, lookup(label, partial(labels.code, scale=scale), np.int8), where=own)
        np.copyto(performing, scale.performing, where=own)
        if scale.name == "notch" and 0 < labels.modified_share(found) < 0.02:
            warnings.append(
                f"Under 2% of the grades of agency {agency} have a modifier, yet they put it on the notch scale, "
                "where BBB to BB is three steps. If they are slips, use --scale letter."
            )
    if not scales and (kept & ~blank).any():
        raise InputError(
            f"{ledger.place(int((kept & ~blank).argmax()))}: the grades {listed(counts(label, kept & ~blank), 20)} are "
            "not clearly an agency's, and the order of an unknown scale is never guessed. List yours, best first, in "
            "a file for --scale or under [scale]; if they are agency grades, pass --scale letter or --scale notch."
        )

    on_default = np.zeros(len(label), dtype=bool)
    if "action" in rows.columns:
        withdrawn, on_default = read_actions(rows.columns["action"])
        code = np.where(on_default & ~withdrawn & (code < performing), performing, code)
        on_default = withdrawn & (on_default | (code >= performing))
        code[withdrawn] = WITHDRAWN
    if rows.ends is not None:
        code[(code == BLANK) & rows.ends.withdrawn & (rows.ends.day == rows.day)] = WITHDRAWN
    if "default_flag" in rows.columns:
        flagged, unreadable = read_flags(rows.columns["default_flag"])
        ledger.set_aside(unreadable, Reason.BAD_DEFAULT, rows.columns["default_flag"])
        if rows.defaults_later is not None:  # The flag then says that a default is to come.
            flagged = flagged & ~rows.defaults_later
        graded = kept & (code >= 0) & (code < performing)
        check_flags_are_dated(flagged[graded], rows.issuer.codes[graded], ledger.place(int(flagged.argmax())))
        flagged = _if_rated_by(rows.day, flagged, code == BLANK, rows, code)
        on_default |= flagged & (code == WITHDRAWN)
        code = np.where(flagged & (code != WITHDRAWN) & (code < performing), performing, code)
    ungraded = ledger.kept & (code == BLANK)
    ledger.set_aside((code == BLANK) | (performing == 0), Reason.BLANK_GRADE)
    warnings += set_aside_unnamed(rows.issuer, ledger)
    ledger.set_aside(code == UNKNOWN, Reason.UNKNOWN_GRADE, label)
    dating = np.zeros(0, dtype=np.intp)
    if rows.default_day is not None:
        dated = (ledger.kept | ungraded) & (rows.default_day != NO_DAY)
        dating = np.flatnonzero(_if_rated_by(rows.default_day, dated, code < 0, rows, code))
    return Grades(code, on_default, performing, dating, scales, warnings)


def _if_rated_by(
    day: np.ndarray, defaults: np.ndarray, ungraded: np.ndarray, rows: Rows, code: np.ndarray
) -> np.ndarray:
    """`defaults`, less those on an `ungraded` row whose agency had not graded the issuer by that `day`.

    A default is the issuer's, so it also stands beside the empty cells of agencies that never rated it.
    """
    if not (defaults & ungraded).any():
        return defaults
    graded = pd.Series(rows.day).where(rows.ledger.kept & (code >= 0))
    first = graded.groupby([rows.agency.codes, rows.issuer.codes]).transform("min").to_numpy()
    return defaults & (~ungraded | (first <= day))

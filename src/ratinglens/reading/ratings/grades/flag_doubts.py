"""Signs that a file's defaults were missed or misdated."""

import re

import numpy as np

from ratinglens.data.account import Notes
from ratinglens.errors import InputError, listed, quoted
from ratinglens.panel.batches import count_codes
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import counts, lookup
from ratinglens.reading.values.column_names import COLUMN_WORDS
from ratinglens.reading.values.flags import check_minus_one, read_flags
from ratinglens.settings.inputs import Columns

_SETTLE_A_FLAG = {"outcome", "default_date", "days_past_due"}
_DEFAULT_IN_WORDS = COLUMN_WORDS["unused_defaults"]["cells"]


def check_flags_are_dated(flagged: np.ndarray, issuer: np.ndarray, place: str) -> None:
    """A flag on every row of every defaulter says who defaulted, not when."""
    size = int(issuer.max(initial=0)) + 1
    rows, flags = count_codes(issuer, size), count_codes(issuer, size, flagged)
    defaulters = (flags > 0) & (rows > 1)
    if defaulters.sum() >= 3 and (flags == rows)[defaulters].all():
        raise InputError(
            f"{place}: the default flag is set on every row of each issuer that has it, so it does not date the "
            "default. If it means a default in the next 12 months, name it with outcome under [ratings.columns]. If "
            'not, give a default date column, or set default_flag = "" there.'
        )


def doubt_missed_defaults(rows: IdentifiedRows, chosen: Columns, notes: Notes) -> None:
    """For files in which no default was found: name the unused columns that may hold them."""
    if "" in (chosen.default_flag, chosen.outcome, chosen.default_date):
        return
    suspects = dict.fromkeys(name for layout in rows.layouts for name in layout.origin.unused.possible_flags)
    for name, column in rows.columns.items():
        if name.startswith(SEGMENT) and column.categories.str.contains(_DEFAULT_IN_WORDS, case=False).any():
            suspects[name.removeprefix(SEGMENT)] = None
    if suspects:
        notes.doubt(
            f"{rows.place}: no default was found, but {listed(suspects)} may hold them. Under [ratings.columns], name "
            "it as default_flag (in default now) or outcome (defaults in the next 12 months). Under [ratings], "
            "default_values lists the texts that mean default."
        )


def check_default_values(rows: IdentifiedRows, notes: Notes) -> None:
    """Doubt `default_values` that look misspelt. Any text not listed means no default, so defaults would be lost."""
    roles = [role for role in ("default_flag", "outcome") if role in rows.columns]
    if not rows.default_values:
        for role in roles:
            check_minus_one(rows.columns[role], rows.heading(role), rows.place)
        return
    for value in rows.default_values:
        if not any(read_flags(rows.columns[role], [value])[0].any() for role in roles):
            notes.doubt(
                f"{rows.place}: no default flag or outcome holds {quoted(value)} (ratings.default_values). Check its "
                "spelling, and that the column is named under [ratings.columns]."
            )
    words = [value.casefold() for value in rows.default_values if len(value) > 3]
    for role in roles:
        column = rows.columns[role]
        similar = lookup(column, lambda text: any(re.search(_unnegated(word), text.casefold()) for word in words))
        similar &= rows.ledger.kept & ~read_flags(column, rows.default_values)[0]
        if similar.any():
            notes.doubt(
                f"{rows.ledger.place(int(similar.argmax()))}: {listed(counts(column, similar), 3, 80)} counts as no "
                f"default ({similar.sum():,} of the rows). If it does mean default, add it to default_values under "
                "[ratings]."
            )


def _unnegated(word: str) -> str:
    return r"(?<!no.)(?<!no[nt].)(?<!non)" + re.escape(word)


def check_flag_looks_back(rows: IdentifiedRows, pds: np.ndarray | None, chosen: Columns, notes: Notes) -> None:
    """Warn if a column that was guessed to mean "in default now" seems to mean a default to come.

    Read wrongly, such a flag replaces the worst grades with defaults.
    """
    if "default_flag" not in rows.columns or chosen.default_flag or _SETTLE_A_FLAG & set(rows.columns):
        return
    kept = rows.ledger.kept
    flagged = kept & read_flags(rows.columns["default_flag"], rows.default_values)[0]
    rank = rows.rank[flagged]
    if not flagged.any() or not ((rank >= 0) & (rank < rows.labels.first_default_rank)).all():
        return
    signs = []
    if pds is not None:
        stated = pds[flagged]
        if (stated == 1).any():
            return
        if (stated < 1).any():
            signs.append("none has a PD of 100%")
    first_day = np.full(len(rows.issuer.categories), rows.day.max())
    np.minimum.at(first_day, rows.issuer.codes[kept], rows.day[kept])
    if (rows.day[flagged] == first_day[rows.issuer.codes[flagged]]).any():
        signs.append("some issuer is flagged on its first row")
    if signs:
        heading = quoted(rows.heading("default_flag"))
        note = notes.doubt if len(signs) > 1 else notes.warnings.append
        note(
            f"{rows.place}: {heading} is read as being in default now, but every flagged row has a performing grade, "
            f"and {', and '.join(signs)}. If it means a default in the next 12 months, set outcome = {heading} under "
            f"[ratings.columns]. If not, set default_flag = {heading}."
        )

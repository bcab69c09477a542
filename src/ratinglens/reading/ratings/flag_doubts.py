"""Signs that a file's defaults were missed or misdated."""

import re

import numpy as np
import pandas as pd

from ratinglens.data.history import Reading
from ratinglens.errors import listed, quoted
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.ratings.defaults import read_flags
from ratinglens.reading.ratings.described import Described
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.cells import counts, lookup
from ratinglens.reading.values.column_names import COLUMN_WORDS
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.inputs import Columns

_DEFAULT_IN_WORDS = COLUMN_WORDS["unused_defaults"]["cells"]


def doubt_missed_defaults(rows: Rows, chosen: Columns, reading: Reading) -> None:
    """For files in which no default was found: name the unused columns that may hold them."""
    if "" in (chosen.default_flag, chosen.outcome, chosen.default_date):
        return
    suspects = dict.fromkeys(name for layout in rows.layouts for name in layout.possible_flags)
    for name, column in rows.columns.items():
        if name.startswith(SEGMENT) and column.categories.str.contains(_DEFAULT_IN_WORDS, case=False).any():
            suspects[name.removeprefix(SEGMENT)] = None
    if suspects:
        reading.doubt(
            f"{rows.place}: no default was found, but {listed(suspects)} may hold them. Under [ratings.columns], name "
            "it as default_flag (in default now) or outcome (defaults in the next 12 months). Under [ratings], "
            "default_values lists the texts that mean default."
        )


def check_default_values(rows: Rows, reading: Reading) -> None:
    """Doubt `default_values` that look misspelt. Any text not listed means no default, so defaults would be lost."""
    if not rows.default_values:
        return
    roles = [role for role in ("default_flag", "outcome") if role in rows.columns]
    for value in rows.default_values:
        if not any(read_flags(rows.columns[role], [value])[0].any() for role in roles):
            reading.doubt(
                f"{rows.place}: no default flag or outcome holds {quoted(value)} (ratings.default_values). Check its "
                "spelling, and that the column is named under [ratings.columns]."
            )
    words = [value.casefold() for value in rows.default_values if len(value) > 3]
    for role in roles:
        column = rows.columns[role]
        similar = lookup(column, lambda text: any(re.search(_unnegated(word), text.casefold()) for word in words))
        similar &= rows.ledger.kept & ~read_flags(column, rows.default_values)[0]
        if similar.any():
            reading.doubt(
                f"{rows.ledger.place(int(similar.argmax()))}: {listed(counts(column, similar), 3, 80)} counts as no "
                f"default ({similar.sum():,} of the rows). If it does mean default, add it to default_values under "
                "[ratings]."
            )


def _unnegated(word: str) -> str:
    return r"(?<!no.)(?<!no[nt].)(?<!non)" + re.escape(word)


def check_flag_looks_back(
    rows: Rows, issuer: pd.Categorical, described: Described, labels: Labels, chosen: Columns, reading: Reading
) -> None:
    """Warn if a column that was guessed to mean "in default now" seems to mean a default to come.

    Read wrongly, such a flag replaces the worst grades with defaults.
    """
    if "default_flag" not in rows.columns or chosen.default_flag or {"outcome", "default_date"} & set(rows.columns):
        return
    kept = rows.ledger.kept
    flagged = kept & read_flags(rows.columns["default_flag"], rows.default_values)[0]
    rank = rows.rank[flagged]
    if not flagged.any() or not ((rank >= 0) & (rank < labels.first_default_rank)).all():
        return
    signs = []
    if "pd" in described:
        stated = np.asarray(described["pd"])[flagged]
        if (stated == 1).any():
            return
        if (stated < 1).any():
            signs.append("none has a PD of 100%")
    first_day = np.full(len(issuer.categories), rows.day.max())
    np.minimum.at(first_day, issuer.codes[kept], rows.day[kept])
    if (rows.day[flagged] == first_day[issuer.codes[flagged]]).any():
        signs.append("some issuer is flagged on its first row")
    if signs:
        heading = quoted(rows.heading("default_flag"))
        note = reading.doubt if len(signs) > 1 else reading.warnings.append
        note(
            f"{rows.place}: {heading} is read as being in default now, but every flagged row has a performing grade, "
            f"and {', and '.join(signs)}. If it means a default in the next 12 months, set outcome = {heading} under "
            f"[ratings.columns]. If not, set default_flag = {heading}."
        )

"""Defaults that a file records outside its rating column: a flag, a date, or a withdrawal due to default."""

import re

import numpy as np
import pandas as pd

from ratinglens.errors import InputError
from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.values.cells import lookup

NO_DEFAULT = -1
_TRUE = {"1", "1.0", "-1", "true", "yes", "y", "t", "d", "x", "default", "defaulted"}
_FALSE = {"0", "0.0", "false", "no", "n", "f"}


def says_no(text: str) -> bool:
    return text.casefold() in _FALSE or holds_nothing(text)


def read_flags(column: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are flagged, and those whose flag cannot be read."""
    flagged = lookup(column, lambda text: text.casefold() in _TRUE)
    return flagged, ~flagged & ~lookup(column, says_no)


def check_flags_are_dated(flagged: np.ndarray, issuer: np.ndarray, place: str) -> None:
    """A flag on every row of every defaulter says who defaulted, not when."""
    rows, flags = np.bincount(issuer), np.bincount(issuer, flagged)
    defaulters = (flags > 0) & (rows > 1)
    if defaulters.sum() >= 3 and (flags == rows)[defaulters].all():
        raise InputError(
            f"{place}: the default flag is set on every row of each issuer that has it, so it does not date the "
            'default. Give a default date column, or set default_flag = "" under [ratings.columns].'
        )


def read_actions(column: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """From Rule 17g-7 action classes, or actions in words: the withdrawals, and the defaults."""
    withdrawn = lookup(column, lambda text: bool(re.match(r"W[DEO]$|(rating )?withdraw", text, re.I)))
    return withdrawn, lookup(column, lambda text: bool(re.fullmatch(r"WD|default(ed)?|withdraw.* default", text, re.I)))


def default_of_each_day(
    history: np.ndarray,
    order: np.ndarray,
    grade: np.ndarray,
    performing: np.ndarray,
    on_default: np.ndarray,
    in_force: np.ndarray,
) -> np.ndarray:
    """For each row in force, the worst default grade that its issuer was given that day, or NO_DEFAULT.

    `history[order]` and the other arrays are in time order. A withdrawal due to default counts unless the issuer is in
    default already.
    """
    default = np.full(len(grade), NO_DEFAULT, dtype=np.int8)
    np.copyto(default, grade, where=grade >= performing)
    at = np.flatnonzero(on_default)
    already = (at > 0) & (history[order[at]] == history[order[at - 1]]) & (default[at - 1] >= 0)
    default[at[~already]] = performing[at[~already]]
    if in_force.all():
        return default
    return np.maximum.reduceat(default, np.flatnonzero(np.append(True, in_force[:-1])))

"""Defaults that a file records outside its rating column: a flag, a date, or a withdrawal due to default."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.errors import InputError
from ratinglens.panel.batches import count_codes
from ratinglens.reading.values.blanks import says_no, says_yes
from ratinglens.reading.values.cells import cell_text, lookup
from ratinglens.reading.vocabulary import words

NO_DEFAULT = -1


def read_flags(column: pd.Categorical, default_values: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The flagged rows, and those whose flag is unreadable. With `default_values`, any other text means no."""
    if default_values:
        wanted = {_flag_key(cell_text(value)) for value in default_values}
        return lookup(column, lambda text: _flag_key(text) in wanted), np.zeros(len(column), dtype=bool)
    flagged = lookup(column, says_yes)
    return flagged, ~flagged & ~lookup(column, says_no)


def _flag_key(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", text.casefold())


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


def is_action(column: pd.Categorical, action: str) -> np.ndarray:
    """Whether each cell names this action of the vocabulary, as a Rule 17g-7 class or in words."""
    pattern = re.compile(words("labels")["actions"][action], re.I)
    return lookup(column, lambda text: bool(pattern.match(text)))


def default_of_each_day(events: pd.DataFrame, starts_history: np.ndarray, in_force: np.ndarray) -> np.ndarray:
    """For each event in force, the worst default grade that its history was given that day, or NO_DEFAULT.

    The events are in time order. A withdrawal due to default counts unless the issuer is in default already.
    """
    grade, first_default = events["grade"].to_numpy(), events["first_default"].to_numpy()
    default = np.where(grade >= first_default, grade, np.int8(NO_DEFAULT))
    in_default_already = ~starts_history & (np.roll(default, 1) != NO_DEFAULT)
    on_withdrawal = events["withdrawn_on_default"].to_numpy() & ~in_default_already
    default[on_withdrawal] = first_default[on_withdrawal]
    if in_force.all():
        return default
    starts_day = np.append(True, in_force[:-1])
    return np.maximum.reduceat(default, np.flatnonzero(starts_day))

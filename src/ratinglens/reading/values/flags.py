"""Columns that say yes or no, such as a default flag."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, quoted
from ratinglens.reading.values.blanks import holds_nothing, says_no, says_yes
from ratinglens.reading.values.cells import cell_text, lookup, texts_of


def read_flags(column: pd.Categorical, default_values: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The flagged rows, and those whose flag is unreadable. With `default_values`, any other text means no."""
    if default_values:
        wanted = {_flag_key(cell_text(value)) for value in default_values}
        return lookup(column, lambda text: _flag_key(text) in wanted), np.zeros(len(column), dtype=bool)
    says_yes_or_unknown = lookup(column, says_yes)
    return says_yes_or_unknown & ~unknown_flags(column), ~says_yes_or_unknown & ~lookup(column, says_no)


def unknown_flags(column: pd.Categorical) -> np.ndarray:
    """The cells that hold −1 in a column that also holds 1. Alone beside 0, −1 is how some databases write yes."""
    keys = set(map(_flag_key, texts_of(column)))
    return lookup(column, lambda text: _flag_key(text) == "-1" and "1" in keys)


def check_minus_one(column: pd.Categorical, heading: str, place: str) -> None:
    """Refuse a column of only 1 and −1, since either may mean default."""
    if {_flag_key(text) for text in texts_of(column) if not holds_nothing(text)} == {"1", "-1"}:
        raise InputError(
            f"{place}: {quoted(heading)} holds only 1 and -1, and either may mean default. Say which with "
            'default_values = ["1"] or ["-1"] under [ratings].'
        )


def _flag_key(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", text.casefold())


def flag_texts(default_values: Sequence[str]) -> list[str]:
    """A text that `read_flags` takes for no default, and one that it takes for default."""
    return ["no default", default_values[0] if default_values else "1"]

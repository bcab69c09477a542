"""Columns that say yes or no, such as a default flag."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.reading.values.blanks import says_no, says_yes
from ratinglens.reading.values.cells import cell_text, lookup


def read_flags(column: pd.Categorical, default_values: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The flagged rows, and those whose flag is unreadable. With `default_values`, any other text means no."""
    if default_values:
        wanted = {_flag_key(cell_text(value)) for value in default_values}
        return lookup(column, lambda text: _flag_key(text) in wanted), np.zeros(len(column), dtype=bool)
    flagged = lookup(column, says_yes)
    return flagged, ~flagged & ~lookup(column, says_no)


def _flag_key(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", text.casefold())

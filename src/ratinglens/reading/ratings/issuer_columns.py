"""Find the issuer's column where the usual names give none, an empty one, or one that only numbers the rows."""

import re

from ratinglens.reading.files.grid import Body
from ratinglens.reading.values.cells import is_blank
from ratinglens.reading.values.column_names import COLUMN_WORDS, loose_matches, name_key

_WORDS = COLUMN_WORDS["issuer"]


def stand_in_for_issuer(
    names: list[str], body: Body, candidates: list[int], instruments: list[int], taken: set[int]
) -> int | None:
    """The column to use if no candidate will do: another name, an instrument's id, or an account's number."""

    def is_filled(index: int) -> bool:
        return 2 * is_blank(body.column(index)).sum() < len(body.lines)

    def repeats(index: int) -> bool:
        return len(body.column(index).categories) < len(body.lines) or body.column(index).duplicated().any()

    def numbers_rows(index: int) -> bool:
        return bool(re.search(_WORDS["row_numbers"], name_key(names[index]))) and not repeats(index)

    filled = list(filter(is_filled, candidates))
    if not all(map(numbers_rows, filled)):
        return None
    free = [index for index in range(len(names)) if index not in taken]
    others = [index for index in free if re.search(_WORDS["stand_ins"], name_key(names[index]))]
    if not filled:
        others = [index for index in loose_matches(names, "issuer") if index in free] + others
    usable = [index for index in [*others, *instruments] if is_filled(index) and not numbers_rows(index)]
    return next((index for index in usable if repeats(index) or not filled), None)

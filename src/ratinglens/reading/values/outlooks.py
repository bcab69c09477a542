"""Outlooks and watch statuses in their usual spellings."""

import re
from dataclasses import dataclass

from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.vocabulary import words
from ratinglens.scales.outlooks import DEVELOPING, NO_OUTLOOK, OUTLOOKS, STABLE

NOT_UNDERSTOOD = -2
_PATTERNS = words("labels")["status"]


@dataclass(frozen=True)
class Status:
    """What a cell says of a rating's likely direction."""

    direction: int = NO_OUTLOOK
    """A position in OUTLOOKS, NO_OUTLOOK or NOT_UNDERSTOOD."""
    on_watch: bool = False
    """Whether the words themselves name a watch or a review."""


def read_status(text: str) -> Status:
    """The status that a cell names. A watch with no direction is developing."""
    text = text.casefold().replace("−", "-")
    if holds_nothing(text) or re.search(_PATTERNS["none"], text):
        return Status()
    directions = [OUTLOOKS.index(name) for name, pattern in _PATTERNS["directions"].items() if re.search(pattern, text)]
    on_watch = bool(re.search(_PATTERNS["watch"], text))
    if len(directions) == 1:
        return Status(directions[0], on_watch and directions[0] != STABLE)
    if on_watch and not directions:
        return Status(DEVELOPING, on_watch=True)
    return Status(NOT_UNDERSTOOD)

"""Match the names of a table's columns to roles, by the vocabulary."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ratinglens.reading.vocabulary import words

COLUMN_WORDS = words("columns")
_ISSUER = COLUMN_WORDS["issuer"]
ISSUER_IDS = (*(subject + end for subject in _ISSUER["subjects"] for end in _ISSUER["id_endings"]), *_ISSUER["ids"])
_ISSUER_NAMES = (
    *_ISSUER["best_names"],
    *(subject + end for subject in _ISSUER["subjects"] for end in ("", "name")),
    *_ISSUER["other_names"],
)
TICKERS = tuple(_ISSUER["tickers"])
_NAMES = COLUMN_WORDS["names"] | {"issuer": (*ISSUER_IDS, *_ISSUER_NAMES, *TICKERS)}
_RANKS = {role: {name: names.index(name) for name in names} for role, names in _NAMES.items()}
LONGEST_NAME = 80
"""A longer cell is a title or a note, whatever words it holds."""


@lru_cache(maxsize=4_096)
def name_key(name: str) -> str:
    """A column's name as the vocabulary writes it."""
    return re.sub(r"[^a-z0-9]", "", name.casefold())


def matches(header: Sequence[str], role: str) -> list[int]:
    """Positions of the columns that carry one of the role's names, most preferred first."""
    rank = _RANKS[role]
    keys = [name_key(name) for name in header]
    named = sorted((index for index, key in enumerate(keys) if key in rank), key=lambda index: rank[keys[index]])
    tags = COLUMN_WORDS["tags"].get(role, ()) if "rad" in keys else ()
    return named + [index for index, key in enumerate(keys) if key in tags]


def loose_matches(header: Sequence[str], role: str) -> list[int]:
    """Positions of the columns whose names merely contain one of the role's words."""
    if role not in COLUMN_WORDS["loose"]:
        return []
    patterns = COLUMN_WORDS["loose"][role]
    keys = [name_key(name) if len(name) < LONGEST_NAME else "" for name in header]
    return [
        index
        for index, key in enumerate(keys)
        if re.search(patterns["wanted"], key) and not re.search(patterns["unwanted"], key)
    ]


def kind_of_identifier(heading: str) -> str:
    """`name`, `ticker`, or for a column of ids its own key, such as `cik`."""
    key = name_key(heading)
    if key in TICKERS:
        return "ticker"
    return key if key in ISSUER_IDS else "name"


def names_accounts(heading: str) -> bool:
    """Whether a column numbers accounts or loans, of which a customer can have several."""
    return bool(re.search(_ISSUER["accounts"], name_key(heading)))

"""Find the same issuer at two agencies: by an id that they share, or else by name."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Integers

Keys = Mapping[int, str]
"""What each issuer is called in one column, by its number. An issuer may be missing."""


@dataclass(frozen=True)
class Directory:
    """What one agency's issuers are called."""

    public_ids: Mapping[str, Keys]
    """Ids that a third party gives, such as the LEI, by their kind. Two issuers that differ in one are not the same."""
    local_ids: Mapping[tuple[str, str], Keys]
    """Ids that hold only within a source, by that source and their column."""
    names: list[Keys]
    """One entry for each column of names."""


@dataclass(frozen=True)
class Match:
    """The issuers that two agencies share, as their numbers at each. No issuer appears twice."""

    ours: Integers
    theirs: Integers
    by_id: int
    """How many were matched by an id. The others were matched by name."""

    def mirrored(self) -> "Match":
        """The same from the other agency's side."""
        return Match(self.theirs, self.ours, self.by_id)


def match_issuers(ours: Directory, theirs: Directory, clean: Callable[[str], str]) -> Match:
    """Match by public ids, then by local ids, then by names as written, and last by names as `clean` writes them.

    A key that two issuers of one agency share matches nothing.
    """
    partner: dict[int, int] = {}
    taken: set[int] = set()
    public = [(keys, theirs.public_ids[kind]) for kind, keys in ours.public_ids.items() if kind in theirs.public_ids]
    local = [(keys, theirs.local_ids[place]) for place, keys in ours.local_ids.items() if place in theirs.local_ids]
    names = [(our_names, their_names) for our_names in ours.names for their_names in theirs.names]

    def differ(issuer: int, candidate: int) -> bool:
        return any(issuer in left and candidate in right and left[issuer] != right[candidate] for left, right in public)

    def join(our_keys: Keys, their_keys: Keys, form: Callable[[str], str] = str, by_name: bool = False) -> None:
        if our_keys.keys() <= partner.keys() or their_keys.keys() <= taken:
            return
        candidates = _issuer_by_key(their_keys, form)
        for key, issuer in _issuer_by_key(our_keys, form).items():
            candidate = candidates.get(key)
            if candidate is None or issuer in partner or candidate in taken or (by_name and differ(issuer, candidate)):
                continue
            partner[issuer] = candidate
            taken.add(candidate)

    for columns in (*public, *local):
        join(*columns)
    by_id = len(partner)
    for form in (str, clean):
        for columns in names:
            join(*columns, form, by_name=True)
    issuers = sorted(partner)
    return Match(np.array(issuers, dtype=int), np.array([partner[issuer] for issuer in issuers], dtype=int), by_id)


def _issuer_by_key(keys: Keys, form: Callable[[str], str]) -> dict[str, int]:
    """The issuer of each key that only one has."""
    written = {issuer: form(key) for issuer, key in keys.items()}
    holders = Counter(written.values())
    return {key: issuer for issuer, key in written.items() if key and holders[key] == 1}

"""The errors that users see. Each message names the place, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ratinglens.tables.manifest import Manifest


class InputError(ValueError):
    """A file, a setting or an argument cannot be used."""


class TransientError(InputError):
    """A source or a lock is out of reach for now; the same call may succeed later."""


class ValidationFailed(InputError):
    """The file was read, but too many of its rows are bad."""


class RunFailed(RuntimeError):
    """Part of a run failed. What did finish is published, and described by `manifests`."""

    def __init__(self, message: str, manifests: Iterable["Manifest"] = ()) -> None:
        super().__init__(message)
        self.manifests = list(manifests)


class DataWarning(UserWarning):
    """Rows were set aside, or the data look implausible."""


def quoted(text: object, limit: int = 60) -> str:
    """A user's value as it appears in a message: quoted, printable and short."""
    whole = str(text)
    shown = "".join(character if character.isprintable() else "?" for character in whole[:limit])
    if len(whole) > limit:
        shown += "…"
    return f'"{shown}"'


def listed(values: Iterable[object], most: int = 12, limit: int = 60) -> str:
    """The first `most` of a user's values, each quoted and cut to `limit` characters, and how many more there are."""
    items = list(values)
    shown = ", ".join(quoted(item, limit) for item in items[:most])
    if len(items) > most:
        shown += f" and {len(items) - most:,} more"
    return shown


def counted(count: float, noun: str) -> str:
    """A rounded count with its noun: "1 year", "1,200 issuers"."""
    plural = "" if round(count) == 1 else "s"
    return f"{count:,.0f} {noun}{plural}"


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them when none is near."""
    names = list(choices)
    nearest = get_close_matches(name, names, n=1)
    if nearest:
        return f"Did you mean {quoted(nearest[0])}?"
    return f"Choose from {listed(names, 40)}."

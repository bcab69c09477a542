"""Read ratings and macro series."""

import datetime as dt
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ratinglens.data.account import bad_share, describe_failure
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import DataWarning, InputError, ValidationFailed
from ratinglens.reading.files.sources import Location, Source, fetch, fetch_one
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.steps import parse_ratings
from ratinglens.settings.run import Settings


def _fetch(source: Location | Sequence[Location], settings: Settings) -> list[Source]:
    sources = fetch(source if isinstance(source, list | tuple) else [source], settings.limits)
    if not sources:
        raise InputError("source: the list is empty. Give a path, a URL or a DataFrame.")
    return sources


def _judge(used: int, set_aside: pd.DataFrame, limit: float, notes: list[str]) -> None:
    if bad_share(used, set_aside) > limit or (not used and set_aside["bad"].any()):
        raise ValidationFailed(describe_failure(used, set_aside, limit))
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)


def read_ratings(
    source: Location | Sequence[Location],
    *,
    scale: str | os.PathLike | Sequence[str] | Mapping[str, Any] | None = None,
    industries: Location | None = None,
    as_of: dt.date | str | None = None,
    limits: Mapping[str, float] | None = None,
    **options: Any,
) -> RatingHistory:
    """Read rating histories from a path, a glob, a URL, a DataFrame, or a list of them.

    `scale` is an agency scale's name, a scale file, your grades best first, or the keys of the `[scale]` settings.
    `options` are the keys of `[ratings]`, such as `columns={"issuer": "customer_no"}` or `date_order="dmy"`.
    Bad rows are kept in `.set_aside` with a DataWarning; past `max_bad_share` (5%) they raise InputError.
    """
    if isinstance(scale, str | os.PathLike):
        scale = {"name": os.fspath(scale)}
    elif scale is not None and not isinstance(scale, Mapping):
        scale = {"grades": list(scale)}
    data = {"ratings": options, "scale": scale or {}, "as_of": as_of, "limits": limits or {}}
    settings = Settings.parse(data, "read_ratings")
    joined = None if industries is None else fetch_one(industries, settings.limits)
    history = parse_ratings(_fetch(source, settings), joined, settings)
    _judge(history._reading.rows_used, history.set_aside, settings.ratings.max_bad_share, history.warnings)
    return history


def read_macro(
    source: Location | Sequence[Location],
    *,
    as_of: dt.date | str | None = None,
    limits: Mapping[str, float] | None = None,
    **options: Any,
) -> MacroData:
    """Read macro series from a path, a glob, a URL, a DataFrame, or a list of them.

    `options` are the keys of the `[macro]` settings, such as `select="Norway"` for a file of many countries.
    """
    settings = Settings.parse({"macro": options, "as_of": as_of, "limits": limits or {}}, "read_macro")
    macro = parse_macro(_fetch(source, settings), settings)
    _judge(len(macro.table), macro.set_aside, settings.macro.max_bad_share, macro.warnings)
    return macro

"""Read a file without being told whether it holds ratings or macro series."""

from typing import Literal

from ratinglens.errors import InputError
from ratinglens.reading.history import RatingHistory
from ratinglens.reading.layout import NotRatings
from ratinglens.reading.macro import MacroData, parse_macro
from ratinglens.reading.macro_layout import NotMacro
from ratinglens.reading.ratings import parse_ratings
from ratinglens.reading.sources import fetch, fetch_one
from ratinglens.settings.run import Settings

Kind = Literal["ratings", "macro"]


def read_either(location: str, kind: Kind | None, settings: Settings) -> tuple[Kind, RatingHistory | MacroData]:
    sources, joined = fetch([location], settings.limits), settings.industries.source
    if kind == "macro":
        return "macro", parse_macro(sources, settings)
    try:
        return "ratings", parse_ratings(sources, fetch_one(joined, settings.limits) if joined else None, settings)
    except NotRatings as refusal:
        if kind:
            raise
        try:
            return "macro", parse_macro(sources, settings)
        except NotMacro:
            raise refusal from None
        except InputError as error:
            raise InputError(f"{error} (It was read as macro data. For ratings, pass --as ratings.)") from None

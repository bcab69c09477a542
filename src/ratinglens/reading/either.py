"""Read a file without being told whether it holds ratings or macro series."""

from typing import Literal

from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError
from ratinglens.reading.files.sources import fetch, fetch_one
from ratinglens.reading.macro.layout import NotMacro
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.layout import NotRatings
from ratinglens.reading.ratings.steps import parse_ratings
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

"""Read a file without being told whether it holds ratings or macro series."""

import os
from typing import Literal

from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError
from ratinglens.reading.files.sources import fetch_one, fetch_ratings
from ratinglens.reading.macro.layout import NotMacro
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.layout import NotRatings
from ratinglens.reading.ratings.steps import parse_ratings
from ratinglens.settings.run import Settings

Kind = Literal["ratings", "macro"]


def read_either(location: str, kind: Kind | None, settings: Settings) -> tuple[Kind, RatingHistory | MacroData]:
    """What the file holds, and its content. With no `kind`, it is tried as ratings and then as macro series."""
    options = settings.ratings
    agencies = options.agency
    if len(agencies) > 1:  # One for each of the settings' sources, of which this may be one.
        position = next((at for at, source in enumerate(options.sources) if source == os.path.abspath(location)), None)
        agencies = () if position is None else agencies[position : position + 1]
    sources = fetch_ratings([location], agencies, settings.limits)
    if kind == "macro":
        return "macro", parse_macro(sources, settings)
    industries = fetch_one(settings.industries.source, settings.limits) if settings.industries.source else None
    try:
        return "ratings", parse_ratings(sources, industries, settings)
    except NotRatings as refusal:
        if kind:
            raise
        try:
            return "macro", parse_macro(sources, settings)
        except NotMacro:
            raise refusal from None
        except InputError as error:
            raise InputError(f"{error} (It was read as macro data. For ratings, pass --as ratings.)") from None

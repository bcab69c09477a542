"""Read a file without being told whether it holds ratings or macro series."""

import os
from typing import Literal

from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError
from ratinglens.reading.macro.layout import NotMacro
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.ratings.columns.layout import NotRatings
from ratinglens.reading.sources.fetching import fetch, fetch_industries, fetch_ratings
from ratinglens.reading.sources.locations import is_database
from ratinglens.settings.run import Settings

Kind = Literal["ratings", "macro"]


def read_either(
    location: str, kind: Kind | None, settings: Settings, query: str | None = None
) -> tuple[Kind, RatingHistory | MacroData]:
    """What the file holds, and its content. With no `kind`, it is tried as ratings and then as macro series.

    A database is given `query`, or else that of the settings.
    """
    options = settings.ratings
    agencies = options.agency
    if len(agencies) > 1:  # The settings may list an agency for each of their sources.
        names = (location, os.path.abspath(location))
        position = next((at for at, source in enumerate(options.sources) if source in names), None)
        agencies = () if position is None else agencies[position : position + 1]
    if is_database(location) and not query:
        query = settings.macro.query if kind == "macro" else options.query or settings.macro.query
    options = options.model_copy(update={"agency": agencies, "query": query})
    sources = fetch_ratings([location], options, settings.limits)
    if kind == "macro":
        return "macro", parse_macro(sources, settings)
    industries = fetch_industries(settings)
    joined = fetch(options.join, settings.limits)
    try:
        return "ratings", parse_ratings(sources, industries, settings, joined=joined)
    except NotRatings as refusal:
        if kind:
            raise
        try:
            return "macro", parse_macro(sources, settings)
        except NotMacro:
            raise refusal from None
        except InputError as error:
            raise InputError(f"As ratings: {refusal}\nAs macro data: {error}") from None

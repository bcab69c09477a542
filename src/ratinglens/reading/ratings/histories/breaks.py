"""The days on which grades changed their meaning, and could not be restated."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import CODED_COLUMNS, by_agency
from ratinglens.data.reratings import EFFECT_OF_A_BREAK, MASS_RERATING, busiest_days
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import date_of
from ratinglens.panel.timeline import Timeline


def with_breaks(
    coded: pd.DataFrame, agencies: Agencies, declared: Sequence[dt.date] | None, notes: Notes
) -> tuple[Agencies, dict[str, Timeline]]:
    """The agencies with the breaks that the user declares, or else with the mass re-ratings that are still left.

    The timelines that were built on the way are returned too, since a large book's takes long.
    """
    has_own = any(agency.scale.name == "own" for agency in agencies.values())
    agencies, timelines = dict(agencies), {}
    for name, part in by_agency(coded):
        agency = agencies[name]
        if agency.kind == SAMPLE:
            continue
        for day in agency.breaks:
            notes.warnings.append(
                f"The grades before {day} are not restated exactly on the scale that followed{EFFECT_OF_A_BREAK}."
            )
        if declared is not None:  # They apply to the user's own scale, and not to an agency's ratings beside it.
            days = list(declared) if agency.scale.name == "own" or not has_own else []
        elif "outcome" in part:  # The defaults that outcomes imply are no re-ratings.
            days = _mass_reratings(name, agency.timeline(part[[*CODED_COLUMNS, "industry"]]), notes)
        else:
            timelines[name] = agency.timeline(part, is_alone=len(agencies) == 1)
            days = _mass_reratings(name, timelines[name], notes)
        agencies[name] = replace(agency, breaks=tuple(sorted({*agency.breaks, *days})))
    return agencies, timelines


def _mass_reratings(name: str, timeline: Timeline, notes: Notes) -> list[dt.date]:
    months = busiest_days(timeline)
    days = [date_of(day) for day in months.loc[months["excess"] > MASS_RERATING, "day"]]
    if days:
        notes.guesses.append(Guess(name, "breaks", ", ".join(map(str, days)), "breaks", list(map(str, days))))
    return days

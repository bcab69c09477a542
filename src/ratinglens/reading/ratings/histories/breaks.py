"""The days on which grades changed their meaning and were not restated, and the mass re-ratings that may be real."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agencies, Agency
from ratinglens.data.history import CODED_COLUMNS, by_agency
from ratinglens.data.reratings import MASS_RERATING, busiest_days
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import date_of, day_number
from ratinglens.panel.timeline import Timeline


def with_breaks(
    coded: pd.DataFrame, agencies: Agencies, declared: Sequence[dt.date] | None, notes: Notes
) -> tuple[Agencies, dict[str, Timeline]]:
    """The agencies with the breaks that the user declares, or else with the mass re-ratings that are still left.

    A mass re-rating changes the grades' meaning only if it comes with new rating models. Any other is unexplained.
    The timelines that were built on the way are returned too, since a large book's takes long.
    """
    has_own = any(agency.scale.name == "own" for agency in agencies.values())
    agencies, timelines = dict(agencies), {}
    for name, part in by_agency(coded):
        agency = agencies[name]
        if agency.kind == SAMPLE:
            continue
        if declared is not None:  # They apply to the user's own scale, and not to an agency's ratings beside it.
            days = declared if agency.scale.name == "own" or not has_own else ()
            agencies[name] = replace(agency, breaks=tuple(sorted({*agency.breaks, *days})))
            continue
        if "outcome" in part:  # The defaults that outcomes imply are no re-ratings.
            timeline = agency.timeline(part[[*CODED_COLUMNS, "industry"]])
        else:
            timeline = timelines[name] = agency.timeline(part, is_alone=len(agencies) == 1)
        agencies[name] = _with_mass_reratings(name, agency, part, timeline, notes)
    return agencies, timelines


def _with_mass_reratings(name: str, agency: Agency, rows: pd.DataFrame, timeline: Timeline, notes: Notes) -> Agency:
    months = busiest_days(timeline)
    days = [date_of(day) for day in months.loc[months["excess"] > MASS_RERATING, "day"]]
    if not days:
        return agency
    # A known change of scale shows in the first snapshot after it.
    known = [day for day in days if any(0 <= (day - change).days < 31 * timeline.step for change in agency.breaks)]
    unexplained = [day for day in days if day not in known and not _models_changed(rows, day)]
    # No setting gives this reading, since a break that is declared changes the grades' meaning.
    notes.guesses.append(Guess(name, "breaks", ", ".join(map(str, days))))
    return replace(agency, breaks=tuple(sorted({*agency.breaks, *days})), unexplained_breaks=tuple(unexplained))


def _models_changed(rows: pd.DataFrame, day: dt.date) -> bool:
    """Whether most of the issuers whose grade moved on a day were also given another rating model."""
    if "model" not in rows:
        return False
    issuer, grade, model = rows["issuer"].array.codes, rows["grade"].to_numpy(), rows["model"].array.codes
    before = np.flatnonzero(rows["date"].to_numpy()[1:] == day_number(day))
    after = before + 1
    moved = (issuer[before] == issuer[after]) & (grade[before] != grade[after]) & (grade[after] >= 0)
    has_new_model = (model[before] != model[after]) & (model[before] >= 0) & (model[after] >= 0)
    return bool((moved & has_new_model).sum() > moved.sum() / 2)

"""What holds for all of one agency's ratings."""

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from ratinglens.panel.descriptions import describing_columns
from ratinglens.panel.events import build_timeline
from ratinglens.panel.months import day_number
from ratinglens.panel.outcomes import Horizon
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import Scale


@dataclass(frozen=True)
class Agency:
    """What holds for all of one agency's ratings."""

    scale: Scale
    kind: str
    """`actions`, `sample`, or the frequency of its snapshots."""
    span: tuple[dt.date, dt.date] | None
    """The first and the last day of its data, or None for a sample with no dates."""
    max_age_months: int | None
    year_end_month: int = 12
    national_scale: str = ""
    """The national scale that its grades are on, if any."""
    breaks: tuple[dt.date, ...] = ()
    """The days on which its grades changed their meaning and were not restated, and its other mass re-ratings."""
    notation: str = ""
    """Whose symbols its grades were written in, if they tell."""
    has_grades: bool = True
    """Whether the grades are the file's or the scale's, and not bands that we made of its PDs or scores."""
    high_score_is_bad: bool = False
    horizon: Horizon = Horizon.TWELVE_MONTHS
    unexplained_breaks: tuple[dt.date, ...] = ()
    """Those of `breaks` that are mass re-ratings with no sign of a new scale."""

    def completed(self, timeline: Timeline) -> Timeline:
        """Its timeline with what the reader found out after building it."""
        return replace(
            timeline,
            is_undated=self.span is None,
            breaks=tuple(map(day_number, self.breaks)),
            unexplained_breaks=tuple(map(day_number, self.unexplained_breaks)),
            national_scale=self.national_scale,
            notation=self.notation,
            has_grades=self.has_grades,
            high_score_is_bad=self.high_score_is_bad,
            horizon=self.horizon,
        )

    def timeline(self, coded: pd.DataFrame, is_alone: bool = True) -> Timeline:
        """The timeline of its coded rows, without its breaks. Beside other agencies, it drops the columns it lacks."""
        if not is_alone:
            coded = coded.drop(columns=[column for column in describing_columns(coded) if _is_empty(coded[column])])
        return build_timeline(coded, self.scale, self.kind, self.max_age_months, self.year_end_month)


Agencies = dict[str, Agency]


def _is_empty(column: pd.Series) -> bool:
    """Whether a describing column has no value, as in the rows of an agency beside a bank's."""
    return bool((column < 0 if column.name == "model_grade" else column.isna()).all())

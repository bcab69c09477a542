"""Whether the grades are those that their rows' PDs have on the scale that the user states."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import ratio
from ratinglens.panel.cohorts import Cohorts, latest_cohort
from ratinglens.panel.months import date_of
from ratinglens.scales.pd_bands import cutoffs_of, steps_off_scale


def scale_fit(cohorts: Cohorts) -> pd.DataFrame:
    """The table of that name, from the one-year cohorts. It is empty unless both the rows and the scale have PDs."""
    timeline = cohorts.timeline
    if timeline.is_sample or "pd" not in timeline.descriptions or cutoffs_of(timeline.scale) is None:
        return pd.DataFrame()
    rows = pd.concat([_by_date(cohorts), _by_date(latest_cohort(timeline))])
    return rows[rows["issuers"] > 0].drop_duplicates("date")


def _by_date(cohorts: Cohorts) -> pd.DataFrame:
    pds = cohorts.described["pd"].to_numpy()
    judged = cohorts.is_member & (pds < 1)
    steps = np.zeros(len(pds))
    steps[judged] = steps_off_scale(pds[judged], cohorts.start[judged], cohorts.scale)
    issuers = cohorts.by_period(judged)
    columns = {
        "date": [str(date_of(day)) for day in cohorts.start_days],
        "issuers": issuers,
        "better_share": ratio(cohorts.by_period(steps < 0), issuers),
        "worse_share": ratio(cohorts.by_period(steps > 0), issuers),
        "mean_gap": ratio(cohorts.count(judged, weights=-steps), issuers),
    }
    return pd.DataFrame(columns)

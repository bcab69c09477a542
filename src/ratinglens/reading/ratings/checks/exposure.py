"""The latest exposure in the source's cells, beside that of the issuers as the cohorts have them."""

import numpy as np
import pandas as pd

from ratinglens.data.account import REASONS, Reason
from ratinglens.data.agencies import Agency
from ratinglens.data.reconciliation import COUNTED, IN_THE_FILE, NO_REASON, NOT_IN_THE_FILE
from ratinglens.panel.cohorts import Cohorts, latest_cohort
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.grade_counts import exposure_at_start
from ratinglens.panel.months import PERIOD_MONTHS, Calendar, first_day, month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.reading.ratings.checks.differences import NOT_IN_THE_RATINGS, first_reason
from ratinglens.reading.ratings.checks.source import Cells
from ratinglens.reading.ratings.columns.layout import stretches
from ratinglens.reading.ratings.joins.stage import Joined
from ratinglens.reading.values.amounts import Amounts, read_amounts
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.settings.inputs import RatingsSettings

_ROUNDING = 1e-6
"""Of an issuer's exposure."""


def latest_exposure(
    source: Cells, joined: Joined, agency: Agency, cohorts: Cohorts, codes: np.ndarray, settings: RatingsSettings
) -> dict[str, float]:
    """The items, for the exposure of the last snapshot, of each issuer's last action, or of a whole sample."""
    size = len(source.rows.issuer.categories)
    latest = cohorts if agency.kind == SAMPLE else latest_cohort(cohorts.timeline)
    issuer = codes[latest.issuer]
    counted_by_issuer = np.bincount(issuer, exposure_at_start(latest) * latest.is_member, size)
    is_member = np.bincount(issuer, latest.is_member, size) > 0
    in_default = np.bincount(issuer, latest.start >= latest.scale.performing, size) > 0

    if joined.exposures is None:
        lines = _in_the_rows(source, agency, settings)
    else:
        lines = _in_the_joined(joined.exposures, cohorts.timeline)
    is_open = lines["reason"].isna().to_numpy()
    held = np.bincount(lines.loc[is_open, "issuer"], lines.loc[is_open, "exposure"], size)
    gap = np.where(np.abs(held - counted_by_issuer) > _ROUNDING * held, held - counted_by_issuer, 0)
    is_carried = (held == 0) & (joined.exposures is not None or agency.kind != SAMPLE)
    reasons = {
        "in default": in_default,
        "not rated at the end": ~is_member,
        "carried forward from an earlier date": is_carried,
        NO_REASON: gap > 0,
        NOT_IN_THE_FILE: gap < 0,
    }
    if joined.exposures is not None and agency.kind == SAMPLE:
        reasons = {"of another date than the row's, or of a row that is not used": gap != 0}
    by_issuer = pd.Series(gap).groupby(first_reason(reasons)).sum()
    by_line = lines.groupby("reason")["exposure"].sum()
    totals = {IN_THE_FILE: lines["exposure"].sum(), COUNTED: counted_by_issuer.sum()}
    return totals | by_line.to_dict() | by_issuer.to_dict()


def _in_the_rows(source: Cells, agency: Agency, settings: RatingsSettings) -> pd.DataFrame:
    """The `issuer` and `exposure` of the latest rows, with the `reason` why a row was set aside."""
    rows = source.rows
    chosen = source.is_asked_for & ~source.is_other_type & ~rows.ledger.has(Reason.BAD_DATE, Reason.DATE_RANGE)
    if agency.kind in PERIOD_MONTHS:
        shift, months = Calendar(agency.year_end_month).shift, PERIOD_MONTHS[agency.kind]
        last_month = month_of(rows.day.max(where=chosen & rows.ledger.kept, initial=NO_DAY))
        chosen &= rows.day >= first_day((last_month + shift) // months * months - shift)
    row = np.flatnonzero(chosen)
    day = pd.Series(rows.day[row])
    row = row[day == day.groupby(rows.issuer.codes[row]).transform("max")]

    exposure = np.full(len(row), np.nan)
    for layout, its in stretches(rows.layouts):
        in_file = (row >= its.start) & (row < its.stop)
        if in_file.any() and "exposure" in layout.amounts:
            its_rows, numbers = row[in_file] - its.start, np.empty(np.count_nonzero(in_file))
            texts = Amounts.of(layout.amounts["exposure"].cells_at(its_rows))
            read_amounts(texts, settings.decimal or layout.decimal_mark or ".", numbers)
            exposure[in_file] = numbers * (layout.copies.share[its_rows] if layout.copies else 1)
    reason = rows.ledger.reasons_at(row)
    reasons = np.where(np.isin(reason, (Reason.USED, Reason.FACILITY)), None, np.array(REASONS, dtype=object)[reason])
    return pd.DataFrame({"issuer": rows.issuer.codes[row], "exposure": np.nan_to_num(exposure), "reason": reasons})


def _in_the_joined(exposures: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Likewise for a joined table, on its last date within the data. With many dates a month, on each issuer's."""
    if not timeline.is_sample:
        exposures = exposures[month_of(exposures["day"].to_numpy()) <= timeline.last_month]
    day = exposures["day"]
    days = day.unique()
    is_snapshots = len(days) <= 2 * len(np.unique(month_of(days)))
    lines = exposures[day == (day.max() if is_snapshots else day.groupby(exposures["issuer"]).transform("max"))]
    reasons = {NOT_IN_THE_RATINGS: lines["issuer"] < 0, REASONS[Reason.REPEATED]: lines["is_repeated"]}
    return lines.assign(reason=first_reason(reasons))

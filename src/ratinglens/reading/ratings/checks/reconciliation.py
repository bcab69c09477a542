"""Set what the cohorts count beside what the source's cells hold, with each reason for the difference."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import REASONS, Notes, Reason
from ratinglens.data.agencies import Agency
from ratinglens.data.history import RatingHistory
from ratinglens.data.reconciliation import COUNTED, IN_THE_FILE, NO_REASON, NOT_IN_THE_FILE, UNEXPLAINED, Item
from ratinglens.errors import quoted
from ratinglens.panel.batches import count_codes
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import a_year_after
from ratinglens.reading.ratings.checks.differences import (
    AFTER,
    BEFORE,
    IN_DEFAULT_AT_FIRST,
    NOT_IN_THE_RATINGS,
    OTHER_TYPE,
    OUTSIDE_THE_YEARS,
    PAST_TWELVE_MONTHS,
    RATED_IN_THAT_YEAR,
    UNREADABLE,
    Years,
    reasons_for_defaults,
    reasons_for_issuers,
    reasons_for_rows,
    years_of,
)
from ratinglens.reading.ratings.checks.exposure import latest_exposure
from ratinglens.reading.ratings.checks.source import (
    Cells,
    dated_defaults,
    days_of_issuers,
    defaults_in_history,
    read_cells,
)
from ratinglens.reading.ratings.columns.layout import ACCOUNT
from ratinglens.reading.ratings.joins.stage import Joined
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.dates import date_range
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED

LARGE_SHARE = 1 / 3
FEWEST_LOST = 10
"""A reason is doubted if it takes this many of the defaults within the years that are covered, and LARGE_SHARE."""
EARLY_SHARE = 0.15
REPEATED_SHARE = 0.02
Tally = dict[str, float]
"""By item, starting with IN_THE_FILE and COUNTED."""


def reconcile(
    rows: IdentifiedRows, joined: Joined, history: RatingHistory, cohorts: dict[str, Cohorts], settings: Settings
) -> tuple[list[Item], Notes]:
    """The items of every agency, and the doubts about them. `cohorts` has each agency's one-year cohorts."""
    items, notes, of_all = [], Notes(), read_cells(rows, settings.as_of)
    for name, agency in history._reading.agencies.items():
        source = replace(of_all, is_asked_for=of_all.is_asked_for & (rows.agency == name))
        codes = rows.issuer.categories.get_indexer(history._coded["issuer"].cat.categories)[
            cohorts[name].timeline.names
        ]
        count = _of_sample if agency.kind == SAMPLE else _of_history
        amounts = count(source, dated_defaults(source, joined.register), agency, cohorts[name], codes)
        _add_unmatched(amounts["defaults"], joined.register, years_of(cohorts[name], agency, False))
        if "exposure" in cohorts[name].timeline.descriptions:
            amounts["exposure"] = latest_exposure(source, joined, agency, cohorts[name], codes, settings.ratings)
        items += [
            Item(name, quantity, item, float(amount))
            for quantity, by_item in amounts.items()
            for item, amount in by_item.items()
            if amount or item in (IN_THE_FILE, COUNTED)
        ]
        place = rows.place if name == POOLED else f"{rows.place}, {quoted(name)}"
        _doubt(amounts, place, agency, notes)
        if "exposure" in amounts and not {"instrument", ACCOUNT} & set(rows.columns):
            _warn_of_repeats(amounts["exposure"], place, notes)
        if "default_date" in rows.columns and not settings.ratings.kind and agency.kind in ("actions", "yearly"):
            _doubt_the_kind(amounts["defaults"], place, notes)
    return items, notes


def _of_history(
    source: Cells, dated: pd.DataFrame, agency: Agency, cohorts: Cohorts, codes: np.ndarray
) -> dict[str, Tally]:
    """`codes` has the source's code of each of the timeline's issuers."""
    rows, size = source.rows, len(source.rows.issuer.categories)
    years = years_of(cohorts, agency, bool({"end_date", "withdrawal_date"} & set(rows.columns)))

    def has_row(chosen: np.ndarray) -> np.ndarray:
        return count_codes(rows.issuer.codes, size, source.is_asked_for & chosen) > 0

    is_listed = has_row(source.is_asked_for) & (rows.issuer.categories != "")
    is_read = has_row(~source.is_other_type)
    is_counted = np.bincount(codes[cohorts.issuer[cohorts.is_member]], minlength=size) > 0
    defaults_counted = np.bincount(codes[cohorts.issuer[cohorts.defaulted]], minlength=size)
    shows_default = has_row(source.in_default | source.is_flagged)
    dated = dated[is_read[dated["issuer"]]]
    is_left_out = is_listed & is_read & ~is_counted
    needs_a_look = ~is_counted | shows_default | np.isin(np.arange(size), dated["issuer"])

    of_issuers, of_defaults = [], []
    for in_batch, days in days_of_issuers(source, needs_a_look):
        its_dated = dated[in_batch[dated["issuer"]]]
        of_issuers.append(reasons_for_issuers(np.flatnonzero(is_left_out & in_batch), days, its_dated, years))
        found = defaults_in_history(days, its_dated, agency.kind, agency.horizon).sort_values(["issuer", "day"])
        of_defaults.append(reasons_for_defaults(found, days, its_dated, years))

    issuers = {IN_THE_FILE: is_listed.sum(), COUNTED: is_counted.sum(), OTHER_TYPE: (is_listed & ~is_read).sum()}
    issuers |= pd.concat(of_issuers).fillna(NO_REASON).value_counts().to_dict()
    reasons = pd.concat(of_defaults)
    defaults = _matched(reasons, defaults_counted)
    has_none = ~np.isin(np.arange(size), reasons.index)
    undated = has_row(source.in_default & rows.ledger.has(Reason.BAD_DATE, Reason.DATE_RANGE))
    _add(defaults, OTHER_TYPE, (shows_default & ~is_read).sum())
    _add(defaults, UNREADABLE, (undated & has_none).sum())
    return {"issuers": issuers, "defaults": defaults}


def _of_sample(
    source: Cells, dated: pd.DataFrame, agency: Agency, cohorts: Cohorts, codes: np.ndarray
) -> dict[str, Tally]:
    rows, size = source.rows, len(source.rows.issuer.categories)
    row = np.flatnonzero(source.is_asked_for & ~rows.ledger.has(Reason.REPEATED, Reason.FACILITY, Reason.SUPERSEDED))
    issuer = rows.issuer.codes[row]
    default_day = dated.groupby("issuer")["day"].min().reindex(issuer).to_numpy(dtype=float)
    in_default = source.in_default[row] | (default_day <= rows.day[row])
    reason = reasons_for_rows(source, row, in_default, bool(cohorts.is_member.any()))
    issuers = _matched(
        pd.Series(reason, issuer, dtype=object), np.bincount(codes[cohorts.issuer[cohorts.is_member]], minlength=size)
    )

    is_dated_later = ~np.isnan(default_day) & ~source.is_flagged[row] & ~in_default
    if "outcome" in rows.columns:
        is_too_late = is_dated_later
    else:
        is_too_late = is_dated_later & (default_day > a_year_after(np.clip(rows.day[row], *date_range(None))))
    reason = np.where(is_too_late & pd.isna(reason), PAST_TWELVE_MONTHS, reason)
    of_defaults = pd.Series(reason, issuer, dtype=object)[source.is_flagged[row] | in_default | is_dated_later]
    return {
        "issuers": issuers,
        "defaults": _matched(of_defaults, np.bincount(codes[cohorts.issuer[cohorts.defaulted]], minlength=size)),
    }


def _matched(reasons: pd.Series, counted_by_issuer: np.ndarray) -> Tally:
    """The items, given the reason of each case in the source by its issuer, and the cohorts' count for each issuer.

    A reason says that a case may be left out. Those with no reason take an issuer's count first, and the rest may too.
    """
    is_sure = reasons.isna().to_numpy()
    reasons = reasons.iloc[np.argsort(np.where(is_sure, 0, 1 + reasons.isin(OUTSIDE_THE_YEARS)), kind="stable")]
    is_left_out = reasons.groupby(level=0).cumcount().to_numpy() >= counted_by_issuer[reasons.index]
    total = int(counted_by_issuer.sum())
    left_out = reasons[is_left_out].fillna(NO_REASON).value_counts().to_dict()
    return {IN_THE_FILE: len(reasons), COUNTED: total, **left_out, NOT_IN_THE_FILE: (~is_left_out).sum() - total}


def _add(amounts: Tally, reason: str, count: int) -> None:
    amounts[IN_THE_FILE] += count
    amounts[reason] = amounts.get(reason, 0) + count


def _add_unmatched(defaults: Tally, register: pd.DataFrame | None, years: Years) -> None:
    if register is None:
        return
    day = register.loc[register["issuer"] < 0, "day"]
    is_before, is_after = day <= years.start_days.min(initial=years.last_day), day > years.last_day
    for reason, chosen in ((BEFORE, is_before), (AFTER, is_after), (NOT_IN_THE_RATINGS, ~is_before & ~is_after)):
        _add(defaults, reason, chosen.sum())


def _doubt(amounts: dict[str, Tally], place: str, agency: Agency, notes: Notes) -> None:
    see = "See the reconciliation, and check the guesses."
    for quantity, by_item in amounts.items():
        held, noun = by_item[IN_THE_FILE], "in exposure" if quantity == "exposure" else quantity
        totals = f"{place}: the file holds {held:,.0f} {noun}, and the analyses count {by_item[COUNTED]:,.0f}"
        if by_item.get(NOT_IN_THE_FILE):
            notes.doubt(f"{totals}, of which {-by_item[NOT_IN_THE_FILE]:,.0f} cannot be found in it. {see}")
        if by_item.get(NO_REASON):
            notes.doubt(f"{totals}. For {by_item[NO_REASON]:,.0f} of the difference, no reason is known. {see}")
    harmless = (IN_THE_FILE, *OUTSIDE_THE_YEARS, *UNEXPLAINED, *[IN_DEFAULT_AT_FIRST] * (agency.kind == SAMPLE))
    covered = {item: count for item, count in amounts["defaults"].items() if item not in harmless}
    for item, count in covered.items():
        if item != COUNTED and count >= max(FEWEST_LOST, LARGE_SHARE * sum(covered.values())):
            notes.doubt(
                f"{place}: {count:,.0f} of the {sum(covered.values()):,.0f} defaults within the years that are covered "
                f"are not counted ({item}), so the results rest on the rest alone. {see}"
            )


def _doubt_the_kind(defaults: Tally, place: str, notes: Notes) -> None:
    """Loans to repeat borrowers pass for a history, whose cohorts lose the defaults that follow soon on a loan."""
    lost = defaults.get(RATED_IN_THAT_YEAR, 0)
    if lost >= max(FEWEST_LOST, EARLY_SHARE * defaults[IN_THE_FILE]):
        notes.doubt(
            f"{place}: {lost:,.0f} of the {defaults[IN_THE_FILE]:,.0f} defaults come in the year of the issuer's first "
            'row, and so are in no cohort. If each row is a loan, dated by its origination, set kind = "sample" under '
            "[ratings]. If the rows are a history, confirm its kind there."
        )


def _warn_of_repeats(exposure: Tally, place: str, notes: Notes) -> None:
    repeated = exposure.get(REASONS[Reason.REPEATED], 0)
    if repeated > REPEATED_SHARE * exposure[IN_THE_FILE]:
        notes.warnings.append(
            f"{place}: an exposure of {repeated:,.0f} is left out, on lines that repeat an issuer, a date and an "
            'amount. If they are further facilities, call the column that tells them apart "account_no".'
        )

"""What a projection rests on: the book's own years, what is borrowed, and what the user has set."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.arrays import Floats
from ratinglens.inference.intervals import TAIL, ratio
from ratinglens.inference.status import Verdict, joined_reasons, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts, latest_cohort
from ratinglens.panel.grade_counts import exposure_at_start
from ratinglens.panel.moves import YEAR
from ratinglens.pipeline.books import Book
from ratinglens.settings.cycle import STATED_PDS
from ratinglens.subjects.cycle.analyses import NO_HISTORY, break_note, cycle_index, moves_by_year, state_names
from ratinglens.subjects.cycle.methods.index import MIN_YEARS, CycleIndex
from ratinglens.subjects.feedback.methods.default_rates import trend
from ratinglens.subjects.projection.methods.default_cycle import PRIOR_RHO, DefaultCycle, fit_default_cycle, rho_of
from ratinglens.subjects.projection.methods.default_years import DefaultYears, default_years, scaled_to
from ratinglens.subjects.projection.methods.model import Model, draw_errors
from ratinglens.subjects.projection.methods.projection import Start
from ratinglens.subjects.projection.methods.smoothing import rising_pds

NO_DOWNTURN = "the sample holds no downturn"
_LEAST_COVERAGE = 0.2
"""A recession counts only in a year that has this share of the issuers of the largest year."""


def with_shifts_counted(book: Book) -> Book:
    """The book as a projection sees it: only a change in the grades' meaning is a break."""
    if not book.timeline.unexplained_breaks:
        return book
    return Book(book.agency, book.timeline.with_shifts_counted(), book.economy, book.settings)


def smooth_rates(counts: DefaultYears) -> Floats:
    """The grades' default rates as `rising_pds` along a logistic curve. The counts must hold a default."""
    return rising_pds(counts, trend(counts.followed.sum(axis=0), counts.defaults.sum(axis=0)))


def starting_point(book: Book) -> Start | Verdict:
    """Today's book and the fitted model, or the reason why nothing can be projected."""
    if book.timeline.is_sample:
        return NO_HISTORY
    options, min_pairs = book.settings.projection, book.settings.stability.min_pairs
    moves = book.shared(moves_by_year).counts.sum(axis=0)
    if moves.sum() < min_pairs:
        shortfall = f"the book has {counted(moves.sum(), 'issuer-year')}, and {min_pairs} are needed"
        return too_few(joined_reasons(shortfall, break_note(book)))

    today = latest_cohort(book.timeline)
    counts = default_years(book.default_cohorts, today.members[0])
    is_smooth = options.smooth_pds and bool(counts.defaults.any())
    pds = _long_run_pds(options.anchor, smooth_rates(counts) if is_smooth else counts.rates, today)
    if isinstance(pds, Verdict):
        return pds
    cycle = fit_default_cycle(counts, np.nan_to_num(pds), options.rho)
    index = book.shared(cycle_index)
    rho = options.rho or (index.rho if isinstance(index, CycleIndex) else 0.0)
    model = Model(
        moves, rho, cycle, draw_errors(cycle, counts, moves, options.anchor is not None, is_smooth), is_smooth
    )
    followed = counts.followed.sum(axis=0)
    if options.anchor == STATED_PDS:
        followed = np.where(np.isnan(_stated_pds(today)), followed, np.inf)
    exposure = today.by_grade(today.is_member, weights=exposure_at_start(today))[0]
    return Start(
        state_names(book.timeline.scale), model, today.members[0], exposure, followed, counts.defaults.sum(axis=0)
    )


def _stated_pds(today: Cohorts) -> Floats:
    """The mean PD of each grade's issuers today, or else the scale's, or else NaN."""
    is_stated = ~np.isnan(today.stated_pd)
    means = ratio(today.by_grade(is_stated, weights=today.stated_pd), today.by_grade(is_stated))[0]
    return np.where(np.isnan(means), today.scale.stated_pds, means)


def _long_run_pds(anchor: str | float | None, rates: Floats, today: Cohorts) -> Floats | Verdict:
    """Each grade's, or NaN for a grade of which nothing is known."""
    if anchor is None:
        return rates
    if isinstance(anchor, float):
        scaled = scaled_to(rates, today.members[0], anchor)
        cause = f"too few of today's issuers are in grades with a default to give a long-run rate of {anchor:.2%}"
        return not_identified(f'{cause}; set anchor = "pds", or leave it unset') if scaled is None else scaled
    stated = _stated_pds(today)
    lacking = np.array(today.scale.performing_grades)[np.isnan(stated) & (today.members[0] > 0)]
    if len(lacking):
        remedy = "give a column of PDs or pds under [scale], or anchor to a default rate"
        return too_few(f"the anchor is the stated PDs, and none is stated for {listed(lacking, 3)}; {remedy}")
    return np.where(np.isnan(stated), rates, stated)


def has_downturn(book: Book, cycle: DefaultCycle) -> bool:
    """Whether a recession falls in the years that were fitted, or one of them has far more defaults than is usual."""
    issuers = cycle.sample.followed.sum(axis=1)
    # A file often begins with a few old ratings, which do not show how the book fared in those years.
    years = cycle.sample.years[issuers >= _LEAST_COVERAGE * issuers.max(initial=0)]
    last_months = np.array([book.timeline.calendar.last_month(year) for year in years], dtype=int)
    return cycle.has_downturn or bool((book.recessions.shares(last_months, YEAR) > 0).any())


def downturn_note(book: Book, cycle: DefaultCycle) -> str:
    """The caveat for every scenario of a calm sample, or nothing."""
    if has_downturn(book, cycle):
        return ""
    if book.settings.projection.anchor is not None:
        return f"{NO_DOWNTURN}, so it does not show how this book fares in one"
    return f"{NO_DOWNTURN}, so its long-run default rates may be too low (set anchor to correct them)"


def basis_table(book: Book, start: Start) -> pd.DataFrame:
    """The one row of `projection_basis`."""
    options, cycle = book.settings.projection, start.model.cycle
    posterior, years = cycle.posterior, cycle.sample.years
    row = {
        "years": len(years),
        "defaults": round(cycle.sample.defaults.sum()),
        "has_downturn": has_downturn(book, cycle),
        "long_run": {str: "stated PDs", float: "given rate"}.get(type(options.anchor), "sample"),
        "default_rho": rho_of(cycle.spread),
        "is_smooth": start.model.is_smooth and options.anchor != STATED_PDS,
    }
    if options.rho is None:
        low, high = posterior.spreads[posterior.spread_at(np.array([TAIL, 1 - TAIL]))]
        row |= {"ci_low": rho_of(low), "ci_high": rho_of(high)}
        row |= {"prior_rho": PRIOR_RHO, "book_share": posterior.book_share}
        if len(years) >= MIN_YEARS:
            row["book_rho"] = rho_of(posterior.spreads[posterior.log_likelihood.argmax()])

    notes = [downturn_note(book, cycle)]
    if left_out := break_note(book):
        notes.append(f"{left_out}, but the defaults count, and earlier grades are matched to today's by rank")
    if not start.model.rho:
        notes.append("migration shows no cycle beyond sampling noise, so only defaults are stressed")
    return pd.DataFrame([row | Verdict(reason=joined_reasons(*notes)).columns()])

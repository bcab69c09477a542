"""Misreporting: each segment's error rates, and the tests that span segments."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.economy.buckets import BUCKETS
from ratinglens.errors import InputError, listed, quoted
from ratinglens.inference.intervals import holm, percentile_interval
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import LEVEL, Verdict, joined_reasons, not_identified, too_few
from ratinglens.inference.volatility import rating_volatility
from ratinglens.panel.timeline import Timeline
from ratinglens.panel.triples import Triples, grid_of
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Analysis, Arrays, Frames, Joined, Output, Scope, Subject
from ratinglens.subjects.misreporting.methods import subsets
from ratinglens.subjects.misreporting.methods.assumptions import CHECK_DRAWS
from ratinglens.subjects.misreporting.methods.estimate import Estimate, estimate
from ratinglens.subjects.misreporting.methods.inflation import LAGS, evidence_by_group, inflation_tests, level_share
from ratinglens.subjects.misreporting.methods.letters import letters_of, rates_by_letter
from ratinglens.subjects.misreporting.methods.significance import difference_test
from ratinglens.subjects.misreporting.methods.total import Total, estimate_total
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED, Segment

_REST = "rest_"
_NO_HISTORY = not_identified("the file shows each issuer only once, and this needs three ratings of an issuer in a row")
_BREAK_NOTE = "moves across a change in the meaning of the grades are left out"
_TABLES_WITH_NOTE = ("misreporting", "inflation_tests", "misreporting_by_letter")


def check_settings(data: StudyData) -> None:
    """The grade group and the macro series that the settings name must exist."""
    future_grade = data.settings.misreporting.future_grade
    for book in data.books.values():
        groups = book.triples.groups
        if future_grade not in (None, "mean", *groups):
            raise InputError(
                f"misreporting.future_grade: {quoted(future_grade)} is not one of {listed(groups)} or mean."
            )
        book.characteristic()


def _draws(total: Total, prefix: str = "") -> Arrays:
    """What a comparison needs of one side: the error and inflation rates by draw and group, and the years behind."""
    towards_better = np.tri(len(total.groups), k=-1)
    inflation = (total.errors * towards_better).sum(axis=2)
    return {f"{prefix}rate": total.rates, f"{prefix}inflation": inflation, f"{prefix}years": total.years}


def _fully_estimated(total: Total) -> Verdict:
    """Whether a correction is possible. It needs every group but the thin ones, which are taken to have no error."""
    for verdict, thin in zip(total.verdicts, np.asarray(total.exact), strict=True):
        if not verdict.ok and not thin:
            return verdict
    return Verdict() if total.fit else too_few("no group has enough issuers")


def _corrected_volatility(errors: Estimate) -> pd.DataFrame:
    verdict = _fully_estimated(errors.total)
    flows = {"reported": errors.reported_flows, **({"corrected": errors.true_flows} if verdict.ok else {})}
    rows = []
    for measure, direction in (("ratvol", 0), ("ratvol_up", -1), ("ratvol_down", 1)):
        row: dict[str, object] = {"measure": measure, **verdict.columns()}
        for name, shares in flows.items():
            values = rating_volatility(np.maximum(np.asarray(shares), 0), direction)
            low, high = percentile_interval(values)
            row |= {name: values[0], f"{name}_ci_low": float(low), f"{name}_ci_high": float(high)}
        rows.append(row)
    return pd.DataFrame(rows)


def _count_letter_triples(book: Book, _: str) -> dict[int, Triples]:
    grid = grid_of(book.timeline, *letters_of(book.timeline.scale))
    unit = _units(book.timeline)
    return {lag: replace(grid.triples(lag), unit=unit) for lag in LAGS}


def _units(timeline: Timeline) -> np.ndarray | None:
    """A number for each issuer's latest group of connected obligors. An issuer with none stands alone."""
    if "group" not in timeline.descriptions:
        return None
    grouped = timeline.descriptions.dropna(subset="group").drop_duplicates("issuer", keep="last")
    unit = np.arange(timeline.issuers)
    unit[grouped["issuer"]] = timeline.issuers + grouped["group"].array.codes.astype(np.int64)
    return unit


def _letter_triples(book: Book, cycle: str) -> dict[int, Triples]:
    """The segment's triples of letters, by lag. A book's buckets share one count."""
    by_lag = book.shared(_count_letter_triples)
    if cycle == POOLED:
        return by_lag
    return {lag: triples.in_years(book.years_of(cycle)) for lag, triples in by_lag.items()}


def _letters_by_group(book: Book) -> list[set[str]]:
    """The letters of each group's grades."""
    scale = book.timeline.scale
    letters, letter_of_grade = letters_of(scale)
    groups, group_of_grade = scale.grouping(book.settings.misreporting.groups)
    return [{letters[letter] for letter in letter_of_grade[group_of_grade == group]} for group in range(len(groups))]


def _explained(book: Book, tables: Frames) -> Frames:
    """The tables with the reason why a sample has no estimates, or with a note of the moves that were left out."""
    timeline = book.timeline
    if timeline.is_sample:
        return {
            name: table.assign(**_NO_HISTORY.columns()) if "status" in table else table
            for name, table in tables.items()
        }
    if not timeline.breaks:
        return tables
    noted = {
        name: table.assign(reason=[joined_reasons(reason, _BREAK_NOTE) for reason in table["reason"]])
        for name, table in tables.items()
        if name in _TABLES_WITH_NOTE
    }
    return tables | noted


def estimate_errors(book: Book, cycle: str) -> Output:
    """The tests for inflation, and the error tables.

    The arrays are the draws for comparisons and, for the corrected equilibrium, the chance of each true group given
    the reported one.
    """
    options = book.settings.misreporting
    industries = len(book.whole.timeline.industries)
    share = level_share(industries, len(BUCKETS), book.industry != POOLED, cycle != POOLED)
    tests = inflation_tests(_letter_triples(book, cycle), options.min_issuers, share)
    errors = estimate(book.triples_in(cycle), book.resampler, options)
    arrays = _draws(errors.total)
    if _fully_estimated(errors.total).ok:
        arrays["true_given_reported"] = np.asarray(errors.true_given_reported)
    evidence = evidence_by_group(tests, _letters_by_group(book))
    tables = {
        "misreporting": pd.concat([errors.tables["misreporting"], evidence], axis=1),
        "inflation_tests": tests,
        "corrected_volatility": _corrected_volatility(errors),
    }
    return Output(_explained(book, errors.tables | tables), arrays)


def letter_tables(book: Book) -> Frames:
    """The error rates by letter and lag. They take three fits, so they make no more draws than the checks need."""
    settings = book.settings
    resampler = Resampler(book.timeline.issuers, min(settings.draws, CHECK_DRAWS), settings.seed, book.agency)
    table = rates_by_letter(_letter_triples(book, POOLED), resampler, settings.misreporting.min_issuers)
    return _explained(book, {"misreporting_by_letter": table})


def estimate_rest(book: Book) -> Output:
    """The draws of the agency's other industries, with which this one is compared."""
    if book.industry == POOLED:
        return Output()
    rest = estimate_total(book.other_triples(), book.whole.resampler, book.settings.misreporting)
    return Output(arrays=_draws(rest, _REST))


def period_tables(book: Book, cycle: str = POOLED) -> Frames:
    """The error rates of each sub-period."""
    table = subsets.by_period(book.triples_in(cycle), book.periods, book.resampler, book.settings.misreporting)
    return _explained(book, {"misreporting_by_period": table})


def kernel_tables(book: Book, cycle: str = POOLED) -> Frames:
    """Kernel-weighted error rates along an annual macro series."""
    table = subsets.along(book.triples_in(cycle), book.characteristic(), book.resampler, book.settings.misreporting)
    return _explained(book, {"misreporting_along": table})


def _holm_by_agency(table: pd.DataFrame, column: str) -> pd.Series:
    return table.groupby("agency")[column].transform(lambda p_values: holm(p_values.to_numpy()))


def add_excess_reversals(joined: Joined) -> Frames:
    """The test against the honest benchmark, with Holm's adjustment over all of an agency's groups and segments."""
    rates = joined.tables["misreporting"]
    adjusted = _holm_by_agency(rates, "excess_p_value")
    return {"misreporting": rates.assign(adjusted_p_value=adjusted, excess_reversals=adjusted < LEVEL)}


def _sides(joined: Joined, segment: Segment) -> Iterator[tuple[str, Arrays, Arrays]]:
    """Each comparison of an agency and industry, with the draws of its two sides."""
    boom = joined.arrays.get(Segment(segment.agency, segment.industry, "boom"))
    recession = joined.arrays.get(Segment(segment.agency, segment.industry, "recession"))
    if boom and recession:
        yield "boom - recession", boom, recession
    draws = joined.arrays[segment]
    rest = {name.removeprefix(_REST): values for name, values in draws.items() if name.startswith(_REST)}
    if rest:
        yield "industry - rest", draws, rest


def _differences(first: Arrays, second: Arrays, groups: list[str]) -> Iterator[dict[str, object]]:
    for measure in ("rate", "inflation"):
        test = difference_test(first[measure], second[measure], np.array([first["years"], second["years"]]))
        for index, group in enumerate(groups):
            verdict = Verdict()
            if np.isnan(test["difference"][index]):
                verdict = too_few("the group is not estimated on both sides")
            elif np.isnan(test["p_value"][index]):
                verdict = not_identified("a test needs draws")
            numbers = {name: values[index] if verdict.ok else np.nan for name, values in test.items()}
            yield {"grade": group, "measure": measure, **numbers, **verdict.columns()}


def compare_segments(joined: Joined) -> Frames:
    """Test whether one segment undoes more of its moves than another. Honest segments can differ in that too."""
    groups = joined.tables["misreporting"].groupby("agency")["grade"].unique()
    rows = []
    for segment in joined.arrays:
        if segment.cycle != POOLED:
            continue
        for comparison, first, second in _sides(joined, segment):
            labels = {"agency": segment.agency, "industry": segment.industry, "comparison": comparison}
            rows += [labels | row for row in _differences(first, second, list(groups[segment.agency]))]
    table = pd.DataFrame(rows)
    if rows:
        table["adjusted_p_value"] = _holm_by_agency(table, "p_value")
    return {"misreporting_comparisons": table}


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The highest pooled error rate, and the rows with evidence of inflation in all the agency's segments."""
    every_segment = rows_of(tables["misreporting"], agency, None, None)
    tested = every_segment["inflation_p_value"].notna().any()
    return {
        "misreporting_rate": rows_of(every_segment, agency)["rate"].max(),
        "misreporting_findings": every_segment["evidence"].sum() if tested else None,
    }


ERRORS = Analysis("errors", Scope.SEGMENT, estimate_errors)
BY_LETTER = Analysis("errors by letter", Scope.INDUSTRY, letter_tables)
REST = Analysis("errors of the other industries", Scope.INDUSTRY, estimate_rest)
BY_PERIOD = Analysis("errors by period", Scope.INDUSTRY, period_tables)
ALONG = Analysis("errors along a series", Scope.AGENCY, kernel_tables)

SUBJECT = Subject(
    analyses=(ERRORS, BY_LETTER, REST, BY_PERIOD, ALONG),
    check=check_settings,
    joins=(add_excess_reversals, compare_segments),
    figures=figures,
    sections=("misreporting",),
)

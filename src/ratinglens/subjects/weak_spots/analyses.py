"""Weak spots: the search of each agency's book, its overrides, and the age of its ratings."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.arrays import Floats
from ratinglens.inference.status import LEVEL, OK, Verdict, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts, latest_cohort
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Stage, Subject
from ratinglens.subjects.weak_spots.methods import overrides
from ratinglens.subjects.weak_spots.methods.excess import excess_of
from ratinglens.subjects.weak_spots.methods.frequency import outstanding
from ratinglens.subjects.weak_spots.methods.logit import fit_logit
from ratinglens.subjects.weak_spots.methods.obligors import OVERRIDE, UP, Column, Obligors, Slice, describe
from ratinglens.subjects.weak_spots.methods.search import ACT, WATCH, Search, WeakSpot, leaking_columns
from ratinglens.subjects.weak_spots.methods.slices import Tally, at_end, over_cohorts, share_of
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED

FEWEST_DEFAULTS_TO_SEARCH = 10
LEAKS = not_identified("it gives the outcome away, so it was left out of the search")


def _obligors(book: Book, cohorts: Cohorts) -> Obligors:
    timeline, months = book.timeline, book.settings.weak_spots.outdated_months
    return describe(cohorts.only_members(), timeline.model_heading, not timeline.segments_are_listed, months)


def _can_search(cohorts: Cohorts) -> Verdict:
    defaults = int(cohorts.defaulted.sum())
    if min(defaults, len(cohorts.issuer) - defaults) < FEWEST_DEFAULTS_TO_SEARCH:
        needed = f"{FEWEST_DEFAULTS_TO_SEARCH} are needed, and as many survivors"
        return too_few(f"the book has {counted(defaults, 'default')}; {needed}")
    return Verdict()


def weak_spot_tables(book: Book) -> Frames:
    """The slices, the findings among them, and the overrides. A book with nothing to slice by has no rows."""
    obligors = _obligors(book, book.default_cohorts)
    if not obligors.columns:
        return {"weak_spots": pd.DataFrame(), "slices": pd.DataFrame()}
    latest = _obligors(book, latest_cohort(book.timeline))
    least_odds_ratio = book.settings.weak_spots.min_odds_ratio

    verdict = _can_search(obligors.cohorts)
    leaking = leaking_columns(obligors, fit_logit(obligors.cohorts)) if verdict.ok else []
    searched = obligors.without(leaking)
    search = Search(searched, least_odds_ratio) if verdict.ok else None
    spots = search.weak_spots() if search else []

    books = (searched, latest.without(leaking))
    lifting = _habitual(books, [share_of(part.override, 1) for part in books])
    late = _habitual(books, [part.outdated for part in books])
    slices = _slice_table(obligors, latest, search, verdict, leaking)
    names = slices["column"] + " = " + slices["value"]
    tables = {
        "weak_spots": pd.DataFrame([_finding(spot, obligors, latest) for spot in spots]),
        "slices": slices.assign(lifts_often=names.isin(list(lifting)), often_outdated=names.isin(list(late))),
    }
    if obligors.column(OVERRIDE):
        causes = [spot.slice.among(obligors) for spot in spots if _is_other_cause(spot.slice, lifting)]
        tables["override_matrix"] = overrides.matrix_table(obligors if len(obligors.override) else latest)
        tables["override_tests"] = overrides.tests_table(obligors, list(lifting.values()), causes, least_odds_ratio)
        _share_verdicts(tables["override_tests"], tables["weak_spots"])
    return tables


def _share_verdicts(tests: pd.DataFrame, spots: pd.DataFrame) -> None:
    """A slice's lifts are one matter, so their own test and the search both show the more urgent of their verdicts."""
    if spots.empty:
        return
    for row, name in tests.loc[tests["direction"] == UP, "slice"].items():
        is_trace = spots["slice"].isin(overrides.traces_of(name))
        verdicts = {tests.at[row, "verdict"], *spots.loc[is_trace, "verdict"]}
        if is_trace.any():
            tests.at[row, "verdict"] = spots.loc[is_trace, "verdict"] = ACT if ACT in verdicts else WATCH


def _habitual(books: tuple[Obligors, ...], habits: list[Floats]) -> dict[str, Slice]:
    """By name, the slices in which a habit stands out over the years or at the end of the data."""
    return {str(part): part for book, habit in zip(books, habits, strict=True) for part in outstanding(book, habit)}


def _is_other_cause(part: Slice, lifting: dict[str, Slice]) -> bool:
    """Whether a weak spot is more than a trace of overrides, or of a unit that lifts."""
    return not any(
        column.name == OVERRIDE or f"{column.name} = {value}" in lifting for column, value in part.conditions
    )


def _finding(spot: WeakSpot, obligors: Obligors, latest: Obligors) -> dict[str, object]:
    past = over_cohorts(obligors, Tally(spot.slice.among(obligors) - 1, 1))
    now = at_end(latest, Tally(spot.slice.among(latest) - 1, 1))
    return {
        "slice": str(spot.slice),
        "public_slice": spot.slice.public_name,
        **spot.comparison.columns(),
        **{name: past[name].item() for name in ("expected_by_pd", "exposure")},
        **{name: now[name].item() for name in ("latest_issuers", "latest_exposure")},
        "adjusted_p_value": spot.adjusted_p_value,
        "strict_p_value": spot.strict_p_value,
        "verdict": spot.verdict,
    }


def _all_columns(obligors: Obligors) -> list[Column]:
    everyone = Column(POOLED, (POOLED,), np.zeros(len(obligors.exposure), dtype=np.int8))
    return [everyone, *obligors.columns, *([obligors.reason] if obligors.reason else [])]


def _slice_table(
    obligors: Obligors, latest: Obligors, search: Search | None, verdict: Verdict, leaking: list[str]
) -> pd.DataFrame:
    parts = []
    for column, latest_column in zip(_all_columns(obligors), _all_columns(latest), strict=True):
        values = len(column.values)
        part = {
            "column": column.name,
            "value": column.values,
            "private": column.is_private,
            "is_model": column.is_model,
            "leaks": column.name in leaking,
            **over_cohorts(obligors, Tally(column.codes, values)),
            **at_end(latest, Tally(latest_column.codes, values)),
            **(LEAKS if column.name in leaking else verdict).columns(),
        }
        if search:
            excess = excess_of(search.fit, column.codes, values)
            part["expected"] = excess.expected
            if column.name not in leaking and obligors.column(column.name):
                detectable = np.maximum(excess.detectable(LEVEL / search.factors(column)), search.least_odds_ratio)
                part["detectable"] = np.where(excess.own_share > 0.001, detectable, np.nan)
        parts.append(pd.DataFrame(part))
    table = pd.concat(parts, ignore_index=True)
    return table[(table["issuer_years"] > 0) | (table["latest_issuers"] > 0)]


def warnings(joined: Joined) -> list[str]:
    """Name the columns that give the outcome away."""
    slices = joined.tables["slices"]
    leaking = list(slices.loc[slices["leaks"], "column"].unique())
    if not leaking:
        return []
    return [
        f"The search for weak spots left out {listed(leaking)}, which nearly always says who defaults. "
        "Such a column was probably filled in after the outcome."
    ]


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The numbers of findings, and the latest rates. Only a book with slices has any."""
    slices = rows_of(tables["slices"], agency)
    if slices.empty:
        return {}
    whole, spots = slices.iloc[0], rows_of(tables["weak_spots"], agency)
    searched = whole["status"] == OK
    values = {
        "weak_spots": len(spots) if searched else None,
        "weak_spots_to_act_on": (spots["verdict"] == ACT).sum() if searched else None,
    }
    if pd.notna(whole["latest_upward_override_rate"]):
        values["upward_override_rate"] = whole["latest_upward_override_rate"]
        values["harmful_overrides"] = rows_of(tables["override_tests"], agency)["verdict"].count() if searched else None
    if pd.notna(whole["latest_outdated_share"]):
        values["outdated_share"] = whole["latest_outdated_share"]
    return values


_NOT_READ = ("seed", "draws", "periods", "misreporting", "equilibrium", "projection")
WEAK_SPOTS = Analysis("weak spots", Scope.AGENCY, weak_spot_tables, Stage("find weak spots", ignores=_NOT_READ))
SUBJECT = Subject(analyses=(WEAK_SPOTS,), sections=("weak_spots",), warnings=warnings, figures=figures)

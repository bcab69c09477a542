"""Weak spots: the search of each agency's book, its overrides, and the age of its ratings."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.inference.arrays import Floats
from ratinglens.inference.status import OK, Verdict, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts, latest_cohort
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Stage, Subject
from ratinglens.subjects.weak_spots.methods import distress, overrides
from ratinglens.subjects.weak_spots.methods.comparison import Yardstick
from ratinglens.subjects.weak_spots.methods.distress import SetApart
from ratinglens.subjects.weak_spots.methods.frequency import outstanding
from ratinglens.subjects.weak_spots.methods.joint_defaults import joint_defaults
from ratinglens.subjects.weak_spots.methods.obligors import OVERRIDE, UP, Column, Obligors, Slice, describe
from ratinglens.subjects.weak_spots.methods.search import ACT, WATCH, Search, Spot
from ratinglens.subjects.weak_spots.methods.slices import Tally, at_end, over_cohorts, share_of
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED

FEWEST_DEFAULTS_TO_SEARCH = 10
LEAKS = not_identified("it gives the outcome away, so it was left out of the search")
DISTRESS = not_identified("it is a sign of distress, so it was left out of the search")
_FINDINGS = ("weak_spots", "cautious_spots", "distress_signs")


def _obligors(book: Book, cohorts: Cohorts) -> Obligors:
    return describe(cohorts.only_members(), book.settings.weak_spots.outdated_months)


def _can_search(cohorts: Cohorts) -> Verdict:
    defaults = int(cohorts.defaulted.sum())
    if min(defaults, len(cohorts.issuer) - defaults) < FEWEST_DEFAULTS_TO_SEARCH:
        needed = f"{FEWEST_DEFAULTS_TO_SEARCH} are needed, and as many survivors"
        return too_few(f"the book has {counted(defaults, 'default')}; {needed}")
    return Verdict()


def weak_spot_tables(book: Book) -> Frames:
    """The slices, the findings among them, and the overrides. A book with nothing to slice by has no rows."""
    obligors = _obligors(book, book.default_cohorts)
    tables = {name: pd.DataFrame() for name in (*_FINDINGS, "slices")}
    if not obligors.columns:
        return tables
    latest = obligors if book.timeline.is_sample else _obligors(book, latest_cohort(book.timeline))
    least_odds_ratio = book.settings.weak_spots.min_odds_ratio

    verdict = _can_search(obligors.cohorts)
    yardstick = Yardstick(obligors) if verdict.ok else None
    apart = distress.set_apart(obligors, yardstick) if yardstick else {}
    left_out = {name: part.values for name, part in apart.items()}
    searched = obligors.without(left_out)
    slices, spots = _slice_table(obligors, latest, apart, verdict), []
    if yardstick:
        search = Search(searched, yardstick, least_odds_ratio)
        spots = search.spots()
        slices = slices.join(_expectations(obligors, apart, yardstick, search))
        signs = distress.signs(apart, yardstick, least_odds_ratio)
        rows = {
            "weak_spots": [_spot_row(spot, yardstick, searched, latest) for spot in spots if spot.is_weak],
            "cautious_spots": [_spot_row(spot, yardstick, searched, latest) for spot in spots if not spot.is_weak],
            "distress_signs": [_sign_row(sign, yardstick, obligors, latest) for sign in signs],
        }
        tables |= {name: pd.DataFrame(its_rows) for name, its_rows in rows.items()}

    books = (searched, latest.without(left_out))
    lifting = _habitual(books, [share_of(part.override, 1) for part in books])
    late = _habitual(books, [part.outdated for part in books])
    slices = slices[(slices["issuer_years"] > 0) | (slices["latest_issuers"] > 0)]
    names = slices["column"] + " = " + slices["value"]
    tables["slices"] = slices.assign(lifts_often=names.isin(list(lifting)), often_outdated=names.isin(list(late)))
    if obligors.column(OVERRIDE):
        causes = [spot.slice.among(obligors) for spot in spots if _is_other_cause(spot.slice, lifting)]
        tables["override_matrix"] = overrides.matrix_table(obligors if len(obligors.override) else latest)
        tests = overrides.tests_table(searched, yardstick, list(lifting.values()), causes, least_odds_ratio)
        _share_verdicts(tests, tables["weak_spots"])
        tables["override_tests"] = tests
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
    """Whether a finding is more than a trace of overrides, or of a unit that lifts."""
    return not any(condition.column.name == OVERRIDE or str(condition) in lifting for condition in part.conditions)


def _finding(part: Slice, obligors: Obligors, latest: Obligors) -> dict[str, object]:
    past = over_cohorts(obligors, Tally(part.among(obligors) - 1, 1))
    now = at_end(latest, Tally(part.among(latest) - 1, 1))
    return {
        "slice": str(part),
        "public_slice": part.public_name,
        **{name: past[name].item() for name in ("issuer_years", "defaults", "expected_by_pd", "exposure")},
        **{name: now[name].item() for name in ("latest_issuers", "latest_exposure")},
    }


def _spot_row(spot: Spot, yardstick: Yardstick, searched: Obligors, latest: Obligors) -> dict[str, object]:
    return {
        **_finding(spot.slice, searched, latest),
        **spot.comparison.columns(),
        "implied": yardstick.implied(spot.slice, searched),
        "adjusted_p_value": spot.adjusted_p_value,
        "strict_p_value": spot.strict_p_value,
        "verdict": spot.verdict,
    }


def _sign_row(sign: Slice, yardstick: Yardstick, obligors: Obligors, latest: Obligors) -> dict[str, object]:
    """A sign is set against the whole book, since a blank in its column usually means that all is well."""
    fit = yardstick.counting_fit
    return _finding(sign, obligors, latest) | {"implied": fit.rate[fit.cell[sign.among(obligors)]].sum()}


def _all_columns(obligors: Obligors) -> list[Column]:
    everyone = Column(POOLED, (POOLED,), np.zeros(len(obligors.exposure), dtype=np.int8))
    return [everyone, *obligors.columns, *([obligors.reason] if obligors.reason else [])]


def _slice_table(obligors: Obligors, latest: Obligors, apart: dict[str, SetApart], verdict: Verdict) -> pd.DataFrame:
    """A row for each value of each column, with all that needs no fit."""
    parts = []
    for column, latest_column in zip(_all_columns(obligors), _all_columns(latest), strict=True):
        values = len(column.values)
        nothing = np.zeros(values, dtype=bool)
        its = apart.get(column.name, SetApart(column, nothing, nothing))
        verdicts = [LEAKS if its.leaks[code] else DISTRESS if its.distress[code] else verdict for code in range(values)]
        part = {
            "column": column.name,
            "value": column.values,
            "private": column.is_private,
            "is_model": column.is_model,
            "leaks": its.leaks,
            **over_cohorts(obligors, Tally(column.codes, values)),
            **at_end(latest, Tally(latest_column.codes, values)),
        }
        parts.append(pd.DataFrame(part).join(pd.DataFrame([verdict.columns() for verdict in verdicts])))
    return pd.concat(parts, ignore_index=True)


def _expectations(obligors: Obligors, apart: dict[str, SetApart], yardstick: Yardstick, search: Search) -> pd.DataFrame:
    """For the same rows: what the grades imply, and what the search could find."""
    parts, whole = [], yardstick.counting_fit
    for column in _all_columns(obligors):
        searched = column.without(apart[column.name].values) if column.name in apart else column
        has_value = searched.codes >= 0
        fit = whole if column is obligors.reason else whole.among(has_value)
        rate = np.where(has_value, fit.rate[fit.cell], whole.rate[whole.cell])
        expected = Tally(column.codes, len(column.values)).count(rate)
        parts.append(pd.DataFrame({"expected": expected, "detectable": search.detectable(column)}))
    return pd.concat(parts, ignore_index=True)


def warnings(joined: Joined) -> list[str]:
    """Name the columns that give the outcome away, and the books whose obligors seem to default in groups."""
    slices, found = joined.tables["slices"], []
    if leaking := list(slices.loc[slices["leaks"], "column"].unique()):
        found.append(
            f"The search for weak spots left out the values of {listed(leaking)} that nearly always say who defaults. "
            "They were probably filled in after the outcome."
        )
    for agency, book in joined.data.books.items():
        joint = joint_defaults(book.timeline)
        if len(joint.batches):
            whose = "" if agency == POOLED else f" of {agency}"
            found.append(
                f"{joint.batches.sum():,} of the {joint.defaults:,} defaults{whose} come in batches that share a day "
                "and a grade, as those of connected obligors do. The search for weak spots allows for that roughly, "
                "but the scorecard may find too much. Name a column of groups with group under [ratings.columns]."
            )
    return found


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

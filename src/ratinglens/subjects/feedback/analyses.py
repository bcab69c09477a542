"""Feedback: each segment's scenario, its equilibria and its distance from a cliff, and the cliff in the ratings."""

import hashlib
import re

import numpy as np
import pandas as pd
import tomli_w

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.inference.status import Verdict, joined_reasons, not_identified
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import EQUILIBRIUM, Analysis, Arrays, Frames, Joined, Output, Scope, Subject
from ratinglens.scales.agency import LETTER, NOTCH
from ratinglens.subjects.feedback.calibration import Calibration, calibrate
from ratinglens.subjects.feedback.measures import feedback_row, grade_mix, observed_defaults
from ratinglens.subjects.feedback.methods import default_rates
from ratinglens.subjects.feedback.methods.cliff import cliff_distances, cliff_map
from ratinglens.subjects.feedback.methods.cliff_evidence import cliff_evidence
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import Scenario
from ratinglens.subjects.feedback.methods.solution import equilibrium_table, response_curves
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED, Segment

_CORRECTION = "this assumes that every reversal of a rating is an error"


def _check_cliff_grade(data: StudyData) -> None:
    """Some agency must have the grade. A book on letters accepts any notch here; its table then asks for notches."""
    grade = data.settings.equilibrium.cliff_grade
    scales = [NOTCH if book.timeline.scale.name == LETTER.name else book.timeline.scale for book in data.books.values()]
    known = list(dict.fromkeys(name for scale in scales for name in scale.performing_grades))
    if grade is not None and grade not in known:
        raise InputError(f"equilibrium.cliff_grade: {quoted(grade)} is no performing grade. {suggestion(grade, known)}")


def check_settings(data: StudyData) -> None:
    """The industries and grades that the settings name must exist."""
    options, books = data.settings.equilibrium, data.books.values()
    industries = sorted({POOLED, *(industry for book in books for industry in book.timeline.industries)})
    for industry in options.industries:
        if industry not in industries:
            remedy = suggestion(industry, industries)
            raise InputError(f"equilibrium.industries: no issuer is in {quoted(industry)}. {remedy}")
        options.for_industry(industry)  # Its terms must be able to stand beside the shared ones.
    _check_cliff_grade(data)
    for book in books:
        performing = book.timeline.scale.performing_grades
        for assumed in (options, *options.industries.values()):
            for grade in (*assumed.coupons, *assumed.spreads, *assumed.default_rates):
                if grade not in performing:
                    remedy = suggestion(grade, performing)
                    raise InputError(f"equilibrium: {quoted(grade)} is no performing grade. {remedy}")


def _scenario_file(segment: Segment, scenario: Scenario, rates: str) -> dict[str, str]:
    """Its text, under a name that is safe on any file system and that differs wherever the segments do."""
    labels = list(segment.labels.values())
    words = [re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:30] for label in labels]
    words.append(hashlib.sha256(repr(segment).encode()).hexdigest()[:6])
    source = f"{rates} default rates"
    if rates == "corrected":
        words.append(rates)
        source += f"; {_CORRECTION}"
    text = (
        f"# {labels!a}, from {source}.\n"
        "# The table scenario_inputs says which inputs are estimated and which assumed.\n"
    ) + tomli_w.dumps(scenario.model_dump(exclude_none=True, exclude={"split_coupons"}))
    return {f"scenarios/{'_'.join(words)}.toml": text}


def _equilibria(game: Game, *notes: str) -> pd.DataFrame:
    table = equilibrium_table(game)
    return table.assign(reason=[joined_reasons(*notes, reason) for reason in table["reason"]])


def _corrected_scenario(book: Book, calibration: Calibration, true_given_reported: np.ndarray) -> Scenario:
    """With cutoffs from default rates that are corrected for misreporting."""
    _, group_of_grade = book.timeline.scale.grouping(book.settings.misreporting.groups)
    rates = default_rates.corrected(calibration.rates, calibration.cohort, group_of_grade, true_given_reported)
    return calibration.with_cutoffs(default_rates.cutoffs(rates))


def solve_segment(book: Book, cycle: str, estimated: Arrays) -> Output:
    """Calibrate and solve a segment, and measure the feedback in the equilibrium in which it stands."""
    calibration = book.shared(calibrate, cycle)
    observed = observed_defaults(book, cycle)
    if isinstance(calibration, Verdict):
        status = calibration.columns()
        return Output({"feedback": pd.DataFrame([observed | status]), "equilibria": pd.DataFrame([status])})
    scenario = calibration.scenario
    game = Game(scenario)
    distances = cliff_distances(scenario, quick=book.industry != POOLED or cycle != POOLED)
    tables = {
        "feedback": pd.DataFrame([feedback_row(calibration, game, distances, observed)]),
        "grade_mix": grade_mix(calibration, game),
        "equilibria": _equilibria(game, calibration.note),
        "scenario_inputs": calibration.inputs,
        "cliff_distances": distances,
        "cliff_map": cliff_map(scenario, scenario.unit),
    }
    if cycle == POOLED:
        tables["best_responses"] = response_curves(game)
    return Output(tables, files=_scenario_file(Segment(book.agency, book.industry, cycle), scenario, "reported"))


def solve_corrected(book: Book, cycle: str, estimated: Arrays) -> Output:
    """Solve a segment again with corrected default rates, if its misreporting was estimated."""
    calibration = book.shared(calibrate, cycle)
    if isinstance(calibration, Verdict):
        return Output({"corrected_equilibria": pd.DataFrame([calibration.columns()])})
    if "true_given_reported" not in estimated:
        status = not_identified("misreporting is not estimated here").columns()
        return Output({"corrected_equilibria": pd.DataFrame([status])})
    corrected = _corrected_scenario(book, calibration, estimated["true_given_reported"])
    table = _equilibria(Game(corrected), _CORRECTION, calibration.note)
    files = _scenario_file(Segment(book.agency, book.industry, cycle), corrected, "corrected")
    return Output({"corrected_equilibria": table}, files=files)


def evidence_tables(book: Book, estimated: Arrays) -> Frames:
    """The cliff in the ratings themselves. It reads a setting of the equilibrium, and so runs in that stage."""
    return {"cliff_evidence": cliff_evidence(book.timeline, book.settings.equilibrium.cliff_grade)}


def misfit_warnings(feedback: pd.DataFrame) -> list[str]:
    """For each agency, the first segment over all years whose given terms imply a default rate far from its own."""
    misfits = feedback[feedback["terms_fit"].eq(False) & (feedback["cycle"] == POOLED)]
    warnings = []
    for agency, rows in misfits.groupby("agency", sort=False):
        first = rows.iloc[0]
        labels = [str(label) for label in (agency, first["industry"]) if label != POOLED]
        place = f" ({', '.join(labels)})" if labels else ""
        warnings.append(
            f"The debt terms under [equilibrium] imply a default rate of {first['implied_default_rate']:.2%} a year, "
            f"but {first['default_rate']:.2%} is observed{place}. Leave leverage and coupons unset to fit the book."
        )
    return warnings


def _warnings(joined: Joined) -> list[str]:
    return misfit_warnings(joined.tables["feedback"])


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The number of equilibria, and the smallest relative move, either way, at which the observed one jumps."""
    equilibria = rows_of(tables["equilibria"], agency)
    cliffs = rows_of(tables["cliff_distances"], agency).query("value > 0")
    moves = cliffs[["tougher_at", "softer_at"]].div(cliffs["value"], axis=0) - 1
    has_defaults = rows_of(tables["feedback"], agency)["default_boundary"].notna().any()
    distance = moves.abs().min().min() if has_defaults else None
    return {"equilibria": equilibria["kind"].count() or None, "cliff_distance": distance}


EQUILIBRIA = Analysis("equilibria", Scope.SEGMENT, solve_segment, EQUILIBRIUM)
CORRECTED_EQUILIBRIA = Analysis("corrected_equilibria", Scope.SEGMENT, solve_corrected, EQUILIBRIUM)
CLIFF_EVIDENCE = Analysis("cliff_evidence", Scope.INDUSTRY, evidence_tables, EQUILIBRIUM)

SUBJECT = Subject(
    analyses=(EQUILIBRIA, CORRECTED_EQUILIBRIA, CLIFF_EVIDENCE),
    check=check_settings,
    warnings=_warnings,
    figures=figures,
    sections=("equilibrium",),
)

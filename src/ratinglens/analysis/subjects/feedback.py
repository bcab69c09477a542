"""Feedback: each segment's scenario, its equilibria, and its distance from a cliff."""

import hashlib
import re

import numpy as np
import pandas as pd
import tomli_w

from ratinglens.analysis import default_rates
from ratinglens.analysis.calibration import Calibration, calibrate
from ratinglens.analysis.declaration import EQUILIBRIUM, Analysis, Arrays, Output, Scope, Subject, Tables
from ratinglens.analysis.headlines import rows_of
from ratinglens.analysis.segments import Book, StudyData
from ratinglens.equilibrium.cliff import cliff_distances, cliff_map
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.equilibrium.solution import equilibrium_table, response_curves
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.inference.status import Verdict, not_identified
from ratinglens.tables.schema import POOLED, Segment


def check_settings(data: StudyData) -> None:
    """The industries and grades that the settings name must exist."""
    options, books = data.settings.equilibrium, data.books.values()
    industries = sorted({POOLED, *(industry for book in books for industry in book.timeline.industries)})
    for industry in options.industries:
        if industry not in industries:
            remedy = suggestion(industry, industries)
            raise InputError(f"equilibrium.industries: no issuer is in {quoted(industry)}. {remedy}")
    for book in books:
        performing = book.timeline.scale.grades[: book.timeline.scale.performing]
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
    if rates == "corrected":
        words.append(rates)
    text = (
        f"# {labels!a}, from {rates} default rates.\n"
        "# The table scenario_inputs says which inputs are estimated and which assumed.\n"
    ) + tomli_w.dumps(scenario.model_dump(exclude_none=True, exclude={"split_coupons"}))
    return {f"scenarios/{'_'.join(words)}.toml": text}


def _equilibria(game: Game, note: str) -> pd.DataFrame:
    table = equilibrium_table(game)
    return table.assign(reason=["; ".join(filter(None, (note, reason))) for reason in table["reason"]])


def _corrected_scenario(book: Book, calibration: Calibration, true_given_reported: np.ndarray) -> Scenario:
    """With cutoffs from default rates that are corrected for misreporting."""
    _, group_of_grade = book.timeline.scale.grouping(book.settings.misreporting.groups)
    rates = default_rates.corrected(calibration.rates, calibration.cohort, group_of_grade, true_given_reported)
    return calibration.scenario.model_copy(update={"default_cutoffs": tuple(default_rates.cutoffs(rates).tolist())})


def solve_segment(book: Book, cycle: str, estimated: Arrays) -> Output:
    """Calibrate and solve a segment, and again with corrected default rates if its misreporting was estimated."""
    calibration = calibrate(book, cycle)
    if isinstance(calibration, Verdict):
        status = pd.DataFrame([calibration.columns()])
        return Output({"equilibria": status, "corrected_equilibria": status})
    segment, scenario = Segment(book.agency, book.industry, cycle), calibration.scenario
    game = Game(scenario)
    tables = {
        "equilibria": _equilibria(game, calibration.note),
        "scenario_inputs": calibration.inputs,
        "cliff_distances": cliff_distances(scenario),
        "cliff_map": cliff_map(scenario, scenario.unit),
    }
    files = _scenario_file(segment, scenario, "reported")
    if cycle == POOLED:
        tables["best_responses"] = response_curves(game)
    if "true_given_reported" in estimated:
        corrected = _corrected_scenario(book, calibration, estimated["true_given_reported"])
        tables["corrected_equilibria"] = _equilibria(Game(corrected), calibration.note)
        files |= _scenario_file(segment, corrected, "corrected")
    else:
        tables["corrected_equilibria"] = pd.DataFrame([not_identified("misreporting is not estimated here").columns()])
    return Output(tables, files=files)


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The number of equilibria, and the smallest relative move to a cliff, which is 0 for a book that is past one."""
    cliffs = rows_of(tables["cliff_distances"], agency)
    distance = cliffs.loc[cliffs["position"] == "before_cliff", "relative_move"].abs().min()
    if pd.isna(distance) and (cliffs["position"] == "past_cliff").any():
        distance = 0
    return {"equilibria": rows_of(tables["equilibria"], agency)["kind"].count() or None, "cliff_distance": distance}


EQUILIBRIA = Analysis("equilibria", Scope.SEGMENT, solve_segment, EQUILIBRIUM)

SUBJECT = Subject(analyses=(EQUILIBRIA,), check=check_settings, figures=figures)

"""One book's scorecard and those of its rating models, with the tests behind them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts, yearly_cohorts
from ratinglens.panel.grade_counts import GradeCounts, count_grades
from ratinglens.panel.migrations import Migrations, count_migrations
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Frames
from ratinglens.subjects.scorecard.methods import calibration, discrimination, exits, models, scorecard
from ratinglens.subjects.scorecard.methods.benchmarks import benchmark_tables
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, records_of
from ratinglens.subjects.scorecard.methods.outlooks import outlook_table
from ratinglens.subjects.scorecard.methods.population import Spreads, population_table, spreads_of, standing_of
from ratinglens.subjects.scorecard.methods.scorecard import MODEL_ROWS, ROWS, Results, Row
from ratinglens.subjects.stability.analyses import grade_counts, migrations
from ratinglens.subjects.stability.methods.ecb import ecb_tables
from ratinglens.tables.schema import POOLED

_OF_HISTORIES = ("exit_tests", "eu_default_rates", "eu_long_run", "population_stability", "grades_before_default")
"""The tables that a sample cannot fill."""


def exit_is_final(book: Book) -> bool:
    """Whether an issuer that was withdrawn and then rated again counts as withdrawn."""
    return book.settings.supervision.rerated == "withdrawn"


def pools_of(book: Book, years: int) -> Cohorts:
    """The year-end pools whose defaults are known through a horizon. For moves and exits, take the completed ones."""
    cohorts = book.default_cohorts if years == 1 else yearly_cohorts(book.timeline, years)
    return replace(cohorts.only_members(), exit_is_final=exit_is_final(book))


def scorecard_tables(book: Book) -> Frames:
    """The scorecards and the tests behind them. An agency as a whole also has a scorecard for each rating model.

    A book that is too thin for any test has only a scorecard that says so, unless it is a sample.
    """
    counts, thresholds = book.shared(grade_counts), book.settings.supervision.thresholds
    thin = _why_untested(book, counts, "the book")
    if thin and not (book.timeline.is_sample and len(counts.years)):
        return {"scorecard": scorecard.scorecard_tables({None: dict.fromkeys(ROWS, thin)}, thresholds)[None]}

    standing = standing_of(book.default_cohorts)
    spreads: dict[str | None, Spreads] = {None: spreads_of(standing, book.cohorts.years, standing.is_member)}
    tests = _tests_of_any_part(book, counts, spreads[None], book.settings.supervision.initial_auc)
    tests |= _tests_of_the_whole(book)
    moves = book.shared(migrations).without_draws()
    results: dict[str | None, Results] = {None: _measured(book, counts, moves, spreads[None], tests, ROWS)}

    model_years = []
    for model, code in models.models_of(book.default_cohorts).items() if book.industry == POOLED else ():
        spreads[model] = spreads_of(standing, book.cohorts.years, models.model_codes(standing) == code)
        its_counts, results[model] = _score_model(book, model, code, spreads[model])
        between = models.moves_between_models(standing, book.cohorts.years, code)
        model_years.append(models.year_table(its_counts, between).assign(model=model))

    cards = scorecard.scorecard_tables(results, thresholds)
    cards = {model: card.assign(**_at_stake(spreads[model])) for model, card in cards.items()}
    tables = {
        "scorecard": cards.pop(None),
        **tests,
        "prudent_pds": calibration.prudent_table(counts, book.settings.supervision.prudent_confidence),
        "model_scorecard": _stacked([card.assign(model=model) for model, card in cards.items()]),
        "model_years": _stacked(model_years),
    }
    if book.timeline.is_undated:
        tables["discrimination"] = tables["discrimination"].drop_duplicates("years")
    return tables


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _why_untested(book: Book, counts: GradeCounts, who: str) -> Verdict | None:
    size, fewest = counts.members.sum(), book.settings.stability.min_pairs
    if book.timeline.is_sample and not size:
        return not_identified(f"{SEEN_ONCE}, and no column says which issuers went on to default")
    unit = "issuer" if book.timeline.is_sample else "issuer-year"
    return too_few(f"{who} has {counted(size, unit)}, and {fewest} are needed") if size < fewest else None


def _at_stake(spreads: Spreads) -> dict[str, float]:
    return {"latest_issuers": spreads.issuers[-1].sum(), "exposure": spreads.exposure.sum() or np.nan}


def _tests_of_any_part(book: Book, counts: GradeCounts, spreads: Spreads, initial_auc: float | None) -> Frames:
    """The tests that the whole book and each of its models have."""
    options = book.settings.supervision
    return {
        "auc_tests": discrimination.auc_tests(counts, initial_auc, options.thresholds.auc_fall),
        "neighbouring_grades": discrimination.neighbour_tests(counts),
        "calibration": calibration.calibration_table(counts, options, over_years=not book.timeline.is_undated),
        "population_stability": population_table(spreads, book.settings.stability.min_pairs),
    }


def _tests_of_the_whole(book: Book) -> Frames:
    """The tests that a model has no need of, and the accuracy at every horizon."""
    options, one_year = book.settings.supervision, pools_of(book, 1)
    if book.timeline.is_sample:
        absent = pd.DataFrame([not_identified(SEEN_ONCE).columns()])
        without_history = dict.fromkeys((*_OF_HISTORIES, "outlook_outcomes"), absent)
        return {"discrimination": discrimination.accuracy_table(one_year, 1), **without_history}
    longer = [discrimination.accuracy_table(pools_of(book, years), years) for years in discrimination.HORIZONS[1:]]
    completed, fewest = one_year.completed(), book.settings.stability.min_pairs
    return {
        "discrimination": pd.concat([discrimination.accuracy_table(one_year, 1), *longer]),
        "exit_tests": exits.exit_tests(completed, options.thresholds.exit_allowance, fewest),
        **benchmark_tables(book.timeline, options.credit_quality_steps),
        "exits": exits.exit_table(book.timeline),
        "grades_before_default": discrimination.grades_before_default(book.timeline),
        "outlook_outcomes": outlook_table(completed),
    }


def _score_model(book: Book, model: str, code: int, spreads: Spreads) -> tuple[GradeCounts, Results]:
    is_its = models.model_codes(book.default_cohorts) == code
    counts = count_grades(book.default_cohorts, is_its)
    if thin := _why_untested(book, counts, "the model"):
        return counts, dict.fromkeys(MODEL_ROWS, thin)
    tests = _tests_of_any_part(book, counts, spreads, book.settings.supervision.model_initial_auc.get(model))
    tests["discrimination"] = discrimination.accuracy_table(counts, 1)
    moves = count_migrations(book.default_cohorts.where(is_its), Resampler(book.timeline.issuers, 0, 0, model))
    return counts, _measured(book, counts, moves, spreads, tests, MODEL_ROWS, who="the model")


def _measured(
    book: Book,
    counts: GradeCounts,
    moves: Migrations,
    spreads: Spreads,
    tests: Frames,
    rows: tuple[Row, ...],
    who: str = "the book",
) -> Results:
    if thin := _why_untested(book, counts, who):
        return dict.fromkeys(rows, thin)
    fewest = book.settings.stability.min_pairs
    tests = tests | ecb_tables(counts, moves, fewest)
    cells = tests["ecb_cell_tests"]  # Thousands of rows, of which only the latest year's are judged.
    tests["ecb_cell_tests"] = cells[cells["year"] == cells["year"].max()]
    evidence = Evidence(
        {name: records_of(table) for name, table in tests.items()},
        counts.years.tolist()[-1],
        book.settings.supervision,
        fewest,
        spreads,
        broken_years=tuple(book.cohorts.rescaled_years),
        is_sample=book.timeline.is_sample,
        who=who,
    )
    return scorecard.measure(evidence, rows)

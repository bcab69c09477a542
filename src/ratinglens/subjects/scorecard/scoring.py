"""One book's scorecard and those of its rating models, with the tests behind them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.cohorts import Cohorts, yearly_cohorts
from ratinglens.panel.grade_counts import GradeCounts, count_grades
from ratinglens.panel.migrations import Migrations, count_migrations
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.panel.timeline import Timeline
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Frames
from ratinglens.subjects.scorecard.methods import calibration, discrimination, exits, models, scorecard
from ratinglens.subjects.scorecard.methods.benchmarks import benchmark_tables
from ratinglens.subjects.scorecard.methods.dressing import dressing_table
from ratinglens.subjects.scorecard.methods.groups import DesignEffects, design_effects, group_of_each_issuer
from ratinglens.subjects.scorecard.methods.matrices import is_agency_scale
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence, records_of
from ratinglens.subjects.scorecard.methods.outlooks import outlook_table
from ratinglens.subjects.scorecard.methods.population import Spreads, population_table, spreads_of, standing_of
from ratinglens.subjects.scorecard.methods.ranks import Ranks, ranks_by_grade, ranks_by_number, ranks_of_pools
from ratinglens.subjects.scorecard.methods.scorecard import MODEL_ROWS, ROWS, Results, Row
from ratinglens.subjects.stability.analyses import grade_counts, migrations
from ratinglens.subjects.stability.methods.ecb import ecb_tables
from ratinglens.tables.schema import POOLED

_OF_HISTORIES = (
    "exit_tests",
    "eu_default_rates",
    "eu_long_run",
    "population_stability",
    "grades_before_default",
    "outlook_outcomes",
    "window_dressing",
)
"""The tables that a sample cannot fill."""
_YEARS_OF_EU_POOL = 4
"""The most calendar years that a pool of three years touches."""


def exit_is_final(book: Book) -> bool:
    """Whether an issuer that was withdrawn and then rated again counts as withdrawn."""
    return book.settings.supervision.rerated == "withdrawn"


def pools_of(book: Book, years: int) -> Cohorts:
    """The year-end pools whose defaults are known through a horizon. For moves and exits, take the completed ones."""
    cohorts = book.default_cohorts if years == 1 else yearly_cohorts(book.timeline, years)
    return replace(cohorts.only_members(), exit_is_final=exit_is_final(book))


@dataclass(frozen=True)
class _Part:
    """The whole book or one rating model, in the counts that its tests need."""

    who: str
    counts: GradeCounts
    effects: DesignEffects
    spreads: Spreads
    ranks: Ranks
    """By grade, or by the score or PD if the file has no grades."""
    finer: Ranks | None
    """By the score or PD, if the file has grades too and that ranks more finely."""


def _part(book: Book, who: str, counts: GradeCounts, chosen: np.ndarray, spreads: Spreads) -> _Part:
    cohorts = book.default_cohorts
    effects = design_effects(cohorts, chosen, cohorts.defaulted)
    by_grade, by_number = ranks_by_grade(counts, effects.by_year), ranks_by_number(cohorts, chosen)
    if book.timeline.has_grades:
        return _Part(who, counts, effects, spreads, by_grade, by_number)
    return _Part(who, counts, effects, spreads, by_number or by_grade, None)


def scorecard_tables(book: Book) -> Frames:
    """The scorecards and the tests behind them. An agency as a whole also has a scorecard for each rating model.

    A book that is too thin for any test has only a scorecard that says so, unless it is a sample.
    """
    counts, options = book.shared(grade_counts), book.settings.supervision
    thin = _why_untested(book, counts, "the book")
    if thin and not (book.timeline.is_sample and len(counts.years)):
        return {"scorecard": scorecard.scorecard_tables({None: dict.fromkeys(ROWS, thin)}, options.thresholds)[None]}

    cohorts, years = book.default_cohorts, book.cohorts.years
    standing = standing_of(cohorts)
    whole = _part(book, "the book", counts, cohorts.is_member, spreads_of(standing, years, standing.is_member))
    tests = _tests_of_any_part(book, whole, options.initial_auc) | _tests_of_the_whole(book, whole)
    moves = book.shared(migrations).without_draws()
    results: dict[str | None, Results] = {None: _measured(book, whole, moves, tests, ROWS)}

    parts: dict[str | None, _Part] = {None: whole}
    model_years = []
    for model, code in models.models_of(cohorts).items() if book.industry == POOLED else ():
        is_its = models.model_codes(cohorts) == code
        spreads = spreads_of(standing, years, models.model_codes(standing) == code)
        parts[model] = part = _part(book, "the model", count_grades(cohorts, is_its), is_its, spreads)
        results[model] = _score_model(book, model, part, models.own_migrations(cohorts, standing, code))
        between = models.moves_between_models(standing, years, code)
        model_years.append(models.year_table(part.counts, part.ranks, between).assign(model=model))

    cards = scorecard.scorecard_tables(results, options.thresholds)
    cards = {model: card.assign(**_at_stake(parts[model].spreads)) for model, card in cards.items()}
    tables = {
        "scorecard": cards.pop(None),
        **tests,
        "prudent_pds": calibration.prudent_table(counts, options.prudent_confidence),
        "model_scorecard": _stacked([card.assign(model=model) for model, card in cards.items()]),
        "model_years": _stacked(model_years),
    }
    if (caveat := scorecard.NOT_OF_A_YEAR.get(book.timeline.horizon)) and "p_value" in tables["calibration"]:
        tables["calibration"] = tables["calibration"].assign(reason=caveat)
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


def _is_for_one_year(timeline: Timeline) -> bool:
    """An agency's grades look through the cycle, even where the settings give them PDs."""
    has_number = "pd" in timeline.descriptions or "score" in timeline.descriptions
    return has_number or (bool(timeline.scale.pds) and not is_agency_scale(timeline.scale))


def _at_stake(spreads: Spreads) -> dict[str, float]:
    return {"latest_issuers": spreads.issuers[-1].sum(), "exposure": spreads.exposure.sum() or np.nan}


def _tests_of_any_part(book: Book, part: _Part, initial_auc: float | None) -> Frames:
    """The tests that the whole book and each of its models have."""
    options = book.settings.supervision
    like_the_initial = part.finer if initial_auc and not options.initial_auc_by_grade else None
    return {
        "auc_tests": discrimination.auc_tests(like_the_initial or part.ranks, initial_auc, options.thresholds.auc_fall),
        "neighbouring_grades": discrimination.neighbour_tests(part.counts, part.effects),
        "calibration": calibration.calibration_table(part.counts, part.effects, options, not book.timeline.is_undated),
        "population_stability": population_table(part.spreads, book.settings.stability.min_pairs),
    }


def _tests_of_the_whole(book: Book, whole: _Part) -> Frames:
    """The tests that a model has no need of, and the accuracy at every horizon."""
    options, one_year = book.settings.supervision, pools_of(book, 1)
    accuracy = [discrimination.accuracy_table(whole.ranks, 1, whole.finer, one_year)]
    if book.timeline.is_sample:
        absent = pd.DataFrame([not_identified(SEEN_ONCE).columns()])
        return {"discrimination": accuracy[0], **dict.fromkeys(_OF_HISTORIES, absent)}
    for years in discrimination.HORIZONS[1:]:
        pools = pools_of(book, years)
        accuracy.append(discrimination.accuracy_table(ranks_of_pools(pools), years, pools=pools))
    completed, fewest = one_year.completed(), book.settings.stability.min_pairs
    groups = group_of_each_issuer(book.default_cohorts)
    return {
        "discrimination": pd.concat(accuracy),
        "exit_tests": exits.exit_tests(completed, options.thresholds.exit_allowance, fewest),
        **benchmark_tables(book.timeline, options.credit_quality_steps),
        "exits": exits.exit_table(book.timeline),
        "grades_before_default": discrimination.grades_before_default(book.timeline),
        "outlook_outcomes": outlook_table(completed),
        "window_dressing": dressing_table(book.timeline, groups, options.thresholds.dressed_share, fewest),
    }


def _score_model(book: Book, model: str, part: _Part, cohorts: Cohorts) -> Results:
    if thin := _why_untested(book, part.counts, part.who):
        return dict.fromkeys(MODEL_ROWS, thin)
    tests = _tests_of_any_part(book, part, book.settings.supervision.model_initial_auc.get(model))
    tests["discrimination"] = discrimination.accuracy_table(part.ranks, 1, part.finer)
    moves = count_migrations(cohorts, Resampler(book.timeline.issuers, 0, 0, model))
    return _measured(book, part, moves, tests, MODEL_ROWS)


def _measured(book: Book, part: _Part, moves: Migrations, tests: Frames, rows: tuple[Row, ...]) -> Results:
    if thin := _why_untested(book, part.counts, part.who):
        return dict.fromkeys(rows, thin)
    fewest = book.settings.stability.min_pairs
    tests = tests | ecb_tables(part.counts, moves, fewest)
    cells = tests["ecb_cell_tests"]  # Thousands of rows, of which only the latest year's are judged.
    tests["ecb_cell_tests"] = cells[cells["year"] == cells["year"].max()]
    evidence = Evidence(
        {name: records_of(table) for name, table in tests.items()},
        part.counts.years.tolist()[-1],
        book.settings.supervision,
        fewest,
        part.spreads,
        broken_years=tuple(book.cohorts.broken_years),
        rescaled_years=tuple(book.cohorts.rescaled_years),
        design_effect=part.effects.by_year[-_YEARS_OF_EU_POOL:].max(),
        is_for_one_year=_is_for_one_year(book.timeline),
        is_sample=book.timeline.is_sample,
        who=part.who,
    )
    return scorecard.measure(evidence, rows, scorecard.without_lights(book.timeline))

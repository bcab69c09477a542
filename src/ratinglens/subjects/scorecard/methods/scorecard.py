"""The scorecard: one row a test, with its value, its thresholds, a light and a sentence."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ratinglens.inference.status import Verdict, not_identified
from ratinglens.panel.outcomes import Horizon
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.panel.timeline import Timeline
from ratinglens.settings.scorecard import Thresholds
from ratinglens.subjects.scorecard.methods.lights import GREEN, Measurement, judge
from ratinglens.subjects.scorecard.methods.measurements import calibration, data, discrimination, stability
from ratinglens.subjects.scorecard.methods.measurements.evidence import Evidence


@dataclass(frozen=True)
class Row:
    """One test of the scorecard."""

    test: str
    area: str
    title: str
    measure: str
    """What the value is."""
    take: Callable[[Evidence], Measurement | Verdict]


def _accuracy(years: int, words: str) -> Row:
    take = partial(discrimination.accuracy, years=years)
    return Row(f"accuracy_{years}y", "discrimination", f"Ranking of defaults, {words}", "accuracy ratio", take)


P_VALUE, SHARE = "p-value", "share of the issuers"
WINDOW_DRESSING = "window_dressing"
ROWS = (
    Row("exits", "data", "Exits from the worst grades", P_VALUE, data.exits),
    _accuracy(1, "one year"),
    _accuracy(3, "three years"),
    _accuracy(5, "five years"),
    Row("auc_change", "discrimination", "Ranking against earlier years", P_VALUE, discrimination.auc_change),
    Row("grade_order", "discrimination", "Order of neighbouring grades", P_VALUE, discrimination.grade_order),
    Row("outlooks", "discrimination", "What outlooks add", "gain in accuracy ratio", discrimination.outlooks),
    Row("binomial_book", "calibration", "Overall PD (correlated)", P_VALUE, calibration.binomial_book),
    Row("binomial_grades", "calibration", "PD of each grade (correlated)", P_VALUE, calibration.binomial_grades),
    Row("binomial_years", "calibration", "PD over all years (correlated)", P_VALUE, calibration.binomial_years),
    Row("jeffreys", "calibration", "PD of each grade (Jeffreys, ECB)", P_VALUE, calibration.jeffreys),
    Row("chi_square", "calibration", "PDs of all grades (chi-square)", P_VALUE, calibration.chi_square),
    Row("eu_benchmarks", "calibration", "Three-year default rate (EU)", "default rate", calibration.eu_benchmarks),
    Row("psi", "stability", "Shift in the population", "population stability index", stability.psi),
    Row("concentration", "stability", "Concentration in one grade", SHARE, stability.concentration),
    Row("bandwidth", "stability", "Size of moves (ECB)", "rise in bandwidth", stability.bandwidth),
    Row("migration_cells", "stability", "Shape of the matrix (ECB)", P_VALUE, stability.migration_cells),
    Row(WINDOW_DRESSING, "truthfulness", "Window dressing", P_VALUE, data.window_dressing),
)
_OF_THE_WHOLE_BOOK = ("exits", "accuracy_3y", "accuracy_5y", "outlooks", "eu_benchmarks", WINDOW_DRESSING)
MODEL_ROWS = tuple(row for row in ROWS if row.test not in _OF_THE_WHOLE_BOOK)
_OF_MOVES = ("psi", "bandwidth", "migration_cells")
_NEED_HISTORY = ("exits", "accuracy_3y", "accuracy_5y", "eu_benchmarks", WINDOW_DRESSING, *_OF_MOVES)
_NEED_GRADES = ("grade_order", "concentration", *_OF_MOVES)
_OUR_BANDS = "the file has no grades, and the bands that stand in for them are not the lender's"
NOT_OF_A_YEAR = {
    Horizon.UNCONFIRMED: (
        "the outcome is a status that may cover more than the PDs' 12 months; if it does not, confirm that with "
        "outcome_months = 12 under [ratings]"
    ),
    Horizon.OTHER: "the outcome does not cover 12 months, so one-year PDs cannot be judged by it",
}
_SHARES_OF_RED_LEVEL = {"the book's PDs": 0.4, "the models' PDs": 0.1, "decay": 0.3, "others": 0.2}
"""The tests that matter most get most of the chance allowed for a false red. The rows of a family share evenly."""

Results = Mapping[Row, Measurement | Verdict]


def without_lights(timeline: Timeline) -> dict[str, Verdict]:
    """By test, why a file of this kind cannot be judged by it."""
    verdicts: dict[str, Verdict] = {}
    if timeline.horizon in NOT_OF_A_YEAR:
        of_pds = [row.test for row in ROWS if row.area == "calibration"]
        verdicts |= dict.fromkeys(of_pds, not_identified(NOT_OF_A_YEAR[timeline.horizon]))
    if not timeline.has_grades:
        verdicts |= dict.fromkeys(_NEED_GRADES, not_identified(_OUR_BANDS))
    if timeline.is_sample:
        verdicts |= dict.fromkeys(_NEED_HISTORY, not_identified(SEEN_ONCE))
    return verdicts


def measure(evidence: Evidence, rows: tuple[Row, ...], untested: Mapping[str, Verdict]) -> Results:
    """What each row finds, or why it cannot be tested."""
    return {row: untested.get(row.test) or row.take(evidence) for row in rows}


def _family(row: Row, model: str | None) -> str:
    if row.test == "binomial_years":
        return "the book's PDs" if model is None else "the models' PDs"
    return "decay" if row.test == "auc_change" else "others"


def scorecard_tables(results: Mapping[str | None, Results], thresholds: Thresholds) -> dict[str | None, pd.DataFrame]:
    """The scorecard of the whole book, under None, and of each model. They share one allowance for false reds.

    The share of a family with no row that can be red goes to the others. A row that cannot be tested has no light.
    """
    can_be_red = Counter(
        _family(row, model)
        for model, found in results.items()
        for row, result in found.items()
        if isinstance(result, Measurement) and result.p_value is not None
    )
    in_use = sum(_SHARES_OF_RED_LEVEL[family] for family in can_be_red)
    levels = {
        family: thresholds.red_level * _SHARES_OF_RED_LEVEL[family] / in_use / rows
        for family, rows in can_be_red.items()
    }
    return {
        model: pd.DataFrame(
            [_row(row, result, thresholds, levels.get(_family(row, model), 0.0)) for row, result in found.items()]
        )
        for model, found in results.items()
    }


def _row(row: Row, result: Measurement | Verdict, thresholds: Thresholds, level: float) -> dict:
    labels = {"test": row.test, "area": row.area, "title": row.title, "measure": row.measure}
    if isinstance(result, Verdict):
        return labels | {"sentence": f"Not tested: {result.reason}.", **result.columns()}
    judged = judge(result, thresholds.amber_level, level)
    blind_spot = result.blind_spot if judged.light == GREEN else ""
    sentences = (result.sentence, blind_spot, result.reprieve if judged.is_reprieved else "")
    return labels | {
        "measure": result.measure or row.measure,
        "year": result.year,
        "value": result.value,
        "worse": result.worse,
        "amber_threshold": judged.amber,
        "red_threshold": judged.red,
        "p_value": result.p_value,
        "red_level": None if result.p_value is None else level,
        "light": judged.light,
        "low_power": bool(blind_spot),
        "sentence": " ".join(filter(None, sentences)),
        "source": result.source,
        **Verdict().columns(),
    }

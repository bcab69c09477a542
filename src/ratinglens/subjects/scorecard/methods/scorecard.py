"""The scorecard: one row a test, with its value, its thresholds, a light and a sentence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ratinglens.inference.status import Verdict
from ratinglens.settings.scorecard import Thresholds
from ratinglens.subjects.scorecard.methods import measurements
from ratinglens.subjects.scorecard.methods.lights import Measurement, light_of, thresholds_of
from ratinglens.subjects.scorecard.methods.measurements import Evidence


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
    take = partial(measurements.accuracy, years=years)
    return Row(f"accuracy_{years}y", "discrimination", f"Ranking of defaults, {words}", "accuracy ratio", take)


P_VALUE = "p-value"
ROWS = (
    Row("exits", "data", "Exits from the worst grades", P_VALUE, measurements.exits),
    _accuracy(1, "one year"),
    _accuracy(3, "three years"),
    _accuracy(5, "five years"),
    Row("auc_change", "discrimination", "Ranking against the initial year (ECB)", P_VALUE, measurements.auc_change),
    Row("grade_order", "discrimination", "Order of neighbouring grades", P_VALUE, measurements.grade_order),
    Row("outlooks", "discrimination", "What outlooks add", "gain in accuracy ratio", measurements.outlooks),
    Row("binomial_book", "calibration", "PD of the book (correlated)", P_VALUE, measurements.binomial_book),
    Row("binomial_grades", "calibration", "PD of each grade (correlated)", P_VALUE, measurements.binomial_grades),
    Row("binomial_years", "calibration", "PD over all years (correlated)", P_VALUE, measurements.binomial_years),
    Row("jeffreys", "calibration", "PD of each grade (Jeffreys, ECB)", P_VALUE, measurements.jeffreys),
    Row("chi_square", "calibration", "PDs of all grades (chi-square)", P_VALUE, measurements.chi_square),
    Row("eu_benchmarks", "calibration", "Three-year default rate (EU)", "default rate", measurements.eu_benchmarks),
    Row("psi", "stability", "Shift in the population", "population stability index", measurements.psi),
    Row("concentration", "stability", "Concentration in grades (ECB)", P_VALUE, measurements.concentration),
    Row("bandwidth", "stability", "Size of moves (ECB)", "rise in bandwidth", measurements.bandwidth),
    Row("migration_cells", "stability", "Shape of the matrix (ECB)", P_VALUE, measurements.migration_cells),
)


def scorecard_table(evidence: Evidence) -> pd.DataFrame:
    """Every row of the scorecard. One that cannot be tested has a status and no light."""
    return _table([row.take(evidence) for row in ROWS], evidence.thresholds)


def untested_table(verdict: Verdict) -> pd.DataFrame:
    """The scorecard of a book on which nothing can be tested."""
    return _table([verdict] * len(ROWS), Thresholds())


def _table(results: list[Measurement | Verdict], thresholds: Thresholds) -> pd.DataFrame:
    can_be_red = sum(isinstance(result, Measurement) and result.p_value is not None for result in results)
    row_level = thresholds.red_level / max(can_be_red, 1)
    rows = []
    for row, result in zip(ROWS, results, strict=True):
        labels = {"test": row.test, "area": row.area, "title": row.title, "measure": row.measure}
        if isinstance(result, Verdict):
            rows.append(labels | {"sentence": f"Not tested: {result.reason}.", **result.columns()})
        else:
            rows.append(labels | _judged(result, thresholds.amber_level, row_level))
    return pd.DataFrame(rows)


def _judged(measurement: Measurement, amber_level: float, row_level: float) -> dict:
    amber, red = thresholds_of(measurement, amber_level, row_level)
    light, is_reprieved = light_of(measurement, amber_level, row_level)
    return {
        "year": measurement.year,
        "value": measurement.value,
        "worse": measurement.worse,
        "amber_threshold": amber,
        "red_threshold": red,
        "p_value": measurement.p_value,
        "light": light,
        "sentence": f"{measurement.sentence} {measurement.reprieve}" if is_reprieved else measurement.sentence,
        "source": measurement.source,
        **Verdict().columns(),
    }

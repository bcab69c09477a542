"""What each row of the scorecard reads from the tests' tables, and how it says so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ratinglens.errors import counted
from ratinglens.inference.status import OK, Verdict, too_few
from ratinglens.settings.scorecard import ScorecardSettings, Thresholds
from ratinglens.subjects.scorecard.methods.benchmarks import SOURCE, chance_at_trigger
from ratinglens.subjects.scorecard.methods.calibration import NO_PDS
from ratinglens.subjects.scorecard.methods.lights import Measurement
from ratinglens.subjects.scorecard.methods.outlooks import NO_OUTLOOKS

Record = Mapping[str, Any]
"""One row of a table. A null is None, or is left out."""
_INDEPENDENT = "This test takes defaults as independent, so one bad year can fail it."


@dataclass(frozen=True)
class Evidence:
    """The tables from which one book's scorecard is drawn."""

    tables: Mapping[str, Sequence[Record]]
    year: int
    """The latest year that has a cohort. The yearly tests are of this one."""
    options: ScorecardSettings
    fewest: int
    """The fewest issuers with which a pool is tested."""

    @property
    def thresholds(self) -> Thresholds:
        """Where the lights change."""
        return self.options.thresholds

    def rows(self, table: str, **values: object) -> list[Record]:
        """A table's rows that have these values."""
        return [row for row in self.tables[table] if all(row.get(name) == value for name, value in values.items())]

    def latest(self, table: str, having: str, **values: object) -> list[Record]:
        """Those of the latest year in which the column `having` is not null."""
        return [row for row in self.rows(table, year=self.year, **values) if row.get(having) is not None]

    def missing(self, table: str, otherwise: str) -> Verdict:
        """Why a table lacks what a test needs: its own reason if it is a status alone, or else `otherwise`."""
        rows = self.tables[table]
        if rows and not self.rows(table, status=OK) and "status" in rows[0]:
            return Verdict(rows[0]["status"], rows[0]["reason"])
        return too_few(otherwise)


def _smallest(rows: Sequence[Record], column: str = "p_value") -> tuple[Record, float]:
    """The row with the smallest p-value, and that p-value times the number of rows (Bonferroni)."""
    row = min(rows, key=lambda row: row[column])
    return row, min(row[column] * len(rows), 1.0)


def _when(row: Record) -> str:
    return "Over all years" if row.get("year") is None else f"In {row['year']:.0f}"


def exits(evidence: Evidence) -> Measurement | Verdict:
    """Withdrawals from the worst grades: of all years together, unless only a single year stands out."""
    rows = evidence.rows("exit_tests", status=OK)
    if not rows:
        return evidence.missing("exit_tests", "no year has a cohort")
    clearest, p_value = _smallest([row for row in rows if row["p_value"] is not None])
    level = evidence.thresholds.amber_level
    row = clearest if p_value < level <= rows[-1]["adjusted_p_value"] else rows[-1]
    sentence = (
        f"{_when(row)}, {row['worst_exit_rate']:.0%} of the issuers in {row['worst_from']} or worse were withdrawn "
        f"within a year, against {row['other_exit_rate']:.0%} of the rest. The default rate is "
        f"{row['default_rate']:.2%} as recorded, and {row['default_rate_with_exits']:.2%} if exits from those grades "
        "were defaults."
    )
    return Measurement(p_value, sentence, row["year"], p_value)


def accuracy(evidence: Evidence, years: int) -> Measurement | Verdict:
    """The accuracy ratio of all the pools of one horizon."""
    (row,) = evidence.rows("discrimination", years=years, year=None)
    if row["status"] != OK:
        return Verdict(row["status"], row["reason"])
    value, thresholds = row["accuracy_ratio"], evidence.thresholds
    p_value = ndtr((value - thresholds.accuracy_red) / max(row["standard_error"], np.finfo(float).eps))
    sentence = f"The accuracy ratio of all the pools is {value:.2f}, where 0 is chance and 1 is perfect."
    return Measurement(value, sentence, None, p_value, thresholds.accuracy_amber, thresholds.accuracy_red)


def auc_change(evidence: Evidence) -> Measurement | Verdict:
    """The ECB's test of the latest AUC. The strict test decides on red."""
    rows = evidence.latest("auc_tests", "p_value")
    if not rows:
        return evidence.missing("auc_tests", f"it takes enough defaults in {evidence.year} and in an earlier year")
    (row,) = rows
    initially = f"in {row['initial_year']:.0f}" if row.get("initial_year") else "at the initial validation"
    sentence = f"The AUC is {row['auc']:.3f} in {evidence.year}, against {row['initial_auc']:.3f} {initially}."
    reprieve = f"Red also needs proof that the true fall is over {evidence.thresholds.auc_fall:g}, which is lacking."
    return Measurement(row["p_value"], sentence, evidence.year, row["strict_p_value"], reprieve=reprieve)


def grade_order(evidence: Evidence) -> Measurement | Verdict:
    """Does any grade default more often than the next worse one?"""
    rows = evidence.rows("neighbouring_grades", status=OK)
    if not rows:
        return evidence.missing("neighbouring_grades", "no grade has a default")
    row, p_value = _smallest(rows, "inversion_p_value")
    level = evidence.thresholds.amber_level
    distinct = sum(pair["p_value"] < level for pair in rows)
    pairs = counted(len(evidence.tables["neighbouring_grades"]), "pair")
    sentence = f"Of {pairs} of neighbours, none is clearly the wrong way round, and the data can tell {distinct} apart."
    if p_value < level:
        sentence = (
            f"Grade {row['grade']} defaults more often than the worse grade {row['worse_grade']}: "
            f"{row['default_rate']:.2%} against {row['worse_default_rate']:.2%} a year."
        )
    return Measurement(p_value, sentence, None, p_value)


def outlooks(evidence: Evidence) -> Measurement | Verdict:
    """The one-year accuracy ratio that outlooks and watches add."""
    (row,) = evidence.rows("discrimination", years=1, year=None)
    if row["status"] != OK:
        return Verdict(row["status"], row["reason"])
    if (gain := row.get("outlook_gain")) is None:
        return NO_OUTLOOKS
    sentence = (
        f"Outlooks and watches take the one-year accuracy ratio from {row['accuracy_ratio']:.3f} "
        f"to {row['accuracy_ratio'] + gain:.3f}."
    )
    return Measurement(gain, sentence, amber=evidence.thresholds.outlook_gain)


def _defaults_against_pd(row: Record) -> str:
    who, whose = ("the book", "PDs expect") if row["grade"] == "all" else (f"grade {row['grade']}", "PD expects")
    defaults = counted(int(row["defaults"]), "default")
    return f"{_when(row)}, {who} had {defaults} where its {whose} {row['pd'] * row['cohort']:,.1f}."


def _no_calibration(evidence: Evidence) -> Verdict:
    return evidence.missing("calibration", f"no grade with a PD is in use in {evidence.year}")


def _worst_grade(rows: Sequence[Record]) -> tuple[str, float]:
    row, p_value = _smallest(rows)
    return f"{_defaults_against_pd(row)} That is the worst of {counted(len(rows), 'test')}.", p_value


def binomial_book(evidence: Evidence) -> Measurement | Verdict:
    """The correlated binomial test of the whole book in the latest year."""
    rows = evidence.latest("calibration", "p_value", grade="all")
    if not rows:
        return _no_calibration(evidence)
    row = rows[-1]
    return Measurement(row["p_value"], _defaults_against_pd(row), evidence.year, row["p_value"])


def binomial_grades(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the grades' correlated binomial tests in the latest year."""
    rows = evidence.latest("calibration", "correlation")
    if not rows:
        return _no_calibration(evidence)
    sentence, p_value = _worst_grade(rows)
    return Measurement(p_value, sentence, evidence.year, p_value)


def binomial_years(evidence: Evidence) -> Measurement | Verdict:
    """The book's correlated binomial tests of all the years together."""
    rows = evidence.rows("calibration", year=None, status=OK)
    if not rows:
        return _no_calibration(evidence)
    (row,) = rows
    return Measurement(row["p_value"], _defaults_against_pd(row), None, row["p_value"])


def jeffreys(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the latest Jeffreys tests. Correlated defaults fail it by chance, so it is never red."""
    rows = evidence.latest("jeffreys_tests", "p_value")
    if not rows:
        return NO_PDS
    sentence, p_value = _worst_grade(rows)
    if p_value < evidence.thresholds.amber_level:
        sentence += f" {_INDEPENDENT}"
    return Measurement(p_value, sentence, evidence.year)


def chi_square(evidence: Evidence) -> Measurement | Verdict:
    """The latest test over all grades. Correlated defaults fail it by chance, so it is never red."""
    rows = evidence.latest("calibration", "chi_square_p_value")
    if not rows:
        return _no_calibration(evidence)
    p_value = rows[0]["chi_square_p_value"]
    sentence = f"In {evidence.year}, the grades' defaults are in line with their PDs."
    if p_value < evidence.thresholds.amber_level:
        sentence = (
            f"In {evidence.year}, the grades' defaults lie far above or below their PDs. "
            "This test takes defaults as independent, so one good or bad year can fail it."
        )
    return Measurement(p_value, sentence, evidence.year)


def eu_benchmarks(evidence: Evidence) -> Measurement | Verdict:
    """The step of the latest pool that stands worst against its levels."""
    pools = evidence.rows("eu_default_rates", status=OK)
    start = max((row["start"] for row in pools), default=None)
    rows = [
        {**row, "p_value": chance_at_trigger(row, evidence.options)}
        for row in pools
        if row["start"] == start and row["trigger_level"] is not None and row["issuers"] >= evidence.fewest
    ]
    if not rows:
        return evidence.missing("eu_default_rates", f"no step from 1 to 5 has {evidence.fewest} issuers")
    row, p_value = _smallest(rows)
    if row["default_rate"] <= row["trigger_level"]:
        row = max(rows, key=lambda row: row["default_rate"] / row["monitoring_level"])
        p_value = min(row["p_value"] * len(rows), 1.0)
    sentence = (
        f"Of the pool of {start:%Y-%m-%d}, credit quality step {row['step']} stands worst against its levels, with "
        f"{counted(row['defaults'], 'default')} among {row['issuers']:,} issuers in three years."
    )
    levels = row["monitoring_level"], row["trigger_level"]
    reprieve = "It is past the trigger level, but not red, since chance or a bad run of years could explain that."
    return Measurement(row["default_rate"], sentence, evidence.year, p_value, *levels, "above", SOURCE, reprieve)


def psi(evidence: Evidence) -> Measurement | Verdict:
    """The shift of the population over the latest year."""
    rows = evidence.latest("population_stability", "psi")
    if not rows:
        return too_few(f"it takes {evidence.fewest} issuers at both ends of {evidence.year}")
    (row,) = rows
    sentence = (
        f"The mix of grades moved by {row['psi']:.3f} in {evidence.year}, where 0 is no change. "
        f"Its move since {row['first_year']}, of {row['psi_since_first']:.3f}, is not judged."
    )
    levels = evidence.thresholds.psi_amber, evidence.thresholds.psi_red
    return Measurement(row["psi"], sentence, evidence.year, row["p_value"], *levels, "above")


def concentration(evidence: Evidence) -> Measurement | Verdict:
    """The ECB's test of a rise in concentration since the first full year."""
    rows = evidence.latest("ecb_statistics", "concentration_p_value")
    if not rows:
        return too_few(f"it takes {evidence.fewest} issuers in {evidence.year} and in an earlier year")
    p_value = rows[0]["concentration_p_value"]
    change = "a clear rise" if p_value < evidence.thresholds.amber_level else "no clear rise"
    sentence = f"The Herfindahl index is {rows[0]['herfindahl']:.2f}, which is {change} on the first full year."
    return Measurement(p_value, sentence, evidence.year, p_value)


def bandwidth(evidence: Evidence) -> Measurement | Verdict:
    """The larger rise of the two bandwidths over their medians in earlier years. It has no test, so it is never red."""
    sides = []
    for moves, column in (("Downgrades", "bandwidth_upper"), ("Upgrades", "bandwidth_lower")):
        values = {row["year"]: row[column] for row in evidence.tables["ecb_statistics"] if row[column] is not None}
        now = values.pop(evidence.year, None)
        if now is not None and values:
            usual = float(np.median(list(values.values())))
            sides.append((now - usual, moves, now, usual))
    if not sides:
        return too_few(f"it takes moves in {evidence.year} and in an earlier year")
    rise, moves, now, usual = max(sides)
    sentence = (
        f"{moves} in {evidence.year} averaged {now:.0%} of the longest move on the scale, against a usual {usual:.0%}."
    )
    return Measurement(rise, sentence, evidence.year, amber=evidence.thresholds.bandwidth_rise, worse="above")


def migration_cells(evidence: Evidence) -> Measurement | Verdict:
    """The worst of the ECB's latest cell tests. Grades of unequal width fail them too, so it is never red."""
    rows = evidence.latest("ecb_cell_tests", "p_value")
    if not rows:
        return too_few(f"no cell of the matrix of {evidence.year} can be tested")
    row, p_value = _smallest(rows)
    sentence = f"In {evidence.year}, no long move was clearly more common than a shorter one."
    if p_value < evidence.thresholds.amber_level:
        sentence = (
            f"In {evidence.year}, more issuers went from {row['from_grade']} to {row['to_grade']} "
            "than ended one grade nearer."
        )
    return Measurement(p_value, sentence, evidence.year)

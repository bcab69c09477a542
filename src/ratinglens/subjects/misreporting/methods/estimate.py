"""Everything that is estimated from one set of triples, as labelled tables."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats
from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import rate_interval, ratio, row_shares
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import TOO_FEW_DATA, Verdict
from ratinglens.panel.triples import Triples
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.subjects.misreporting.methods.honest import honest_benchmark
from ratinglens.subjects.misreporting.methods.intervals import Interval, boundary_interval, part_interval
from ratinglens.subjects.misreporting.methods.likelihood import divide_out
from ratinglens.subjects.misreporting.methods.significance import (
    ModelTest,
    deviance,
    excess_p_value,
    markov_tables,
    misfit_p_value,
    no_error_p_values,
)
from ratinglens.subjects.misreporting.methods.split import Split, estimate_split
from ratinglens.subjects.misreporting.methods.total import Total, estimate_total


@dataclass(frozen=True)
class Estimate:
    """The labelled tables, and the arrays that later analyses build on. None stands where there is no fit."""

    total: Total
    tables: dict[str, pd.DataFrame]
    true_flows: Floats | None
    """The joint shares of this year's and next year's true group: (n, K, K)."""
    reported_flows: Floats
    """The same for reported groups."""
    true_given_reported: Floats | None
    """The chance of each true group (column) for each reported one (row), in the sample: (K, K)."""


def error_rates(total: Total) -> pd.DataFrame:
    """Each true group's error rate, with its two directions and its interval."""
    labels = {
        "grade": total.groups,
        "issuers": total.issuers,
        "issuer_years": total.years,
        "status": [verdict.status for verdict in total.verdicts],
        "reason": [verdict.reason for verdict in total.verdicts],
    }
    if total.fit is None:
        return pd.DataFrame(labels)
    error = total.errors[0]
    low, high = _interval_of(total)(total.rates, total.years)
    numbers = {
        "rate": total.rates[0],
        "inflation": np.tril(error, -1).sum(axis=1),
        "deflation": np.triu(error, 1).sum(axis=1),
        "ci_low": low,
        "ci_high": high,
    }
    return pd.DataFrame(labels | _where_estimated(total, numbers))


def rate_table(triples: Triples, total: Total) -> pd.DataFrame:
    """`error_rates`, with the tests against no error and against the honest benchmark."""
    table = error_rates(total)
    if total.fit is None:
        return table
    honest = honest_benchmark(total.tables, total.estimate_errors)
    numbers = {
        "p_value": no_error_p_values(triples, total.tables[0]).by_group,
        "honest_rate": honest.rate[0],
        "honest_persistence": honest.persistence,
        "excess_p_value": excess_p_value(total.rates, honest.rate, total.years),
        "true_share": total.fit.joint[0].sum(axis=1),
        "reported_share": total.years / total.years.sum(),
    }
    return table.assign(**_where_estimated(total, numbers))


def _where_estimated(total: Total, numbers: dict[str, Floats]) -> dict[str, Floats]:
    return {name: np.where(total.ok, values, np.nan) for name, values in numbers.items()}


def _interval_of(total: Total) -> Interval:
    """The closed form has no boundary, as it lets chances be negative."""
    return rate_interval if total.by_closed_form else boundary_interval


def _matrix_columns(
    total: Total, draws: Floats | None, interval: Interval, failure: Verdict | None = None, **columns: Any
) -> dict[str, Any]:
    """The columns of a matrix between groups, (n, K, K), with its intervals and any further `columns`.

    Each broadcasts to (K, K). A row has numbers only if its group is estimated and the matrix has no `failure`.
    """
    verdicts = total.verdicts if failure is None else total.verdicts_after(failure)
    statuses = np.array([verdict.status for verdict in verdicts], dtype=object)
    reasons = np.array([verdict.reason for verdict in verdicts], dtype=object)
    columns = {"status": statuses[:, None], "reason": reasons[:, None], **columns}
    if draws is None:
        return columns
    draws = np.where(total.ok[:, None], draws[: len(total.tables)], np.nan)
    low, high = interval(draws, total.years[:, None])
    return {"probability": draws[0], "ci_low": low, "ci_high": high, **columns}


def _matrix_table(total: Total, draws: Floats | None, **columns: Any) -> pd.DataFrame:
    """One matrix, as one row a cell."""
    return cell_frame(total.groups, total.groups, **_matrix_columns(total, draws, rate_interval, **columns))


def _error_matrices(triples: Triples, total: Total, split: Split) -> pd.DataFrame:
    """The total error and its two parts, one below the other."""
    groups = total.groups
    shape = (len(groups), len(groups))
    p_values = no_error_p_values(triples, total.tables[0]).by_cell if total.fit else np.nan
    p_values = np.where(total.ok[:, None], p_values, np.nan)
    failure = None if split.verdict.ok else split.verdict
    of_part = rate_interval if total.by_closed_form else partial(part_interval, total.errors)
    matrices = [
        _matrix_columns(total, total.errors, _interval_of(total), matrix="total", p_value=p_values),
        _matrix_columns(total, split.misreporting, of_part, failure, matrix="misreporting"),
        _matrix_columns(total, split.misassessment, of_part, failure, matrix="misassessment"),
    ]
    # Joining frames would take longer than all the arithmetic of a small segment.
    stacked = {
        name: np.vstack([np.broadcast_to(matrix.get(name, np.nan), shape) for matrix in matrices])
        for name in matrices[0]
    }
    return cell_frame(groups * len(matrices), groups, **stacked)


def _fit_tests(triples: Triples, total: Total, split: Split) -> pd.DataFrame:
    """The error model and a plain Markov chain, each against the observed table, and against each other.

    The tests of the split follow, if it was fitted.
    """
    if total.fit is None:
        # A failure of the model says more than a thin group does.
        failures = [verdict for verdict in total.verdicts if verdict.status != TOO_FEW_DATA] or total.verdicts
        return pd.DataFrame([failures[0].columns()])
    tables = total.tables
    overlap = triples.overlap
    model_counts = total.fit.expected_counts(tables)
    markov_counts = markov_tables(tables)
    # The closed form can imply negative counts, for which there is no likelihood.
    model_deviance = np.nan if total.by_closed_form else deviance(tables[0], model_counts[0], overlap)
    markov_deviance = deviance(tables[0], markov_counts[0], overlap)
    no_error_p_value = no_error_p_values(triples, tables[0]).overall
    rows = [
        ("error model", "saturated table", model_deviance, misfit_p_value(tables, model_counts, overlap)),
        ("Markov chain", "saturated table", markov_deviance, misfit_p_value(tables, markov_counts, overlap)),
        ("Markov chain", "error model", markov_deviance - model_deviance, no_error_p_value),
        *split.tests,
    ]
    return pd.DataFrame(rows, columns=list(ModelTest._fields)).assign(**Verdict().columns())


def estimate(triples: Triples, resampler: Resampler, settings: MisreportingSettings) -> Estimate:
    """Estimate the total error and its split, and what follows from them.

    The true group behind a reported one is P(s | b) ∝ P(s)·E(s, b) (equation 6). The true transition matrix T
    solves A = T·E (equation 7). J, E and A are those of `likelihood.Fit`.
    """
    total = estimate_total(triples, resampler, settings)
    split = estimate_split(triples, total, resampler)
    pairs = total.tables.sum(axis=1)
    reported_flows = ratio(pairs, pairs.sum(axis=(1, 2), keepdims=True))

    posterior = None
    true_transitions = None
    true_flows = None
    fit = total.fit
    if fit is not None:
        true_shares = fit.joint.sum(axis=2, keepdims=True)
        posterior = row_shares(np.swapaxes(true_shares * fit.error, 1, 2))
        if total.by_closed_form:
            true_transitions = fit.ahead @ np.linalg.pinv(fit.error)
        else:
            true_transitions = divide_out(fit.ahead, fit.error)
        true_flows = true_shares * true_transitions

    checks = [
        {"check" if field == "name" else field: value for field, value in vars(check).items()}
        for check in total.checks + split.checks
    ]
    tables = {
        "misreporting": rate_table(triples, total),
        "error_matrices": _error_matrices(triples, total, split),
        "true_grades": _matrix_table(total, posterior),
        "corrected_transitions": _matrix_table(total, true_transitions, reported=row_shares(pairs[0])),
        "assumption_checks": pd.DataFrame(checks),
        "fit_tests": _fit_tests(triples, total, split),
    }
    true_given_reported = None if posterior is None else posterior[0]
    return Estimate(total, tables, true_flows, reported_flows, true_given_reported)

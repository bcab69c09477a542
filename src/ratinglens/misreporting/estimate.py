"""Everything that is estimated from one set of triples, as labelled tables."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import rate_interval, ratio, row_shares
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict
from ratinglens.misreporting.honest import honest_benchmark
from ratinglens.misreporting.likelihood import divide_out
from ratinglens.misreporting.significance import (
    deviance,
    excess_p_value,
    markov_tables,
    misfit_p_value,
    no_error_p_values,
)
from ratinglens.misreporting.split import Split, estimate_split
from ratinglens.misreporting.total import Total, estimate_total
from ratinglens.panel.triples import Triples
from ratinglens.settings.methods import MisreportingSettings


@dataclass(frozen=True)
class Estimate:
    total: Total
    tables: dict[str, pd.DataFrame]
    true_flows: np.ndarray | None
    """By draw, the joint shares of this year's and next year's true group."""
    reported_flows: np.ndarray
    true_given_reported: np.ndarray | None


def rate_table(triples: Triples, total: Total) -> pd.DataFrame:
    """One row for each true group. An error towards a better group is inflation."""
    table: dict[str, object] = {"grade": total.groups, "issuers": total.issuers, "issuer_years": total.years}
    table |= {"status": [v.status for v in total.verdicts], "reason": [v.reason for v in total.verdicts]}
    if total.fit is None:
        return pd.DataFrame(table)
    error, rates = total.errors[0], total.rates
    honest = honest_benchmark(total.tables, total.estimate_errors)
    low, high = rate_interval(rates, total.years)
    numbers = {
        "rate": rates[0],
        "inflation": np.tril(error, -1).sum(axis=1),
        "deflation": np.triu(error, 1).sum(axis=1),
        "ci_low": low,
        "ci_high": high,
        "p_value": no_error_p_values(triples, total.tables[0])[1],
        "honest_rate": honest.rate[0],
        "honest_persistence": honest.persistence,
        "excess_p_value": excess_p_value(rates, honest.rate, total.years),
        "true_share": total.fit.joint[0].sum(axis=1),
        "reported_share": total.years / total.years.sum(),
    }
    return pd.DataFrame(table | {name: np.where(total.ok, values, np.nan) for name, values in numbers.items()})


def _matrix(total: Total, draws: np.ndarray | None, failed: Verdict | None = None, **more: Any) -> pd.DataFrame:
    """A matrix between groups. A row has numbers only if its group, and the matrix as a whole, have no status."""
    verdicts = [failed if failed and own.ok else own for own in total.verdicts]
    labels: dict[str, Any] = {
        key: np.array([getattr(v, key) for v in verdicts], dtype=object)[:, None] for key in ("status", "reason")
    }
    if draws is None:
        return cell_frame(total.groups, total.groups, **labels, **more)
    draws = np.where(total.ok[:, None], draws, np.nan)
    low, high = rate_interval(draws, total.years[:, None])
    return cell_frame(total.groups, total.groups, probability=draws[0], ci_low=low, ci_high=high, **labels, **more)


def _error_matrices(triples: Triples, total: Total, split: Split) -> pd.DataFrame:
    p_values = np.where(total.ok[:, None], no_error_p_values(triples, total.tables[0])[0], np.nan)
    failed = None if split.verdict.ok else split.verdict
    return pd.concat(
        [
            _matrix(total, total.errors, matrix="total", p_value=p_values),
            _matrix(total, split.misreporting, failed, matrix="misreporting"),
            _matrix(total, split.misassessment, failed, matrix="misassessment"),
        ],
        ignore_index=True,
    )


def _fit_tests(triples: Triples, total: Total) -> pd.DataFrame:
    if total.fit is None:
        return pd.DataFrame([max(total.verdicts, key=lambda verdict: verdict.status != "too_few_data").columns()])
    tables, overlap = total.tables, triples.overlap
    latent, markov = total.fit.tables() * tables.sum(axis=(1, 2, 3), keepdims=True), markov_tables(tables)
    # The closed form can imply negative counts, for which there is no likelihood.
    own = deviance(tables[0], latent[0], overlap) if total.scores is None else np.nan
    plain = deviance(tables[0], markov[0], overlap)
    rows = [
        ("error model", "saturated table", own, misfit_p_value(tables, latent, overlap)),
        ("Markov chain", "saturated table", plain, misfit_p_value(tables, markov, overlap)),
        ("Markov chain", "error model", plain - own, no_error_p_values(triples, tables[0])[2]),
    ]
    return pd.DataFrame(rows, columns=["model", "against", "deviance", "p_value"]).assign(**Verdict().columns())


def estimate(triples: Triples, resampler: Resampler, settings: MisreportingSettings) -> Estimate:
    total = estimate_total(triples, resampler, settings)
    split = estimate_split(triples, total, resampler)
    pairs = total.tables.sum(axis=1)
    reported_flows = ratio(pairs, pairs.sum(axis=(1, 2), keepdims=True))
    corrected = posterior = true_flows = None
    if fit := total.fit:
        hidden = fit.joint.sum(axis=2, keepdims=True)
        posterior = row_shares(np.swapaxes(hidden * fit.error, 1, 2))  # Equation 6
        # Equation 7: A = transition · E.
        corrected = divide_out(fit.ahead, fit.error) if total.scores is None else fit.ahead @ np.linalg.pinv(fit.error)
        true_flows = hidden * corrected
    tables = {
        "misreporting": rate_table(triples, total),
        "error_matrices": _error_matrices(triples, total, split),
        "true_grades": _matrix(total, posterior),
        "corrected_transitions": _matrix(total, corrected, reported=row_shares(pairs[0])),
        "assumption_checks": pd.DataFrame(map(asdict, total.checks + split.checks)).rename(columns={"name": "check"}),
        "fit_tests": _fit_tests(triples, total),
    }
    return Estimate(total, tables, true_flows, reported_flows, None if posterior is None else posterior[0])

"""The total error matrix of one set of triples, with each group's status."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.errors import InputError, counted, quoted, suggestion
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.misreporting import assumptions, closed_form
from ratinglens.misreporting.assumptions import CHECK_DRAWS, Check
from ratinglens.misreporting.likelihood import Fit, fit_tables
from ratinglens.panel.triples import Triples
from ratinglens.settings.methods import MisreportingSettings

POINT_TOLERANCE = 1e-6
DRAW_TOLERANCE = 2e-3
"""Gains in the whole sample's log-likelihood. One standard error costs 0.5, so both are far inside the noise."""


@dataclass(frozen=True)
class Total:
    groups: list[str]
    verdicts: list[Verdict]
    issuers: np.ndarray
    years: np.ndarray
    """Issuer-years in each group: triples without their overlap."""
    tables: np.ndarray
    checks: list[Check]
    fit: Fit | None = None
    scores: np.ndarray | None = None
    """The weights on the future group, if the closed form was used."""
    exact: np.ndarray | None = None
    """The groups too thin to estimate, which the likelihood holds to be reported without error."""

    @property
    def ok(self) -> np.ndarray:
        return np.array([verdict.ok for verdict in self.verdicts])

    @property
    def errors(self) -> np.ndarray:
        """The error matrix by draw, with NaN in the rows that have a status."""
        if self.fit is None:
            return np.full(self.tables.shape[:3], np.nan)
        held = self.tables.sum(axis=(1, 3)) > 0
        return np.where((self.ok & held)[:, :, None], self.fit.error, np.nan)

    @property
    def rates(self) -> np.ndarray:
        return (self.errors * (1 - np.eye(len(self.groups)))).sum(axis=2)

    def estimate_errors(self, tables: np.ndarray) -> np.ndarray:
        """This estimator, applied to other tables."""
        if self.scores is None:
            return fit_tables(tables, np.asarray(self.exact), 1e-10).error
        return closed_form.decompose(tables, self.scores).vectors.real


def tolerances(tables: np.ndarray, overlap: float) -> np.ndarray:
    gains = np.append(POINT_TOLERANCE, np.full(len(tables) - 1, DRAW_TOLERANCE))
    return np.maximum(gains * overlap / tables[0].sum(), 1e-13)


def estimate_total(triples: Triples, resampler: Resampler, settings: MisreportingSettings) -> Total:
    groups, size = triples.groups, len(triples.groups)
    spread = resampler.at_least(CHECK_DRAWS).tables(triples.issuer, triples.cell, (size,) * 3, triples.count)
    tables = spread[: resampler.draws + 1]
    holds = np.zeros((triples.issuers, size), dtype=bool)
    holds[triples.issuer, triples.cell // size % size] = True
    issuers, years = holds.sum(axis=0), tables[0].sum(axis=(0, 2)) / triples.overlap
    thin = issuers < settings.min_issuers
    verdicts = [
        too_few(f"{counted(n, 'issuer')} with three ratings in a row; {settings.min_issuers} are needed")
        if few
        else Verdict()
        for n, few in zip(issuers, thin, strict=True)
    ]
    total = Total(groups, verdicts, issuers, years, tables, [], exact=thin)
    if (~thin).sum() < 2:
        return _all_failed(total, too_few("no other group has enough issuers, and an error shows only between two"))

    thick = np.ix_(np.arange(len(spread)), ~thin, ~thin)
    checks = [
        assumptions.invertible(spread.sum(axis=3)[thick], "invertible pairs (before, now)"),
        assumptions.invertible(spread.sum(axis=1)[thick], "invertible pairs (now, after)"),
    ]
    total = replace(total, checks=checks)
    if not all(check.passed for check in checks):
        cause = "the table of pairs cannot be told from a singular one: some groups move too much alike to separate"
        return _all_failed(total, not_identified(cause))

    scores = _future_scores(tables[0], groups, settings.future_grade, issuers > 0)
    decomposition = closed_form.decompose(spread, scores)
    eigenvalues = assumptions.distinct_eigenvalues(
        decomposition.eigenvalues, "distinct eigenvalues", groups, issuers > 0
    )
    if settings.method == "closed-form":
        fit = closed_form.as_fit(tables, replace(decomposition, vectors=decomposition.vectors[: len(tables)]))
    else:
        fit = fit_tables(tables, thin, tolerances(tables, triples.overlap))
    diagonal = assumptions.dominant_diagonal(fit.error, "dominant diagonal", groups)
    share = float(fit.converged.mean())
    settled = Check("convergence", share, np.nan, np.nan, bool(fit.converged[0]) and share >= 0.9, "share of fits")
    by_group = [check for own in (eigenvalues, diagonal) for check, few in zip(own, thin, strict=True) if not few]
    total = replace(total, checks=[*checks, *by_group, settled], fit=fit)
    if not settled.passed:
        return _all_failed(total, not_identified("the likelihood is too flat for the fit to converge"))

    for index in np.flatnonzero(~thin).tolist():
        if settings.method == "closed-form":
            verdicts[index] = _closed_form_verdict(eigenvalues[index], decomposition.vectors[0, index], index)
        if verdicts[index].ok and not diagonal[index].passed:
            verdicts[index] = not_identified("the group is not reliably reported as itself more often than as another")
    return replace(total, verdicts=verdicts, scores=scores if settings.method == "closed-form" else None)


def _all_failed(total: Total, verdict: Verdict) -> Total:
    return replace(total, verdicts=[verdict if own.ok else own for own in total.verdicts], fit=None)


def _future_scores(table: np.ndarray, groups: list[str], chosen: str | None, held: np.ndarray) -> np.ndarray:
    if chosen is None:
        return closed_form.best_separated(table[held][:, held], np.eye(len(groups))[held])
    if chosen in groups:
        return np.eye(len(groups))[groups.index(chosen)]
    if chosen != "mean":
        raise InputError(
            f"misreporting.future_grade: {quoted(chosen)} is no group. {suggestion(chosen, [*groups, 'mean'])}"
        )
    return np.arange(1.0, len(groups) + 1)


def _closed_form_verdict(eigenvalue: Check, row: np.ndarray, index: int) -> Verdict:
    if not eigenvalue.passed:
        raw = f"the real part of the raw solution has a rate of {1 - row[index].real:.3f}"
        return not_identified(f"the closed form's {eigenvalue.detail}; {raw}")
    if row.real.min() < -1e-9:
        return Verdict(
            reason=f"the closed form has negative probabilities, down to {row.real.min():.3f}, shown as found"
        )
    return Verdict()

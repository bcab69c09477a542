"""The total error matrix of one set of triples, with each group's status."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.errors import InputError, counted, quoted, suggestion
from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.triples import Triples
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.subjects.misreporting.methods import assumptions, closed_form
from ratinglens.subjects.misreporting.methods.assumptions import CHECK_DRAWS, Check
from ratinglens.subjects.misreporting.methods.likelihood import Fit, fit_tables

POINT_TOLERANCE = 1e-6
DRAW_TOLERANCE = 2e-3
"""Gains in the whole sample's log-likelihood. One standard error costs 0.5, so both are far inside the noise."""


@dataclass(frozen=True)
class Total:
    """The estimate of the total error for K groups. `fit` is None if the model as a whole could not be estimated."""

    groups: list[str]
    verdicts: list[Verdict]
    issuers: Integers
    """Issuers that were ever in each group, as the middle of a triple: (K,)."""
    years: Floats
    """Issuer-years in each group, which are triples without their overlap: (K,)."""
    tables: Floats
    """Counts of triples by group before, now and after: (n, K, K, K)."""
    checks: list[Check]
    fit: Fit | None = None
    scores: Floats | None = None
    """The weights on the future group, if the closed form was used."""
    exact: Booleans | None = None
    """The groups too thin to estimate, which the likelihood holds to be reported without error."""

    @property
    def by_closed_form(self) -> bool:
        """Whether the fit is the paper's closed form, and not the likelihood's."""
        return self.scores is not None

    @property
    def ok(self) -> Booleans:
        """Which groups are estimated: (K,)."""
        return np.array([verdict.ok for verdict in self.verdicts])

    @property
    def errors(self) -> Floats:
        """The error matrix, (n, K, K). A row is NaN if its group is not estimated, or is missing from the draw."""
        if self.fit is None:
            return np.full(self.tables.shape[:3], np.nan)
        in_draw = self.tables.sum(axis=(1, 3)) > 0
        return np.where((self.ok & in_draw)[:, :, None], self.fit.error, np.nan)

    @property
    def rates(self) -> Floats:
        """The chance that each true group is reported as another: (n, K)."""
        off_diagonal = 1 - np.eye(len(self.groups))
        return (self.errors * off_diagonal).sum(axis=2)

    def estimate_errors(self, tables: Floats) -> Floats:
        """This estimator, applied to other tables: (m, K, K, K) gives error matrices of (m, K, K)."""
        if self.scores is None:
            return fit_tables(tables, np.asarray(self.exact), 1e-10).error
        return closed_form.decompose(tables, self.scores).vectors.real

    def verdicts_after(self, failure: Verdict) -> list[Verdict]:
        """Each group's verdict after a `failure` of the whole model. A group that had failed keeps its reason."""
        return [failure if verdict.ok else verdict for verdict in self.verdicts]


def tolerances(tables: Floats, overlap: float) -> Floats:
    """The gain in log-likelihood per triple at which each table's fit stops: (n,). The sample's is the tightest."""
    gains = np.append(POINT_TOLERANCE, np.full(len(tables) - 1, DRAW_TOLERANCE))
    return np.maximum(gains * overlap / tables[0].sum(), 1e-13)


def estimate_total(triples: Triples, resampler: Resampler, settings: MisreportingSettings) -> Total:
    """Estimate E in P(a, b, c) = Σ_s J(s, a)·E(s, b)·A(s, c), for the sample and each draw.

    E(s, b) is the chance that true group s is reported as b. It comes from `likelihood`, or from the paper's
    equation 3 in `closed_form`. A group is estimated if it has enough issuers, the tables of pairs are invertible
    (assumption 4), the fit converges, and its diagonal dominates (assumption 6). The closed form also needs its
    eigenvalue to be distinct (assumption 5).
    """
    groups = triples.groups
    size = len(groups)
    by_closed_form = settings.method == "closed-form"
    all_tables = resampler.at_least(CHECK_DRAWS).tables(triples.issuer, triples.cell, (size,) * 3, triples.count)
    check_tables = all_tables[: CHECK_DRAWS + 1]
    tables = all_tables[: resampler.draws + 1]

    issuers = triples.issuers_by_group()
    years = tables[0].sum(axis=(0, 2)) / triples.overlap
    thin = issuers < settings.min_issuers
    thick_groups = np.flatnonzero(~thin).tolist()
    verdicts = [size_verdict(count, settings.min_issuers) for count in issuers]
    total = Total(groups, verdicts, issuers, years, tables, checks=[], exact=thin)
    if len(thick_groups) < 2:
        return _all_failed(
            total, too_few("an error is a move between two groups, and no other group has enough issuers")
        )

    thick_pairs = np.ix_(np.arange(len(check_tables)), ~thin, ~thin)
    rank_checks = [
        assumptions.invertible(check_tables.sum(axis=3)[thick_pairs], "invertible pairs (before, now)"),
        assumptions.invertible(check_tables.sum(axis=1)[thick_pairs], "invertible pairs (now, after)"),
    ]
    total = replace(total, checks=rank_checks)
    if not all(check.passed for check in rank_checks):
        cause = "the table of pairs cannot be told from a singular one: some groups move too much alike to separate"
        return _all_failed(total, not_identified(cause))

    occupied = issuers > 0
    scores = _future_scores(tables[0], groups, settings.future_grade, occupied)
    decomposition = closed_form.decompose(check_tables, scores)
    if by_closed_form:
        fit = closed_form.as_fit(all_tables, closed_form.decompose(all_tables, scores))
    else:
        fit = fit_tables(all_tables, thin, tolerances(all_tables, triples.overlap))
    check_fit = fit.first(len(check_tables))

    eigenvalue_checks = assumptions.distinct_eigenvalues(
        decomposition.eigenvalues, "distinct eigenvalues", groups, occupied
    )
    diagonal_checks = assumptions.dominant_diagonal(check_fit.error, "dominant diagonal", groups)
    convergence = _convergence(check_fit)
    checks = [
        *rank_checks,
        *(eigenvalue_checks[group] for group in thick_groups),
        *(diagonal_checks[group] for group in thick_groups),
        convergence,
    ]
    total = replace(total, checks=checks, fit=fit.first(len(tables)))
    if not convergence.passed:
        return _all_failed(total, not_identified("the likelihood is too flat for the fit to converge"))

    for group in thick_groups:
        if by_closed_form:
            verdicts[group] = _closed_form_verdict(eigenvalue_checks[group], decomposition.vectors[0, group], group)
        if verdicts[group].ok and not diagonal_checks[group].passed:
            verdicts[group] = not_identified("the group is not reliably reported as itself more often than as another")
    return replace(total, verdicts=verdicts, scores=scores if by_closed_form else None)


def size_verdict(issuers: int, needed: int) -> Verdict:
    """Whether a group has enough issuers to be estimated or tested."""
    if issuers < needed:
        return too_few(f"{counted(issuers, 'issuer')} with three ratings in a row; {needed} are needed")
    return Verdict()


def _convergence(fit: Fit) -> Check:
    """The sample's fit must converge, and so must nine fits in ten."""
    share = float(fit.converged.mean())
    passed = bool(fit.converged[0]) and share >= 0.9
    return Check("convergence", share, np.nan, np.nan, passed, "share of fits")


def _all_failed(total: Total, failure: Verdict) -> Total:
    return replace(total, verdicts=total.verdicts_after(failure), fit=None)


def _future_scores(table: Floats, groups: list[str], chosen: str | None, occupied: Booleans) -> Floats:
    """The closed form's weights on the future group, (K,): the chosen group, the mean, or the best separated."""
    if chosen is None:
        return closed_form.best_separated(table[occupied][:, occupied], np.eye(len(groups))[occupied])
    if chosen in groups:
        return np.eye(len(groups))[groups.index(chosen)]
    if chosen != "mean":
        raise InputError(
            f"misreporting.future_grade: {quoted(chosen)} is no group. {suggestion(chosen, [*groups, 'mean'])}"
        )
    return np.arange(1.0, len(groups) + 1)


def _closed_form_verdict(eigenvalue: Check, row: Numbers, index: int) -> Verdict:
    """A group's verdict, from its eigenvalue's check and its row of the error matrix."""
    if not eigenvalue.passed:
        raw = f"the real part of the raw solution has a rate of {1 - row[index].real:.3f}"
        return not_identified(f"the closed form's {eigenvalue.detail}; {raw}")
    lowest = row.real.min()
    if lowest >= -1e-9:
        return Verdict()
    caveat = f"the closed form has negative probabilities, down to {lowest:.2g}, shown as found"
    if row[index].real > 1:
        caveat += "; they make the rate negative, which no true rate can be"
    return Verdict(reason=caveat)

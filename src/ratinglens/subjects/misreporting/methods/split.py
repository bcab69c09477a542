"""The split of total error into mis-assessment and misreporting, with the outlook as the instrument (equation 4).

From row to column, total = mis-assessment · misreporting.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.inference.intervals import row_shares
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.triples import OUTLOOK_STATES, Triples
from ratinglens.subjects.misreporting.methods import assumptions, closed_form
from ratinglens.subjects.misreporting.methods.assumptions import CHECK_DRAWS, Check
from ratinglens.subjects.misreporting.methods.joint_likelihood import JointFit, fit_jointly
from ratinglens.subjects.misreporting.methods.significance import ModelTest, deviance, misfit_p_value
from ratinglens.subjects.misreporting.methods.total import Total, tolerances

_ANGLES = np.linspace(0, np.pi, 24, endpoint=False)
_CONTRASTS = np.column_stack([np.cos(_ANGLES), np.zeros(len(_ANGLES)), np.sin(_ANGLES)])
"""Scores on the positive, stable and negative outlook. The first row picks the positive one."""
MISFIT_LEVEL = 0.01
_NO_ERROR = 1e-4
"""A fitted chance below this lies on the boundary, and so is no free parameter."""


@dataclass(frozen=True)
class Split:
    """The two parts of the total error, (n, K, K) each, with draws of their own. They are None unless it is ok."""

    verdict: Verdict
    checks: list[Check] = field(default_factory=list)
    tests: list[ModelTest] = field(default_factory=list)
    misreporting: Floats | None = None
    """From the group that the agency perceives to the one that it reports."""
    misassessment: Floats | None = None
    """From the true group to the one that the agency perceives."""

    def failed(self, cause: str) -> "Split":
        """With its checks and tests, but no parts."""
        return Split(not_identified(cause), self.checks, self.tests)


def _outlook_tables(triples: Triples, has_outlook: Booleans, resampler: Resampler) -> Floats:
    """Counts by group before, group now, group after and outlook: (n, K, K, K, 3)."""
    size = len(triples.groups)
    cell = triples.cell[has_outlook].astype(np.int64) * OUTLOOK_STATES + triples.outlook[has_outlook]
    shape = (size, size, size, OUTLOOK_STATES)
    return resampler.tables(triples.issuer[has_outlook], cell, shape, triples.count[has_outlook])


def _part_test(name: str, part: Floats, gain: float) -> ModelTest:
    """The likelihood-ratio test that a part, (K, K), is absent. `gain` is the deviance that it removes.

    No error lies on the boundary. Given the number of its chances that the fit leaves above zero, the statistic is
    χ² with that many degrees of freedom.
    """
    free = np.count_nonzero(part[~np.eye(len(part), dtype=bool)] > _NO_ERROR)
    gain = max(gain, 0)
    return ModelTest(f"no {name}", "both parts", gain, float(chdtrc(free, gain)) if free else 1.0)


def _part_tests(table: Floats, fit: JointFit, thin: Booleans, overlap: float) -> list[ModelTest]:
    """Whether each part is needed, from the sample's table, (1, K, K, K, 3), fitted without it."""
    every = np.ones_like(thin)

    def deviance_of(model: JointFit) -> float:
        return deviance(table[0], model.shares()[0] * table.sum(), overlap)

    tolerance = tolerances(table, overlap)
    without_misassessment = deviance_of(fit_jointly(table, every, thin, tolerance))
    without_misreporting = deviance_of(fit_jointly(table, thin, every, tolerance))
    with_both = deviance_of(fit)
    return [
        _part_test("mis-assessment", fit.misassessment[0], without_misassessment - with_both),
        _part_test("misreporting", fit.misreporting[0], without_misreporting - with_both),
    ]


def _by_likelihood(tables: Floats, thin: Booleans, overlap: float, checks: list[Check]) -> Split:
    """Both parts from one fit. Its test of fit is of the outlook given the three ratings, which is all that it adds."""
    fit = fit_jointly(tables, thin, thin, tolerances(tables, overlap))
    expected = np.nan_to_num(row_shares(fit.shares())) * tables.sum(axis=-1, keepdims=True)
    p_value = misfit_p_value(tables, expected, overlap)
    fits = p_value > MISFIT_LEVEL
    split = Split(
        Verdict(),
        [*checks, Check("outlook model fits", p_value, np.nan, np.nan, fits, "p-value against the saturated table")],
        [ModelTest("both parts", "saturated table", deviance(tables[0], expected[0], overlap), p_value)],
    )
    if not fits:
        return split.failed("outlooks follow the last rating or predict the next in a way that the model rules out")
    if not fit.converged[0]:
        return split.failed("the outlook likelihood is too flat for the fit to converge")
    tests = split.tests + _part_tests(tables[:1], fit, thin, overlap)
    return replace(split, tests=tests, misreporting=fit.misreporting, misassessment=fit.misassessment)


def closed_form_parts(tables: Floats, total_error: Floats) -> tuple[Floats, Floats]:
    """The paper's split: misreporting from the positive outlook, and mis-assessment as what remains of the total.

    `tables` is (n, K, K, K, 3), and `total_error` and each part are (n, K, K).
    """
    misreporting = closed_form.decompose(tables.sum(axis=3), _CONTRASTS[0]).vectors.real
    misassessment = total_error @ np.linalg.pinv(misreporting[: len(total_error)])
    return misreporting, misassessment


def _eigenvalue_checks(tables: Floats, total: Total) -> list[Check]:
    """Assumption 8. The paper decomposes on the positive outlook; the likelihood may use any contrast of the three."""
    thick = ~np.asarray(total.exact)
    thick_tables = tables.sum(axis=3)[:, thick][:, :, thick]
    thick_groups = [group for group, is_thick in zip(total.groups, thick, strict=True) if is_thick]
    scores = _CONTRASTS[0] if total.by_closed_form else closed_form.best_separated(thick_tables[0], _CONTRASTS)
    eigenvalues = closed_form.decompose(thick_tables, scores).eigenvalues
    rivals = np.ones(len(thick_groups), dtype=bool)
    return assumptions.distinct_eigenvalues(eigenvalues, "distinct outlook eigenvalues", thick_groups, rivals)


def estimate_split(triples: Triples, total: Total, resampler: Resampler) -> Split:
    """Split the total error, or say which check stops that."""
    has_outlook = triples.outlook < OUTLOOK_STATES
    if total.fit is None:
        return Split(not_identified("the total error is not estimated"))
    if not has_outlook.any():
        return Split(not_identified("the file has no outlook or watch status, and the split needs one"))
    thin = np.asarray(total.exact)
    tables = _outlook_tables(triples, has_outlook, resampler.at_least(CHECK_DRAWS))
    check_tables = tables[: CHECK_DRAWS + 1]
    with_outlook = tables[0].sum(axis=(0, 2, 3))
    all_ratings = total.tables[0].sum(axis=(0, 2))
    if (with_outlook < 0.25 * all_ratings)[~thin].any():
        return Split(too_few("in some group, under a quarter of the ratings have an outlook"))

    checks = _eigenvalue_checks(check_tables, total)
    if failed := [check for check in checks if not check.passed]:
        cause = f"outlooks do not tell the groups apart well enough (for {failed[0].grade}, {failed[0].detail})"
        return Split(not_identified(cause), checks)

    if total.by_closed_form:
        split = Split(Verdict(), checks, [], *closed_form_parts(tables, total.fit.error))
    else:
        split = _by_likelihood(check_tables, thin, triples.overlap, checks)
    if split.misreporting is None:
        return split

    name = "dominant misreporting diagonal"
    diagonal = assumptions.dominant_diagonal(split.misreporting[: CHECK_DRAWS + 1], name, total.groups)
    diagonal = [check for check, is_thin in zip(diagonal, thin, strict=True) if not is_thin]
    split = replace(split, checks=split.checks + diagonal)
    if not all(check.passed for check in diagonal):
        return split.failed("the misreporting matrix has no reliably dominant diagonal")
    return split

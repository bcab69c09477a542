"""The split of total error into mis-assessment and misreporting, with the outlook as the instrument (equation 4).

From row to column, total = mis-assessment · misreporting.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.misreporting import assumptions, closed_form
from ratinglens.misreporting.assumptions import CHECK_DRAWS, Check
from ratinglens.misreporting.likelihood import divide_out, fit_tables
from ratinglens.misreporting.significance import misfit_p_value
from ratinglens.misreporting.total import Total, tolerances
from ratinglens.panel.triples import OUTLOOK_STATES, Triples

_ANGLES = np.linspace(0, np.pi, 24, endpoint=False)
_CONTRASTS = np.column_stack([np.cos(_ANGLES), np.zeros(len(_ANGLES)), np.sin(_ANGLES)])
"""Scores on the positive, stable and negative outlook. The first row picks the positive one."""
MAX_PRODUCT_GAP = 0.02
"""How far the product of the two parts may lie from the total, in any cell."""


@dataclass(frozen=True)
class Split:
    """The two parts of the total error, each (n, K, K). They are None unless the verdict is ok."""

    verdict: Verdict
    checks: list[Check]
    misreporting: Floats | None = None
    """From the group that the agency perceives to the one that it reports."""
    misassessment: Floats | None = None
    """From the true group to the one that the agency perceives."""


def _outlook_tables(triples: Triples, has_outlook: Booleans, resampler: Resampler) -> Floats:
    """Counts by group before, group now and outlook: (n, K, K, 3)."""
    size = len(triples.groups)
    before_and_now = triples.cell[has_outlook].astype(np.int64) // size
    cell = before_and_now * OUTLOOK_STATES + triples.outlook[has_outlook]
    shape = (size, size, OUTLOOK_STATES)
    return resampler.tables(triples.issuer[has_outlook], cell, shape, triples.count[has_outlook])


def estimate_split(triples: Triples, total: Total, resampler: Resampler) -> Split:
    """Split the total error, or say which check stops that.

    With the outlook in place of the future group, the hidden group is the perceived one, so the total's estimator
    gives the misreporting matrix. Mis-assessment is what remains once that is divided out of the total.
    """
    has_outlook = triples.outlook < OUTLOOK_STATES
    if total.fit is None:
        return Split(not_identified("the total error is not estimated"), [])
    if not has_outlook.any():
        return Split(not_identified("the file has no outlook or watch status, and the split needs one"), [])
    thin = np.asarray(total.exact)
    check_tables = _outlook_tables(triples, has_outlook, resampler.at_least(CHECK_DRAWS))
    tables = check_tables[: resampler.draws + 1]
    with_outlook = tables[0].sum(axis=(0, 2))
    all_ratings = total.tables[0].sum(axis=(0, 2))
    if (with_outlook < 0.25 * all_ratings)[~thin].any():
        return Split(too_few("in some group, under a quarter of the ratings have an outlook"), [])

    # The paper decomposes on the positive outlook. The likelihood uses all three, so any contrast of them will do.
    thick_tables = check_tables[np.ix_(np.arange(len(check_tables)), ~thin, ~thin)]
    thick_groups = [group for group, is_thin in zip(total.groups, thin, strict=True) if not is_thin]
    scores = _CONTRASTS[0] if total.by_closed_form else closed_form.best_separated(thick_tables[0], _CONTRASTS)
    eigenvalues = closed_form.decompose(thick_tables, scores).eigenvalues
    rivals = np.ones(len(thick_groups), dtype=bool)
    checks = assumptions.distinct_eigenvalues(eigenvalues, "distinct outlook eigenvalues", thick_groups, rivals)
    failed = [check for check in checks if not check.passed]
    if failed:
        cause = f"outlooks do not tell the groups apart well enough (for {failed[0].grade}, {failed[0].detail})"
        return Split(not_identified(cause), checks)

    if total.by_closed_form:
        misreporting = closed_form.decompose(tables, scores).vectors.real
        misassessment = total.fit.error @ np.linalg.pinv(misreporting)
    else:
        fit = fit_tables(tables, thin, tolerances(tables, triples.overlap))
        misreporting = fit.error
        misassessment = divide_out(total.fit.error, fit.error)
        p_value = misfit_p_value(tables, fit.expected_counts(tables), triples.overlap)
        fits = not p_value <= 0.01  # With no draws the p-value is NaN, which passes.
        checks.append(Check("outlook model fits", p_value, np.nan, np.nan, fits, "p-value against the saturated table"))
        if not fits:
            cause = "outlooks depend on the previous rating in a way that the model rules out (assumption 7)"
            return Split(not_identified(cause), checks)
        if not fit.converged[0]:
            return Split(not_identified("the outlook likelihood is too flat for the fit to converge"), checks)

    diagonal = assumptions.dominant_diagonal(misreporting, "dominant misreporting diagonal", total.groups)
    checks += [check for check in diagonal if check.grade in thick_groups]
    if not all(check.passed for check in checks):
        return Split(not_identified("the misreporting matrix has no reliably dominant diagonal"), checks)

    # The parts come from another fit than the total, so nothing else stops one part from exceeding the whole.
    product = misassessment[0] @ misreporting[0]
    gap = float(np.abs(product - total.fit.error[0])[~thin].max())
    adds_up = gap <= MAX_PRODUCT_GAP
    checks.append(Check("parts give the total", gap, np.nan, np.nan, adds_up, "largest gap in any cell"))
    if not adds_up:
        cause = f"the two parts miss the total error by {100 * gap:.1f} percentage points, so neither is reliable"
        return Split(not_identified(cause), checks)
    return Split(Verdict(), checks, misreporting, misassessment)

"""The split of total error into mis-assessment and misreporting, with the outlook as the instrument (equation 4).

From row to column, total = mis-assessment · misreporting.
"""

from dataclasses import dataclass

import numpy as np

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
MAX_PRODUCT_GAP = 0.02
"""How far the product of the two parts may lie from the total, in any cell."""


@dataclass(frozen=True)
class Split:
    verdict: Verdict
    checks: list[Check]
    misreporting: np.ndarray | None = None
    misassessment: np.ndarray | None = None


def estimate_split(triples: Triples, total: Total, resampler: Resampler) -> Split:
    size, thin = len(total.groups), np.asarray(total.exact)
    known = triples.outlook < OUTLOOK_STATES
    if total.fit is None:
        return Split(not_identified("the total error is not estimated"), [])
    if not known.any():
        return Split(not_identified("the file has no outlook or watch status, and the split needs one"), [])
    cell = triples.cell[known].astype(np.int64) // size * OUTLOOK_STATES + triples.outlook[known]
    shape = (size, size, OUTLOOK_STATES)
    spread = resampler.at_least(CHECK_DRAWS).tables(triples.issuer[known], cell, shape, triples.count[known])
    tables = spread[: resampler.draws + 1]
    if (tables[0].sum(axis=(0, 2)) < 0.25 * total.tables[0].sum(axis=(0, 2)))[~thin].any():
        return Split(too_few("in some group, under a quarter of the ratings have an outlook"), [])

    # The paper decomposes on the positive outlook. The likelihood uses all three, so any contrast of them will do.
    by_closed_form = total.scores is not None
    thick = spread[np.ix_(np.arange(len(spread)), ~thin, ~thin)]
    scores = _CONTRASTS[0] if by_closed_form else closed_form.best_separated(thick[0], _CONTRASTS)
    groups = [group for group, few in zip(total.groups, thin, strict=True) if not few]
    eigenvalues = closed_form.decompose(thick, scores).eigenvalues
    checks = assumptions.distinct_eigenvalues(
        eigenvalues, "distinct outlook eigenvalues", groups, np.ones(len(groups), bool)
    )
    if failed := [check for check in checks if not check.passed]:
        cause = f"outlooks do not tell the groups apart well enough (for {failed[0].grade}, {failed[0].detail})"
        return Split(not_identified(cause), checks)

    if by_closed_form:
        misreporting = closed_form.decompose(tables, scores).vectors.real
        misassessment = total.fit.error @ np.linalg.pinv(misreporting)
    else:
        fit = fit_tables(tables, thin, tolerances(tables, triples.overlap))
        misreporting, misassessment = fit.error, divide_out(total.fit.error, fit.error)
        p_value = misfit_p_value(tables, fit.tables() * tables.sum(axis=(1, 2, 3), keepdims=True), triples.overlap)
        fits = not p_value <= 0.01
        checks.append(Check("outlook model fits", p_value, np.nan, np.nan, fits, "p-value against the saturated table"))
        if not fits:
            cause = "outlooks depend on the previous rating in a way that the model rules out (assumption 7)"
            return Split(not_identified(cause), checks)
        if not fit.converged[0]:
            return Split(not_identified("the outlook likelihood is too flat for the fit to converge"), checks)
    diagonal = assumptions.dominant_diagonal(misreporting, "dominant misreporting diagonal", total.groups)
    checks += [check for check in diagonal if check.grade in groups]
    if not all(check.passed for check in checks):
        return Split(not_identified("the misreporting matrix has no reliably dominant diagonal"), checks)
    # The parts come from another fit than the total, so nothing else stops one part from exceeding the whole.
    gap = float(np.abs(misassessment[0] @ misreporting[0] - total.fit.error[0])[~thin].max())
    adds_up = gap <= MAX_PRODUCT_GAP
    checks.append(Check("parts give the total", gap, np.nan, np.nan, adds_up, "largest gap in any cell"))
    if not adds_up:
        cause = f"the two parts miss the total error by {100 * gap:.1f} percentage points, so neither is reliable"
        return Split(not_identified(cause), checks)
    return Split(Verdict(), checks, misreporting, misassessment)

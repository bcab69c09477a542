"""Maximum likelihood for P(a, b, c, w) = Σ_s Σ_p J(s, a)·M(s, p)·R(p, b)·W(p, w)·A(s, c), for many tables at once.

s is the true group and p the one that the agency perceives. a, b and c are the groups reported before, now and
after, and w is the outlook. M is mis-assessment and R misreporting, so M·R is the error matrix of `likelihood`.
Inside, as `acceleration` has it, `shares` is (K, K, K, 3, n), and `parameters` holds J, M, R, A and W side by side.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.subjects.misreporting.methods.acceleration import maximise, normalised, shares_of
from ratinglens.subjects.misreporting.methods.likelihood import nearly_exact


@dataclass(frozen=True)
class JointFit:
    """The model's five matrices, for each of n tables: (n, K, K), or (n, K, 3) for the outlook."""

    joint: Floats
    misassessment: Floats
    misreporting: Floats
    ahead: Floats
    outlook: Floats
    converged: Booleans

    def shares(self) -> Floats:
        """The shares P(a, b, c, w) that the model implies: (n, K, K, K, 3)."""
        shown = np.einsum("nsp,npb,npw->nsbw", self.misassessment, self.misreporting, self.outlook)
        return np.einsum("nsac,nsbw->nabcw", self.joint[..., None] * self.ahead[:, :, None], shown)


def _edges(size: int) -> list[int]:
    return [size, 2 * size, 3 * size, 4 * size]


def _em_step(parameters: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """One EM update, and the table that the parameters implied before it.

    Each cell's observed share is dealt over the true and perceived groups in proportion to its terms in P. The new
    matrices are the margins of the result.
    """
    edges = _edges(len(parameters))
    joint, misassessment, misreporting, ahead, outlook = np.split(parameters, edges, axis=1)
    ends = joint[:, :, None] * ahead[:, None]
    shown_if_perceived = misreporting[:, :, None] * outlook[:, None]
    shown_if_true = np.einsum("spn,pbwn->sbwn", misassessment, shown_if_perceived)
    fitted = np.einsum("sacn,sbwn->abcwn", ends, shown_if_true) + 1e-100
    observed_to_fitted = shares / fitted

    dealt_ends = ends * np.einsum("abcwn,sbwn->sacn", observed_to_fitted, shown_if_true)
    pull = np.einsum("abcwn,sacn->sbwn", observed_to_fitted, ends)
    dealt_perceived = misassessment * np.einsum("sbwn,pbwn->spn", pull, shown_if_perceived)
    dealt_shown = shown_if_perceived * np.einsum("sbwn,spn->pbwn", pull, misassessment)
    margins = [
        dealt_ends.sum(axis=2),
        dealt_perceived,
        dealt_shown.sum(axis=2),
        dealt_ends.sum(axis=1),
        dealt_shown.sum(axis=1),
    ]
    return normalised(np.concatenate(margins, axis=1), edges), fitted


def fit_jointly(tables: Floats, seen_exactly: Booleans, shown_exactly: Booleans, tolerance: Floats) -> JointFit:
    """Maximise Σ count·log P for each table of counts, (n, K, K, K, 3).

    The two masks, (K,), mark the groups that are held to be free of mis-assessment, and of misreporting.
    """
    shares = shares_of(tables)
    group_shares = shares.sum(axis=(0, 2, 3))
    floor = 1e-3 * group_shares[:, None]
    matrices = [
        shares.sum(axis=(2, 3)).transpose(1, 0, 2) + floor,
        nearly_exact(group_shares, seen_exactly),
        nearly_exact(group_shares, shown_exactly),
        shares.sum(axis=(0, 3)) + floor,
        shares.sum(axis=(0, 2)) + floor,
    ]
    edges = _edges(len(shares))
    start = normalised(np.concatenate(matrices, axis=1), edges)
    (joint, misassessment, misreporting, ahead, outlook), converged = maximise(
        _em_step, start, edges, shares, tolerance
    )
    return JointFit(joint, misassessment, misreporting, ahead, outlook, converged)

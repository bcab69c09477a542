"""How well grades rank defaults: the area under the ROC curve (AUC), the accuracy ratio and DeLong's variance.

`cohort` and `defaults` are counts, (..., grades) with the best first. Results drop that last axis.
"""

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.clusters import Estimate, t_test
from ratinglens.inference.intervals import ratio, row_shares

MIN_DEFAULTS = 5
"""An accuracy ratio is judged only with this many defaults behind it."""


def _share_better(counts: Numbers) -> Floats:
    """The share of these issuers that are in a better grade than each, a tie counting half."""
    shares = row_shares(counts)
    return np.cumsum(shares, axis=-1) - shares / 2


def area_under_curve(cohort: Numbers, defaults: Numbers) -> Floats:
    """The chance that a survivor started in a better grade than a defaulter. It is NaN without both."""
    return (row_shares(defaults) * _share_better(cohort - defaults)).sum(axis=-1)


def accuracy_ratio(cohort: Numbers, defaults: Numbers) -> Floats:
    """2·AUC − 1, which equals the accuracy ratio of Hua and Jacobsen's equation 4.8."""
    return 2 * area_under_curve(cohort, defaults) - 1


def _deviations(cohort: Numbers, defaults: Numbers) -> tuple[Floats, Floats]:
    """DeLong's placements less the AUC, which is their mean: a defaulter's and a survivor's, by grade.

    A defaulter's placement is the share of survivors in a better grade, and a survivor's is the share of defaulters in
    a worse one.
    """
    auc = area_under_curve(cohort, defaults)[..., None]
    return _share_better(cohort - defaults) - auc, 1 - _share_better(defaults) - auc


def auc_variance(cohort: Numbers, defaults: Numbers) -> Floats:
    """DeLong's variance for independent issuers: that of the defaulters' mean placement plus that of the survivors'."""
    variance = np.zeros(cohort.shape[:-1])
    for counts, deviation in zip((defaults, cohort - defaults), _deviations(cohort, defaults), strict=True):
        total = counts.sum(axis=-1)
        variance += ratio((counts * deviation**2).sum(axis=-1), total * (total - 1.0))
    return variance


def auc_influence(grade: Integers, defaulted: Booleans) -> tuple[float, Floats]:
    """The AUC of single issuer-years, and each one's part in its error.

    Summed by cluster and squared, the parts give DeLong's variance for clustered data (Obuchowski, 1997). Those of two
    rankings of the same issuers can be subtracted first.
    """
    cohort = np.bincount(grade)
    defaults = np.bincount(grade[defaulted], minlength=len(cohort))
    of_defaulters, of_survivors = _deviations(cohort, defaults)
    influence = np.where(defaulted, of_defaulters[grade] / defaulted.sum(), of_survivors[grade] / (~defaulted).sum())
    return float(area_under_curve(cohort, defaults)), influence


def compare_rankings(
    first: Integers, second: Integers, defaulted: Booleans, issuer: Integers
) -> tuple[float, float, Estimate]:
    """The AUCs of two sets of grades on the same issuer-years, and the test of the first less the second.

    The variance is DeLong's, with issuers as clusters. At least two issuers must have defaulted.
    """
    first_auc, of_first = auc_influence(first, defaulted)
    second_auc, of_second = auc_influence(second, defaulted)
    defaulters = len(np.unique(issuer[defaulted]))
    variance = (np.bincount(issuer, of_first - of_second) ** 2).sum() * defaulters / (defaulters - 1)
    return first_auc, second_auc, t_test(first_auc - second_auc, variance, defaulters)

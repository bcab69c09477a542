"""The one rule by which the studies and the tests judge a count of false alarms."""

from scipy.stats import binomtest


def holds_size(alarms, runs, level=0.05):
    """Whether the share of false alarms is not significantly above `level`, by a binomial test at 1%."""
    return binomtest(int(alarms), runs, level, alternative="greater").pvalue > 0.01

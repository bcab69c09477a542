"""How the studies and the tests judge a count of false alarms."""

from scipy.stats import binom, binomtest


def holds_size(alarms, runs, level=0.05):
    """For the studies: whether the share of false alarms is not significantly above `level`, by a binomial test at 1%.

    At a level of 5% this passes 9% of 200 runs and 15% of 40, so a study shows the share beside the verdict.
    """
    return binomtest(int(alarms), runs, level, alternative="greater").pvalue > 0.01


def rules_out(rate, alarms, runs):
    """For the tests: whether false alarms at `rate` would have come to more than `alarms`, 19 times in 20.

    A few runs can show no more than this. Choose the rate so that a method whose size is 5% passes about 99 times
    in 100: 1/3 for 30 runs, 1/4 for 40, 0.22 for 60 and 1/8 for 200.
    """
    return binom.cdf(alarms, runs, rate) <= 0.05

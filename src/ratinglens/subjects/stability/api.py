"""Stability and accuracy."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.api.arguments import suggests_keywords, warn_of_no_effect, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.settings.run import Settings
from ratinglens.subjects.stability.analyses import POOLED_MEASURES, YEARLY_MEASURES
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StabilityResult(Result):
    """What `measure_stability` returns. `plot` draws each year's volatility.

    Attributes
    ----------
    table : DataFrame
        The table `stability`, one row a year. `ratvol` is the root mean square of the steps that issuers moved.
        `large_change_rate` and `reversal_rate` are the shares that moved far, and against last year's move.
        `accuracy_ratio` says how well the starting grades ranked the year's defaults: 0 is chance and 1 is perfect.
    tables : dict of DataFrame
        Also `pooled_measures` (all years together), `turnover`, `grade_distribution`, `cap_curves`, `momentum`, and
        the ECB's `ecb_statistics`, `ecb_cell_tests` and, if the scale has PDs, `jeffreys_tests`.
    """

    _SHOWN = ("year", "pairs", "ratvol", "large_change_rate", "reversal_rate", "default_rate", "accuracy_ratio")

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.stability.charts import volatility

        no_recessions = pd.DataFrame()
        volatility(axes, self._drawable(tables["stability"].dropna(subset="ratvol")), no_recessions)


@suggests_keywords
def measure_stability(
    history: RatingHistory,
    *,
    draws: int = 0,
    seed: int = 0,
    industry: str = POOLED,
    large_change: int = 3,
    min_pairs: int = 30,
    withdrawals: Literal["remove", "column"] | None = None,
    horizons: Sequence[int] | None = None,
    vif_limit: float | None = None,
) -> StabilityResult:
    """Measure, for each year, how much the ratings move and how well they rank defaults.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    draws : int, default 0
        How many resamples stand behind each interval: 0 for no intervals, or at least 19. A run uses 199.
    seed : int, default 0
        The seed of the resampling. With the same `draws` and `seed`, the numbers are those of a run.
    industry : str, default "all"
        Use only the issuers of this industry.
    large_change : int, default 3
        How many steps on the scale make a change large.
    min_pairs : int, default 30
        The fewest issuers with which a year enters a test.
    withdrawals, horizons, vif_limit : optional
        These have no effect here, and give a warning. See `estimate_transitions` and `relate_to_cycle`.

    Returns
    -------
    StabilityResult
        `.table` has one row for each agency and year.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.measure_stability(history, large_change=2)
    >>> result.table["year"].tail(2).tolist()
    [2007, 2008]
    >>> bool(result.tables["pooled_measures"]["accuracy_ratio"].item() > 0.5)
    True
    >>> figure = result.plot()
    """
    unused = without_none(withdrawals=withdrawals, horizons=horizons, vif_limit=vif_limit)
    options = {"large_change": large_change, "min_pairs": min_pairs, **unused}
    settings = Settings.parse({"draws": draws, "seed": seed, "stability": options}, "measure_stability")
    warn_of_no_effect("measure_stability", unused)
    tables = estimate(history, settings, [YEARLY_MEASURES, POOLED_MEASURES], industry=industry)
    return StabilityResult("stability", tables)

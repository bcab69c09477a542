"""The business cycle."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.analysis.subjects.cycle import ECONOMY, REGRESSIONS
from ratinglens.api.arguments import suggests_keywords, warn_of_no_effect, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CycleResult(Result):
    """What `relate_to_cycle` returns. `plot` draws the slopes of volatility and accuracy on each macro series.

    Attributes
    ----------
    table : DataFrame
        The table `regressions`, one row for each `period`, `model`, `response` and `term`, with its `coefficient`
        and interval. Judge a slope by `adjusted_p_value`, which allows for the number of regressions.
    tables : dict of DataFrame
        Also `cycle` (each year's bucket), `annual_macro`, `cycle_tests` (bad years against good ones), `trade_off`
        (accuracy against stability), `variance_inflation`, `shrinkage`, `quantile_regressions`, `stationarity` and
        `correlations`.
    """

    _SHOWN = ("period", "model", "response", "term", "coefficient", "adjusted_p_value", "n", "status")

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.report.cycle_charts import coefficients

        slopes = tables["regressions"].query("period == 'all' and term != 'intercept'")
        on_one_series = slopes["model"].str.startswith("on ") & slopes["response"].isin(["ratvol", "accuracy_ratio"])
        coefficients(axes, self._drawable(slopes[on_one_series]))


@suggests_keywords
def relate_to_cycle(
    history: RatingHistory,
    macro: MacroData,
    *,
    periods: Sequence[tuple[int, int]] = (),
    draws: int = 199,
    seed: int = 0,
    industry: str = POOLED,
    large_change: int = 3,
    min_pairs: int = 30,
    vif_limit: float = 10,
    withdrawals: Literal["remove", "column"] | None = None,
    horizons: Sequence[int] | None = None,
) -> CycleResult:
    """Test whether the yearly measures of stability and accuracy move with the economy.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    macro : MacroData
        What `read_macro` returns. Real GDP sorts the years into buckets, and other series are regressors.
    periods : list of (int, int), optional
        Sub-periods, each a first and a last year, for which the regressions are repeated. By default, the two halves.
    draws : int, default 199
        How many resamples stand behind each interval: 0 for no intervals, or at least 19. A run uses 199.
    seed : int, default 0
        The seed of the resampling. With the same `draws` and `seed`, the numbers are those of a run.
    industry : str, default "all"
        Use only the issuers of this industry.
    large_change : int, default 3
        How many steps on the scale make a change large.
    min_pairs : int, default 30
        The fewest issuers with which a year enters the tests and regressions.
    vif_limit : float, default 10
        The variance inflation above which a regressor is dropped from the pruned model.
    withdrawals, horizons : optional
        These have no effect here, and give a warning. See `estimate_transitions`.

    Returns
    -------
    CycleResult
        `.table` has one row for each agency and term of a regression.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> macro = rl.read_macro(rl.example_macro())
    >>> result = rl.relate_to_cycle(history, macro, draws=19)
    >>> result.tables["cycle"].query("year == 2008")["tercile"].item()
    'recession'
    >>> figure = result.plot()
    """
    unused = without_none(withdrawals=withdrawals, horizons=horizons)
    options = {"large_change": large_change, "min_pairs": min_pairs, "vif_limit": vif_limit, **unused}
    given = {"draws": draws, "seed": seed, "periods": periods, "stability": options}
    settings = Settings.parse(given, "relate_to_cycle")
    warn_of_no_effect("relate_to_cycle", unused)
    tables = estimate(history, settings, [REGRESSIONS, ECONOMY], macro=macro, industry=industry)
    return CycleResult("regressions", tables)

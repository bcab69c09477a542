"""The business cycle."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.api.arguments import suggests_keywords, warn_of_no_effect, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.analyses import SUBJECT
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CycleResult(Result):
    """What `relate_to_cycle` returns. `plot` draws the credit-cycle index against the recessions.

    Attributes
    ----------
    table : DataFrame
        The table `regressions`, one row for each `period`, `model`, `response` and `term`, with its `coefficient`
        and interval. Judge a slope by `adjusted_p_value`, which allows for the number of regressions.
    tables : dict of DataFrame
        `cycle_link` is the primary test: its `effect` is positive if there are more downgrades in bad times.
        `credit_cycle` is the index `z` by `year`, with `rho`. Also `recessions`, `recession_comparison`,
        `cycle_thresholds`, `backtest`, `cycle` (each year's bucket), `annual_macro`, `cycle_tests` (slow years against
        fast ones), `trade_off` (accuracy against stability), `variance_inflation`, `shrinkage`,
        `quantile_regressions`, `stationarity` and `correlations`.
    """

    def _chosen_agency(self, agency: str | None) -> str:
        # The index needs no macro data, so it can be drawn where no regression could be fitted.
        return Result("credit_cycle", self.tables)._chosen_agency(agency)

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.cycle.charts import index

        index(axes, self._drawable(tables["credit_cycle"]), tables["recessions"])

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        link = self.tables["cycle_link"][["agency", "driver", "frequency", "effect", "p_value", "status", "reason"]]
        index = self.tables["credit_cycle"][["agency", "year", "z", "ci_low", "ci_high", "rho", "status"]]
        more = "The regressions are in .table. More in .tables: " + ", ".join(self.tables)
        return [("Cycle link", link), ("Credit cycle", index), (more, pd.DataFrame())]


@suggests_keywords
def relate_to_cycle(
    history: RatingHistory,
    macro: MacroData | None = None,
    *,
    recessions: Sequence[tuple[str, str]] = (),
    periods: Sequence[tuple[int, int]] = (),
    draws: int = 199,
    seed: int = 0,
    industry: str = POOLED,
    large_change: int = 3,
    min_pairs: int = 30,
    vif_limit: float = 10,
    allow_few_years: bool = False,
    withdrawals: Literal["remove", "column"] | None = None,
    horizons: Sequence[int] | None = None,
) -> CycleResult:
    """Test whether migration worsens when the economy does, and estimate the credit-cycle index.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    macro : MacroData, optional
        What `read_macro` returns. The test needs real GDP or recession dates, and other series are regressors. The
        index needs none.
    recessions : list of (str, str), optional
        The first and last month of each recession, such as `[("2008-01", "2009-06")]`. By default they come from a
        series such as USREC, or else from two falls in a row in quarterly GDP.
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
    allow_few_years : bool, default False
        Fit a regression whenever it has more years than coefficients, as the thesis does. One on too few years to be
        trusted says so in `reason`, and has no `adjusted_p_value`.
    withdrawals, horizons : optional
        These have no effect here, and give a warning. See `estimate_transitions`.

    Returns
    -------
    CycleResult
        `.tables["cycle_link"]` has the test, `.tables["credit_cycle"]` the index, and `.table` the regressions.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> macro = rl.read_macro(rl.example_macro())
    >>> result = rl.relate_to_cycle(history, macro, draws=19)
    >>> link = result.tables["cycle_link"].iloc[0]
    >>> bool(link["effect"] > 0 and link["p_value"] < 0.05)
    True
    >>> round(float(result.tables["credit_cycle"]["z"].var()), 6)
    1.0
    >>> figure = result.plot()
    """
    unused = without_none(withdrawals=withdrawals, horizons=horizons)
    options = {
        "large_change": large_change,
        "min_pairs": min_pairs,
        "vif_limit": vif_limit,
        "allow_few_years": allow_few_years,
        **unused,
    }
    given = {"draws": draws, "seed": seed, "periods": periods, "stability": options}
    given["cycle"] = {"recessions": recessions}
    settings = Settings.parse(given, "relate_to_cycle")
    warn_of_no_effect("relate_to_cycle", unused)
    tables = estimate(history, settings, SUBJECT.analyses, macro=macro, industry=industry)
    return CycleResult("regressions", tables)

"""Misreporting."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.api.arguments import suggests_keywords, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.pipeline.declaration import Scope
from ratinglens.settings.run import Settings
from ratinglens.subjects.misreporting.analyses import ALONG, BY_LETTER, BY_PERIOD, ERRORS, add_excess_reversals
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MisreportingResult(Result):
    """What `estimate_misreporting` returns. `plot` draws the test for inflation, by letter and lag.

    Attributes
    ----------
    table : DataFrame
        The table `misreporting`, one row for each true grade group. Only `evidence` supports a claim of inflation, and
        `detectable` is the least share that it would have found, if upgraded across a letter and cut back a year later.
        `rate` is the chance of being shown in another group, if every move that is soon undone is an error.
        `excess_reversals` says that it is above `honest_rate`, which has innocent causes too.
    matrices : DataFrame
        The table `error_matrices`: the chance of each reported group, given the true one.
    tables : dict of DataFrame
        Also `inflation_tests` and, over all years, `misreporting_by_letter`; `assumption_checks` and `fit_tests`;
        `true_grades`, `corrected_transitions` and `corrected_volatility`, which make the same assumption as `rate`;
        and on request `misreporting_by_period` and `misreporting_along`.
    """

    _SHOWN = (
        *("grade", "evidence", "detectable"),
        *("rate", "ci_low", "ci_high", "honest_rate", "excess_reversals", "status", "reason"),
    )

    def _chosen_agency(self, agency: str | None) -> str:
        """The chart needs a test, and no rate."""
        return Result("inflation_tests", self.tables)._chosen_agency(agency)

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.misreporting.charts import round_trips

        round_trips(axes, self._drawable(tables["inflation_tests"]))


@suggests_keywords
def estimate_misreporting(
    history: RatingHistory,
    draws: int = 199,
    seed: int = 0,
    *,
    industry: str = POOLED,
    cycle: str = POOLED,
    macro: MacroData | None = None,
    periods: Sequence[tuple[int, int]] = (),
    method: Literal["likelihood", "closed-form"] = "likelihood",
    future_grade: str | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    lag_months: int = 12,
    min_issuers: int = 30,
    along: str | None = None,
    bandwidth: float | None = None,
) -> MisreportingResult:
    """Test for rating inflation, and estimate how often issuers are shown in another group than they belong in.

    Both look at three ratings of an issuer in a row, so neither can see a bias that lasts. `evidence` says that moves
    which are undone within 12, 24 or 36 months go up first more often than innocent causes explain. It needs no draws,
    and is the same as in a run. The rates are those of Lu, Luo and Xiao. `excess_reversals` allows for the number of
    groups in this one segment; `analyse` and a run allow for all segments, and so are stricter.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    draws : int, default 199
        How many resamples stand behind each interval: 0 for no intervals, or at least 19. A run uses 199.
    seed : int, default 0
        The seed of the resampling. With the same `draws` and `seed`, the numbers are those of a run.
    industry : str, default "all"
        Use only the issuers of this industry.
    cycle : {"all", "boom", "normal", "recession", "peak", "trough"}, default "all"
        Use only the years of this bucket: a third of the years by GDP growth, or those with GDP above or below its
        trend. It needs `macro`.
    macro : MacroData, optional
        What `read_macro` returns.
    periods : list of (int, int), optional
        Sub-periods, each a first and a last year. They add the table `misreporting_by_period`.
    method : {"likelihood", "closed-form"}, default "likelihood"
        Maximum likelihood, or the paper's decomposition into eigenvectors. That can give a negative rate with the
        status `ok`, and `reason` then says so.
    future_grade : str, optional
        For the closed form: the future group to decompose, or "mean". By default, the best separated one.
    groups : mapping of str to list of str, optional
        Named groups of neighbouring grades. By default, the paper's six, or up to six even ones on your own scale.
    lag_months : int, default 12
        The months between the three ratings, for the rates. The test for inflation always uses 12, 24 and 36.
    min_issuers : int, default 30
        The fewest issuers for which a group is estimated, or a letter tested.
    along : str, optional
        An annual series of `macro`, such as "gdp_growth". It adds `misreporting_along`: the rates at its values.
    bandwidth : float, optional
        The kernel's bandwidth for `along`, in that series' units. By default, Silverman's rule.

    Returns
    -------
    MisreportingResult
        `.table` has one row for each agency and grade group.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.estimate_misreporting(history, draws=19)
    >>> result.table["grade"].tolist()
    ['AAA', 'AA', 'A', 'BBB', 'BB&B', 'Below B']
    >>> figure = result.plot()
    """
    options = {
        "method": method,
        "future_grade": future_grade,
        "lag_months": lag_months,
        "min_issuers": min_issuers,
        "bandwidth": bandwidth,
        **without_none(groups=groups, along=along),
    }
    given = {"draws": draws, "seed": seed, "periods": periods, "misreporting": options}
    settings = Settings.parse(given, "estimate_misreporting")
    analyses = [ERRORS, BY_LETTER] if cycle == POOLED else [ERRORS]
    # A run makes these two for wider scopes only. Here they are for the segment that was asked for.
    if periods:
        analyses.append(replace(BY_PERIOD, scope=Scope.SEGMENT))
    if along is not None:
        analyses.append(replace(ALONG, scope=Scope.SEGMENT))
    joins = [add_excess_reversals]
    tables = estimate(history, settings, analyses, joins=joins, macro=macro, industry=industry, cycle=cycle)
    return MisreportingResult("misreporting", tables)

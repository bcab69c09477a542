"""Lasting bias: industries and agencies compared, and the issuers to look at."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ratinglens.api.arguments import suggests_keywords
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.settings.run import Settings
from ratinglens.subjects.bias.analyses import AGENCIES, INDUSTRIES, REVIEW_LIST

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class IndustryComparison(Result):
    """What `compare_industries` returns. `plot` draws each industry's odds ratio of default.

    Attributes
    ----------
    table : DataFrame
        The table `industry_comparison`, one row an industry. An `odds_ratio` above one means more defaults than the
        rest had in the same grades and years, and `steps` says what that is worth on the scale.
    tables : dict of DataFrame
        Also `industry_downgrades` (the same for downgrades), `grade_meaning` (each year against all the years) and
        `grade_trend` (the trend in that).
    """

    _SHOWN = (
        "industry",
        "observed",
        "expected",
        "odds_ratio",
        "ci_low",
        "ci_high",
        "steps",
        "adjusted_p_value",
        "reason",
    )

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.bias.charts import odds_ratios

        odds_ratios(axes, self._drawable(tables["industry_comparison"]), "default")


class AgencyComparison(Result):
    """What `compare_agencies` returns. `plot` draws one agency's mean gap to each of the others.

    Attributes
    ----------
    table : DataFrame
        The table `agency_comparison`, one row an ordered pair. `mean_gap` is the steps by which `agency` rates better
        than `other`, on the `issuers` that they share.
    tables : dict of DataFrame
        Also `agency_gaps` (by year, industry and cycle bucket), `agency_grades` (one's grade against the other's),
        `agency_lead` (who moves first) and `agency_accuracy` (on the same defaults).
    """

    _SHOWN = ("other", "basis", "match_rate", "issuers", "mean_gap", "ci_low", "ci_high", "adjusted_p_value", "reason")

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.bias.charts import mean_gaps

        mean_gaps(axes, self._drawable(tables["agency_comparison"]))


@suggests_keywords
def compare_industries(history: RatingHistory) -> IndustryComparison:
    """Test whether a grade means the same risk in every industry, and over time.

    Each industry is compared with the agency's other industries in the same grade and year. A difference is relative:
    it shows neither intent nor which side is rated wrongly.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns, with industries.

    Returns
    -------
    IndustryComparison
        `.table` has one row for each agency and industry.

    Examples
    --------
    >>> import ratinglens as rl
    >>> result = rl.compare_industries(rl.read_ratings(rl.example_ratings()))
    >>> energy = result.table.set_index("industry").loc["Energy"]
    >>> bool(energy["ci_low"] < energy["odds_ratio"] < energy["ci_high"])
    True
    >>> figure = result.plot()
    """
    return IndustryComparison("industry_comparison", estimate(history, Settings(), [INDUSTRIES]))


@suggests_keywords
def compare_agencies(
    history: RatingHistory,
    *,
    macro: MacroData | None = None,
    mapping: Mapping[str, str] | None = None,
    shared_ids: str | Sequence[str] = (),
    min_issuers: int = 10,
    fresh_months: int = 12,
    stale_months: int = 36,
    lead_months: int = 6,
) -> AgencyComparison:
    """Compare agencies, or a bank's model and an agency, on the issuers that they share.

    Issuers are matched by id, or else by name. A gap is relative: it shows neither intent nor who is right.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns, with two agencies or more.
    macro : MacroData, optional
        With GDP, the gap is also given for each cycle bucket.
    mapping : mapping, optional
        The agency grade of each of your own grades, such as `{"1": "AA", "2": "BBB"}`. Without it, only their ranks
        are compared.
    shared_ids : str or list of str, optional
        Columns whose ids mean the same issuer in every file. An LEI, CIK or gvkey always does.
    min_issuers : int, default 10
        The fewest shared issuers behind an estimate.
    fresh_months : int, default 12
        The months after its last row for which a rating is fresh.
    stale_months : int, default 36
        Where an agency shows no withdrawals, the months for which an issuer's last rating is still compared.
    lead_months : int, default 6
        The months within which one agency's move counts as following another's.

    Returns
    -------
    AgencyComparison
        `.table` has one row for each ordered pair of agencies.

    Examples
    --------
    >>> import pandas as pd
    >>> import ratinglens as rl
    >>> north = rl.example_ratings(200).assign(agency="North")
    >>> south = north.assign(agency="South", rating=north["rating"].astype(str).replace("A", "BBB"))
    >>> result = rl.compare_agencies(rl.read_ratings(pd.concat([north, south])))
    >>> result.table.query("mean_gap > 0 and adjusted_p_value < 0.05")["agency"].tolist()
    ['North']
    >>> figure = result.plot(agency="North")
    """
    options = {"mapping": mapping or {}, "shared_ids": shared_ids, "min_issuers": min_issuers}
    options |= {"fresh_months": fresh_months, "stale_months": stale_months, "lead_months": lead_months}
    settings = Settings.parse({"bias": options}, "compare_agencies")
    return AgencyComparison("agency_comparison", estimate(history, settings, [AGENCIES], macro=macro))


@suggests_keywords
def list_for_review(
    history: RatingHistory,
    *,
    mapping: Mapping[str, str] | None = None,
    shared_ids: str | Sequence[str] = (),
    stale_months: int = 36,
    large_change: int = 3,
) -> pd.DataFrame:
    """List the issuers that deserve a second look, by name and each with its reason.

    The reasons are: far from another agency, upgraded and soon cut, defaulted from a high grade, moved by many steps,
    and long unreviewed. An entry is a prompt, and no finding.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    mapping, shared_ids : optional
        As for `compare_agencies`.
    stale_months : int, default 36
        The months without a row after which a rating is long unreviewed.
    large_change : int, default 3
        How many steps make a move large, or two agencies far apart. Two letters are always far apart.

    Returns
    -------
    DataFrame
        The table `review_list`, with each agency's newest entries first.

    Examples
    --------
    >>> import pandas as pd
    >>> import ratinglens as rl
    >>> rows = pd.DataFrame({"issuer": "Alder", "date": ["2018-03-05", "2019-06-17"], "rating": ["BBB+", "BB"]})
    >>> rl.list_for_review(rl.read_ratings(rows))[["issuer", "reason", "steps"]].values.tolist()
    [['Alder', 'moved by many steps', -4]]
    """
    options = {"review_list": True, "mapping": mapping or {}, "shared_ids": shared_ids, "stale_months": stale_months}
    settings = Settings.parse({"bias": options, "stability": {"large_change": large_change}}, "list_for_review")
    return estimate(history, settings, [REVIEW_LIST])["review_list"]

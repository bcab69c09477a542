"""Weak spots, overrides and outdated ratings."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from ratinglens.api.arguments import suggests_keywords
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.inference.status import OK
from ratinglens.settings.run import Settings
from ratinglens.subjects.weak_spots.analyses import WEAK_SPOTS
from ratinglens.subjects.weak_spots.unsearched import describe_unsearched
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class WeakSpotResult(Result):
    """What `find_weak_spots` returns. `plot` draws defaults against those that the grades imply.

    Attributes
    ----------
    table : DataFrame
        The table `weak_spots`, one row for each slice that defaults too often. It is empty if nothing was found.
    tables : dict of DataFrame
        Also `cautious_spots` (slices that default too seldom), `distress_signs`, `slices` (each value of each column,
        with its overrides, its outdated ratings and what could be missed in it) and, where the file has the model's
        grade, `override_tests` and `override_matrix`.
    """

    _SHOWN = ("slice", "defaults", "implied", "odds_ratio", "ci_low", "ci_high", "adjusted_p_value", "verdict")

    def __init__(self, main: str, tables: Mapping[str, pd.DataFrame], unsearched: str = "") -> None:
        super().__init__(main, tables)
        self._unsearched = unsearched

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        sections = super()._sections()
        if len(cautious := self.tables["cautious_spots"]):
            sections.insert(-1, ("Cautious spots", self._shown(cautious)))
        if self._unsearched and self.table.empty:
            sections.insert(1, (self._unsearched, pd.DataFrame()))
        return sections

    def _agency_rows(self) -> pd.DataFrame:
        return self.tables["slices"]

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.weak_spots.charts import defaults_by_slice

        defaults_by_slice(axes, tables["slices"], tables["weak_spots"])

    def _without_rows(self) -> str:
        slices = self.tables["slices"]
        if slices.empty:
            return "the ratings have no model, segment, industry, exposure, model's grade or review date to search"
        wholes = slices[slices["column"] == POOLED]
        if (wholes["status"] != OK).all():
            return wholes["reason"].iloc[0]
        typical = slices["detectable"].median()
        if pd.isna(typical):
            return "no column divides the book into parts that can be compared"
        return f"none was found, though an odds ratio of up to {typical:.1f} could be missed in a typical slice"


@suggests_keywords
def find_weak_spots(
    history: RatingHistory, *, outdated_months: int = 12, min_odds_ratio: float = 1.25
) -> WeakSpotResult:
    """Search for the slices of a book that default more or less than their grades imply, and judge its overrides.

    The model, the segments, the industry, size, override and age are searched singly and in pairs. Numbers are
    searched in bands, and dates by year. Each obligor is taken as it stood at the start of each year.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    outdated_months : int, default 12
        The months after its last review past which a rating is outdated.
    min_odds_ratio : float, default 1.25
        The least odds ratio of default that makes a finding, however clear a smaller one is.

    Returns
    -------
    WeakSpotResult
        `.table` has one row for each cause that was found.

    Examples
    --------
    >>> import ratinglens as rl
    >>> result = rl.find_weak_spots(rl.read_ratings(rl.example_ratings(2_000)))
    >>> result.table["slice"].tolist()
    ['industry = Energy']
    >>> figure = result.plot()
    """
    options = {"outdated_months": outdated_months, "min_odds_ratio": min_odds_ratio}
    settings = Settings.parse({"weak_spots": options}, "find_weak_spots")
    tables = estimate(history, settings, [WEAK_SPOTS])
    return WeakSpotResult("weak_spots", tables, describe_unsearched(history.guesses))

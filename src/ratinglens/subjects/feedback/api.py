"""Feedback, measured from a book of ratings."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ratinglens.api.arguments import suggests_keywords, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import DataWarning, InputError
from ratinglens.pipeline.books import StudyData
from ratinglens.settings.run import Settings
from ratinglens.subjects.feedback.analyses import CLIFF_EVIDENCE, EQUILIBRIA, check_settings, misfit_warnings
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVIDENCE_SHOWN = ["measure", "grade", "value", "ratio", "ci_low", "ci_high", "evidence"]


class FeedbackResult(Result):
    """What `assess_feedback` returns. `plot` draws the evidence of a cliff, or the cliff map if there is no test.

    Attributes
    ----------
    table : DataFrame
        The table `feedback`, one row an agency. `default_rate` is observed, and `leverage` is fitted to it.
        `multiplier` says how many times the ratings' response enlarges a small shock, and `critical_step_up` is the
        coupon step-up past which the book could not be stable. Both rest mostly on assumed inputs, so quote
        each with its `_range_low` and `_range_high`.
    tables : dict of DataFrame
        Also `cliff_evidence`, which uses no model, and `grade_mix`, `scenario_inputs`, `equilibria`,
        `cliff_distances`, `cliff_map` and `best_responses`. Those of the model are absent if no agency has one.
    """

    _SHOWN = (
        *("default_rate", "implied_default_rate", "leverage", "step_up"),
        *("multiplier", "multiplier_range_low", "multiplier_range_high", "critical_step_up"),
    )

    def _chosen_agency(self, agency: str | None) -> str:
        """The evidence can be drawn for an agency that has too few defaults for the model."""
        statuses = pd.concat(
            [self.tables[name][["agency", "status", "reason"]] for name in (self._main, "cliff_evidence")]
        )
        return Result("statuses", {"statuses": statuses})._chosen_agency(agency)

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.feedback import charts

        tested = tables["cliff_evidence"].dropna(subset="ratio")
        if len(tested):
            charts.cliff_evidence(axes, tested)
        else:
            charts.cliff_map(axes, tables["cliff_map"])

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        sections = []
        for agency, model in self.table.groupby("agency", sort=False):
            suffix = "" if agency == POOLED else f": {agency}"
            evidence = self.tables["cliff_evidence"].query("agency == @agency")
            for title, rows, columns in (
                ("The cliff in the ratings", evidence, _EVIDENCE_SHOWN),
                ("The model, under its assumed inputs", model, list(self._SHOWN)),
            ):
                sections.append((title + suffix, rows.loc[rows["status"] == "ok", columns]))
                sections += [(f"Note: {reason}.", pd.DataFrame()) for reason in rows["reason"].unique() if reason]
        others = [name for name in self.tables if name != self._main]
        return [*sections, ("More in .tables: " + ", ".join(others), pd.DataFrame())]


@suggests_keywords
def assess_feedback(
    history: RatingHistory,
    macro: MacroData | None = None,
    *,
    industry: str = POOLED,
    cycle: str = POOLED,
    cliff_grade: str | None = None,
    step_up: float | None = None,
    basis_points_per_notch: float | None = None,
    repricing_share: float | None = None,
    leverage: float | None = None,
    speed: float | None = None,
    volatility: float | None = None,
    assumptions: Mapping[str, Any] | None = None,
) -> FeedbackResult:
    """Look for a credit cliff in the ratings, and measure how much they could amplify a shock (Manso).

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    macro : MacroData, optional
        What `read_macro` returns. It gives the interest rate, which is otherwise 6%, and the cycle buckets.
    industry : str, default "all"
        Use only the issuers of this industry.
    cycle : str, default "all"
        Fit the model to the years of this bucket only. `cliff_evidence` always uses all years.
    cliff_grade : str, optional
        The last grade above a rating trigger. It is BBB- on notches, and must be named on your own scale.
    step_up : float, optional
        How far the worst grade's coupon exceeds the best's, as a fraction. If no terms are given, 0.1 is assumed.
    basis_points_per_notch : float, optional
        In place of `step_up`: what each notch down adds to the interest rate on debt that reprices.
    repricing_share : float, optional
        The share of debt that reprices with the rating; by default all of it.
    leverage : float, optional
        The best grade's coupon over mean cash flow. By default it is fitted to the default rate. If yours implies a
        rate far from the observed one, a DataWarning says so.
    speed : float, optional
        The speed of mean reversion of cash flow, a year. By default it comes from the mix of grades, or else is 0.15.
    volatility : float, optional
        The volatility of cash flow, a year; by default 0.4.
    assumptions : mapping, optional
        Any other keys of the settings' `[equilibrium]` section, such as `coupons`, `spreads` or `process`.

    Returns
    -------
    FeedbackResult
        `.table` has one row for each agency, and `.tables["cliff_evidence"]` one for each agency and measure.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.assess_feedback(history, basis_points_per_notch=25, repricing_share=0.1)
    >>> row = result.table.iloc[0]
    >>> row["terms"], bool(abs(row["implied_default_rate"] / row["default_rate"] - 1) < 0.01)
    ('calibrated', True)
    >>> figure = result.plot()
    """
    if assumptions is not None and not isinstance(assumptions, Mapping):
        raise InputError('assumptions: give a mapping of settings, such as {"tax_rate": 0.2}.')
    options = without_none(
        cliff_grade=cliff_grade,
        step_up=step_up,
        basis_points_per_notch=basis_points_per_notch,
        repricing_share=repricing_share,
        leverage=leverage,
        speed=speed,
        volatility=volatility,
    )
    settings = Settings.parse({"equilibrium": {**(assumptions or {}), **options}}, "assess_feedback")
    if isinstance(history, RatingHistory):  # Anything else is refused by `estimate`.
        check_settings(StudyData.of(history, None, settings))
    tables = estimate(history, settings, [EQUILIBRIA, CLIFF_EVIDENCE], macro=macro, industry=industry, cycle=cycle)
    for message in misfit_warnings(tables["feedback"]):
        warnings.warn(message, DataWarning, stacklevel=3)
    return FeedbackResult("feedback", tables)

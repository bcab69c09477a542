"""A scenario: the firm's cash flow, its rating-dependent coupons, and the agency's cutoffs. Best grade first."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.settings.base import Model, Text

MAX_GRADES = 120
MIN_CUTOFF = 1e-7
Coupon = Annotated[float, Field(ge=0, le=1e15)]
PARAMETERS = (
    "interest_rate",
    "horizon",
    "tax_rate",
    "bankruptcy_loss",
    "drift",
    "speed",
    "mean",
    "volatility",
    "initial",
    "coupon_scale",
    "step_up",
    "cutoff_scale",
)
"""What `Scenario.moved` can change."""


class CashFlow(Model):
    """The firm's cash flow δ, which starts at `initial`.

    - gbm: dδ = drift·δ dt + volatility·δ dB (equation 11).
    - mean-reverting: dδ = speed·(mean − δ) dt + volatility·δ dB (equation 15).
    - diffusion: dδ = drift(δ) dt + volatility(δ) dB (equation 1), with two Python functions.
    """

    process: Literal["gbm", "mean-reverting", "diffusion"]
    drift: float | Callable[[Any], Any] | None = None
    speed: float | None = Field(None, gt=0, le=20)
    mean: float | None = Field(None, gt=0, le=1e15)
    volatility: float | Callable[[Any], Any]
    initial: float = Field(1.0, gt=0, le=1e15)

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        needed = ("speed", "mean") if self.process == "mean-reverting" else ("drift",)
        for name in ("drift", "speed", "mean"):
            is_given = getattr(self, name) is not None
            is_needed = name in needed
            if is_given != is_needed:
                action = "needs" if is_needed else "has no"
                raise ValueError(
                    f"a {self.process} process {action} {name}; it takes {', '.join(needed)} and volatility"
                )
        takes_functions = self.process == "diffusion"
        for name in ("drift", "volatility"):
            value = getattr(self, name)
            if value is not None and callable(value) != takes_functions:
                raise ValueError(
                    f'{name} must be a function for process = "diffusion" (from Python), and else a number'
                )
        if not callable(self.volatility) and not 0.01 <= self.volatility <= 3:
            raise ValueError("volatility must lie between 0.01 and 3, as a fraction a year")
        return self


class Scenario(Model):
    """One firm and one agency, with K grades, best first.

    The firm pays `coupons[i]` a year in grade i. It loses that grade once its chance of default within `horizon`
    years passes `default_cutoffs[i]` (equation 6), so there are K − 1 cutoffs. Rates and losses are fractions.
    """

    interest_rate: float = Field(gt=0, le=1)
    horizon: float = Field(1.0, ge=0.01, le=30)
    tax_rate: float = Field(0.0, ge=0, lt=1)
    bankruptcy_loss: float = Field(0.2, ge=0, le=1)
    coupons: tuple[Coupon, ...] = Field(min_length=1, max_length=MAX_GRADES)
    default_cutoffs: tuple[Annotated[float, Field(gt=0, lt=1)], ...]
    grades: tuple[Text, ...] = ()
    split_coupons: tuple[tuple[Coupon, ...], ...] = ()
    """With two agencies: the coupon when the first gives the row's grade and the second the column's."""
    cash_flow: CashFlow
    leverage_unit: float | None = Field(None, gt=0, le=1e15)
    observed_boundary: float | None = Field(None, gt=0, le=1e15)
    """The default boundary of the equilibrium in which a book stands. Cliffs are then measured from it."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        count = len(self.coupons)
        if any(worse < better for better, worse in pairwise(self.coupons)):
            raise ValueError("coupons fall as the grades worsen. List them best grade first, never falling")
        if len(self.default_cutoffs) != count - 1:
            raise ValueError(
                f"default_cutoffs needs {count - 1} values for {count} coupons, one between each two grades"
            )
        if any(worse <= better for better, worse in pairwise(self.default_cutoffs)):
            raise ValueError("default_cutoffs must rise from the best grade to the worst. Put them in order")
        if any(not MIN_CUTOFF <= cutoff <= 0.999 for cutoff in self.default_cutoffs):
            raise ValueError(
                f"default_cutoffs must lie between {MIN_CUTOFF:g} and 0.999, the range that is solved exactly"
            )
        if self.grades and len(self.grades) != count:
            raise ValueError(f"grades needs {count} names, one for each coupon")
        if isinstance(self.cash_flow.drift, float) and self.cash_flow.drift >= self.interest_rate:
            raise ValueError("cash_flow.drift must be below interest_rate, or the firm's value is infinite")
        if self.split_coupons:
            self._check_split_coupons()
        return self

    def _check_split_coupons(self) -> None:
        rows = self.split_coupons
        count = len(self.coupons)
        is_square = len(rows) == count and all(len(row) == count for row in rows)
        if not is_square or any(rows[grade][grade] != coupon for grade, coupon in enumerate(self.coupons)):
            raise ValueError(f"split_coupons must be a {count} by {count} table with coupons on its diagonal")
        columns = zip(*rows, strict=True)
        for line in (*rows, *columns):
            if any(worse < better for better, worse in pairwise(line)):
                raise ValueError("split_coupons must not fall along a row or down a column")

    @property
    def step_up(self) -> float:
        """How far the worst grade's coupon exceeds the best's, as a share of the best's."""
        return self.coupons[-1] / self.coupons[0] - 1 if self.coupons[0] else float("nan")

    @property
    def unit(self) -> float:
        """The cash flow against which leverage is measured: its mean, else `leverage_unit`, else its initial value."""
        return self.cash_flow.mean or self.leverage_unit or self.cash_flow.initial

    @property
    def grade_names(self) -> tuple[str, ...]:
        """The names given, or else 1, 2, 3 and so on."""
        return self.grades or tuple(str(number + 1) for number in range(len(self.coupons)))

    def value_of(self, parameter: str) -> float:
        """The current value of one of `PARAMETERS`. The two scales stand at 1."""
        if parameter.endswith("_scale"):
            return 1.0
        if parameter in CashFlow.model_fields:
            return getattr(self.cash_flow, parameter)
        return getattr(self, parameter)

    def moved(self, parameter: str, value: float) -> "Scenario":
        """With one parameter changed. The two scales multiply all the coupons, or all the cutoffs."""
        if parameter not in PARAMETERS:
            raise InputError(f"{quoted(parameter)} is no parameter of a scenario. {suggestion(parameter, PARAMETERS)}")
        data = dict(self) | {"cash_flow": dict(self.cash_flow), "split_coupons": ()}
        if parameter not in ("initial", "bankruptcy_loss"):  # Every other parameter moves the equilibria.
            data["observed_boundary"] = None
        if parameter == "coupon_scale":
            data["coupons"] = [value * coupon for coupon in self.coupons]
        elif parameter == "cutoff_scale":
            data["default_cutoffs"] = [value * cutoff for cutoff in self.default_cutoffs]
        elif parameter == "step_up":
            data["coupons"] = [self.coupons[0] * (1 + value * share) for share in self.step_shape()]
        elif parameter in CashFlow.model_fields:
            data["cash_flow"][parameter] = value
        else:
            data[parameter] = value
        return Scenario.parse(data, f"With {parameter} = {value:g}")

    def step_shape(self) -> list[float]:
        """Each grade's share of the whole step-up; even steps where the coupons are all equal."""
        best = self.coupons[0]
        worst = self.coupons[-1]
        if worst > best:
            return [(coupon - best) / (worst - best) for coupon in self.coupons]
        steps = max(len(self.coupons) - 1, 1)
        return [grade / steps for grade in range(len(self.coupons))]

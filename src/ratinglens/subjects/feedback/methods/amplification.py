"""The feedback at one default boundary: the coupons that make it an equilibrium, and how it amplifies a shock.

Write the after-tax coupons as c·(1 + s·shape), where s is the step-up and the shape runs from 0 in the best grade to 1
in the worst. The firm defaults at b when B(b) = c·(1 + s·w(b, H)): B is the break-even coupon, and w is the mean of
the shape under the weights of `discounting`, given the thresholds H. The agency answers with H(b). So for any s one
c makes b an equilibrium, and the slope there of the composed responses δ_B(H(b)) is

    c·s·w_H / (B′ − c·s·w_b),

where w_b is the derivative of w with the thresholds held, and w_H its derivative through the thresholds alone.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import Scenario

_STEP = 2e-3
"""In the log boundary, for central differences."""


@dataclass(frozen=True)
class Amplification:
    """The feedback at one boundary, for one step-up."""

    best_coupon: float
    """The best grade's coupon, before tax, under which the boundary is an equilibrium."""
    slope: float
    """Of the two composed best responses. The equilibrium is stable if it is below one."""
    critical_step_up: float
    """The step-up at which the slope reaches one, with the boundary kept an equilibrium. Infinite if none does."""

    @property
    def multiplier(self) -> float:
        """1/(1 − slope): the whole move of the boundary after a small shock, over its move with ratings held still.

        It is infinite where the equilibrium is unstable.
        """
        return 1 / (1 - self.slope) if self.slope < 1 else np.inf


def amplification(scenario: Scenario, boundary: float) -> Amplification:
    """The feedback at a positive boundary. Of the scenario's coupons only the step-up and the shape are used."""
    game = Game(scenario)
    # As shares of the worst grade's coupon, since the best grade's may be zero.
    base = scenario.coupons[0] / scenario.coupons[-1]
    markup = 1 - base
    y = np.log(boundary) + _STEP * np.array([-1.0, 0.0, 1.0])
    log_thresholds = np.log(game.thresholds(np.exp(y)))
    steps = np.diff(scenario.step_shape())

    break_even = game.discounting.break_even(y)
    shape_responding = 1 - game.weights_above(y, log_thresholds) @ steps
    shape_held = 1 - game.weights_above(y, log_thresholds[[1, 1, 1]]) @ steps
    # Only ratios of derivatives are needed, so the differences are not divided by the step.
    break_even_rise = break_even[2] - break_even[0]
    rise_responding = shape_responding[2] - shape_responding[0]
    rise_held = shape_held[2] - shape_held[0]

    worst_coupon = break_even[1] / (base + markup * shape_responding[1])
    whole_step = worst_coupon * markup
    slope = whole_step * (rise_responding - rise_held) / (break_even_rise - whole_step * rise_held)
    # The slope is one where B′·(1 + s·w) = B·s·(w_b + w_H), which is linear in s.
    margin = break_even[1] * rise_responding - break_even_rise * shape_responding[1]
    critical_step_up = break_even_rise / margin if margin > 0 else np.inf
    best_coupon = base * worst_coupon / (1 - scenario.tax_rate)
    return Amplification(float(best_coupon), float(slope), float(critical_step_up))

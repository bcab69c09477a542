"""The slope of one short time series on another, when the errors persist and nobody knows how.

Two persistent series often move together by chance. Plugging in one estimate of the persistence overstates the
evidence on a dozen years, so the test averages over all the models of the errors that the residuals leave plausible.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import softmax, stdtr

from ratinglens.inference.arrays import Floats

_SHOCKS = (*product((0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95), [np.inf]), *product((0.7, 0.9), (5, 8)))
"""Each shock's persistence over one year, and the length in years of its wave: infinite for a plain AR(1)."""
_NOISE_SHARES = (0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
"""The share of the errors' variance that does not persist at all."""
_WORKING_PERSISTENCE = 0.8
_WORKING_NOISE_SHARE = 0.5


@dataclass(frozen=True)
class Slope:
    """The regression of `response` (n,) on `driver` (n,) and `controls` (n, k), which must span a constant.

    `times` (n,) are in years and may have gaps. `noise` (n,) is proportional to each period's sampling variance. The
    errors are a shock of persistence φ and wavelength λ, plus noise. For periods d years apart, their covariance is
    proportional to

        V = (1 − w)·φ^d·cos(2π·d/λ) + w·[d = 0]·noise / median noise.
    """

    times: Floats
    response: Floats
    driver: Floats
    controls: Floats
    noise: Floats

    @cached_property
    def estimate(self) -> float:
        """By generalised least squares, with one fixed V.

        The best-fitting V would judge by changes from one period to the next, and so miss ratings that follow the
        economy loosely. Ordinary least squares would be at the mercy of any slow drift.
        """
        return float(self._weights @ self.response)

    @property
    def p_value(self) -> float:
        """Two-sided. It is below 5% exactly when the 95% interval leaves out zero."""
        return 2 * self._tail(abs(self.estimate))

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return self._error_exceeded(0.025)

    @property
    def detectable(self) -> float:
        """About the least true slope that the test finds four times in five."""
        return self.margin + self._error_exceeded(0.2)

    @cached_property
    def _design(self) -> Floats:
        return np.column_stack([self.driver, self.controls])

    @property
    def _df(self) -> int:
        return len(self.times) - self._design.shape[1]

    def _shock_covariance(self, persistence: float, wavelength: float) -> Floats:
        years_apart = np.abs(np.subtract.outer(self.times, self.times))
        return persistence**years_apart * np.cos(2 * np.pi * years_apart / wavelength)

    @cached_property
    def _noise_covariance(self) -> Floats:
        return np.diag(self.noise / np.median(self.noise))

    @cached_property
    def _weights(self) -> Floats:
        """The a (n,) for which the estimate is a·response."""
        shock = self._shock_covariance(_WORKING_PERSISTENCE, np.inf)
        covariance = (1 - _WORKING_NOISE_SHARE) * shock + _WORKING_NOISE_SHARE * self._noise_covariance
        weighted = np.linalg.solve(covariance, self._design).T
        return np.linalg.solve(weighted @ self._design, weighted)[0]

    def _whitened(self) -> tuple[Floats, Floats, Floats]:
        """For each model, with V = L·L': L⁻¹·[design, response] (models, n, k + 2), L'·a (models, n) and log |V|."""
        data = np.column_stack([self._design, self.response])
        whitened, weights, log_determinants = [], [], []
        for persistence, wavelength in _SHOCKS:
            shock = self._shock_covariance(persistence, wavelength)
            for share in _NOISE_SHARES:
                factor = np.linalg.cholesky((1 - share) * shock + share * self._noise_covariance)
                whitened.append(solve_triangular(factor, data, lower=True, check_finite=False))
                weights.append(self._weights @ factor)
                log_determinants.append(2 * np.log(factor.diagonal()).sum())
        return np.array(whitened), np.array(weights), np.array(log_determinants)

    @cached_property
    def _models(self) -> tuple[Floats, Floats]:
        """Each model's plausibility, and the estimate's standard error under it, both (models,).

        The plausibility is in proportion to the restricted likelihood |V|^−½·|X'V⁻¹X|^−½·RSS^−df/2. The variance is
        the larger of a'·V·a·RSS/df and the HC2 estimate (MacKinnon and White, 1985) from the whitened residuals, since
        a crisis is both far out and noisy.
        """
        whitened, weights, log_determinants = self._whitened()
        design, target = whitened[..., :-1], whitened[..., -1:]
        information = design.mT @ design
        projector = np.linalg.solve(information, design.mT)
        residuals = (target - design @ (projector @ target))[..., 0]
        # The floor keeps a perfect fit finite.
        squares = np.maximum(residuals**2, 1e-24)
        sum_of_squares = squares.sum(axis=1)
        deviance = log_determinants + np.linalg.slogdet(information)[1] + self._df * np.log(sum_of_squares)

        leverage = np.einsum("mnk,mkn->mn", design, projector)
        classical = (weights**2).sum(axis=1) * sum_of_squares / self._df
        robust = (weights**2 * squares / np.maximum(1 - leverage, 1e-9)).sum(axis=1)
        return softmax(-deviance / 2), np.sqrt(np.maximum(classical, robust))

    def _tail(self, error: float) -> float:
        """The chance that the estimate is too high by more than this: a mixture of t distributions."""
        plausibility, standard_errors = self._models
        return float(plausibility @ stdtr(self._df, -error / standard_errors))

    def _error_exceeded(self, chance: float) -> float:
        _, standard_errors = self._models
        return brentq(lambda error: self._tail(error) - chance, 0, 20 * standard_errors.max())

"""The thermal state exp(−βH + βh Sᶻ) of the XXZ chain."""

import math

import numpy as np
from scipy.special import expit

from fleagas.arrays import FloatArray
from fleagas.checks import SolverError
from fleagas.models.dressing import Modes
from fleagas.models.states import Thermal


class ThermalEquilibrium:
    """Newton's method on ln Yₙ = −δₙ₁ π β sinh η · κ + κ ∗ (Lₙ₋₁ + Lₙ₊₁), with L = ln(1 + Y).

    Long strings no longer depend on rapidity, and there 1 + Yₙ = sinh²((n + c) βh/2) / sinh²(βh/2) for
    some c. That closes the system at any field. The energy and the magnetization are the derivatives of
    ln Z = ∫ κ L₁ − β e₀, so they include every string, and check the densities.
    """

    def __init__(self, state: Thermal, eta: float, modes: Modes) -> None:
        self._modes, self._field = modes, abs(state.beta_h) / 2
        self._mean = modes.k == 0
        strings = 12 + math.ceil(8 / eta)
        per_beta = np.zeros((strings, len(modes.k)))
        per_beta[0] = -math.sinh(eta) * modes.kappa

        log_y = np.zeros_like(per_beta)
        for _ in range(100):
            on_grid = modes.on_grid(log_y)
            logs = modes.of(np.logaddexp(0, on_grid))
            beyond, closure, per_field = self._next_string(logs[-1])
            padded = np.vstack([np.zeros_like(beyond), logs, beyond])
            residual = state.beta * per_beta + modes.kappa * (padded[:-2] + padded[2:]) - log_y
            per_beta_h = np.zeros_like(per_beta)
            per_beta_h[-1, self._mean] = per_field / 4

            self._holes, self._last = expit(on_grid), logs[-1]
            sources = np.stack([residual, per_beta, per_beta_h], axis=-1)
            correction, *responses = modes.solve(self._holes, sources, closure)
            log_y += correction
            if np.abs(correction).max() < 1e-9 * (1 + np.abs(log_y).max()):
                break
        else:
            raise SolverError(f"The equations of {state} did not converge. Choose a smaller beta.")

        by_beta, by_beta_h = (modes.kappa @ modes.of(self._holes[0] * modes.on_grid(r[0])) for r in responses)
        ground_energy = math.cosh(eta) / 4 - math.sinh(eta) * modes.kappa @ modes.a1
        self.energy = float(ground_energy - by_beta)
        self.magnetization = float(np.sign(state.beta_h) * by_beta_h)

    def _next_string(self, log: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """Lₙ₊₁ given Lₙ of a long string, with its derivatives by Lₙ and by βh/2."""
        mean = log[self._mean].item()
        sinh, cosh, filling = math.sinh(self._field), math.cosh(self._field), math.exp(-mean)
        root = math.sqrt(filling + sinh**2)
        following = self._modes.a1 * log + self._mean * 2 * math.log(cosh + root)
        slope = self._modes.a1 - self._mean * filling / (root * (cosh + root))
        return following, slope, 2 * sinh / root

    def holes(self, strings: int) -> FloatArray:
        rows, log = list(self._holes[:strings]), self._last
        while len(rows) < strings:
            log = self._next_string(log)[0]
            rows.append(-np.expm1(-self._modes.on_grid(log)))
        return np.array(rows)

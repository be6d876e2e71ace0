"""ln Y of the Bose gas's steady states, where the filling is 1/(1 + Y)."""

import numpy as np
from scipy.special import expit

from fleagas.arrays import FloatArray
from fleagas.checks import SolverError
from fleagas.models.bose.states import Bosons
from fleagas.models.ladder import Ladder


def after_quench(coupling: float, density: float, rapidity: FloatArray) -> FloatArray:
    """1/Y = 2π |I₁₊₂ᵢₓ(4/√g)|² / (g x sinh 2πx), with x = λ/c and g = c/n.

    The Bessel function's Γ(2 + 2ix) cancels the sinh, which leaves its series F = ₀F₁(; 2 + 2ix; 4/g).
    """
    x, g = rapidity / coupling, coupling / density
    k = np.arange(1, 40)[:, None]
    series = 1 + np.cumprod(4 / (g * k * (1 + k + 2j * x)), axis=0).sum(axis=0)
    return np.log((g * x / 2) ** 2 * (1 + 4 * x**2) / np.abs(series) ** 2)


def thermal(state: Bosons, ladder: Ladder, rapidity: FloatArray) -> FloatArray:
    """Newton's method on ln Y = (λ²/2 − μ)/temperature − K ∗ ln(1 + 1/Y), for the series of the last term."""
    free, kappa = (rapidity**2 / 2 - state.chemical_potential) / state.temperature, ladder.kappa[0]
    series = np.zeros_like(kappa)
    for _ in range(100):
        log_y = free - ladder.on_grid(series)
        residual = kappa * ladder.of(np.logaddexp(0, -log_y)) - series
        response = kappa[:, None] * ladder.times(expit(-log_y)[None])[0, 0]
        step = np.linalg.solve(np.eye(len(kappa)) - response, residual)
        series += step
        if np.abs(step).max() < 1e-10 * (1 + np.abs(series).max()):
            return free - ladder.on_grid(series)
    raise SolverError(f"The equations of {state} did not converge. Choose a higher temperature.")

"""The linear equations of the XXZ chain, solved in Fourier modes.

Convolution with aₙ multiplies the mode k by e^{−n|k|η}, and with κ by 1/(2 cosh kη). The unknowns are
convolutions with κ, so they are smooth even where the filling is not, and few modes hold them.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fleagas.arrays import FloatArray
from fleagas.models.base import Grid


def graded_grid(eta: float) -> Grid:
    """Nodes on [−π/2, π/2] that are evenly spaced, but crowd geometrically towards 0 and ±π/2.

    The fillings of tilted states have peaks there, which narrow rapidly with string length. This is the
    trapezoid rule in s, where λ(s) is a ramp with softened corners. It stops about 1e-8 short of the three
    points, where the formula for a cell's filling is 0/0.
    """
    spacing = min(0.025, eta / 12)
    corner = spacing / 0.7
    overshoot = corner * math.log(corner / 1e-8)
    s, step = np.linspace(
        -overshoot, np.pi / 2 + overshoot, math.ceil((np.pi / 2 + 2 * overshoot) / spacing), retstep=True
    )
    rise, fall = s / corner, (s - np.pi / 2) / corner
    nodes = corner * (np.logaddexp(0, rise) - np.logaddexp(0, fall))
    weights = step * (np.tanh(rise / 2) - np.tanh(fall / 2)) / 2
    weights[[0, -1]] += (np.pi / 2 - weights.sum()) / 2  # the end nodes stand for the rest of the way
    return Grid(np.concatenate([-nodes[::-1], nodes]), np.concatenate([weights[::-1], weights]))


class Modes:
    """Functions of rapidity as real series in cos 2kλ + sin 2kλ, for k = −K … K."""

    def __init__(self, eta: float, grid: Grid, tolerance: float) -> None:
        top = math.ceil(-math.log(tolerance) / eta)
        self.k = np.arange(-top, top + 1)
        self.kappa = 0.5 / np.cosh(self.k * eta)
        self.a1 = np.exp(-np.abs(self.k) * eta)

        phase = 2 * np.outer(grid.nodes, np.arange(-2 * top, 2 * top + 1))
        cosines, sines = np.cos(phase), np.sin(phase)
        mean = grid.weights[:, None] / np.pi
        self._cosine_moments, self._sine_moments = mean * cosines, mean * sines
        self._basis = (cosines + sines)[:, top : 3 * top + 1]
        self._projection = mean * self._basis

    def of(self, values: FloatArray) -> FloatArray:
        return values @ self._projection

    def on_grid(self, series: FloatArray) -> FloatArray:
        return (series.reshape(-1, len(self.k)) @ self._basis.T).reshape(*series.shape[:-1], -1)

    def solve(self, holes: FloatArray, sources: FloatArray, closure: FloatArray) -> FloatArray:
        """Solve fₙ = gₙ + κ ∗ (hₙ₋₁ fₙ₋₁ + hₙ₊₁ fₙ₊₁), where h_{N+1} f_{N+1} = closure ∗ (h_N f_N).

        Parameters
        ----------
        holes : (..., string, rapidity)
            h, on the grid.
        sources : (string, mode, column)
            Several g at once, as series.
        closure : (mode,)

        Returns
        -------
        (column, ..., string, mode)
        """
        size, strings = len(self.k), holes.shape[-2]
        kappa, identity = self.kappa[:, None], np.eye(size)
        # Multiplying by h is a Toeplitz matrix of its cosine moments plus a Hankel one of its sine moments.
        toeplitz = sliding_window_view(holes @ self._cosine_moments, size, axis=-1)[..., ::-1, :]
        hankel = sliding_window_view(holes @ self._sine_moments, size, axis=-1)

        # Eliminate from the longest string down, keeping hₙ₊₁ fₙ₊₁ = response · hₙ fₙ + offset.
        inverses, offsets = [], []
        response, offset = np.diag(closure), np.zeros_like(sources[0])
        for n in reversed(range(strings)):
            times_holes = toeplitz[..., n, :, :] + hankel[..., n, :, :]
            inverses.append(np.linalg.inv(identity - kappa * (response @ times_holes)))
            offsets.append(sources[n] + kappa * offset)
            passed = times_holes @ inverses[-1]
            response, offset = passed * self.kappa, passed @ offsets[-1]

        solution, below = [], np.zeros_like(offset)
        for n in range(strings):
            solution.append(inverses.pop() @ (offsets.pop() + kappa * below))
            below = (toeplitz[..., n, :, :] + hankel[..., n, :, :]) @ solution[-1]
        return np.moveaxis(np.stack(solution, axis=-3), -1, 0)

"""The gapped chain, Δ = cosh η > 1: strings of any length, with rapidities on a circle."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import Grid
from fleagas.models.chain.cells import CellQuench
from fleagas.models.chain.regime import Regime, Solution
from fleagas.models.chain.thermal import ThermalOnCircle
from fleagas.models.ladder import Ladder
from fleagas.models.states import Amplitudes
from fleagas.stop import Stop


@dataclass(frozen=True)
class Gapped(Regime):
    eta: float

    name = "gapped"

    @property
    def coupling(self) -> float:
        return math.sinh(self.eta)

    @cached_property
    def grid(self) -> Grid:
        return graded_grid(self.eta, self.division)

    def bare_density(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        """aₙ = sinh nη / (π (cosh nη − cos 2λ)), in powers of e^{−nη} so that no long string overflows."""
        q = np.exp(-length * self.eta)
        return (1 - q**2) / (np.pi * (1 - 2 * q * np.cos(2 * rapidity) + q**2))

    def bare_velocity(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        """ε′/p′ = sinh η sin 2λ / (cosh nη − cos 2λ); positive for positive rapidity."""
        q = np.exp(-length * self.eta)
        return np.sinh(self.eta) * 2 * q * np.sin(2 * rapidity) / (1 - 2 * q * np.cos(2 * rapidity) + q**2)

    def ladder(self, tolerance: float) -> Ladder:
        """κ multiplies cos 2kλ and sin 2kλ by 1/(2 cosh kη), and the closure a₁ by e^{−kη}.

        The source of ρᵗ is κ, and that of ρᵗv is −(sinh η / 2) κ′.
        Near Δ = 1 the dressing amplifies what the series leaves out, by about 1/(2η)².
        """
        return _ladder(self, math.ceil(-math.log(tolerance * min(2 * self.eta, 1) ** 2) / self.eta))

    def quench(self, cell: Amplitudes) -> Solution:
        return CellQuench(cell, self.eta, 1j * self.grid.nodes)

    def thermal(self, beta: float, beta_h: float, ladder: Ladder, stop: Stop) -> Solution:
        return ThermalOnCircle(beta, beta_h, self.eta, ladder, stop)


def graded_grid(eta: float, refinement: int = 1) -> Grid:
    """Nodes on [−π/2, π/2] that are evenly spaced, but crowd geometrically towards 0 and ±π/2.

    The fillings of tilted states have peaks there, which narrow rapidly with string length. This is the
    trapezoid rule in s, where λ(s) is a ramp with softened corners. It stops about 1e-8 short of the three
    points, where the formula for a cell's filling is 0/0.
    """
    spacing = min(0.025, eta / 12)
    corner = spacing / 0.7
    overshoot = corner * math.log(corner / 1e-8)
    s, step = np.linspace(
        -overshoot,
        np.pi / 2 + overshoot,
        refinement * math.ceil((np.pi / 2 + 2 * overshoot) / spacing),
        retstep=True,
    )
    rise, fall = s / corner, (s - np.pi / 2) / corner
    nodes = corner * (np.logaddexp(0, rise) - np.logaddexp(0, fall))
    weights = step * (np.tanh(rise / 2) - np.tanh(fall / 2)) / 2
    weights[[0, -1]] += (np.pi / 2 - weights.sum()) / 2  # the end nodes stand for the rest of the way
    return Grid(np.concatenate([-nodes[::-1], nodes]), np.concatenate([weights[::-1], weights]))


@remembered(megabytes=4)
def _ladder(chain: Gapped, top: int) -> Ladder:
    (nodes, weights), eta = chain.grid, chain.eta
    k = np.arange(top + 1) + np.array([[0], [1]])
    norm = np.sqrt(np.where(k == 0, 1, 2) / np.pi)
    waves = np.array([np.cos(2 * np.outer(k[0], nodes)), np.sin(2 * np.outer(k[1], nodes))])
    kappa = 0.5 / np.cosh(k * eta)
    source = norm * kappa * np.array([np.ones(top + 1), np.sinh(eta) * k[1]])
    return Ladder(norm[..., None] * waves, weights, kappa, np.exp(-k * eta), source)

"""The gapless chain, Δ = cos γ with γ = π/p: p kinds of particle, with rapidities on the real line.

Kinds 1 … p − 1 are strings of that length. Kind p is one flipped spin of the other parity, and behaves as
kind p − 1 with the opposite sign.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.models.base import Grid
from fleagas.models.chain.cells import CellQuench
from fleagas.models.chain.line import Panel, RealLine
from fleagas.models.chain.regime import Regime, Solution
from fleagas.models.chain.thermal import ThermalOnLine, hot_strings, log_ratio
from fleagas.models.ladder import Ladder
from fleagas.models.states import Amplitudes
from fleagas.stop import Stop

REACH = 4.6
"""Every density falls as e^{−2|λ|}, and by now fillings and velocities have reached their limits."""
NEAREST_ZERO = 1e-6
"""Closer to λ = 0, the formula for a cell's fillings is left with no digits."""


@dataclass(frozen=True)
class Gapless(Regime):
    p: int

    name = "gapless"

    @property
    def gamma(self) -> float:
        return math.pi / self.p

    @property
    def string_counts(self) -> tuple[int, ...]:
        return (self.p,)

    @property
    def coupling(self) -> float:
        return math.sin(self.gamma)

    @property
    def grid(self) -> Grid:
        return _line(self).grid

    def bare_density(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        """aₙ = sin nγ / (π (cosh 2λ − cos nγ)), and 0 where p divides n."""
        q, angle = np.exp(-2 * np.abs(rapidity)), length * self.gamma
        vanishes = length % self.p == 0
        return ~vanishes * 2 * q * np.sin(angle) / (np.pi * (1 - 2 * q * np.cos(angle) + q**2 + vanishes))

    def bare_velocity(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        """sin γ sinh 2λ / (cosh 2λ − cos nγ)."""
        q, angle = np.exp(-2 * np.abs(rapidity)), length * self.gamma
        return self.coupling * np.sign(rapidity) * (1 - q**2) / (1 - 2 * q * np.cos(angle) + q**2)

    def ladder(self, tolerance: float) -> Ladder:
        return _ladder(self, _line(self).terms(tolerance))

    def quench(self, cell: Amplitudes) -> Solution:
        return GaplessQuench(cell, self.gamma, self.grid.nodes)

    def thermal(self, beta: float, beta_h: float, ladder: Ladder, stop: Stop) -> Solution:
        first = ladder.of(self.bare_density(np.array(1), self.grid.nodes))
        ground_energy = math.cos(self.gamma) / 4 - math.pi * self.coupling * ladder.source[0] @ first
        return ThermalOnLine(beta, beta_h, ladder, _hot_kinds, self.p, self.coupling, ground_energy, stop)


class GaplessQuench(CellQuench):
    def __init__(self, cell: Amplitudes, gamma: float, rapidity: FloatArray) -> None:
        super().__init__(cell, 1j * gamma, np.maximum(np.abs(rapidity), NEAREST_ZERO))

    def holes(self, strings: int) -> FloatArray:
        """Kind p − 1 has Y = Q e^ω and kind p has Y = e^ω / Q, where ω(λ) takes the sign of Sᶻ.

        The Y-system gives 1 + Yₚ₋₁ = (1 + Q e^ω)(1 + Q e^−ω) = 1/f. Either factor may overflow, so this finds
        z = f Q e^|ω| instead, as the larger root of z² − (1 − f − q) z + q f = 0, with q = f Q².
        """
        holes = super().holes(strings - 1)
        f, q = 1 - holes[-1], self._closing(strings)
        half_sum = np.maximum(1 - f - q, 0) / 2
        square = half_sum**2 - q * f  # at ω = 0 this is rounding, whose root would show as a spin of 1e-8
        z = np.where(square > 1e-14, half_sum + np.sqrt(np.abs(square)), np.sqrt(q * f)) + 1e-300
        last = (z / (f + z), z / (q + z)) if self.spin[2] >= 0 else (q / (q + z), f / (f + z))
        return np.vstack([holes[:-1], *last])

    def _closing(self, p: int) -> FloatArray:
        """q = ϑ₁(λ + iπ/2) |F|², for the continued fraction F = 1/(1 − b₁/(1 − b₂/(… 1 − bₚ₋₂))).

        The b are those of the continuant of string p − 1.
        """
        steps = np.array([p / 2, *(p / 2 - np.arange(2, p))])
        across, *points = self._first_filling(steps[:, None] * self._eta)
        fraction = np.ones_like(across)
        for b in points:
            fraction = 1 / (1 - b * fraction + 1e-30)
        q = np.maximum(across.real, 0) * np.abs(fraction) ** 2
        return np.concatenate([q[::-1], q])


def _hot_kinds(p: int, field: float) -> FloatArray:
    """ln Y at β = 0, but −ln Y for kind p."""
    return np.vstack([hot_strings(p - 2, field), log_ratio(p - 1, field) + p * field * np.array([[1], [-1]])])


@cache
def _line(chain: Gapless) -> RealLine:
    """Each panel ends three times as far out as it starts, but is at most about 2 wide.

    The tails all move at nearly one speed, and so make a steep front. That takes more terms than their weight
    asks for, above all at Δ = 0, where the speeds differ only as e^{−4|λ|} and one rung costs little.
    """
    cell, more = chain.gamma / 2, 4 * (chain.p == 2)
    panels = [
        Panel(end=1, nodes=36, terms=7 + more, most=9),
        Panel(end=3, nodes=32, terms=6 + more, most=10 + more),
    ]
    while (start := panels[-1].end * cell) < REACH:
        end = panels[-1].end + max(round(min(2 * start, 2) / cell), 1)
        nodes, terms = (20, 7) if start < 2 else (16, 6) if start < 3.3 else (10, 3)
        panels.append(Panel(end, nodes, terms + more, most=min(terms + 5 + more, nodes - 2)))
    return RealLine(chain.gamma, tuple(panels), chain.division)


@remembered(megabytes=2)
def _ladder(chain: Gapless, terms: tuple[int, ...]) -> Ladder:
    """Nothing lies above the top rung, which kinds p − 1 and p share."""
    basis, kappa, source = _line(chain).series(terms)
    source[1] *= chain.coupling
    return Ladder(basis, chain.grid.weights, kappa, np.zeros_like(kappa), source, forked=True)

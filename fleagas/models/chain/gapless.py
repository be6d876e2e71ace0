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
from fleagas.models.states import Amplitudes, CellState, Thermal, untilted
from fleagas.stop import Stop

REACH = 4.6
"""Every density falls as e^{−2|λ|}, and by now fillings and velocities have reached their limits."""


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

    def solve(self, state: CellState | Thermal, ladder: Ladder, stop: Stop) -> Solution:
        if isinstance(state, CellState):
            cell = untilted(state)
            assert cell is not None, "the chain refuses a tilt"
            return GaplessQuench(cell, self.gamma, self.grid.nodes)
        first = ladder.of(self.bare_density(np.array(1), self.grid.nodes))
        ground_energy = math.cos(self.gamma) / 4 - math.pi * self.coupling * ladder.source[0] @ first
        return ThermalOnLine(state, ladder, _hot_kinds, self.p, self.coupling, ground_energy, stop)


class GaplessQuench(CellQuench):
    def __init__(self, cell: Amplitudes, gamma: float, rapidity: FloatArray) -> None:
        super().__init__(cell, 1j * gamma, rapidity)

    def holes(self, strings: int) -> FloatArray:
        """With K = √(1 + Yₚ₋₁) − 1 from the Y-system, kind p − 1 has Y = K and kind p has Y = 1/K.

        All spins up are the vacuum, and all spins down fill both of those kinds.
        """
        if spin := self.spin[2]:
            polarized = np.ones((strings, 2 * len(self._positive)))
            polarized[-2:] = spin > 0
            return polarized
        holes = super().holes(strings - 1)
        root = np.sqrt(1 - holes[-1])
        return np.vstack([holes[:-1], 1 - root, root])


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

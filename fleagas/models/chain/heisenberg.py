"""The Heisenberg point, Δ = 1: strings of any length, with rapidities on the real line."""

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
from fleagas.models.chain.thermal import ThermalOnLine, hot_strings
from fleagas.models.ladder import Ladder
from fleagas.models.states import Amplitudes
from fleagas.stop import Stop

# String n is about n wide, and its density falls only as 1/λ².
PANELS = (
    Panel(end=1, nodes=36, terms=8, most=9),
    Panel(end=3, nodes=32, terms=6, most=10),
    Panel(end=9, nodes=20, terms=7, most=12),
    Panel(end=27, nodes=16, terms=6, most=11),
    Panel(end=81, nodes=10, terms=4, most=8),
    Panel(end=243, nodes=8, terms=4, most=7),
    Panel(end=729, nodes=8, terms=3, most=7),
)


@dataclass(frozen=True)
class Heisenberg(Regime):
    name = "Heisenberg"

    @property
    def coupling(self) -> float:
        return 1.0

    @property
    def grid(self) -> Grid:
        return _line(self.division).grid

    def bare_density(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        return length / (2 * np.pi * (rapidity**2 + length**2 / 4))

    def bare_velocity(self, length: IntArray, rapidity: FloatArray) -> FloatArray:
        return rapidity / (rapidity**2 + length**2 / 4)

    def ladder(self, tolerance: float) -> Ladder:
        return _ladder(self.division, _line(self.division).terms(tolerance))

    def quench(self, cell: Amplitudes) -> Solution:
        return CellQuench(cell, 1.0, 1j * self.grid.nodes, rational=True)

    def thermal(self, beta: float, beta_h: float, ladder: Ladder, stop: Stop) -> Solution:
        return ThermalOnLine(beta, beta_h, ladder, hot_strings, 64, self.coupling, 0.25 - math.log(2), stop)


@cache
def _line(division: int) -> RealLine:
    return RealLine(1.0, PANELS, division)


@remembered(megabytes=2)
def _ladder(division: int, terms: tuple[int, ...]) -> Ladder:
    """The closure a₁ solves a₁ = κ ∗ (δ + a₁ ∗ a₁)."""
    line = _line(division)
    basis, kappa, source = line.series(terms)
    return Ladder(basis, line.grid.weights, kappa, 2 * kappa / (1 + np.sqrt(1 - 4 * kappa**2)), source)

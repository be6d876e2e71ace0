"""Hard rods: the flea gas with one constant jump."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas import checks
from fleagas.arrays import FloatArray, IntArray
from fleagas.models.base import Grid, Macrostate, Model
from fleagas.models.declared import parameter
from fleagas.models.ladder import Ladder
from fleagas.models.states import Rods, State
from fleagas.stop import NEVER, Stop

MAX_PACKING = 0.8


@dataclass(frozen=True)
class HardRods(Model, kind="hard_rods", words="Hard rods"):
    """Rods of length `diameter` and unit mass. A rod's rapidity is its bare velocity."""

    diameter: float = parameter("d", "rod length", 0, 10, default=1.0, slider=(0, 2, 0.05))

    hamiltonian = r"H = \sum_j p_j^2/2, \quad x_{j+1} - x_j \ge d"
    states = (Rods,)
    classical = True
    particle_words = "rods"
    rapidity_words = "bare velocity"
    max_rapidity = 1.0

    @cached_property
    def grid(self) -> Grid:
        return Grid(*np.polynomial.legendre.leggauss(256))

    @property
    def jump_scale(self) -> float:
        return max(self.diameter, 1.0)

    def check(self, state: State) -> None:
        super().check(state)
        assert isinstance(state, Rods)
        if state.density * self.diameter > MAX_PACKING:
            limit = f"at most {MAX_PACKING / self.diameter:.10g} for rods of diameter {self.diameter:g}"
            raise checks.Refusal("density", state.density, limit)

    def macrostate(self, state: State, stop: Stop = NEVER) -> Macrostate:
        self.check(state)
        assert isinstance(state, Rods)
        density = state.density * (1 + 3 * state.drift * self.grid.nodes[None, :]) / 2
        holes = 1 - density / (1 - self.diameter * state.density)
        return Macrostate(self, state, holes, *self.dress(holes), state.density / 6)

    def bare_density(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return np.ones(np.broadcast(string, rapidity).shape)

    def bare_velocity(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return rapidity * np.ones_like(string)

    def bare_energy(self, string: IntArray, rapidity: FloatArray) -> FloatArray:
        return self.bare_velocity(string, rapidity) ** 2 / 2

    def scattering(self, strings: int, separation: FloatArray) -> FloatArray:
        return np.outer([0, 0, self.diameter], np.ones_like(separation))

    def ladder(self, tolerance: float) -> Ladder:
        """One rung, with the terms 1 and λ. From f = g − d∫ϑf follows (1 + 2d) ∫f = ∫g + 2d ∫hf."""
        (nodes, weights), covered = self.grid, 2 * self.diameter
        basis = np.array([[np.full_like(nodes, 0.5**0.5)], [nodes * 1.5**0.5]])
        closure, source = [[covered / (1 + covered)], [0]], [[2**0.5 / (1 + covered)], [1.5**-0.5]]
        return Ladder(basis, weights, np.ones((2, 1)), np.array(closure), np.array(source))

    def dress(self, holes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ρᵗ = 1 − dρ and ρᵗv = v_bare − dρu, at density ρ and mean bare velocity u."""
        nodes, weights = self.grid
        covered = self.diameter * (1 - holes) * weights
        free = 1 / (1 + covered.sum(axis=-1, keepdims=True))
        return free * np.ones_like(holes), nodes - free * (covered * nodes).sum(axis=-1, keepdims=True)

"""A cloud at t = 0, which the theory and the gas both start from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.special import expit

from fleagas.arrays import FloatArray
from fleagas.cache import remembered
from fleagas.checks import SolverError
from fleagas.models.bose.line import even_kernel, outermost
from fleagas.models.bose.states import Cloud

DEPTH = 12.0
"""The cloud is cut off where an atom's energy is this many times the temperature."""
DISTANCES, RAPIDITIES = 64, 192
"""The points at which one well is solved."""
CELLS = 256
STRAY = 2e-4
"""The share of the atoms that may leave the positions, and the rapidities, of a result."""


@dataclass(frozen=True, eq=False)
class Start:
    """The density ρ(x, λ) of a cloud. It is even in x and in λ."""

    coupling: float
    cloud: Cloud
    distances: FloatArray
    """From the middle of a well."""
    rapidities: FloatArray
    log_density: FloatArray
    """ln ρ in one well, before any kick."""
    crowding: float
    """The largest ρᵗ, as a multiple of that in the vacuum."""

    @property
    def half_length(self) -> float:
        return self.cloud.separation / 2 + float(self.distances[-1])

    @property
    def max_rapidity(self) -> float:
        return self.cloud.kick + float(self.rapidities[-1])

    def density(self, x: FloatArray, rapidity: FloatArray) -> FloatArray:
        """On the axes (x, rapidity). The rapidities rise."""
        distance, place = np.unique(np.abs(np.abs(x) - self.cloud.separation / 2), return_inverse=True)

        def in_well(own: FloatArray) -> FloatArray:
            inside = (distance[:, None] <= self.distances[-1]) & (np.abs(own) <= self.rapidities[-1])
            return inside * np.exp(self._spline(distance, own))

        return (in_well(rapidity - self.cloud.kick) + in_well(rapidity + self.cloud.kick))[place] / 2

    @cached_property
    def _spline(self) -> RectBivariateSpline:
        return RectBivariateSpline(self.distances, self.rapidities, self.log_density)

    @cached_property
    def cells(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The edges in x, those in λ, and the mean number of atoms in each cell between them."""
        inner = max(self.half_length - 2 * self.distances[-1], 0)  # one cell spans the gap between two wells
        right = np.linspace(inner, self.half_length, CELLS // 2 + 1)
        x, rapidity = np.concatenate([-right[::-1], right]), np.linspace(-1, 1, CELLS + 1) * self.max_rapidity
        areas = np.outer(np.diff(x), np.diff(rapidity))
        return x, rapidity, areas * self.density(middles(x), middles(rapidity))

    @property
    def atoms(self) -> float:
        return float(self.cells[2].sum())

    def energy(self, trap: float) -> float:
        """Of the whole cloud, with that of the trap."""
        x, rapidity, atoms = self.cells
        return (
            float(atoms.sum(axis=1) @ (trap * middles(x)) ** 2 + atoms.sum(axis=0) @ middles(rapidity) ** 2)
            / 2
        )

    def reach(self, trap: float, duration: float) -> tuple[float, float]:
        """The |x| and the |λ| that nearly all atoms would keep within, if they did not collide."""
        x, rapidity, atoms = self.cells
        x, rapidity, atoms = middles(x)[::2, None], middles(rapidity)[::2], atoms[::2, ::2]
        farthest, fastest = np.zeros((2, *atoms.shape))
        for t in np.linspace(0, min(duration, math.pi / trap) if trap else duration, 17):
            cos, sin_by_trap = math.cos(trap * t), t * np.sinc(trap * t / math.pi)
            farthest = np.maximum(farthest, np.abs(x * cos + rapidity * sin_by_trap))
            fastest = np.maximum(fastest, np.abs(rapidity * cos - x * trap**2 * sin_by_trap))
        return outermost(farthest, atoms, STRAY), outermost(fastest, atoms, STRAY)


def middles(edges: FloatArray) -> FloatArray:
    return (edges[1:] + edges[:-1]) / 2


@remembered(megabytes=8)
def start_of(coupling: float, cloud: Cloud) -> Start:
    """Solve the thermal state at every distance from the middle of a well, all at once and by iteration."""
    temperature, filled = cloud.temperature, max(cloud.chemical_potential, 0)
    # Weak repulsion spreads the atoms over up to √2 times the rapidities of free fermions.
    distances = np.linspace(0, math.sqrt(2 * (filled + DEPTH * temperature)), DISTANCES) / cloud.frequency
    rapidities = np.linspace(-1, 1, RAPIDITIES) * math.sqrt(4 * filled + 2 * DEPTH * temperature)
    kernel = even_kernel(coupling, rapidities[1] - rapidities[0], RAPIDITIES)
    local = cloud.chemical_potential - (cloud.frequency * distances[:, None]) ** 2 / 2
    log_y = free = (rapidities**2 / 2 - local) / temperature
    levels = np.full_like(free, 1 / (2 * np.pi))
    for _ in range(500):
        last, levels = levels, 1 / (2 * np.pi) + (expit(-log_y) * levels) @ kernel
        log_y = free - np.logaddexp(0, -log_y) @ kernel
        if np.abs(levels - last).max() < 1e-6:
            log_density = np.log(levels) - np.logaddexp(0, log_y)
            return Start(coupling, cloud, distances, rapidities, log_density, 2 * np.pi * float(levels.max()))
    raise SolverError(f"The equations of {cloud} did not converge. Choose a lower chemical_potential.")

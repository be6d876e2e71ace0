"""A model that the package does not know, and a server that has it: `python third_model.py --port 5006`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas.models.base import Grid, Macrostate, Model
from fleagas.models.declared import parameter
from fleagas.models.ladder import Ladder
from fleagas.models.states import State


@dataclass(frozen=True)
class Twins(State, kind="twins"):
    density: float = parameter("n", "density", 0.1, 1.9, usual=0.8, slider=(0.1, 1.9, 0.1))

    paired = True


@dataclass(frozen=True)
class Loners(State, kind="loners"):
    crowding: float = parameter("κ", "crowding", 0.1, 1.9, usual=0.4, slider=(0.1, 1.9, 0.1))


@dataclass(frozen=True)
class Ghosts(Model, kind="ghosts", words="Ghost gas"):
    """Free fermions with the velocity `speed` · λ."""

    speed: float = parameter("u", "top speed", 0.1, 3, default=1.0, slider=(0.5, 2, 0.5))

    hamiltonian = r"H = u \sum_j \lambda_j^2/2"
    states = (Twins, Loners)
    particle_words = "ghosts"
    max_rapidity = 1.0

    @cached_property
    def grid(self):
        return Grid(*np.polynomial.legendre.leggauss(128))

    def macrostate(self, state, stop=None):
        density = state.density if isinstance(state, Twins) else state.crowding
        holes = np.full((1, len(self.grid.nodes)), 1 - density / 2)
        return Macrostate(self, state, holes, *self.dress(holes), self.speed * density / 6)

    def bare_density(self, string, rapidity):
        return np.ones(np.broadcast(string, rapidity).shape)

    def bare_velocity(self, string, rapidity):
        return self.speed * rapidity * np.ones_like(string)

    def bare_energy(self, string, rapidity):
        return self.bare_velocity(string, rapidity) * rapidity / 2

    def scattering(self, strings, separation):
        return np.zeros((3, len(separation)))

    def ladder(self, tolerance):
        nodes, weights = self.grid
        basis = np.array([[np.full_like(nodes, 0.5**0.5)], [nodes * 1.5**0.5]])
        source = np.array([[2**0.5], [self.speed / 1.5**0.5]])
        return Ladder(basis, weights, np.ones((2, 1)), np.zeros((2, 1)), source)


if __name__ == "__main__":
    from dashboards.server.launcher import main

    main()

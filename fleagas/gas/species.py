"""From macrostates to the arrays that the kernels take."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.cache import remembered
from fleagas.gas.particles import CELLS, PARTICLE, ROW, Particles, Source, unfolded
from fleagas.models.base import Macrostate, Model, string_column
from fleagas.models.states import State


@dataclass(frozen=True, eq=False)
class Species:
    modes: Particles
    cumulative: FloatArray
    paired: np.ndarray
    table: FloatArray
    energy: FloatArray

    @property
    def source(self) -> Source:
        return Source(self.modes, self.cumulative, self.paired)


@remembered(megabytes=20)
def species(model: Model, sides: tuple[State, ...]) -> Species:
    bulks = [model.macrostate(state) for state in sides]
    strings, rapidity = string_column(max(bulk.strings for bulk in bulks)), results.rapidities(model, CELLS)
    modes = np.zeros((len(bulks), len(strings), CELLS), PARTICLE)
    modes["string"], modes["cell"] = strings, np.arange(CELLS)
    modes["key"], modes["mirror_key"] = ROW * strings + np.arange(CELLS), ROW * strings - np.arange(CELLS)
    modes["velocity"] = model.bare_velocity(strings, rapidity)
    modes["reach"] = 1 / model.bare_density(strings, rapidity)

    births = np.zeros(modes.shape)
    for side, bulk in enumerate(bulks):
        own = np.s_[side, : bulk.strings]
        births[own] = density = _in_cells(bulk, bulk.density)
        modes["rank"][own] = CubicSpline(model.grid.nodes, bulk.velocities, axis=1)(rapidity)
        if bulk.paired:
            modes["entropy"][own] = _in_cells(bulk, bulk.entropy) / np.maximum(density, 1e-30)
            births[side, :, rapidity < 0] = 0

    halves = [0, -1]  # one bulk fills both
    return Species(
        modes.reshape(len(bulks), -1)[halves],
        np.cumsum(births.reshape(len(bulks), -1), axis=1)[halves],
        np.array([bulk.paired for bulk in bulks])[halves],
        unfolded(model.scattering(len(strings), rapidity - rapidity[0])),
        model.bare_energy(strings, rapidity),
    )


def _in_cells(bulk: Macrostate, values: FloatArray) -> FloatArray:
    """The integral over each cell, so that a peak narrower than a cell keeps its weight."""
    weights = bulk.model.grid.weights
    edges = _running_integral(weights[None])[0] / weights.sum()
    with np.errstate(over="ignore"):
        integral = PchipInterpolator(edges, _running_integral(values * weights), axis=1)
    return np.maximum(np.diff(integral(np.linspace(0, 1, CELLS + 1))), 0)


def _running_integral(terms: FloatArray) -> FloatArray:
    """The integral up to each point between two nodes: a partial sum, with Euler and Maclaurin's end term."""
    running = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    running[:, 1:-1] += np.diff(terms) / 24
    return np.maximum.accumulate(np.clip(running, 0, running[:, -1:]), axis=1)

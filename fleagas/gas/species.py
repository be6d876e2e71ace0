"""From macrostates to the arrays that the kernels take."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from fleagas import results
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.gas.births import Source
from fleagas.gas.particles import PARTICLE, Records, unfolded
from fleagas.models.base import Macrostate, Model, string_column
from fleagas.models.states import State

CELLS = 512
"""Rapidities take this many values, so that a scattering is a look-up. The error is of order 1/CELLS²."""


@dataclass(frozen=True, eq=False)
class Species:
    """The fields of a `Source`, and the tables that go with it."""

    modes: Records
    cumulative: FloatArray
    entropy: FloatArray
    rank: FloatArray
    paired: np.ndarray
    rapidity: FloatArray
    """The middle of each cell."""
    bins: IntArray
    """For each cell, its bin of rapidity in a result."""
    table: FloatArray
    energy: FloatArray

    @property
    def source(self) -> Source:
        return Source(self.modes, self.cumulative, self.entropy, self.rank, self.paired)


@remembered(megabytes=20)
def species(model: Model, states: tuple[State, ...], cells: int = CELLS) -> Species:
    bulks = [model.macrostate(state) for state in states]
    strings, rapidity = string_column(max(bulk.strings for bulk in bulks)), results.rapidities(model, cells)
    modes = np.zeros((len(strings), cells), PARTICLE)
    table = unfolded(model.scattering(len(strings), rapidity - rapidity[0]))
    modes["key"] = strings * table.shape[1] + np.arange(cells)
    modes["velocity"] = model.bare_velocity(strings, rapidity)
    modes["reach"] = 1 / model.bare_density(strings, rapidity)

    births = np.zeros((len(bulks), *modes.shape))
    entropy, rank = np.zeros((2, *births.shape), np.float32)
    for state, bulk in enumerate(bulks):
        own = np.s_[state, : bulk.strings]
        births[own] = density = _in_cells(bulk, bulk.density, cells)
        rank[own] = CubicSpline(model.grid.nodes, bulk.velocities, axis=1)(rapidity)
        if bulk.paired:
            entropy[own] = _in_cells(bulk, bulk.entropy, cells) / np.maximum(density, 1e-30)
            births[state, :, rapidity < 0] = 0

    return Species(
        modes,
        np.cumsum(births.reshape(len(bulks), -1), axis=1),
        entropy,
        rank,
        np.array([bulk.paired for bulk in bulks]),
        rapidity,
        np.arange(cells) * results.RAPIDITY_BINS // cells,
        table,
        model.bare_energy(strings, rapidity),
    )


def _in_cells(bulk: Macrostate, values: FloatArray, cells: int) -> FloatArray:
    """The integral over each cell, so that a peak narrower than a cell keeps its weight."""
    weights = bulk.model.grid.weights
    edges = _running_integral(weights[None])[0] / weights.sum()
    with np.errstate(over="ignore"):
        integral = PchipInterpolator(edges, _running_integral(values * weights), axis=1)
    return np.maximum(np.diff(integral(np.linspace(0, 1, cells + 1))), 0)


def _running_integral(terms: FloatArray) -> FloatArray:
    """The integral up to each point between two nodes: a partial sum, with Euler and Maclaurin's end term."""
    running = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    running[:, 1:-1] += np.diff(terms) / 24
    return np.maximum.accumulate(np.clip(running, 0, running[:, -1:]), axis=1)

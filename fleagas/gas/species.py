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
"""Cells over the rapidities of a result, so that a scattering is a look-up. The error goes as 1/CELLS²."""
TAIL = 1e-3
"""On the real line, the cells may miss this share of a state's entropy, and of its particles."""
MAX_GROWTH = {"strings": 4, "one kind": 64}
"""To do so they grow in number by up to this factor, and then in width. Strings enlarge the table."""


@dataclass(frozen=True, eq=False)
class Species:
    """The fields of a `Source`, and the tables that go with it."""

    modes: Records
    cumulative: FloatArray
    entropy: FloatArray
    dressed: FloatArray
    paired: np.ndarray
    rapidity: FloatArray
    """The middle of each cell."""
    bins: IntArray
    """For each cell, its bin of rapidity in a result. On the real line it may be beyond the bins."""
    table: FloatArray
    counted: FloatArray
    """(charge, string, cell): the bare values of `Model.counted`."""
    unsampled: FloatArray
    """(charge, state): the density of an outlying charge in the strings and rapidities that are not drawn."""

    @property
    def source(self) -> Source:
        return Source(self.modes, self.cumulative, self.entropy, self.dressed, self.paired)


@remembered(megabytes=20)
def species(model: Model, states: tuple[State, ...], cells: int = CELLS) -> Species:
    bulks = [model.macrostate(state) for state in states]
    strings, nodes = string_column(max(bulk.strings for bulk in bulks)), model.grid.nodes
    count, reach = _cells(bulks, cells)
    middles = 2 * np.arange(count) + 1 - count
    rapidity, edge = model.max_rapidity * reach * middles / count, model.max_rapidity * reach

    table = unfolded(model.scattering(int(model.rung(strings).max()), rapidity - rapidity[0]))
    modes = np.zeros((len(strings), count), PARTICLE)
    modes["key"] = model.rung(strings) * table.shape[1] + np.arange(count)
    modes["velocity"] = model.bare_velocity(strings, rapidity)
    modes["reach"] = 1 / model.bare_density(strings, rapidity)

    births = np.zeros((len(bulks), *modes.shape))
    entropy, dressed = np.zeros((2, *births.shape), np.float32)
    counted = np.array([charge.bare(strings, rapidity) for charge in model.counted])
    unsampled = np.zeros((len(counted), len(bulks)))
    for state, bulk in enumerate(bulks):
        own = np.s_[state, : bulk.strings]
        births[own] = density = in_cells(bulk, bulk.density, count, edge)
        for row, charge in enumerate(model.counted):
            if charge.outlying:
                drawn = charge.vacuum + np.sum(counted[row] * births[state])
                unsampled[row, state] = charge.size(bulk) - (drawn if model.unbounded else bulk.held(charge))
        dressed[own] = CubicSpline(nodes, bulk.velocities, axis=1)(rapidity.clip(nodes[0], nodes[-1]))
        if bulk.paired:
            entropy[own] = in_cells(bulk, bulk.entropy, count, edge) / np.maximum(density, 1e-30)
            births[state, :, rapidity < 0] = 0

    return Species(
        modes,
        np.cumsum(births.reshape(len(bulks), -1), axis=1),
        entropy,
        dressed,
        np.array([bulk.paired for bulk in bulks]),
        rapidity,
        (middles * reach + count) * results.RAPIDITY_BINS // (2 * count),
        table,
        counted,
        unsampled,
    )


def _cells(bulks: list[Macrostate], cells: int) -> tuple[int, int]:
    """How many cells there are, and how many times farther than a result's rapidities they reach.

    Both are powers of two, so that a bin holds whole cells.
    """
    model = bulks[0].model
    if not model.unbounded:
        return cells, 1
    nodes, weights = model.grid
    held = np.array(
        [values.sum(axis=0) * weights for bulk in bulks for values in (bulk.density, bulk.entropy)]
    )
    growth = MAX_GROWTH["strings" if model.max_string > 1 else "one kind"]
    for reach in 2 ** np.arange(1, (8 * growth).bit_length()):
        if np.all(held @ (abs(nodes) > reach * model.max_rapidity) <= TAIL * held.sum(axis=1) + 1e-9):
            break
    return cells * min(int(reach), growth), int(reach)


def in_cells(bulk: Macrostate, values: FloatArray, count: int, edge: float) -> FloatArray:
    """The integral over each cell of [−edge, edge], so that a peak narrower than a cell keeps its weight."""
    weights = bulk.model.grid.weights
    borders = _running_integral(weights[None])[0] / weights.sum()
    with np.errstate(over="ignore"):
        integral = PchipInterpolator(borders, _running_integral(values * weights), axis=1)
    share = edge / weights.sum() if bulk.model.unbounded else 0.5
    return np.maximum(np.diff(integral(np.linspace(0.5 - share, 0.5 + share, count + 1).clip(0, 1))), 0)


def _running_integral(terms: FloatArray) -> FloatArray:
    """The integral up to each point between two nodes: a partial sum, with Euler and Maclaurin's end term."""
    running = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    running[:, 1:-1] += np.diff(terms) / 24
    return np.maximum.accumulate(np.clip(running, 0, running[:, -1:]), axis=1)

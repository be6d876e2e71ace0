"""What is measured at a point: the local state, and the entanglement across it."""

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.jit import vectorized
from fleagas.models.charges import Charge
from fleagas.stop import NEVER, Flag, Stop
from fleagas.theory.heights import Equations
from fleagas.theory.row import Row
from fleagas.theory.staircase import climb, separation
from fleagas.theory.truncation import Levels

POINTS_AT_ONCE = 256


def observe(row: Row, x: FloatArray, t: float, stop: Stop = NEVER) -> dict[str, FloatArray]:
    """The quantities that the row has, at rising positions."""
    stop.check()
    values = _undisturbed(row, x, t)
    inside = np.flatnonzero(row.disturbed(x, np.full_like(x, t)))
    for start in range(0, len(inside), POINTS_AT_ONCE):
        chosen = inside[start : start + POINTS_AT_ONCE]
        for name, found in _disturbed(row, x[chosen], t, stop).items():
            if name in values:
                values[name][chosen] = found
    return values


def _undisturbed(row: Row, x: FloatArray, t: float) -> dict[str, FloatArray]:
    """The values of the blocks themselves. A point on an edge is half in each."""
    of_blocks = {
        charge.density.name: np.array([charge.profile(bulk) for bulk in row.bulks])
        for charge in row.model.counted
        if not charge.obstacle(row.bulks)
    }
    of_blocks["entropy_density"] = np.array([bulk.entropy_density for bulk in row.bulks])
    if all(bulk.paired for bulk in row.bulks):
        of_blocks["cut_entropy"] = t * np.array([bulk.production_rate for bulk in row.bulks])
    return {name: _of_block(values, row.edges, x) for name, values in of_blocks.items()}


def _of_block(values: FloatArray, edges: FloatArray, x: FloatArray, rounding: float = 0.0) -> FloatArray:
    return (
        values[np.searchsorted(edges, x - rounding)] + values[np.searchsorted(edges, x + rounding, "right")]
    ) / 2


def _disturbed(row: Row, x: FloatArray, t: float, stop: Stop) -> dict[str, FloatArray]:
    heights, densities = row.solve(x, t, stop, densities=True)
    local, cut, below = _measure(
        row.equations, row.stairs.edges, row.levels, row.envelope, heights, densities, stop.flag
    )
    stop.check()
    held = Levels(*local)
    values = {"cut_entropy": cut, "entropy_density": held.entropy}
    fields = zip(
        row.model.counted, Levels(*row.levels).counted, held.counted, Levels(*below).counted, strict=True
    )
    for charge, levels, density, amount in fields:
        share: FloatArray | float = 1.0
        if charge.unsigned:
            share = _share(row, charge, levels, charge.vacuum * (x - row.edges[0]) + amount, 1e-9 * t)
        values[charge.density.name] = share * (charge.vacuum + density)
    return values


def _share(row: Row, charge: Charge, levels: FloatArray, height: FloatArray, rounding: float) -> FloatArray:
    """A charge as a share of the size that the densities give, at points where that size has this height.

    The densities hold neither its sign, nor its part in the strings that are too long to be kept. Both travel
    with the height, so a point has the share of the block in which its height began.
    """
    carried = levels * (row.densities @ row.equations.basis)
    per_site = charge.vacuum + np.sum(carried @ row.equations.cells.weights, axis=1)
    edges = np.cumsum([0.0, *(np.diff(row.edges) * per_site[1:-1])])
    shares = np.array([charge.exact(bulk) for bulk in row.bulks]) / np.maximum(per_site, 1e-300)
    return _of_block(shares, edges, height, rounding)


@vectorized
def _measure(
    equations: Equations,
    edges: FloatArray,
    levels: FloatArray,
    envelope: FloatArray,
    heights: FloatArray,
    densities: FloatArray,
    stop: Flag,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """At each point: Σ∫ ρᵗ q(H) for every q of `Levels` but the holes, the entropy of a cut, and Σ∫∫₀ᴴ q.

    The cut has Σₙ ∫_{λ>0} |E_λ − E_−λ|.
    """
    shape, weights = levels[0, 0].shape, equations.cells.weights
    height, density, level, integral = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape)
    local, below = np.zeros((len(levels), len(heights))), np.zeros((len(levels), len(heights)))
    cut = np.empty(len(heights))
    for i in range(len(heights)):
        if stop[0]:
            break
        np.dot(heights[i], equations.basis, height)
        np.dot(densities[i], equations.basis, density)
        for field in range(1, len(levels)):
            climb(equations.cells, height, edges, levels[field], level, integral)
            here, so_far = 0.0, 0.0
            for n in range(shape[0]):
                for p in range(shape[1]):
                    here += weights[p] * density[n, p] * level[n, p]
                    so_far += weights[p] * integral[n, p]
            local[field, i], below[field, i] = here, so_far
            if field == 1:
                cut[i] = separation(equations.cells, integral, integral, envelope) / 2
    return local, cut, below

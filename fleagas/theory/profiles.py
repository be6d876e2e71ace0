"""What is measured at a point: the local state, and the entanglement across it."""

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.jit import vectorized
from fleagas.models.base import on_one_axis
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
        name: np.array([bulk.per_site[name] for bulk in row.bulks]) for name in row.bulks[0].per_site
    }
    if not on_one_axis(row.bulks):
        del of_blocks["magnetization"]
    if all(bulk.paired for bulk in row.bulks):
        of_blocks["cut_entropy"] = t * np.array([bulk.production_rate for bulk in row.bulks])
    return {name: _of_block(values, row.edges, x) for name, values in of_blocks.items()}


def _of_block(values: FloatArray, edges: FloatArray, x: FloatArray, rounding: float = 0.0) -> FloatArray:
    return (
        values[np.searchsorted(edges, x - rounding)] + values[np.searchsorted(edges, x + rounding, "right")]
    ) / 2


def _disturbed(row: Row, x: FloatArray, t: float, stop: Stop) -> dict[str, FloatArray]:
    heights, densities = row.solve(x, t, stop, densities=True)
    local, cut, passed = _measure(
        row.equations, row.stairs.edges, row.levels, row.envelope, heights, densities, stop.flag
    )
    stop.check()
    held = Levels(*local)
    values = {
        "cut_entropy": cut,
        "entropy_density": held.entropy,
        "density": held.particles,
        "energy": row.model.vacuum_energy + held.energy,
    }
    if row.model.forked:
        values["magnetization"] = 0.5 - held.flipped
    elif row.bulks[0].magnetization is not None:
        unflipped = (x - row.edges[0]) / 2 - passed
        values["magnetization"] = (0.5 - held.flipped) * _polarization(row, unflipped, 1e-9 * t)
    return values


def _polarization(row: Row, unflipped: FloatArray, rounding: float) -> FloatArray:
    """Sᶻ as a share of 1/2 − Σ n∫ρₙ, at points that have the height Z = x/2 − Σ n∫Nₙ of that density.

    The densities hold neither the sign of Sᶻ, nor the spins of the strings that are too long to be kept. Both
    travel with Z, so a point has the share of the block in which its Z began.
    """
    flipped = Levels(*row.levels).flipped * (row.densities @ row.equations.basis)
    per_site = 0.5 - np.sum(flipped @ row.equations.cells.weights, axis=1)
    edges = np.cumsum([0.0, *(np.diff(row.edges) * per_site[1:-1])])
    shares = np.array([bulk.magnetization for bulk in row.bulks]) / np.maximum(per_site, 1e-300)
    return _of_block(shares, edges, unflipped, rounding)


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
    """At each point: Σ∫ ρᵗ q(H) for every q of `Levels` but the holes, the entropy of a cut, and Σ n∫Nₙ.

    The cut has Σₙ ∫_{λ>0} |E_λ − E_−λ|.
    """
    shape, weights = levels[0, 0].shape, equations.cells.weights
    height, density, level, integral = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape)
    local, cut, passed = np.zeros((len(levels), len(heights))), np.empty(len(heights)), np.empty(len(heights))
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
            local[field, i], passed[i] = here, so_far  # the last field is the flipped spins
            if field == 1:
                cut[i] = separation(equations.cells, integral, integral, envelope) / 2
    return local, cut, passed

"""What is measured at a point: the local state, what flows through it, and the entanglement across it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.jit import vectorized
from fleagas.models.base import Macrostate, string_column
from fleagas.models.charges import Charge
from fleagas.stop import NEVER, Flag, Stop
from fleagas.theory.heights import Equations
from fleagas.theory.row import Row
from fleagas.theory.staircase import climb, separation
from fleagas.theory.truncation import Levels

POINTS_AT_ONCE = 256


def observe(
    row: Row, x: FloatArray, t: float, stop: Stop = NEVER, currents: bool = True
) -> dict[str, FloatArray]:
    """The quantities that the row has, at rising positions. Only `currents` take a solve of their own."""
    times = np.full_like(x, t)
    values = _undisturbed(row, x, times)
    if not currents:
        for charge in row.model.charges:
            values.pop(charge.current.name, None)
    for chosen in _disturbed_points(row, x, times):
        for name, found in _disturbed(row, x[chosen], t, stop, currents).items():
            if name in values:
                values[name][chosen] = found
    return values


def passed(row: Row, x: float, t: FloatArray, stop: Stop = NEVER) -> dict[str, FloatArray]:
    """What has crossed one place to the right, at rising times."""
    places, names = np.full_like(t, x), {charge.passed.name for charge in row.model.charges}
    values = {name: value for name, value in _undisturbed(row, places, t).items() if name in names}
    for chosen in _disturbed_points(row, places, t):
        _, _, below = _measured(row, *row.solve(x, t[chosen], stop, scale=t[-1] / 32), stop)
        for field, tracer in _tracers(row):
            if tracer.charge.passed.name in values:
                values[tracer.charge.passed.name][chosen] = tracer.passed(places[chosen], below[field])
    return values


def _disturbed_points(row: Row, x: FloatArray, t: FloatArray) -> list[np.ndarray]:
    inside = np.flatnonzero(row.disturbed(x, t))
    return [inside[start : start + POINTS_AT_ONCE] for start in range(0, len(inside), POINTS_AT_ONCE)]


def _undisturbed(row: Row, x: FloatArray, t: FloatArray) -> dict[str, FloatArray]:
    """The values of the blocks themselves. A point on an edge is half in each."""
    bulks, model = row.bulks, row.model

    def local(values: list) -> FloatArray:
        return _of_block(np.array(values), row.edges, x)

    values = {"entropy_density": local([bulk.entropy_density for bulk in bulks])}
    if all(bulk.paired for bulk in bulks):
        values["cut_entropy"] = t * local([bulk.production_rate for bulk in bulks])
    for charge in model.counted:
        if charge.obstacle(bulks):
            continue
        values[charge.density.name] = local([charge.profile(bulk) for bulk in bulks])
        if isinstance(charge, model.carries):
            values[charge.current.name] = local([_flow(charge, bulk) for bulk in bulks])
            values[charge.passed.name] = t * values[charge.current.name]
    return values


def _flow(charge: Charge, bulk: Macrostate) -> float:
    """Σ∫ q ρ v. Where the two directions cancel, what is left is rounding."""
    flows = charge.bare(string_column(bulk.strings), bulk.model.grid.nodes) * bulk.filling * bulk.current
    total = bulk.integrate(flows)
    return total if abs(total) > 1e-10 * bulk.integrate(np.abs(flows)) + 1e-15 else 0.0


def _of_block(values: FloatArray, edges: FloatArray, x: FloatArray, rounding: float = 0.0) -> FloatArray:
    return (
        values[np.searchsorted(edges, x - rounding)] + values[np.searchsorted(edges, x + rounding, "right")]
    ) / 2


def _summed(values: FloatArray, edges: FloatArray, x: FloatArray) -> FloatArray:
    """The integral of `_of_block`, from the first edge."""
    return values[0] * (x - edges[0]) + np.maximum(x[:, None] - edges, 0) @ np.diff(values)


@dataclass(frozen=True)
class _Tracer:
    """A charge in a row. Its height is Q = vacuum · x + Σ∫ q N(H), and what has passed x is the fall of Q.

    The densities hold neither the sign of an unsigned charge, nor its part in the strings that are too long
    to be kept. Both travel with Q, so a point has the share of the block in which its Q began.
    """

    charge: Charge
    edges: FloatArray
    sizes: FloatArray
    """Its density in each block, as the row's strings give it."""
    shares: FloatArray
    """Its true density, over that."""

    def share(self, x: FloatArray, below: FloatArray, rounding: float) -> FloatArray:
        return _of_block(self.shares, self._steps(), self._height(x, below), rounding)

    def passed(self, x: FloatArray, below: FloatArray) -> FloatArray:
        at_first = _summed(self.shares * self.sizes, self.edges, x)
        return at_first - _summed(self.shares, self._steps(), self._height(x, below))

    def _height(self, x: FloatArray, below: FloatArray) -> FloatArray:
        return self.charge.vacuum * (x - self.edges[0]) + below

    def _steps(self) -> FloatArray:
        return _summed(self.sizes, self.edges, self.edges)


def _tracers(row: Row) -> Iterator[tuple[int, _Tracer]]:
    """With the place of each among the fields of `Levels`."""
    densities = row.densities @ row.equations.basis
    for field, charge in enumerate(row.model.counted, len(row.levels) - len(row.model.counted)):
        sizes = charge.vacuum + np.sum((row.levels[field] * densities) @ row.equations.cells.weights, axis=1)
        shares = np.ones_like(sizes)
        if charge.unsigned:
            shares = np.array([charge.exact(bulk) for bulk in row.bulks]) / np.maximum(sizes, 1e-300)
        yield field, _Tracer(charge, row.edges, sizes, shares)


def _disturbed(row: Row, x: FloatArray, t: float, stop: Stop, currents: bool) -> dict[str, FloatArray]:
    """At a single edge H = x ρᵗ − t ρᵗv, which gives the currents with no further solve."""
    flows = np.empty((len(x), *row.currents.shape[1:])) if currents and len(row.edges) > 1 else None
    heights, densities = row.solve(x, t, stop, densities=True, currents=flows)
    local, cut, below = _measured(row, heights, densities, stop)
    flow = (
        ((x - row.edges[0]) * local - below) / t if flows is None else _measured(row, heights, flows, stop)[0]
    )
    values = {"cut_entropy": cut, "entropy_density": Levels(*local).entropy}
    for field, tracer in _tracers(row):
        charge, share = tracer.charge, tracer.share(x, below[field], 1e-9 * t)
        values[charge.density.name] = share * (charge.vacuum + local[field])
        values[charge.current.name] = share * flow[field]
        values[charge.passed.name] = tracer.passed(x, below[field])
    return values


def _measured(
    row: Row, heights: FloatArray, densities: FloatArray, stop: Stop
) -> tuple[FloatArray, FloatArray, FloatArray]:
    found = _measure(row.equations, row.stairs.edges, row.levels, row.envelope, heights, densities, stop.flag)
    stop.check()
    return found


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

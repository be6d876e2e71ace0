"""The heights of all modes at any point (x, t), by Newton's method. The kernels know no model.

A mode's height H has ∂ₓH = ρᵗ and ∂ₜH = −ρᵗv, so it is constant along a trajectory, and so is the filling.
The initial state thus gives the holes as a staircase h(H). With M(H) = ∫₀ᴴ h, every point solves by itself

    Hₙ = δₙ₁ (x g − t j) + κ ∗ (Mₙ₋₁(Hₙ₋₁) + Mₙ₊₁(Hₙ₊₁)),

where g and j are the ladder's sources of ρᵗ and ρᵗv. Heights are series, on the axes (rung, term).
"""

from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.jit import ordered, part, vectorized
from fleagas.stop import Flag
from fleagas.theory.staircase import Cells, climb


class Equations(NamedTuple):
    """A ladder, with its terms on one axis, from the smoothest to the most rapid."""

    basis: FloatArray
    """(term, node)"""
    projection: FloatArray
    """(node, term). It turns values on the grid into a series."""
    cells: Cells
    kappa: FloatArray
    closure: FloatArray
    density_source: FloatArray
    current_source: FloatArray
    coupled: int
    """How many terms a dressing couples."""
    max_steps: int


class Stairs(NamedTuple):
    """The initial state, as each mode sees it."""

    edges: FloatArray
    """(edge, rung, node): the heights at which the blocks meet."""
    holes: FloatArray
    """(block, rung, node)"""
    importance: FloatArray
    """(rung): at most how much of any result a series of unit length holds."""
    leeway: FloatArray
    """(rung): how far ∫|h − h′| may grow before a dressing made for h′ is made again."""


class Dressing(NamedTuple):
    """The linear equations fₙ = sₙ + κ (uₙ₋₁ + uₙ₊₁) for u = h f, eliminated from the top rung down."""

    holes: FloatArray
    responses: FloatArray
    """Wₙ, such that uₙ = Wₙ (bₙ + κ uₙ₋₁), where bₙ = sₙ + κ Wₙ₊₁ bₙ₊₁."""
    basis: FloatArray
    projection: FloatArray
    """These two are of the coupled terms, and may have one node for several of the grid."""


def blank_dressing(equations: Equations, rungs: int, division: int = 1) -> Dressing:
    """One that fits no holes yet. It only steers Newton's method, so it joins the parts of a divided cell."""
    terms, nodes = equations.coupled, len(equations.projection)
    basis = equations.basis[:terms].reshape(terms, -1, division).mean(axis=2)
    projection = equations.projection[:, :terms].reshape(-1, division, terms).sum(axis=1)
    return Dressing(np.full((rungs, nodes), 1e30), np.zeros((rungs, terms, terms)), basis, projection)


@part
def _divide(left: FloatArray, right: FloatArray) -> None:
    """Replace `right` by left⁻¹ right. `left` is 1 less a contraction, so it needs no pivots."""
    size = len(left)
    pivot_left, pivot_right = np.empty(size), np.empty(size)
    for k in range(size):
        for j in range(size):
            pivot_left[j], pivot_right[j] = left[k, j], right[k, j]
        scale = 1 / left[k, k]
        for i in range(size):
            factor = 1 - scale if i == k else left[i, k] * scale
            for j in range(size):
                left[i, j] -= factor * pivot_left[j]
                right[i, j] -= factor * pivot_right[j]


@part
def _eliminate(equations: Equations, dressing: Dressing, holes: FloatArray, n: int) -> None:
    """Wₙ = (1 − hₙ κ Wₙ₊₁ κ)⁻¹ hₙ. On the top rung, the closure stands for Wₙ₊₁ κ."""
    kappa, (nodes, terms) = equations.kappa, dressing.projection.shape
    weighted, above = np.empty((terms, nodes)), np.zeros((terms, terms))
    division, joined = holes.shape[1] // nodes, np.zeros(nodes)
    for p in range(nodes):
        for k in range(p * division, (p + 1) * division):
            dressing.holes[n, k] = holes[n, k]
            joined[p] += holes[n, k] / division
    for i in range(terms):
        for p in range(nodes):
            weighted[i, p] = dressing.basis[i, p] * joined[p]
        if n == len(holes) - 1:
            above[i, i] = -kappa[i] * equations.closure[i]
        else:
            for j in range(terms):
                above[i, j] = -kappa[i] * dressing.responses[n + 1, i, j] * kappa[j]
    response = np.dot(weighted, dressing.projection, dressing.responses[n])
    loop = np.dot(response, above, np.empty((terms, terms)))
    for i in range(terms):
        loop[i, i] += 1
    _divide(loop, response)


@part
def _refit(
    equations: Equations, dressing: Dressing, holes: FloatArray, leeway: FloatArray, share: float
) -> None:
    """Eliminate again from the highest rung whose holes have moved by more than a `share` of its leeway."""
    stale = False
    for n in range(len(holes) - 1, -1, -1):
        moved = 0.0
        for p in range(holes.shape[1]):
            moved += equations.cells.weights[p] * abs(holes[n, p] - dressing.holes[n, p])
        stale = stale or moved > share * leeway[n]
        if stale:
            _eliminate(equations, dressing, holes, n)


@part
def _respond(response: FloatArray, drive: FloatArray, kappa: FloatArray, product: FloatArray) -> None:
    """product = κ W drive. W is symmetric."""
    product[:] = 0
    for j in range(len(product)):
        for i in range(len(product)):
            product[i] += kappa[i] * response[j, i] * drive[j]


@ordered
def _dress(equations: Equations, dressing: Dressing, sources: FloatArray) -> None:
    """Replace the sources s by the solution f: the bₙ on the way down, and the uₙ on the way up."""
    kappa, rungs, terms = equations.kappa, len(sources), equations.coupled
    drives, passed = sources.copy(), np.empty(terms)
    for n in range(rungs - 1, 0, -1):
        _respond(dressing.responses[n], drives[n], kappa, passed)
        for k in range(terms):
            drives[n - 1, k] += passed[k]
    for n in range(rungs):
        _respond(dressing.responses[n], drives[n], kappa, passed)
        for k in range(terms):
            if n > 0:
                sources[n - 1, k] += passed[k]
            if n < rungs - 1:
                sources[n + 1, k] += passed[k]
                drives[n + 1, k] += passed[k]
            else:
                sources[n, k] += equations.closure[k] * passed[k]


@ordered
def _correction(
    equations: Equations, dressing: Dressing, series: FloatArray, products: FloatArray, x: float, t: float
) -> FloatArray:
    """The dressed residual δₙ₁ (x g − t j) + κ ∗ (productsₙ₋₁ + productsₙ₊₁) − seriesₙ."""
    rungs, terms = series.shape
    coupled = np.dot(products, equations.projection, np.empty((rungs, terms)))
    residual = np.empty((rungs, terms))
    for n in range(rungs):
        for k in range(terms):
            source = x * equations.density_source[k] - t * equations.current_source[k]
            above = coupled[n + 1, k] if n < rungs - 1 else equations.closure[k] * coupled[n, k]
            below = equations.kappa[k] * coupled[n - 1, k] if n > 0 else source
            residual[n, k] = below + equations.kappa[k] * above - series[n, k]
    _dress(equations, dressing, residual)
    return residual


@part
def _size(series: FloatArray, importance: FloatArray) -> float:
    """At most how much of any result a series holds."""
    total = 0.0
    for n in range(len(series)):
        square = 0.0
        for k in range(series.shape[1]):
            square += series[n, k] ** 2
        total += importance[n] * np.sqrt(square)
    return total


@vectorized
def settle(
    equations: Equations,
    stairs: Stairs,
    dressing: Dressing,
    series: FloatArray,
    holes: FloatArray,
    x: float,
    t: float,
    tolerance: float,
    frozen: bool,
    stop: Flag,
) -> bool:
    """Improve a guess for H(x, t) until a step is below `tolerance`, and leave h(H) in `holes`.

    If the holes are `frozen`, M = hH, and the solution is x ρᵗ − t ρᵗv of that local state.
    An old dressing serves for as long as it shrinks the steps quickly. Returns whether they settled.
    """
    values, products = np.empty(holes.shape), np.empty(holes.shape)
    share, stride, last, least, before = 1.0, 1.0, np.inf, np.inf, series
    for _ in range(equations.max_steps):
        if stop[0]:
            break
        np.dot(series, equations.basis, values)
        if frozen:
            for n in range(len(holes)):
                for p in range(holes.shape[1]):
                    products[n, p] = holes[n, p] * values[n, p]
        else:
            climb(equations.cells, values, stairs.edges, stairs.holes, holes, products)
        _refit(equations, dressing, holes, stairs.leeway, share)
        step = _correction(equations, dressing, series, products, x, t)
        size = _size(step, stairs.importance)
        # Full steps can leap to and fro over a narrow block, so each turn halves them until they are in it.
        turn = 0.0
        for n in range(len(series)):
            for k in range(series.shape[1]):
                turn += step[n, k] * before[n, k]
        if size < least / 4:
            stride, least = 1.0, size
        else:
            stride = stride / 2 if turn < 0 else min(1.3 * stride, 1.0)
        for n in range(len(series)):
            for k in range(series.shape[1]):
                series[n, k] += stride * step[n, k]
        if size <= tolerance:
            return True
        if size > last / 4:
            share /= 8
        last, before = size, step
    return False


@vectorized
def trace(
    equations: Equations,
    stairs: Stairs,
    dressing: Dressing,
    points: FloatArray,
    heights: FloatArray,
    densities: FloatArray,
    currents: FloatArray,
    stop: Flag,
) -> int:
    """Solve the points of a straight path in turn, each from a guess by the last two.

    A point is (x, t, the tolerance on H, that on ρᵗ). `heights` and `densities` begin as those of the
    undisturbed blocks, and stay so where their tolerance is infinite. So do `currents`, unless they are
    empty. Returns how many points were solved.
    """
    holes, run = np.empty(dressing.holes.shape), 0
    for i in range(len(points)):
        x, t, on_height, on_density = points[i]
        run = run + 1 if on_height < np.inf else 0
        if run > 2:
            _guess(points, heights, densities, i)
        for series, of_x, of_t, tolerance, frozen in (
            (heights[i], x, t, on_height, False),
            (densities[i], 1.0, 0.0, on_density, True),
        ):
            if tolerance == np.inf:
                break
            if not settle(equations, stairs, dressing, series, holes, of_x, of_t, tolerance, frozen, stop):
                return i
        if len(currents) and on_density < np.inf:
            if run > 1:
                for n in range(currents.shape[1]):
                    for k in range(currents.shape[2]):
                        currents[i, n, k] = currents[i - 1, n, k]
            if not settle(equations, stairs, dressing, currents[i], holes, 0.0, -1.0, on_density, True, stop):
                return i
    return len(points)


@part
def _guess(points: FloatArray, heights: FloatArray, densities: FloatArray, i: int) -> None:
    """Continue H in a straight line or, where ρᵗ = ∂ₓH is known, continue that and integrate it."""
    dx, dt = points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1]
    reach = (dx + dt) / (points[i - 1, 0] - points[i - 2, 0] + points[i - 1, 1] - points[i - 2, 1])
    for n in range(heights.shape[1]):
        for k in range(heights.shape[2]):
            height, density = heights[i - 1, n, k], densities[i - 1, n, k]
            if points[i, 3] < np.inf:
                densities[i, n, k] = density + reach * (density - densities[i - 2, n, k])
                heights[i, n, k] = height + dx * (density + densities[i, n, k]) / 2
            else:
                heights[i, n, k] = height + reach * (height - heights[i - 2, n, k])

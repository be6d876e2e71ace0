"""Entanglement at all times, from the birthplaces of the pairs."""

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.models.base import level_entropy
from fleagas.scenario import Scenario
from fleagas.theory.rays import Rays, across_cell, mix, tabulate

Span = tuple[FloatArray, FloatArray]


def curves(rays: Rays, scenario: Scenario) -> dict[str, FloatArray]:
    """S = Σ∫ (|J_λ(A)| − |J_λ(A) ∩ J_−λ(A)|) and I = 2 Σ∫ |J_λ(A₁) ∩ J_−λ(A₂)|.

    J_λ([p, q]) = [E(p), E(q)] is where the particles of a mode that are now in [p, q] were born, measured
    in entropy from the junction: E = H σ(ϑ), with the filling of the side that they came from.
    """
    weights = rays.left.model.grid.weights
    sigma_left, sigma_right = level_entropy(rays.left.holes), level_entropy(rays.right.holes)

    def birthplace(x: float, t: FloatArray) -> FloatArray:
        height = rays.height_at(x, t)
        if rays.left is rays.right:
            return height * sigma_left
        # min(H, 0), averaged over each grid cell. Late on, an interval spans less than a cell's range of H.
        spread = across_cell(height)
        on_left = np.minimum(height, 0) - np.maximum(spread / 2 - np.abs(height), 0) ** 2 / (2 * spread)
        return height * sigma_right + on_left * (sigma_left - sigma_right)

    def total(lengths: FloatArray) -> FloatArray:
        return np.sum(lengths @ weights, axis=1)

    def partnered(one: Span, other: Span) -> FloatArray:
        overlap = np.minimum(one[1], other[1][..., ::-1]) - np.maximum(one[0], other[0][..., ::-1])
        return total(np.maximum(overlap, 0))

    def at(t: FloatArray) -> FloatArray:
        born = {x: birthplace(x, t) for x in {*scenario.a1, *scenario.a2}}
        first, second = ((born[start], born[end]) for start, end in (scenario.a1, scenario.a2))
        entropies = [total(span[1] - span[0]) - partnered(span, span) for span in (first, second)]
        return np.array([*entropies, 2 * partnered(first, second)])

    # At t = 0 no pair has parted. The other times go a few at once, to stay in the cache.
    later = results.times(scenario)[1:]
    parts = [np.zeros((3, 1)), *(at(later[i : i + 4]) for i in range(0, len(later), 4))]
    return dict(zip(results.ENTANGLEMENT, np.concatenate(parts, axis=1), strict=True))


def guides(scenario: Scenario) -> dict[str, tuple[float, float]]:
    """The two limits that the paper gives, as (first slope, final value) for each curve.

    A cut at the junction makes entropy at the rate Σ∫ sign(λ) v s of the ray ζ = 0, and any other cut at
    the rate of its bulk. In the end every interval is in the state of that ray.
    """
    rays = tabulate(scenario.model, scenario.sides)
    nodes, weights = scenario.model.grid
    (share,), (total_density,) = rays.on(np.zeros(1))
    (height,) = rays.height_at(0, np.ones(1))
    sigma = mix(share, level_entropy(rays.left.holes), level_entropy(rays.right.holes))
    entropy_density = float(np.sum(total_density * sigma @ weights))

    def rate(x: float) -> float:
        if x == 0:
            return float(np.sum(-np.sign(nodes) * height * sigma @ weights))
        return (rays.left if x < 0 else rays.right).production_rate or 0.0

    first, second = ((rate(p) + rate(q), entropy_density * (q - p)) for p, q in (scenario.a1, scenario.a2))
    shared_cuts = set(scenario.a1) & set(scenario.a2)
    return dict(
        zip(results.ENTANGLEMENT, (first, second, (2 * sum(map(rate, shared_cuts)), 0.0)), strict=True)
    )

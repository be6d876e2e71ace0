"""The state on every ray ζ = x/t, tabulated once for all geometries and times."""

from dataclasses import dataclass

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.cache import remembered
from fleagas.checks import SolverError
from fleagas.models.base import Macrostate, Model, level_entropy
from fleagas.models.states import State

TOLERANCE = 1e-4
"""On the entropy and the energy per site."""
REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Rays:
    """ρᵗ and H/t = ρᵗ (ζ − v) on the axes (ray, string, rapidity), with the bulks on the outer two rays.

    H is constant along a trajectory. It is negative for the particles that were born left of the junction.
    """

    left: Macrostate
    right: Macrostate
    zeta: FloatArray
    total_density: FloatArray
    height: FloatArray

    def height_at(self, x: FloatArray | float, t: FloatArray) -> FloatArray:
        """H(x, t), by Hermite interpolation, since ∂H/∂x = ρᵗ. It is linear in the bulks."""
        zeta = np.clip(x / t, self.zeta[0], self.zeta[-1])
        ray = np.clip(np.searchsorted(self.zeta, zeta) - 1, 0, len(self.zeta) - 2)
        width = self.zeta[ray + 1] - self.zeta[ray]
        s, beyond = (zeta - self.zeta[ray]) / width, x - zeta * t
        of_height = t * np.array([(1 + 2 * s) * (1 - s) ** 2, (3 - 2 * s) * s**2])
        of_slope = t * width * s * (1 - s) * np.array([1 - s, -s]) + beyond * np.array([1 - s, s])

        height = np.empty((len(t), *self.height.shape[1:]))
        for k, first in enumerate(ray):
            height[k] = np.einsum("r,rnl->nl", of_height[:, k], self.height[first : first + 2])
            height[k] += np.einsum("r,rnl->nl", of_slope[:, k], self.total_density[first : first + 2])
        return height

    def on(self, zeta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The share of each mode that comes from the left, and ρᵗ, on rays in the table or in the bulks."""
        ray = np.minimum(np.searchsorted(self.zeta, zeta), len(self.zeta) - 1)
        share = _from_left(self.height[ray])
        share[ray == 0], share[ray == len(self.zeta) - 1] = 1, 0
        return share, self.total_density[ray]


@remembered(megabytes=24)
def tabulate(model: Model, sides: tuple[State, ...]) -> Rays:
    bulks = [model.macrostate(state) for state in sides]
    start, end = -bulks[0].max_velocity, bulks[-1].max_velocity
    if len(bulks) == 1:
        return _between(bulks[0], bulks[0], start, end)

    strings = max(_strings_needed(bulk) for bulk in bulks)
    left, right = (bulk.keeping(strings) for bulk in bulks)
    rays = _between(left, right, start, end)
    inside = results.rays(max(-start, end))
    inside = inside[(start < inside) & (inside < end)]
    # A few rays first: interpolating between them starts the others close to their solutions.
    for zeta in (inside[4::8], np.delete(inside, np.s_[4::8])):
        rays = _adding(rays, zeta)
    # Slow strings all change sides within a narrow fan, where ρᵗ bends faster than even rays can follow.
    sigma = np.maximum(level_entropy(left.holes), level_entropy(right.holes)) if left.paired else 0.0
    for _ in range(REFINEMENTS):
        bend = np.sum(np.abs(np.diff(rays.total_density, axis=0)) * sigma @ model.grid.weights, axis=1)
        rays = _adding(
            rays, ((rays.zeta[:-1] + rays.zeta[1:]) / 2)[bend * np.diff(rays.zeta) > 2 * TOLERANCE]
        )
    return rays


def _strings_needed(bulk: Macrostate) -> int:
    """Every ray costs a solve, so a junction keeps fewer strings than its bulks do."""
    strings = 8
    while strings < bulk.strings:
        fewer = bulk.keeping(strings)
        if max(abs(fewer.entropy_density - bulk.entropy_density), fewer.sum_rule_error) < TOLERANCE:
            return strings
        strings += strings // 2
    return bulk.strings


def _between(left: Macrostate, right: Macrostate, start: float, end: float) -> Rays:
    total_density = np.array([left.total_density, right.total_density])
    height = np.array([start * left.total_density - left.current, end * right.total_density - right.current])
    return Rays(left, right, np.array([start, end]), total_density, height)


def _from_left(height: FloatArray) -> FloatArray:
    """1 where v > ζ and 0 elsewhere. The grid cell that holds the step has a fraction."""
    return np.clip(0.5 - height / across_cell(height), 0, 1)


def across_cell(values: FloatArray) -> FloatArray:
    """By how much a function of rapidity changes across each grid cell. Never 0."""
    return np.abs(np.gradient(values, axis=-1)) + 1e-300


def mix(share: FloatArray, left: FloatArray, right: FloatArray) -> FloatArray:
    return share * left + (1 - share) * right


def _adding(rays: Rays, zeta: FloatArray) -> Rays:
    """Solve more rays: choose each mode's side from its velocity, dress, and repeat."""
    if not len(zeta):
        return rays
    left, right, model = rays.left, rays.right, rays.left.model
    height = rays.height_at(zeta, np.ones_like(zeta))
    holes, total_density = mix(_from_left(height), left.holes, right.holes), np.empty_like(height)
    unsettled = np.arange(len(zeta))
    for iteration in range(60):
        dressed, current = model.dress(holes[unsettled], TOLERANCE)
        total_density[unsettled], height[unsettled] = dressed, zeta[unsettled, None, None] * dressed - current
        change = mix(_from_left(height[unsettled]), left.holes, right.holes) - holes[unsettled]
        holes[unsettled] += change if iteration < 6 else change / 2  # damping ends a cycle
        unsettled = unsettled[np.sum(np.abs(change * dressed) @ model.grid.weights, axis=1) > TOLERANCE / 4]
        if not len(unsettled):
            break
    else:
        raise SolverError(
            f"The junction of {left.state} and {right.state} in {model} did not converge on the ray "
            f"x/t = {zeta[unsettled[0]]:.3g}, and cannot be trusted."
        )
    order = np.argsort(np.concatenate([rays.zeta, zeta]))
    joined = zip((rays.zeta, rays.total_density, rays.height), (zeta, total_density, height), strict=True)
    return Rays(left, right, *(np.concatenate(pair)[order] for pair in joined))

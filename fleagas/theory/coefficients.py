"""What the fluctuations of a steady state's modes add up to. The manual has the formulas.

Charges come as their dressed values, on the axes (charge, string, node).
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from fleagas.arrays import FloatArray
from fleagas.models.base import Macrostate, string_column
from fleagas.stop import NEVER, Stop
from fleagas.theory.dressed import Dressed

NEGLIGIBLE = 1e-5
"""The share of a sum over pairs of modes below which longer strings are left out."""


class Ballistic(NamedTuple):
    """Σ∫ w q_a^dr q_b^dr, times 1, v² and |v|, on the axes (charge, other)."""

    susceptibility: FloatArray
    drude_weight: FloatArray
    transfer_rate: FloatArray


def ballistic(bulk: Macrostate, charges: FloatArray) -> Ballistic:
    weighted, velocity = charges * _variance(bulk), bulk.velocities
    factors = 1.0, velocity**2, _size(velocity, np.gradient(velocity, axis=1))
    return Ballistic(*(np.tensordot(weighted * factor, charges, ([1, 2], [1, 2])) for factor in factors))


def spreading(bulk: Macrostate, rapidity: FloatArray, stop: Stop = NEVER) -> FloatArray:
    """Σ∫ⱼ wⱼ |vᵢ − vⱼ| (T^dr_ij / ρᵗᵢ)², for the strings that a result reports."""
    model, strings = bulk.model, bulk.model.reported_strings
    dressed = Dressed(model, bulk.holes, stop)
    variance, velocities = dressed.ladder.by_rung(_variance(bulk)), bulk.velocities[: dressed.rungs]
    slopes, basis = np.gradient(velocities, axis=1)[:, None], dressed.basis_at(rapidity)
    own = np.array([bulk.total_density[:strings], bulk.velocities[:strings]])
    total_density, velocity = CubicSpline(model.grid.nodes, own, axis=2)(rapidity)
    rates = np.empty((strings, len(rapidity)))
    for n, rung in enumerate(model.rung(string_column(strings))[:, 0]):
        scattering = (dressed.column(rung - 1) @ basis).swapaxes(1, 2) @ dressed.basis
        speed = _size(velocities[:, None] - velocity[n, :, None], slopes)
        rates[n] = np.einsum("mj,mij->i", variance, speed * (scattering / total_density[n, :, None]) ** 2)
    return rates


def onsager(bulk: Macrostate, charges: FloatArray, stop: Stop = NEVER) -> FloatArray:
    """½ Σ∫ᵢ Σ∫ⱼ wᵢ wⱼ |vᵢ − vⱼ| (T^dr_ij)² D_a D_b, with D = q^dr_i/ρᵗᵢ − q^dr_j/ρᵗⱼ.

    With the product D_a D_b written out, each pair of rungs takes one product of matrices.
    """
    dressed, count = Dressed(bulk.model, bulk.holes, stop), len(charges)
    velocities, per_level = bulk.velocities, np.moveaxis(charges / bulk.total_density, 0, -1)
    extended = np.concatenate([np.ones_like(per_level[..., :1]), per_level], axis=-1)
    weighted = _variance(bulk)[..., None] * extended
    # The sums of w, w q_a/ρᵗ and w q_a q_b/ρᵗ² over the kinds of a rung, on (rung, node, 1 + a, 1 + b).
    moments = dressed.ladder.by_rung(weighted[..., None] * extended[..., None, :])
    flat = moments.reshape(*moments.shape[:2], -1)

    total, rounding, quiet = np.zeros((count, count)), np.zeros(count), 0
    for m in range(dressed.rungs):
        pairs = np.zeros((flat.shape[-1], flat.shape[-1]))
        for n, series in enumerate(dressed.column(m)[m:], m):
            stop.check()
            rate = np.square(dressed.basis.T @ (series @ dressed.basis))
            rate *= np.abs(velocities[n, :, None] - velocities[m])
            pairs += flat[n].T @ (rate @ flat[m]) * (0.5 if n == m else 1.0)
        both = pairs.reshape((count + 1,) * 4)
        squares, mixed = both[1:, 1:, 0, 0] + both[0, 0, 1:, 1:], both[1:, 0, 0, 1:]
        added = squares - mixed - mixed.T
        total, rounding = total + added, rounding + 1e-7 * squares.diagonal()
        quiet = quiet + 1 if np.all(added.diagonal() <= NEGLIGIBLE * total.diagonal() + rounding) else 0
        if quiet == 2:
            break
    return total


def _variance(bulk: Macrostate) -> FloatArray:
    """Of the number of particles in each cell of the grid, per site: w dλ."""
    return bulk.density * (1.0 if bulk.model.classical else bulk.holes) * bulk.model.grid.weights


def _size(values: FloatArray, step: FloatArray) -> FloatArray:
    """|f| for a sum over the grid, where f changes by `step` from node to node.

    The node that is nearest to a root holds what the sum would miss of the kink, by Euler and Maclaurin.
    """
    size, step = np.abs(values), np.abs(step) + 1e-150
    return np.where(size < step / 2, size**2 / step + step / 6, size)

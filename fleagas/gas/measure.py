"""Measurements on one realization. Each adds to the array that it is given."""

import numpy as np
from numba import uint32

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import CELLS, Gas
from fleagas.jit import hot, kernel


@kernel
def split_pairs(gas: Gas, intervals: FloatArray, region: IntArray, curves: FloatArray) -> None:
    """S₁, S₂ and I: the entropy of the pairs that each interval splits, and twice that of those they share.

    `region` is scratch space by particle number. It is all zero before and after.
    """
    slots = np.searchsorted(gas.position, intervals)
    for k in range(2):
        for slot in range(slots[k, 0], slots[k, 1]):
            region[gas.number[slot]] = k + 1
    for k in range(2):
        split = shared = 0.0
        for slot in range(slots[k, 0], slots[k, 1]):
            entropy, partner = gas.particles[gas.number[slot]].entropy, region[gas.number[slot] ^ 1]
            split += entropy * (partner != k + 1)
            shared += entropy * (partner == 2 - k)
        curves[k] += split
        curves[2] += shared
    for k in range(2):
        for slot in range(slots[k, 0], slots[k, 1]):
            region[gas.number[slot]] = 0


@hot
def split_pairs_anywhere(
    gas: Gas,
    intervals: FloatArray,
    pairs: tuple[int, int],
    width: float,
    where: FloatArray,
    curves: FloatArray,
) -> None:
    """The same in a homogeneous gas, averaged over every position of the intervals.

    Of the positions of an interval of length ℓ, a pair at distance D is split by a length 2 min(D, ℓ).
    `pairs` is the range of numbers born in a window of this `width`, and `where` is by number.
    """
    locate(gas, where)
    p1, q1, p2, q2 = intervals[0, 0], intervals[0, 1], intervals[1, 0], intervals[1, 1]
    first = second = shared = 0.0
    for number in range(pairs[0], pairs[1], 2):
        distance = abs(where[uint32(number + 1)] - where[uint32(number)])
        entropy = gas.particles[number].entropy
        first += entropy * min(distance, q1 - p1)
        second += entropy * min(distance, q2 - p2)
        shared += entropy * (
            _overlap(p1, q1, p2 - distance, q2 - distance) + _overlap(p1, q1, p2 + distance, q2 + distance)
        )
    curves[0] += 2 * first / width
    curves[1] += 2 * second / width
    curves[2] += 2 * shared / width


@hot
def _overlap(p1: float, q1: float, p2: float, q2: float) -> float:
    return max(min(q1, q2) - max(p1, p2), 0.0)


@hot
def locate(gas: Gas, where: FloatArray) -> None:
    """Positions by particle number."""
    for slot in range(1, len(gas.position) - 1):
        where[gas.number[uint32(slot)]] = gas.position[uint32(slot)]


@kernel
def motion(
    gas: Gas, window: FloatArray, earlier: FloatArray, duration: float, sums: FloatArray, counts: FloatArray
) -> None:
    """Velocity, shift and wrong shift, as (quantity, string, rapidity), of those that end in a window.

    Choosing particles by where they end is unbiased in a homogeneous gas, and keeps their past in the bulk.
    """
    _, strings, bins = sums.shape
    for slot in range(np.searchsorted(gas.position, window[0]), np.searchsorted(gas.position, window[1])):
        particle = gas.particles[gas.number[slot]]
        if particle.string <= strings:
            string, column = particle.string - 1, particle.cell * bins // CELLS
            velocity = (gas.position[slot] - earlier[gas.number[slot]]) / duration
            for quantity, value in enumerate(
                (velocity, velocity - particle.velocity, particle.wrong_shift / duration)
            ):
                sums[quantity, string, column] += value
                counts[quantity, string, column] += 1


@kernel
def profiles(gas: Gas, edges: FloatArray, energy: FloatArray, sums: FloatArray) -> None:
    """Particles, their energy and their flipped spins, per unit length between each two edges."""
    slots = np.searchsorted(gas.position, edges)
    for column in range(len(edges) - 1):
        per_length = 1 / (edges[column + 1] - edges[column])
        for slot in range(slots[column], slots[column + 1]):
            particle = gas.particles[gas.number[slot]]
            sums[0, column] += per_length
            sums[1, column] += per_length * energy[particle.string - 1, particle.cell]
            sums[2, column] += per_length * particle.string

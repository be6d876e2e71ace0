"""Measurements on one realization. Each adds to the array that it is given."""

import numpy as np
from numba import uint32

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import Gas
from fleagas.jit import hot, hot_inner, inlined


@hot_inner
def slot_at(gas: Gas, x: float) -> int:
    """The first slot at or beyond x."""
    low, size = 0, len(gas.position)
    while size > 1:  # without branches, which would be unpredictable
        half = size // 2
        low += half * (gas.position[uint32(low + half - 1)] < x)
        size -= half
    return low


@hot_inner
def split_pairs(gas: Gas, intervals: FloatArray, region: IntArray, stamp: int, curves: FloatArray) -> None:
    """S₁, S₂ and I: the entropy of the pairs that each interval splits, and twice that of those they share.

    Those in interval k get `stamp` + k in `region`, by number. It must hold neither value before.
    """
    slots = (
        (slot_at(gas, intervals[0, 0]), slot_at(gas, intervals[0, 1])),
        (slot_at(gas, intervals[1, 0]), slot_at(gas, intervals[1, 1])),
    )
    for k in range(2):
        for slot in range(slots[k][0], slots[k][1]):
            region[gas.particles[uint32(slot)].number] = stamp + k
    for k in range(2):
        split = shared = 0.0
        for slot in range(slots[k][0], slots[k][1]):
            number = gas.particles[uint32(slot)].number
            entropy, partner = np.float64(gas.labels[number].entropy), region[uint32(number ^ 1)]
            split += entropy * (partner != stamp + k)
            shared += entropy * (partner == stamp + 1 - k)
        curves[k] += split
        curves[2] += shared


@hot_inner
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
        entropy = gas.labels[number].entropy
        first += entropy * min(distance, q1 - p1)
        second += entropy * min(distance, q2 - p2)
        shared += entropy * (
            _overlap(p1, q1, p2 - distance, q2 - distance) + _overlap(p1, q1, p2 + distance, q2 + distance)
        )
    curves[0] += 2 * first / width
    curves[1] += 2 * second / width
    curves[2] += 2 * shared / width


@hot_inner
def _overlap(p1: float, q1: float, p2: float, q2: float) -> float:
    return max(min(q1, q2) - max(p1, p2), 0.0)


@hot
def locate(gas: Gas, where: FloatArray) -> None:
    """Positions by particle number."""
    for slot in range(1, len(gas.position) - 1):
        where[gas.particles[uint32(slot)].number] = gas.position[uint32(slot)]


@hot_inner
def motion(
    gas: Gas,
    window: FloatArray,
    bins: IntArray,
    earlier: FloatArray,
    duration: float,
    sums: FloatArray,
    counts: FloatArray,
) -> None:
    """Velocity, shift and wrong shift, as (quantity, string, rapidity), of those that end in a window.

    Choosing particles by where they end is unbiased in a homogeneous gas, and keeps their past in the bulk.
    """
    for slot in range(slot_at(gas, window[0]), slot_at(gas, window[1])):
        particle = gas.particles[slot]
        label = gas.labels[particle.number]
        string, column = label.string - 1, bins[label.cell]
        if string < sums.shape[1] and 0 <= column < sums.shape[2]:
            velocity = (gas.position[slot] - earlier[particle.number]) / duration
            for quantity, value in enumerate(
                (velocity, velocity - particle.velocity, particle.wrong_shift / duration)
            ):
                sums[quantity, string, column] += value
                counts[quantity, string, column] += 1


@hot_inner
def spreading(
    gas: Gas,
    window: FloatArray,
    bins: IntArray,
    start: FloatArray,
    duration: float,
    sums: FloatArray,
    counts: FloatArray,
) -> None:
    """The squared distance of each from its own dressed line, per unit time, chosen as in `motion`."""
    for slot in range(slot_at(gas, window[0]), slot_at(gas, window[1])):
        particle = gas.particles[slot]
        label = gas.labels[particle.number]
        string, column = label.string - 1, bins[label.cell]
        if string < sums.shape[0] and 0 <= column < sums.shape[1]:
            distance = gas.position[slot] - start[particle.number] - particle.dressed * duration
            sums[string, column] += distance * distance / duration
            counts[string, column] += 1


@hot_inner
def profiles(gas: Gas, edges: FloatArray, carried: FloatArray, sums: FloatArray) -> None:
    """The density of each charge between each two edges."""
    for column in range(len(edges) - 1):
        per_length = 1 / (edges[column + 1] - edges[column])
        for slot in range(slot_at(gas, edges[column]), slot_at(gas, edges[column + 1])):
            label = gas.labels[gas.particles[slot].number]
            for charge in range(len(carried)):
                sums[charge, column] += per_length * carried[charge, label.string - 1, label.cell]


@hot_inner
def currents(
    gas: Gas, edges: FloatArray, carried: FloatArray, earlier: FloatArray, duration: float, sums: FloatArray
) -> None:
    """Each charge times its displacement in a short time, in the even bin at the middle of the way."""
    width = edges[1] - edges[0]
    for slot in range(slot_at(gas, edges[0] - width), slot_at(gas, edges[-1] + width)):
        number = gas.particles[slot].number
        label, way = gas.labels[number], gas.position[slot] - earlier[number]
        column = (gas.position[slot] - way / 2 - edges[0]) / width
        if 0 <= column < sums.shape[1]:
            for charge in range(len(carried)):
                flow = carried[charge, label.string - 1, label.cell] * way
                sums[charge, int(column)] += flow / (width * duration)


@hot_inner
def sides(gas: Gas, side: IntArray) -> int:
    """Mark those right of x = 0 with 1, by number, and count them."""
    middle, end = slot_at(gas, 0.0), len(gas.position) - 1
    for slot in range(middle, end):
        side[gas.particles[uint32(slot)].number] = 1
    return end - middle


@hot_inner
def passed(gas: Gas, carried: FloatArray, side: IntArray, on_the_right: int, sums: FloatArray) -> int:
    """Each charge of those that have changed their `side` of x = 0, which it brings up to date.

    It takes and returns their count on the right. That tells how many have gone left, and so when to stop
    looking for them.
    """
    middle, end = slot_at(gas, 0.0), len(gas.position) - 1
    missing = on_the_right - (end - middle)
    for slot in range(middle, end):
        number = gas.particles[uint32(slot)].number
        if not side[number]:
            _cross(gas, number, carried, side, sums)
            missing += 1
    for slot in range(middle - 1, 0, -1):
        if not missing:
            break
        number = gas.particles[uint32(slot)].number
        if side[number]:
            _cross(gas, number, carried, side, sums)
            missing -= 1
    return end - middle


@inlined
def _cross(gas: Gas, number: int, carried: FloatArray, side: IntArray, sums: FloatArray) -> None:
    label, direction = gas.labels[number], -1.0 if side[number] else 1.0
    side[number] ^= 1
    for charge in range(len(carried)):
        sums[charge] += direction * carried[charge, label.string - 1, label.cell]

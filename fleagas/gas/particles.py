"""Particles: what one knows, how two scatter, and how a gas of them is drawn."""

from typing import Any, NamedTuple

import numpy as np
from numba import uint32
from numpy.typing import NDArray

from fleagas.arrays import FloatArray, IntArray
from fleagas.jit import hot, kernel

CELLS = 512
"""Rapidities take this many values, so that a scattering is a look-up. The error is of order 1/CELLS²."""
ROW = 2 * CELLS

PARTICLE = np.dtype(
    [
        ("velocity", "f8"),  # bare
        ("reach", "f8"),  # 1/a: passing a particle j, it jumps by T · reach
        ("string", "u2"),
        ("cell", "u2"),  # its rapidity, on an even grid
        ("key", "i4"),  # ROW · string + cell
        ("mirror_key", "i4"),  # ROW · string − cell
        ("entropy", "f4"),  # s/ρ, which its pair carries
        ("rank", "f4"),  # its dressed velocity, which sorts jumps for the tally below and moves nothing
        ("wrong_shift", "f4"),
    ]
)
Particles = NDArray[np.void]


class Source(NamedTuple):
    """What is born on each half of the line. The first axis of each array is the side: left, right."""

    modes: Particles
    """(side, mode), string by string with rapidity ascending."""
    cumulative: FloatArray
    """(side, mode): births per unit length, summed up to each mode. A pair counts under its right-mover."""
    paired: NDArray[np.bool_]


class Gas(NamedTuple):
    """One realization. A particle keeps its number, and a slot is a place in the order from left to right.

    Partners have the numbers 2k and 2k + 1. Slot 0 and the last slot are walls at ∓∞, which spare the
    kernels any test for the ends.
    """

    particles: Particles
    """By number."""
    position: FloatArray
    """By slot."""
    number: IntArray
    """By slot."""


def unfolded(rows: FloatArray) -> FloatArray:
    """C_{|k|}(|separation|) as a flat table, in which k · ROW + separation is the offset from the middle."""
    k, separation = np.arange(1 - len(rows), len(rows)), np.arange(-CELLS, CELLS)
    return rows[abs(k)][:, np.minimum(abs(separation), CELLS - 1)].astype(np.float32).ravel()


@hot
def jumps(table: FloatArray, left: Any, right: Any) -> tuple[float, float]:
    """How far two particles jump when `left` passes `right`: T/a, with Tₙₘ = C_{n+m} − C_{|n−m|}.

    The jumps of a wrong collision are also tallied.
    """
    origin = len(table) // 2 + left.key
    strength = table[uint32(origin + right.mirror_key)] - table[uint32(origin - right.key)]
    forward, backward = strength * left.reach, strength * right.reach
    if (left.velocity - right.velocity) * (left.rank - right.rank) < 0:
        left.wrong_shift += forward
        right.wrong_shift -= backward
    return forward, backward


@kernel
def sample(source: Source, half_length: float, rng: np.random.Generator) -> Gas:
    """Scatter births uniformly over [−half_length, half_length], with a Poisson count on each half.

    A pair is born at one point with its left-mover on the left, so the two do not collide at birth.
    """
    rates = source.cumulative[:, -1]
    births = (rng.poisson(rates[0] * half_length), rng.poisson(rates[1] * half_length))
    counts = (births[0] * (1 + source.paired[0]), births[1] * (1 + source.paired[1]))
    particles = np.zeros(counts[0] + counts[1] + 1, PARTICLE)
    position, number = np.empty(len(particles) + 1), np.zeros(len(particles) + 1, np.uint32)
    position[0], position[-1] = -np.inf, np.inf

    slot, newest = 1, 0
    for side in range(2):
        # Running sums of exponential gaps, scaled by their total, are uniform points already in order.
        places = np.cumsum(rng.standard_exponential(births[side] + 1))
        cumulative, paired = source.cumulative[side], source.paired[side]
        if paired:
            newest += newest % 2
        for birth in range(births[side]):
            mode = _first_above(cumulative, rng.random() * rates[side])
            mirror = mode + CELLS - 1 - 2 * (mode % CELLS)
            for member in range(1 - paired, 2):
                particles[newest] = source.modes[side, mode if member else mirror]
                position[slot], number[slot] = (places[birth] / places[-1] + side - 1) * half_length, newest
                slot, newest = slot + 1, newest + 1
    return Gas(particles, position, number)


@hot
def _first_above(ascending: FloatArray, value: float) -> int:
    """A binary search without branches, which a random value would make unpredictable."""
    low, size = 0, len(ascending)
    while size > 1:
        half = size // 2
        low += half * (ascending[uint32(low + half - 1)] <= value)
        size -= half
    return low


@kernel
def between(gas: Gas, low: float, high: float, last_seen: FloatArray) -> Gas:
    """The particles in [low, high], in the same memory, with new walls over the slots beside them.

    The others leave their positions in `last_seen`, by number.
    """
    first, last = np.searchsorted(gas.position, low) - 1, np.searchsorted(gas.position, high)
    for dropped in (range(1, first + 1), range(last, len(gas.position) - 1)):
        for slot in dropped:
            last_seen[gas.number[slot]] = gas.position[slot]
    gas.position[first], gas.position[last] = -np.inf, np.inf
    return Gas(gas.particles, gas.position[first : last + 1], gas.number[first : last + 1])

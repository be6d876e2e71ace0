"""Particles: what one knows, and how two scatter."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba import types, uint32, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from fleagas.arrays import FloatArray, IntArray
from fleagas.jit import hot_inner, kernel

PARTICLE = np.dtype(
    [
        ("velocity", "f8"),  # bare
        ("reach", "f8"),  # 1/a: passing a particle j, it jumps by T · reach
        ("key", "i4"),  # its row and its cell of rapidity, as an offset in the scattering table
        ("number", "u4"),
        ("dressed", "f4"),  # its dressed velocity, which only the measurements use: it moves nothing
        ("wrong_shift", "f4"),
    ]
)
"""All that a collision needs, in 32 bytes: one vector register."""

LABEL = np.dtype([("string", "u2"), ("cell", "u2"), ("block", "u4"), ("entropy", "f4")], align=True)
"""What only the measurements need. The entropy is s/ρ, which its pair carries."""

Records = NDArray[np.void]


class Gas(NamedTuple):
    """One realization. A particle keeps its number, and a slot is a place in the order from left to right.

    Partners have the numbers 2k and 2k + 1. Slot 0 and the last slot are walls at ∓∞, which spare the
    kernels any test for the ends. Particles are stored by slot, so that neighbors on the line stay neighbors
    in memory however far they travel.
    """

    particles: Records
    """By slot."""
    position: FloatArray
    """By slot."""
    labels: Records
    """By number."""
    owed: FloatArray
    """By number: the jumps that were deferred and are not yet made."""
    bonds: IntArray
    """Room for two lists of bonds."""


def unfolded(rows: FloatArray) -> FloatArray:
    """The scattering table: Cₖ(separation), mirrored in k and in the separation about its middle.

    Its width is a power of two. A particle's key is n · width + cell, so that the difference of two keys
    leads from the middle to C_{n−m} at their separation.
    """
    cells = rows.shape[1]
    half = 1 << (cells - 1).bit_length()
    k, separation = np.arange(1 - len(rows), len(rows)), np.arange(-half, half)
    return rows.astype(np.float32).take(np.minimum(abs(separation), cells - 1), axis=1)[abs(k)]


@hot_inner
def jumps(table: FloatArray, left: Any, right: Any) -> tuple[float, float]:
    """How far two particles jump when `left` passes `right`: T/a, with Tₙₘ = C_{n+m} − C_{|n−m|}."""
    difference = table.size // 2 + left.key - right.key
    total = difference + 2 * (right.key & -table.shape[1])
    strength = table.flat[uint64(total)] - table.flat[uint64(difference)]
    return strength * left.reach, strength * right.reach


@hot_inner
def tally_wrong(left: Any, right: Any, forward: float, backward: float) -> None:
    """Add up the jumps of the partners that bare and dressed velocities order differently.

    That is too common for a branch to be predicted, so it multiplies by 0 or 1.
    """
    wrong = np.float64((left.velocity - right.velocity) * (left.dressed - right.dressed) < 0)
    left.wrong_shift += wrong * forward
    right.wrong_shift -= wrong * backward


@intrinsic
def _exchange(_: Any, left: Any, right: Any) -> Any:
    """Swap two records whole. Numba has no value for a record, only a reference to one."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, records: Any) -> None:
        words = ir.VectorType(ir.IntType(64), left.size // 8)
        places = [builder.bitcast(record, words.as_pointer()) for record in records]
        values = [builder.load(place, align=8) for place in places]
        for value, place in zip(values, reversed(places), strict=True):
            builder.store(value, place, align=8)

    return types.void(left, right), generate


exchange = cast(Callable[[Any, Any], None], _exchange)


@hot_inner
def drift(gas: Gas, duration: float) -> None:
    """Move every particle at its bare velocity."""
    for slot in range(1, len(gas.position) - 1):
        gas.position[uint32(slot)] += gas.particles[uint32(slot)].velocity * duration


@kernel
def between(gas: Gas, low: float, high: float, last_seen: FloatArray) -> Gas:
    """The particles in [low, high], in the same memory, with new walls over the slots beside them.

    The others leave their positions in `last_seen`, by number.
    """
    particles, x = gas.particles, gas.position
    first, last = 0, len(x) - 1
    while x[first + 1] < low:
        first += 1
        last_seen[particles[first].number] = x[first]
    while x[last - 1] >= high:
        last -= 1
        last_seen[particles[last].number] = x[last]
    x[first], x[last] = -np.inf, np.inf
    return Gas(particles[first : last + 1], x[first : last + 1], gas.labels, gas.owed, gas.bonds)

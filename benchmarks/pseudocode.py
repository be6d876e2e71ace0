"""The paper's algorithm, transcribed plainly, with the comparison in JumpLeft corrected.

The tests run it as Python to check the cascade kernel, and the benchmark compiles it as its baseline.
`x`, `v` and `order` go by place, from left to right. `order` gives the particle, and `slot` is its inverse.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import Gas


def plainly(gas: Gas) -> tuple[np.ndarray, FloatArray]:
    """A gas's particles and positions from left to right, as the pseudocode takes them."""
    particles = gas.particles[1:-1]
    labels = gas.labels[particles["number"]]
    records = np.empty(len(labels), [("velocity", "f8"), ("reach", "f8"), ("string", "u2"), ("cell", "u2")])
    records["velocity"], records["reach"] = particles["velocity"], particles["reach"]
    records["string"], records["cell"] = labels["string"], labels["cell"]
    return records, gas.position[1:-1].copy()


def transcribe(compiled: Callable[[Any], Any] = lambda function: function) -> Callable[..., Any]:
    """The procedure Evolve, with `compiled` applied to each procedure."""

    @compiled
    def jump_length(particles: np.ndarray, rows: FloatArray, one: int, other: int) -> float:
        n, m = np.int64(particles[one]["string"]), np.int64(particles[other]["string"])
        separation = abs(np.int64(particles[one]["cell"]) - np.int64(particles[other]["cell"]))
        return (rows[n + m, separation] - rows[abs(n - m), separation]) * particles[one]["reach"]

    @compiled
    def collide(gas: tuple, k: int, cascade: int) -> int:
        """Collide places k and k + 1. The two jumps are written out: numba compiles no mutual recursion."""
        particles, rows, x, v, order, slot, marked_in = gas
        left, right = order[k], order[k + 1]
        order[k], order[k + 1], v[k], v[k + 1] = right, left, v[k + 1], v[k]
        slot[left], slot[right] = k + 1, k
        if marked_in[left, right] == cascade:
            return 0
        marked_in[left, right] = marked_in[right, left] = cascade
        collisions = 1

        d = jump_length(particles, rows, left, right)
        while d > 0:  # JumpRight
            k = slot[left]
            if k == len(x) - 1 or x[k + 1] - x[k] > d:
                x[k], d = x[k] + d, 0.0
            else:
                x[k], d = x[k + 1], d - (x[k + 1] - x[k])
                collisions += collide(gas, k, cascade)

        d = jump_length(particles, rows, right, left)
        while d > 0:  # JumpLeft
            k = slot[right]
            if k == 0 or x[k] - x[k - 1] > d:
                x[k], d = x[k] - d, 0.0
            else:
                x[k], d = x[k - 1], d - (x[k] - x[k - 1])
                collisions += collide(gas, k - 1, cascade)
        return collisions

    @compiled
    def evolve(
        particles: np.ndarray, rows: FloatArray, x: FloatArray, marked_in: IntArray, t_max: float
    ) -> tuple[IntArray, int]:
        """Move `x` to t_max. Returns the final order and the number of collisions.

        `rows` are the model's scattering rows. `marked_in` is an N × N scratch array of zeros: a mark is the
        number of its cascade, so that Unmark costs nothing.
        """
        order, slot, v = np.arange(len(x)), np.arange(len(x)), particles["velocity"].copy()
        gas = (particles, rows, x, v, order, slot, marked_in)
        t, cascade, collisions = 0.0, 0, 0
        while True:
            wait, first = t_max - t, -1
            for k in range(len(x) - 1):  # Find
                if x[k + 1] - x[k] < wait * (v[k] - v[k + 1]) and v[k] > v[k + 1]:
                    wait, first = (x[k + 1] - x[k]) / (v[k] - v[k + 1]), k
            for k in range(len(x)):
                x[k] += v[k] * wait
            if first < 0:
                return order, collisions
            t, cascade = t + wait, cascade + 1
            collisions += collide(gas, first, cascade)

    return evolve

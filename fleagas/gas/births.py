"""Drawing a gas: each block gives birth at its own density."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import LABEL, PARTICLE, Gas, Records
from fleagas.jit import hot_inner, inner, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ (√5 − 1)/2. The multiples of that ratio fill the unit interval more evenly than any other's."""


class Source(NamedTuple):
    """What each state gives birth to. Modes go string by string, with rapidity ascending."""

    modes: Records
    """(string, cell): the bare particles."""
    cumulative: FloatArray
    """(state, mode): births per unit length, summed up to each mode. A pair counts under its right-mover."""
    entropy: FloatArray
    """(state, string, cell)"""
    dressed: FloatArray
    """(state, string, cell): the dressed velocity."""
    paired: NDArray[np.bool_]
    """(state)"""


class Line(NamedTuple):
    """Where and how births happen."""

    bounds: FloatArray
    """The left end, the edges between the blocks, and the right end."""
    states: IntArray
    """For each block, its state in the source."""
    even: bool


@kernel
def sample(source: Source, line: Line, rng: np.random.Generator) -> Gas:
    """Random births are a Poisson process. Even ones keep its mean density of each mode, without its clumps.

    At r births per unit length, birth k is then at (k + u)/r and takes the mode at the quantile
    `golden(w, k)`, where the uniform numbers u and w are drawn anew for each block. That sequence has a
    handedness, so half of the realizations take its mirror image.
    """
    blocks, cells, mirrored = len(line.states), source.modes.shape[1], line.even and rng.random() < 0.5
    counts, phases, total = np.empty(blocks, np.int64), np.empty((blocks, 2)), 0
    for block, state in enumerate(line.states):
        expected = source.cumulative[state, -1] * (line.bounds[block + 1] - line.bounds[block])
        if line.even:
            phases[block, 0], phases[block, 1] = rng.random(), rng.random()
            counts[block] = math.ceil(expected - phases[block, 0])
        else:
            counts[block] = rng.poisson(expected)
        total += counts[block]

    places, modes, first = np.empty(total + 1), np.empty(total, np.int64), 0
    for block, state in enumerate(line.states):
        start, end, cumulative = line.bounds[block], line.bounds[block + 1], source.cumulative[state]
        if not line.even:
            _scatter(places[first:], counts[block], start, end, rng)
        for k in range(counts[block]):
            if line.even:
                places[first + k] = start + (k + phases[block, 0]) / cumulative[-1]
            quantile = golden(phases[block, 1], -k if mirrored else k) if line.even else rng.random()
            modes[first + k] = mode_at(cumulative, cells, quantile, mirrored and not source.paired[state])
        first += counts[block]
    return born(source, line, counts, places, modes)


@inner
def born(source: Source, line: Line, counts: IntArray, places: FloatArray, modes: IntArray) -> Gas:
    """The gas of these births, which rise along the line, and of which each block has its count.

    A pair is born at one point with its left-mover on the left, so the two do not collide at birth.
    """
    cells, count = source.modes.shape[1], 0
    for block, state in enumerate(line.states):
        count += counts[block] * (1 + source.paired[state])
    numbers = count + len(counts)  # a block may skip one, so that its pairs start on even numbers
    particles, position = np.zeros(count + 2, PARTICLE), np.empty(count + 2)
    labels = np.zeros(numbers, LABEL)
    position[0], position[-1] = -np.inf, np.inf

    slot, number, first = 1, 0, 0
    for block, state in enumerate(line.states):
        paired = source.paired[state]
        if paired:
            number += number % 2
        for birth in range(first, first + counts[block]):
            string, right = divmod(modes[birth], cells)
            for member in range(1 - paired, 2):
                cell = right if member else cells - 1 - right
                particles[slot], position[slot] = source.modes[string, cell], places[birth]
                particles[slot].number = number
                particles[slot].dressed = source.dressed[state, string, cell]
                label = labels[number]
                label.string, label.cell, label.block = string + 1, cell, block
                label.entropy = source.entropy[state, string, cell]
                slot, number = slot + 1, number + 1
        first += counts[block]
    return Gas(particles, position, labels, np.zeros(numbers), np.empty((2, count + 2), np.uint32))


@hot_inner
def golden(phase: float, k: int) -> float:
    """phase + k (√5 − 1)/2 modulo 1, in whole numbers, which keep its digits for any k."""
    return (phase + ((uint64(k) * GOLDEN) >> uint64(11)) * 2.0**-53) % 1


@hot_inner
def mode_at(cumulative: FloatArray, cells: int, quantile: float, mirrored: bool) -> int:
    """If `mirrored`, the rapidities of each string are taken in falling order."""
    value = quantile * cumulative[-1]
    mode = _first_above(cumulative, value)
    if not mirrored:
        return mode
    first = mode - mode % cells
    own, below = cumulative[first : first + cells], cumulative[first - 1] if first else 0.0
    return first + _first_above(own, below + own[-1] - value)


@inner
def _scatter(places: FloatArray, count: int, start: float, end: float, rng: np.random.Generator) -> None:
    """Running sums of exponential gaps, scaled by their total, are uniform points already in order."""
    total, width = 0.0, end - start
    for birth in range(count + 1):
        total += rng.standard_exponential()
        places[birth] = total
    for birth in range(count):
        places[birth] = (places[birth] / total + end / width - 1) * width


@hot_inner
def _first_above(ascending: FloatArray, value: float) -> int:
    """A binary search without branches, which a random value would make unpredictable."""
    low, size = 0, len(ascending)
    while size > 1:
        half = size // 2
        low += half * (ascending[uint32(low + half - 1)] <= value)
        size -= half
    return low

"""Drawing a gas: each block gives birth at its own density."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint32
from numpy.typing import NDArray

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import LABEL, PARTICLE, Gas, Records
from fleagas.jit import hot, kernel

GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples fill the unit interval more evenly than those of any other number."""


class Source(NamedTuple):
    """What each state gives birth to. Modes go string by string, with rapidity ascending."""

    modes: Records
    """(string, cell): the bare particles."""
    cumulative: FloatArray
    """(state, mode): births per unit length, summed up to each mode. A pair counts under its right-mover."""
    entropy: FloatArray
    """(state, string, cell)"""
    rank: FloatArray
    """(state, string, cell)"""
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
    """A pair is born at one point with its left-mover on the left, so the two do not collide at birth.

    Random births are a Poisson process. Even ones keep its mean density of every mode, and drop its clumps:
    at r births per unit length, birth k is at (k + u)/r and takes the mode at the quantile w + k · GOLDEN,
    modulo 1. The uniform numbers u and w are drawn anew for each block.
    """
    blocks, cells = len(line.states), source.modes.shape[1]
    births, phases, count = np.empty(blocks, np.int64), np.empty((blocks, 2)), 0
    for block, state in enumerate(line.states):
        expected = source.cumulative[state, -1] * (line.bounds[block + 1] - line.bounds[block])
        if line.even:
            phases[block, 0], phases[block, 1] = rng.random(), rng.random()
            births[block] = math.ceil(expected - phases[block, 0])
        else:
            births[block] = rng.poisson(expected)
        count += births[block] * (1 + source.paired[state])

    numbers = count + blocks  # a block may skip one, so that its pairs start on even numbers
    particles, position = np.zeros(count + 2, PARTICLE), np.empty(count + 2)
    labels = np.zeros(numbers, LABEL)
    position[0], position[-1] = -np.inf, np.inf
    places = np.empty(count + 1)

    slot, number = 1, 0
    for block, state in enumerate(line.states):
        start, end = line.bounds[block], line.bounds[block + 1]
        cumulative, paired = source.cumulative[state], source.paired[state]
        if line.even:
            for birth in range(births[block]):
                places[birth] = start + (birth + phases[block, 0]) / cumulative[-1]
        else:
            _scatter(places, births[block], start, end, rng)
        if paired:
            number += number % 2
        for birth in range(births[block]):
            quantile = (phases[block, 1] + birth * GOLDEN) % 1 if line.even else rng.random()
            string, right = divmod(_first_above(cumulative, quantile * cumulative[-1]), cells)
            for member in range(1 - paired, 2):
                cell = right if member else cells - 1 - right
                particles[slot], position[slot] = source.modes[string, cell], places[birth]
                particles[slot].number, particles[slot].rank = number, source.rank[state, string, cell]
                label = labels[number]
                label.string, label.cell, label.block = string + 1, cell, block
                label.entropy = source.entropy[state, string, cell]
                slot, number = slot + 1, number + 1
    return Gas(particles, position, labels, np.zeros(numbers), np.empty((2, count + 2), np.uint32))


@kernel
def _scatter(places: FloatArray, count: int, start: float, end: float, rng: np.random.Generator) -> None:
    """Running sums of exponential gaps, scaled by their total, are uniform points already in order."""
    total, width = 0.0, end - start
    for birth in range(count + 1):
        total += rng.standard_exponential()
        places[birth] = total
    for birth in range(count):
        places[birth] = (places[birth] / total + end / width - 1) * width


@hot
def _first_above(ascending: FloatArray, value: float) -> int:
    """A binary search without branches, which a random value would make unpredictable."""
    low, size = 0, len(ascending)
    while size > 1:
        half = size // 2
        low += half * (ascending[uint32(low + half - 1)] <= value)
        size -= half
    return low

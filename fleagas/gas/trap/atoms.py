"""Drawing, moving and counting the atoms of a cloud, in the scenario's own units.

Atoms are rows of an array, in their order from left to right. The first and the last row are walls at ∓∞.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.births import golden
from fleagas.jit import hot, kernel
from fleagas.stop import Flag

X, RAPIDITY, OWED, NUMBER = range(4)
"""What a row holds. The jumps are deferred as in `gas.deferring`."""


class Source(NamedTuple):
    """Cells of phase space, each with its mean number of atoms."""

    x: FloatArray
    rapidity: FloatArray
    """The edges of the cells."""
    left_of: FloatArray
    """How many atoms are left of each edge."""
    slower: FloatArray
    """(cell in x, edge in λ): the share of the atoms there that have a lower rapidity."""
    even: bool


class Course(NamedTuple):
    coupling: float
    trap: float
    weight: float
    """1/fineness: the share of a true atom, and of its jump, that each has."""
    payment: float
    """The share of its account that an atom jumps in each step."""
    step: float
    steps_per_frame: int
    frames: int


class Bins(NamedTuple):
    """Equal bins, symmetric about 0."""

    number: int
    width: float


@hot
def _between(running: FloatArray, edges: FloatArray, amount: float) -> tuple[int, float]:
    """The cell, and the place in it, at which a running sum reaches an amount."""
    low, high = 0, len(running) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if running[middle] <= amount else (low, middle)
    return low, edges[low] + (edges[high] - edges[low]) * (amount - running[low]) / (
        running[high] - running[low]
    )


@kernel
def sample(source: Source, rng: np.random.Generator) -> FloatArray:
    """Random and even births are those of `gas.births`, with the atoms to the left in place of x."""
    expected, phase, first = source.left_of[-1], rng.random(), rng.random()
    hand = 1 if rng.random() < 0.5 else -1
    count = math.ceil(expected - phase) if source.even else rng.poisson(expected)
    atoms, total = np.zeros((count + 2, 4)), 0.0
    for number in range(count + 1):  # running sums of exponential gaps are uniform points in order
        total += 1.0 if source.even else rng.standard_exponential()
        atoms[number + 1, X] = total
    for number in range(count):
        atom = atoms[number + 1]
        left = number + phase if source.even else expected * atom[X] / total
        quantile = golden(first, hand * number) if source.even else rng.random()
        cell, atom[X] = _between(source.left_of, source.x, left)
        _, atom[RAPIDITY] = _between(source.slower[cell], source.rapidity, quantile)
        atom[NUMBER] = number
    atoms[0, X], atoms[-1, X] = -np.inf, np.inf
    return atoms


@hot
def _sort(atoms: FloatArray, course: Course) -> None:
    """By insertion, with the positions held still. An atom that passes another books the jump T/a on both."""
    one, square, strength = uint64(1), course.coupling**2, 2 * course.coupling * course.weight
    for slot in range(2, len(atoms) - 1):
        k = uint64(slot)
        x = atoms[k, X]
        if atoms[k - one, X] <= x:
            continue
        rapidity, owed, number = atoms[k, RAPIDITY], atoms[k, OWED], atoms[k, NUMBER]
        while atoms[k - one, X] > x:
            left = k - one
            jump = strength / ((atoms[left, RAPIDITY] - rapidity) ** 2 + square)
            atoms[k, X], atoms[k, RAPIDITY] = atoms[left, X], atoms[left, RAPIDITY]
            atoms[k, OWED], atoms[k, NUMBER] = atoms[left, OWED] - jump, atoms[left, NUMBER]
            owed += jump
            k = left
        atoms[k, X], atoms[k, RAPIDITY], atoms[k, OWED], atoms[k, NUMBER] = x, rapidity, owed, number


@hot
def _next_frame(atoms: FloatArray, course: Course, stop: Flag) -> None:
    """Each step is half of the trap's kick, the drift and the jumps, and the other half of the kick."""
    half_kick = course.trap**2 * course.step / 2
    for _ in range(course.steps_per_frame):
        for k in range(1, len(atoms) - 1):
            atoms[uint64(k), RAPIDITY] -= half_kick * atoms[uint64(k), X]
            atoms[uint64(k), X] += course.step * atoms[uint64(k), RAPIDITY]
        _sort(atoms, course)
        for k in range(1, len(atoms) - 1):
            paid = course.payment * atoms[uint64(k), OWED]
            atoms[uint64(k), OWED] -= paid
            atoms[uint64(k), X] += paid
            atoms[uint64(k), RAPIDITY] -= half_kick * atoms[uint64(k), X]
        if stop[0]:
            return


@hot
def _count(
    atoms: FloatArray,
    course: Course,
    in_x: Bins,
    in_rapidity: Bins,
    profiles: FloatArray,
    spectrum: FloatArray,
) -> float:
    """Add atoms, energy and current to the rows of `profiles`. Return the energy, with that of the trap."""
    energy = 0.0
    for k in range(1, len(atoms) - 1):
        x, rapidity = atoms[k, X], atoms[k, RAPIDITY]
        energy += (rapidity**2 + (course.trap * x) ** 2) / 2
        column = math.floor(x / in_x.width + in_x.number / 2)
        if 0 <= column < in_x.number:
            share = course.weight / in_x.width
            profiles[0, column] += share
            profiles[1, column] += share * rapidity**2 / 2
            profiles[2, column] += share * rapidity
        column = math.floor(rapidity / in_rapidity.width + in_rapidity.number / 2)
        if 0 <= column < in_rapidity.number:
            spectrum[column] += course.weight / in_rapidity.width
    return energy * course.weight


@kernel
def realize(
    atoms: FloatArray,
    course: Course,
    in_x: Bins,
    in_rapidity: Bins,
    profiles: FloatArray,
    spectra: FloatArray,
    energies: FloatArray,
    stop: Flag,
) -> None:
    """Move a cloud, and measure it in every frame."""
    for frame in range(course.frames + 1):
        if frame:
            _next_frame(atoms, course, stop)
        energies[frame] = _count(atoms, course, in_x, in_rapidity, profiles[frame], spectra[frame])


@kernel
def follow(atoms: FloatArray, course: Course, columns: IntArray, paths: FloatArray, stop: Flag) -> None:
    """Move a cloud, and fill `paths` on (x or λ, frame, column). `columns` is by number, with −1 for none."""
    for frame in range(course.frames + 1):
        if frame:
            _next_frame(atoms, course, stop)
        for k in range(1, len(atoms) - 1):
            column = columns[int(atoms[k, NUMBER])]
            if column >= 0:
                paths[0, frame, column] = atoms[k, X]
                paths[1, frame, column] = atoms[k, RAPIDITY]

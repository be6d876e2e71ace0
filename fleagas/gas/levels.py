"""Level births: fill evenly spaced levels, each on its own, as a quantum state does.

Levels are evenly spaced in height, and not in x. So particles are drawn at places x⁰, and then put where
a x = s H + Σ T holds, over those between 0 and x⁰. With H = ρᵗ x⁰ and s ρᵗ = a − T ∗ ρ, that moves a particle
by the excess of Σ T over its mean, divided by a. No dressed velocity enters.
"""

import math
from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas import crossing, deferring
from fleagas.gas.births import Line, Source, born, golden, mode_at
from fleagas.gas.measure import slot_at
from fleagas.gas.particles import Gas
from fleagas.jit import hot, hot_inner, inner, kernel
from fleagas.stop import Flag

CHANCES = (1.0, 1 / 8, 1 / 64, 2.0**-20)
"""Modes are sorted into tiers by their filling, and a tier visits only this share of its levels, by lot.

That keeps the cost in proportion to the particles. The last tier is a Poisson process in all but name.
"""
ROUNDS = 6
"""Deferred jumps are paid in this many rounds over the share that each pays."""


class Series(NamedTuple):
    """Cₖ(λ − μ) = Σ coefficient · wave(λ) · wave(μ), which makes a sum of T a running sum."""

    waves: FloatArray
    """(cell, term)"""
    coefficients: FloatArray
    """(k, term)"""
    needed: IntArray
    """By |n − m|: how many terms Tₙₘ has."""


class Lattice(NamedTuple):
    """The levels of each state."""

    cumulative: FloatArray
    """(state, tier, mode): levels per unit length, summed up to each mode. A pair has one level."""
    kept: FloatArray
    """(state, mode): the chance that a visited level is filled."""
    mean: FloatArray
    """(state, string, cell): Σ T per unit length, on average."""
    series: Series
    deferred: bool


@kernel
def sample(source: Source, line: Line, lattice: Lattice, rng: np.random.Generator) -> Gas:
    """The particles at their places x⁰. Each tier's levels are laid out as even births are."""
    cells, mirrored = source.modes.shape[1], rng.random() < 0.5
    places, modes, counts = [0.0][:0], [0][:0], np.zeros(len(line.states), np.int64)
    for block, state in enumerate(line.states):
        start, end = line.bounds[block], line.bounds[block + 1]
        for tier, chance in enumerate(CHANCES):
            cumulative, shift, phase = lattice.cumulative[state, tier], rng.random(), rng.random()
            level = _skipped(chance, rng)
            while level + shift < cumulative[-1] * (end - start):
                quantile = golden(phase, -level if mirrored else level)
                mode = mode_at(cumulative, cells, quantile, mirrored and not source.paired[state])
                if rng.random() < lattice.kept[state, mode]:
                    places.append(start + (level + shift) / cumulative[-1])
                    modes.append(mode)
                    counts[block] += 1
                level += 1 + _skipped(chance, rng)
    unsorted = np.array(places)
    order = np.argsort(unsorted)
    return born(source, line, counts, unsorted[order], np.array(modes)[order])


@inner
def _skipped(chance: float, rng: np.random.Generator) -> int:
    return 0 if chance == 1 else int(rng.standard_exponential() / -math.log1p(-chance))


@kernel
def place(
    gas: Gas, source: Source, line: Line, lattice: Lattice, table: FloatArray, payment: float, stop: Flag
) -> None:
    """Move the particles from x⁰ to x, and let those that are then out of order cross."""
    slots, middle = len(gas.position) - 1, slot_at(gas, 0.0)
    top = 0
    for slot in range(1, slots):
        top = max(top, gas.particles[slot].key // table.shape[1])
    field = np.empty((top + 1, lattice.series.waves.shape[1]))
    wave = np.empty(field.shape[1])
    for first, last, outwards in ((middle, slots, 1), (middle - 1, 0, -1)):
        field.fill(0)
        slot = first
        while slot != last and not stop[0]:
            state = line.states[gas.labels[gas.particles[slot].number].block]
            members = range(slot, slot + outwards * (1 + source.paired[state]), outwards)
            rung = gas.particles[slot].key // table.shape[1]
            wave.fill(0)
            for member in members:  # partners are not counted for each other
                particle = gas.particles[member]
                excess = _excess(gas, member, line, lattice, field[rung])
                gas.owed[particle.number] = outwards * excess * abs(particle.reach)
                own = lattice.series.waves[gas.labels[particle.number].cell]
                for term in range(len(wave)):
                    wave[term] += own[term]
            add(lattice.series, rung, wave, np.sign(gas.particles[slot].reach), field)
            if source.paired[state]:
                _keep_together(gas.owed, gas.particles[slot].number)
            slot += outwards * len(members)

    tally = bool(0)  # a literal False would compile the rules a second time
    if lattice.deferred:
        for _ in range(math.ceil(ROUNDS / payment)):
            deferring.advance(gas, table, 0.0, tally, stop, payment)
        return
    for slot in range(1, slots):
        gas.position[slot] += gas.owed[gas.particles[slot].number]
    gas.owed.fill(0)
    crossing.advance(gas, table, 0.0, tally, stop)


@hot
def add(series: Series, rung: int, wave: FloatArray, weight: float, field: FloatArray) -> None:
    """Add the `wave` of some particles to the series of Σ T that each rung sees."""
    for other in range(1, len(field)):
        summed, apart = series.coefficients[other + rung], series.coefficients[abs(other - rung)]
        seen = field[other]
        for term in range(series.needed[abs(other - rung)]):
            seen[term] += weight * (summed[term] - apart[term]) * wave[term]


@hot_inner
def _excess(gas: Gas, slot: int, line: Line, lattice: Lattice, seen: FloatArray) -> float:
    """Σ T over those between 0 and a particle, less its mean."""
    label, x = gas.labels[gas.particles[slot].number], gas.position[slot]
    wave, cosines, sines = lattice.series.waves[label.cell], 0.0, 0.0
    for term in range(len(wave) // 2):
        cosines += seen[2 * term] * wave[2 * term]
        sines += seen[2 * term + 1] * wave[2 * term + 1]
    total = cosines + sines
    for block, state in enumerate(line.states):
        within = min(line.bounds[block + 1], max(x, 0.0)) - max(line.bounds[block], min(x, 0.0))
        total -= max(within, 0.0) * lattice.mean[state, label.string - 1, label.cell]
    return total


@hot_inner
def _keep_together(owed: FloatArray, number: int) -> None:
    """Among pairs, partners move alike. Rounding must not put them out of order, or they would collide."""
    if abs(owed[number] - owed[number ^ 1]) < 1e-6:
        owed[number] = owed[number ^ 1]

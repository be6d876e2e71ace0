"""Whole realizations, each sampled, moved and measured without leaving compiled code."""

from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.gas import cascade, crossing, measure
from fleagas.gas.particles import Gas, Particles, Source, between, sample
from fleagas.jit import kernel
from fleagas.results import RAPIDITY_BINS


class Course(NamedTuple):
    """How a realization is moved."""

    half_length: float
    closing_speed: float
    """The ends move inwards at this speed, dropping the particles that can no longer matter. 0 keeps all."""
    use_cascade: bool
    table: FloatArray
    step: float
    steps_per_frame: int
    frames: int


class Probes(NamedTuple):
    """What is measured."""

    entangled: bool
    intervals: FloatArray
    birth_window: float
    """If positive, the half-width of the region whose pairs stand for every position of the intervals."""
    bulks: FloatArray
    """(side, 2): where the velocities are measured."""
    strings: int
    profile_edges: FloatArray
    energy: FloatArray


@kernel
def sections(
    row: FloatArray, frames: int, sides: int, strings: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Views of a flat row of measurements as curves, motion and profiles."""
    curves = 3 * (frames + 1)
    motion = curves + sides * 3 * strings * RAPIDITY_BINS
    return (
        row[:curves].reshape(frames + 1, 3),
        row[curves:motion].reshape(sides, 3, strings, RAPIDITY_BINS),
        row[motion:].reshape(3, -1),
    )


@kernel
def _step(gas: Gas, course: Course, number: int, last_seen: FloatArray) -> Gas:
    """Take step `number`, counted from 1."""
    if course.use_cascade:
        cascade.advance(gas, course.table, course.step)
    else:
        crossing.advance(gas, course.table, course.step)
    if course.closing_speed == 0:
        return gas
    end = course.half_length - course.closing_speed * course.step * number
    return between(gas, -end, end, last_seen)


@kernel
def accumulate(
    source: Source, course: Course, probes: Probes, rng: np.random.Generator, count: int, sums: FloatArray
) -> None:
    """Add `count` realizations to the rows Σy, Σn, Σy², Σn² and Σyn.

    Every quantity is estimated as Σy/Σn. The velocities have a particle count for n, and the rest have 1.
    """
    y, n = np.empty(sums.shape[1]), np.ones(sums.shape[1])
    curves, motion, profiles = sections(y, course.frames, len(probes.bulks), probes.strings)
    _, counts, _ = sections(n, course.frames, len(probes.bulks), probes.strings)
    steps = course.frames * course.steps_per_frame
    halfway = steps // 2

    for _ in range(count):
        y.fill(0)
        counts.fill(0)
        gas = sample(source, course.half_length, rng)
        size = len(gas.particles)
        region, where, earlier = np.zeros(size, np.uint8), np.empty(size), np.empty(size)
        born = (
            int(np.searchsorted(gas.position, -probes.birth_window)) - 1,
            int(np.searchsorted(gas.position, probes.birth_window)) - 1,
        )
        for step in range(steps):
            # Velocities start with a transient, so they are measured over the second half.
            if step == halfway:
                measure.locate(gas, earlier)
                for particle in gas.particles:
                    particle.wrong_shift = 0
            gas = _step(gas, course, step + 1, where)
            frame, late = divmod(step + 1, course.steps_per_frame)
            if late or not probes.entangled:
                continue
            if probes.birth_window > 0:
                measure.split_pairs_anywhere(
                    gas, probes.intervals, born, 2 * probes.birth_window, where, curves[frame]
                )
            else:
                measure.split_pairs(gas, probes.intervals, region, curves[frame])

        duration = (steps - halfway) * course.step
        for side in range(len(probes.bulks)):
            measure.motion(gas, probes.bulks[side], earlier, duration, motion[side], counts[side])
        measure.profiles(gas, probes.profile_edges, probes.energy, profiles)

        for k in range(len(y)):
            sums[0, k] += y[k]
            sums[1, k] += n[k]
            sums[2, k] += y[k] * y[k]
            sums[3, k] += n[k] * n[k]
            sums[4, k] += y[k] * n[k]


@kernel
def trace(source: Source, course: Course, rng: np.random.Generator) -> tuple[Particles, FloatArray]:
    """One realization's particles, and their positions as (frame, number). NaN is unused or dropped."""
    gas = sample(source, course.half_length, rng)
    paths = np.full((course.frames + 1, len(gas.particles)), np.nan)
    last_seen = np.empty(len(gas.particles))
    measure.locate(gas, paths[0])
    for step in range(1, course.frames * course.steps_per_frame + 1):
        gas = _step(gas, course, step, last_seen)
        if step % course.steps_per_frame == 0:
            measure.locate(gas, paths[step // course.steps_per_frame])
    return gas.particles, paths

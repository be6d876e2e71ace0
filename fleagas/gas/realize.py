"""Whole realizations, each sampled, moved and measured without leaving compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas import cascade, crossing, deferring, levels, measure
from fleagas.gas.births import Line, Source, sample
from fleagas.gas.particles import Gas, between
from fleagas.jit import inner, kernel
from fleagas.stop import Flag


class Course(NamedTuple):
    """How a realization is moved. Each rule has a subclass, so that a run compiles only its own rule."""

    half_length: float
    closing_speed: float
    """The ends move inwards at this speed, dropping the particles that can no longer matter. 0 keeps all."""
    table: FloatArray
    step: float
    steps_per_frame: int
    frames: int
    payment: float
    """The share of its account that a particle jumps in a step, where jumps are deferred."""


class Crossing(Course):
    advance = crossing.advance


class Deferring(Course):
    advance = deferring.advance


class Cascade(Course):
    advance = cascade.advance


def _advance(gas: Gas, course: Course, tally: bool, stop: Flag) -> int:
    paying = [course.payment] if isinstance(course, Deferring) else []
    return type(course).advance(gas, course.table, course.step, tally, stop, *paying)  # type: ignore[attr-defined]


@overload(_advance)
def _compile_advance(gas: Any, course: Any, tally: Any, stop: Any) -> Any:
    advance = course.instance_class.advance

    def compiled(gas: Any, course: Any, tally: Any, stop: Any) -> int:
        return advance(gas, course.table, course.step, tally, stop)

    def paying(gas: Any, course: Any, tally: Any, stop: Any) -> int:
        return advance(gas, course.table, course.step, tally, stop, course.payment)

    return paying if course.instance_class is Deferring else compiled


class Probes(NamedTuple):
    """What is measured."""

    entangled: bool
    intervals: FloatArray
    birth_window: float
    """If positive, the half-width of the region whose pairs stand for every position of the intervals."""
    bulks: FloatArray
    """(side, 2): where the velocities are measured."""
    bins: IntArray
    profile_edges: FloatArray
    counted: FloatArray
    """(charge, string, cell): the bare values of what has a density."""
    carried: FloatArray
    """The same of what has a current."""
    current_steps: int
    """The last steps, over which currents are measured."""


class Readings(NamedTuple):
    """A flat row of measurements, and views of it by family. The first axis of a view is the quantity."""

    row: FloatArray
    entanglement: FloatArray
    motion: FloatArray
    densities: FloatArray
    currents: FloatArray
    passed: FloatArray
    spreading: FloatArray
    powers: FloatArray
    """(charge, 2, frame): the square and the cube of what has passed. It and `spreading` may be empty."""


@inner
def _step(gas: Gas, course: Course, number: int, last_seen: FloatArray, tally: bool, stop: Flag) -> Gas:
    """Take step `number`, counted from 1. `tally` is whether wrong shifts are added up."""
    _advance(gas, course, tally, stop)
    if course.closing_speed == 0:
        return gas
    end = course.half_length - course.closing_speed * course.step * number
    return between(gas, -end, end, last_seen)


@kernel
def accumulate(
    source: Source,
    line: Line,
    lattice: levels.Lattice | None,
    course: Course,
    probes: Probes,
    rng: np.random.Generator,
    count: int,
    y: Readings,
    n: Readings,
    sums: FloatArray,
    stop: Flag,
) -> None:
    """Add `count` realizations to the rows Σy, Σn, Σy², Σn² and Σyn.

    Every quantity is estimated as Σy/Σn. What belongs to a mode has its particles for n, and the rest has 1.
    """
    steps = course.frames * course.steps_per_frame
    halfway = steps // 2  # velocities start with a transient, so they are measured over the second half
    for _ in range(count):
        y.row.fill(0)
        n.motion.fill(0)
        n.spreading.fill(0)
        gas = sample(source, line, rng) if lattice is None else levels.sample(source, line, lattice, rng)
        size = len(gas.labels)
        region, side = np.zeros(size, np.uint16), np.zeros(size, np.uint8)
        where, at_start, at_half, lately = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
        born = measure.slot_at(gas, -probes.birth_window) - 1, measure.slot_at(gas, probes.birth_window) - 1
        if lattice is not None:
            levels.place(gas, source, line, lattice, course.table, course.payment, stop)
        on_the_right = measure.sides(gas, side)
        if len(y.spreading):
            measure.locate(gas, at_start)
        for step in range(steps):
            if step == halfway:
                measure.locate(gas, at_half)
            if step == steps - probes.current_steps:
                measure.locate(gas, lately)
            gas = _step(gas, course, step + 1, where, step >= halfway, stop)
            if stop[0]:
                return
            frame, late = divmod(step + 1, course.steps_per_frame)
            if late:
                continue
            for charge in range(len(y.passed)):
                y.passed[charge, frame] = y.passed[charge, frame - 1]
            on_the_right = measure.passed(gas, probes.carried, side, on_the_right, y.passed[:, frame])
            if not probes.entangled:
                continue
            curves = y.entanglement[:, frame]
            if probes.birth_window > 0:
                measure.split_pairs_anywhere(
                    gas, probes.intervals, born, 2 * probes.birth_window, where, curves
                )
            else:
                measure.split_pairs(gas, probes.intervals, region, 2 * frame, curves)

        duration = (steps - halfway) * course.step
        for k in range(len(probes.bulks)):
            measure.motion(
                gas, probes.bulks[k], probes.bins, at_half, duration, y.motion[:, k], n.motion[:, k]
            )
            if len(y.spreading):
                rates, counts = y.spreading[0, k], n.spreading[0, k]
                measure.spreading(
                    gas, probes.bulks[k], probes.bins, at_start, steps * course.step, rates, counts
                )
        for charge in range(len(y.powers)):
            for frame, amount in enumerate(y.passed[charge]):
                y.powers[charge, 0, frame], y.powers[charge, 1, frame] = amount**2, amount**3
        measure.profiles(gas, probes.profile_edges, probes.counted, y.densities)
        duration = probes.current_steps * course.step
        measure.currents(gas, probes.profile_edges, probes.carried, lately, duration, y.currents)

        for k in range(len(y.row)):
            sums[0, k] += y.row[k]
            sums[1, k] += n.row[k]
            sums[2, k] += y.row[k] * y.row[k]
            sums[3, k] += n.row[k] * n.row[k]
            sums[4, k] += y.row[k] * n.row[k]


@kernel
def follow(gas: Gas, course: Course, numbers: IntArray, paths: FloatArray, stop: Flag) -> None:
    """Move a gas, and fill `paths` with the positions of some particles, as (frame, particle).

    One that the ends have dropped is at NaN.
    """
    where, last_seen = np.empty(len(gas.labels)), np.empty(len(gas.labels))
    tally = bool(0)  # a literal False would compile the rule a second time
    for frame in range(course.frames + 1):
        where.fill(np.nan)
        measure.locate(gas, where)
        for column, number in enumerate(numbers):
            paths[frame, column] = where[number]
        for step in range(course.steps_per_frame * (frame < course.frames)):
            gas = _step(gas, course, frame * course.steps_per_frame + step + 1, last_seen, tally, stop)
            if stop[0]:
                return

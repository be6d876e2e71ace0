"""The cascade rule of the paper: event by event, where a jump can set off further collisions.

Bond k joins slots k and k + 1. During a step, `position` holds x − v·t, so that an event costs nothing for
the particles that it leaves alone.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import Gas, drift, exchange, jumps, tally_wrong
from fleagas.jit import hot, kernel
from fleagas.stop import Flag


class Queue(NamedTuple):
    """A priority queue, as a tournament between the bonds. Node 1 holds the next event."""

    due: FloatArray
    bond: IntArray


class Stack(NamedTuple):
    """The jumps that wait for a deeper one to end, and the pairs that have collided in this cascade."""

    jumper: IntArray
    remaining: FloatArray
    marks: IntArray
    """Rows of (owner, other, the owner's previous row): a linked list for each particle."""


class Progress(NamedTuple):
    """Where the work stopped when the stack was full. Outside a cascade, `bond` is 0."""

    now: float
    bond: int
    first: int
    last: int
    depth: int
    marked: int
    collisions: int


@kernel
def advance(gas: Gas, table: FloatArray, step: float, tally: bool, stop: Flag) -> int:
    """Move the gas through the time `step`, and return the number of collisions."""
    bonds, numbers = len(gas.position) - 1, len(gas.labels)
    slot_of, last_mark = np.empty(numbers, np.uint32), np.zeros(numbers, np.uint32)
    queue = Queue(np.full(2 * bonds, np.inf), np.empty(2 * bonds, np.uint32))
    for slot in range(1, bonds):
        slot_of[gas.particles[slot].number] = queue.bond[bonds + slot] = slot
    _reschedule(gas, queue, 1, bonds - 2)

    size, progress = 1024, Progress(0.0, 0, 0, 0, 0, 0, 0)
    stack = Stack(np.empty(2 * size, np.uint32), np.empty(2 * size), np.empty((size, 3), np.uint32))
    while True:
        progress = _events(gas, table, step, queue, stack, slot_of, last_mark, progress, tally, stop)
        if not progress.bond:
            break
        stack = Stack(_doubled(stack.jumper), _doubled(stack.remaining), _doubled(stack.marks))

    drift(gas, step)
    return progress.collisions


@hot
def _events(
    gas: Gas,
    table: FloatArray,
    step: float,
    queue: Queue,
    stack: Stack,
    slot_of: IntArray,
    last_mark: IntArray,
    progress: Progress,
    tally: bool,
    stop: Flag,
) -> Progress:
    """Run the cascades that are due before `step`, or until the stack is full."""
    particles, x, (jumper, remaining, marks) = gas.particles, gas.position, stack
    now, bond, first, last, depth, marked, collisions = progress
    while bond or queue.due[1] < step:
        if not bond:
            now, marked = max(now, queue.due[1]), 0
            bond = first = last = int64(queue.bond[1])

        while bond:
            if stop[0]:
                return Progress(now, 0, 0, 0, 0, 0, collisions)
            if marked + 1 == len(marks):
                return Progress(now, bond, first, last, depth, marked, collisions)
            first, last = min(first, bond), max(last, bond)
            here, there = uint32(bond), uint32(bond + 1)
            left, right = particles[here].number, particles[there].number
            if _mark(marks, last_mark, marked + 1, particles[here], particles[there]):
                forward, backward = jumps(table, particles[here], particles[there])
                if tally:
                    tally_wrong(particles[here], particles[there], forward, backward)
                jumper[uint32(depth)], remaining[uint32(depth)] = right, -backward
                jumper[uint32(depth + 1)], remaining[uint32(depth + 1)] = left, forward
                depth, marked = depth + 2, marked + 1
            x[here], x[there], slot_of[left], slot_of[right] = x[there], x[here], there, here
            exchange(particles[here], particles[there])

            # Carry on with the jumps until one runs into a neighbor, which gives the next bond.
            bond = 0
            while depth and not bond:
                top = uint32(depth - 1)
                slot, distance = slot_of[jumper[top]], remaining[top]
                ahead = uint32(slot + 1 if distance > 0 else slot - 1)
                gap = x[ahead] - x[slot] + (_speed(gas, ahead) - _speed(gas, slot)) * now
                if distance == 0 or abs(gap) > abs(distance):
                    x[slot] += distance
                    depth -= 1
                else:
                    x[slot] += gap
                    remaining[top] -= gap
                    bond = int64(min(slot, ahead))

        collisions += marked
        for row in range(1, marked + 1):
            last_mark[marks[row, 0]] = 0
        _reschedule(gas, queue, max(first - 1, 1), min(last + 1, len(x) - 3))
    return Progress(now, 0, 0, 0, 0, 0, collisions)


@hot
def _reschedule(gas: Gas, queue: Queue, first: int, last: int) -> None:
    """Find when each of a range of bonds closes, and replay their matches up to the top."""
    (due, winner), x, bonds = queue, gas.position, len(gas.position) - 1
    for bond in range(first, last + 1):
        closing = _speed(gas, bond) - _speed(gas, bond + 1)
        meeting = (x[uint32(bond + 1)] - x[uint32(bond)]) / closing
        due[uint32(bonds + bond)] = meeting if closing > 0 else np.inf
    first, last = (bonds + first) >> 1, (bonds + last) >> 1
    while first < last:
        for node in range(last, first - 1, -1):
            child = uint32(2 * node + (due[uint32(2 * node + 1)] < due[uint32(2 * node)]))
            due[uint32(node)], winner[uint32(node)] = due[child], winner[child]
        first, last = max(first >> 1, 1), last >> 1
    while last:
        child = uint32(2 * last + (due[uint32(2 * last + 1)] < due[uint32(2 * last)]))
        due[uint32(last)], winner[uint32(last)] = due[child], winner[child]
        last >>= 1


@hot
def _mark(marks: IntArray, last_mark: IntArray, row: int, left: Any, right: Any) -> bool:
    """Mark a pair in a new row, unless it is marked already.

    The shorter string owns the mark: a long one can pass thousands in a cascade, and have a slow list.
    """
    one, other = left.number, right.number
    if (left.key, one) > (right.key, other):
        one, other = other, one
    earlier = last_mark[one]
    while earlier:
        if marks[earlier, 1] == other:
            return False
        earlier = marks[earlier, 2]
    marks[row, 0], marks[row, 1], marks[row, 2] = one, other, last_mark[one]
    last_mark[one] = row
    return True


@hot
def _speed(gas: Gas, slot: int) -> float:
    return gas.particles[uint32(slot)].velocity


@kernel
def _doubled(array: np.ndarray) -> np.ndarray:
    return np.concatenate((array, array))

"""The cascade rule of the paper: event by event, where a jump can set off further collisions."""

import numpy as np
from numba import uint32

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.jit import inlined, kernel
from fleagas.gas.particles import Gas, jumps


@kernel
def advance(gas: Gas, table: FloatArray, step: float) -> int:
    """Move the gas through the time `step`, and return the number of collisions.

    Until the end, `position` holds x − v·t, so that an event costs nothing for the particles it leaves alone.
    The priority queue is a tournament: node 1 holds the next event, and the leaves are the bonds.
    """
    particles, x, number = gas
    bonds = len(x) - 1
    slot_of, last_mark = np.empty(len(particles), np.uint32), np.zeros(len(particles), np.uint32)
    for slot in range(1, bonds):
        slot_of[number[slot]] = slot
    due, winner = np.full(2 * bonds, np.inf), np.empty(2 * bonds, np.uint32)
    for bond in range(bonds):
        winner[bonds + bond] = bond
    for bond in range(1, bonds - 1):
        due[bonds + bond] = _meeting_time(gas, bond)
    for node in range(bonds - 1, 0, -1):
        _play(due, winner, node)

    collisions, now = 0, 0.0
    # Jumps that wait for a deeper one to end, and the pairs that have collided in this cascade.
    jumper, remaining, marks = np.empty(256, np.uint32), np.empty(256), np.empty((128, 3), np.uint32)
    while due[1] < step:
        now = max(now, due[1])
        bond = first = last = np.int64(winner[1])
        depth, marked = 0, 0
        while bond:
            left, right = number[bond], number[bond + 1]
            x[bond], x[bond + 1] = x[bond + 1], x[bond]
            number[bond], number[bond + 1], slot_of[left], slot_of[right] = right, left, bond + 1, bond
            first, last = min(first, bond), max(last, bond)
            if not _is_marked(marks, last_mark, left, right):
                marked += 1
                if marked == len(marks):
                    marks, jumper, remaining = _doubled(marks), _doubled(jumper), _doubled(remaining)
                _mark(marks, last_mark, marked, left, right)
                forward, backward = jumps(table, particles[left], particles[right])
                jumper[depth], remaining[depth] = right, -backward
                jumper[depth + 1], remaining[depth + 1] = left, forward
                depth += 2

            # Carry on with the jumps until one runs into a neighbor, which gives the next bond.
            bond = 0
            while depth and not bond:
                slot, distance = np.int64(slot_of[jumper[depth - 1]]), remaining[depth - 1]
                ahead = slot + 1 if distance > 0 else slot - 1
                gap = x[ahead] - x[slot] + (_speed(gas, ahead) - _speed(gas, slot)) * now
                if distance == 0 or abs(gap) > abs(distance):
                    x[slot] += distance
                    depth -= 1
                else:
                    x[slot] += gap
                    remaining[depth - 1] -= gap
                    bond = min(slot, ahead)

        collisions += marked
        for mark in range(1, marked + 1):
            last_mark[marks[mark, 0]] = 0
        first, last = max(first - 1, 1), min(last + 1, bonds - 2)
        for bond in range(first, last + 1):
            due[bonds + bond] = _meeting_time(gas, bond)
        first, last = bonds + first, bonds + last
        while last > 1:
            first, last = max(first // 2, 1), last // 2
            for node in range(last, first - 1, -1):
                _play(due, winner, node)

    for slot in range(1, bonds):
        x[slot] += _speed(gas, slot) * step
    return collisions


@inlined
def _speed(gas: Gas, slot: int) -> float:
    return gas.particles[gas.number[uint32(slot)]].velocity


@inlined
def _meeting_time(gas: Gas, bond: int) -> float:
    closing = _speed(gas, bond) - _speed(gas, bond + 1)
    return (gas.position[uint32(bond + 1)] - gas.position[uint32(bond)]) / closing if closing > 0 else np.inf


@inlined
def _play(due: FloatArray, winner: IntArray, node: int) -> None:
    child = uint32(2 * node + (due[uint32(2 * node + 1)] < due[uint32(2 * node)]))
    due[uint32(node)], winner[uint32(node)] = due[child], winner[child]


# The marks of a pair are a linked list under its lower number: rows of (lower, higher, previous row).


@inlined
def _mark(marks: IntArray, last_mark: IntArray, row: int, one: int, other: int) -> None:
    lower = min(one, other)
    marks[row, 0], marks[row, 1], marks[row, 2] = lower, max(one, other), last_mark[lower]
    last_mark[lower] = row


@inlined
def _is_marked(marks: IntArray, last_mark: IntArray, one: int, other: int) -> bool:
    row = last_mark[min(one, other)]
    while row and marks[row, 1] != max(one, other):
        row = marks[row, 2]
    return row != 0


@kernel
def _doubled(array: np.ndarray) -> np.ndarray:
    return np.concatenate((array, array))

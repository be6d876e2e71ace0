"""The crossing rule: drift, then exchange neighbors that are out of order until none is.

Each exchange lowers a quadratic form that is bounded below, so the sorting ends. A particle's displacement is
v_bare · t plus its jumps, counted by net crossings, which is the dressing equation itself.
"""

import numpy as np
from numba import uint32, uint64

from fleagas.arrays import FloatArray, IntArray
from fleagas.gas.particles import Gas, drift, exchange, jumps, tally_wrong
from fleagas.jit import hot, inlined
from fleagas.stop import Flag


@hot
def advance(gas: Gas, table: FloatArray, step: float, tally: bool, stop: Flag) -> int:
    """Move the gas by one step, and return the number of exchanges.

    Bond k joins slots k and k + 1. Rounds take the odd and the even bonds in turn: the bonds of a round
    share no particle, so the processor overlaps their work.
    """
    drift(gas, step)
    particles, x, crossed, following = gas.particles, gas.position, gas.bonds[0], gas.bonds[1]
    one, bonds = uint64(1), len(x) - 1
    count, exchanges, rounds = uint64(0), uint64(0), 0
    while (count > 0 or rounds < 2) and not stop[0]:
        if rounds < 2:  # any bond may be out of order after the drift
            count = uint64(0)
            for bond in range(1 + rounds, bonds, 2):
                crossed[count] = bond
                count += uint64(x[uint32(bond)] > x[uint32(bond + 1)])

        for entry in range(count):
            k = uint64(crossed[entry])
            forward, backward = jumps(table, particles[k], particles[k + one])
            x[k], x[k + one] = x[k + one] - backward, x[k] + forward
            exchange(particles[k], particles[k + one])
            if tally:
                tally_wrong(particles[k + one], particles[k], forward, backward)
        exchanges += count
        rounds += 1

        if rounds >= 2:  # from here on, only the bonds beside an exchange can be
            count = _beside(x, crossed, count, following)
            crossed, following = following, crossed
    return int(exchanges)


@inlined
def _beside(x: FloatArray, crossed: IntArray, count: np.uint64, following: IntArray) -> np.uint64:
    """List the bonds beside the first `count` of `crossed` that are out of order, and count them.

    In a crowded round the outcome is random, so the list grows without a branch. Most rounds are one long
    string sliding past its neighbors. There a branch is predicted, and the next round need not wait for it.
    """
    one, found, seen = uint64(1), uint64(0), uint64(0)
    if count <= 2:
        for entry in range(count):
            k = uint64(crossed[entry])
            if x[k - one] > x[k] and k - one != seen:
                following[found], found = k - one, found + one
            seen = k + one
            if x[seen] > x[seen + one]:
                following[found], found = seen, found + one
        return found
    for entry in range(count):
        k = uint64(crossed[entry])
        following[found] = k - one
        found += uint64((x[k - one] > x[k]) & (k - one != seen))
        seen = k + one
        following[found] = seen
        found += uint64(x[seen] > x[seen + one])
    return found

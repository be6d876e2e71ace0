"""The crossing rule where jumps have both signs, so that jumping while sorting need not end.

A crossing books its jumps on the two particles' accounts, and each step pays a share of an account. A
second crossing undoes the first, so position plus account is v_bare · t plus the jumps of net crossings.
"""

from numba import uint32, uint64

from fleagas.arrays import FloatArray
from fleagas.gas.particles import Gas, drift, exchange, jumps, tally_wrong
from fleagas.jit import hot, hot_inner
from fleagas.stop import Flag


@hot
def advance(gas: Gas, table: FloatArray, step: float, tally: bool, stop: Flag, payment: float = 0.5) -> int:
    """Move the gas by one step, and return the number of exchanges."""
    drift(gas, step)
    exchanges = _sort(gas, table, tally, stop)
    for slot in range(1, len(gas.position) - 1):
        number = gas.particles[uint32(slot)].number
        paid = payment * gas.owed[number]
        gas.owed[number] -= paid
        gas.position[uint32(slot)] += paid
    # The accounts depend on the order alone, so this changes no path. It leaves the gas fit to be measured.
    return exchanges + _sort(gas, table, tally, stop)


@hot_inner
def _sort(gas: Gas, table: FloatArray, tally: bool, stop: Flag) -> int:
    """Sort by insertion, with the positions held still."""
    particles, x, owed = gas.particles, gas.position, gas.owed
    one, exchanges = uint64(1), 0
    for slot in range(1, len(x) - 2):
        k = uint64(slot)
        while x[k] > x[k + one] and not stop[0]:
            left, right = particles[k], particles[k + one]
            forward, backward = jumps(table, left, right)
            if left.reach * right.reach < 0:  # the table holds no signs: T has those of the two a's
                forward, backward = -forward, -backward
            owed[left.number] += forward
            owed[right.number] -= backward
            x[k], x[k + one] = x[k + one], x[k]
            exchange(left, right)
            if tally:
                tally_wrong(particles[k + one], particles[k], forward, backward)
            k, exchanges = k - one, exchanges + 1
    return exchanges

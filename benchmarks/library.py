"""The speed of the dressing. Run as ``python -m benchmarks.library``."""

import math
from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import fleagas as fg
from benchmarks.timing import Row, print_table, timed
from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.models.base import string_column
from fleagas.models.chain.cells import CellQuench

CHAIN = fg.XXZ(2)


def dense_dressing(filling: FloatArray, nodes: FloatArray) -> FloatArray:
    """ρᵗ and ρᵗv from (1 + Tϑ) f = a and a·v_bare, as one matrix on an even grid."""
    strings, k = string_column(len(filling)), np.arange(len(nodes))
    rows = CHAIN.scattering(len(filling), nodes - nodes[0]) * np.pi / len(nodes)
    scattering = (rows[strings + strings.T] - rows[abs(strings - strings.T)])[:, :, abs(k[:, None] - k)]
    matrix = scattering.transpose(0, 2, 1, 3).reshape(filling.size, -1) * filling.ravel()
    matrix[np.diag_indices_from(matrix)] += 1
    a = CHAIN.bare_density(strings, nodes)
    sources = np.array([a, a * CHAIN.bare_velocity(strings, nodes)]).reshape(2, -1)
    return scipy.linalg.solve(matrix, sources.T).T.reshape(2, *filling.shape)


def dressing(name: str, state: fg.Neel) -> Row:
    strings, even = 20, results.rapidities(CHAIN, 128)
    quench = CellQuench(state.amplitudes, CHAIN.regime.eta, 1j * CHAIN.grid.nodes)
    holes, filling = (
        quench.holes(strings),
        1 - CellQuench(state.amplitudes, CHAIN.regime.eta, 1j * even).holes(strings),
    )
    fast, dense = partial(CHAIN.dress, holes), partial(dense_dressing, filling, even)

    def energy_error(density: FloatArray, nodes: FloatArray, weights: FloatArray | float) -> float:
        energy = np.sum(CHAIN.bare_energy(string_column(strings), nodes) * density * weights)
        return abs(CHAIN.vacuum_energy + energy - quench.energy)

    with threadpool_limits(1):
        ours = energy_error((1 - holes) * fast()[0], *CHAIN.grid)
        theirs = energy_error(filling * dense()[0], even, np.pi / len(even))
        quick, slow = median(timed(fast) for _ in range(50)), median(timed(dense) for _ in range(3))
    return (
        f"Dressing 20 strings against a dense solve, {name}",
        "50×, as accurate",
        f"{slow / quick:.0f}× ({1e3 * quick:.2g} ms); energy off by {ours:.0e} against {theirs:.0e}",
    )


def rows() -> Iterator[Row]:
    yield dressing("θ = π/3", fg.Neel(math.pi / 3))
    yield dressing("θ = 0", fg.Neel())


if __name__ == "__main__":
    print_table(rows())

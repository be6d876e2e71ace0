"""From macrostates to the arrays that level births take."""

from dataclasses import dataclass

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.gas.levels import CHANCES, Lattice, Series, add
from fleagas.gas.species import in_cells, species
from fleagas.models.base import Model, string_column
from fleagas.models.states import State

SMALLEST_TERM = 1e-4
"""Of T's series, as a share of its largest."""
POISSON = 1 / 512
"""Below this filling, it no longer matters that a level holds only one particle."""


@dataclass(frozen=True, eq=False)
class LatticeTables:
    """The fields of a `Lattice`."""

    cumulative: FloatArray
    kept: FloatArray
    mean: FloatArray
    series: Series
    deferred: bool

    @property
    def lattice(self) -> Lattice:
        return Lattice(self.cumulative, self.kept, self.mean, self.series, self.deferred)


@remembered(megabytes=20)
def lattice_tables(model: Model, states: tuple[State, ...], cells: int) -> LatticeTables:
    kinds = species(model, states, cells)
    rapidity, strings = kinds.rapidity, string_column(len(kinds.modes))[:, 0]
    rungs, edge = model.rung(strings), rapidity[-1] + (rapidity[1] - rapidity[0]) / 2
    series = _series(model, rapidity, int(rungs.max()))

    cumulative = np.zeros((len(states), len(CHANCES), kinds.modes.size))
    kept, mean = np.zeros((2, len(states), *kinds.modes.shape))
    for index, state in enumerate(states):
        bulk = model.macrostate(state)
        density, total = np.zeros((2, *kinds.modes.shape))
        density[: bulk.strings] = in_cells(bulk, bulk.density, len(rapidity), edge)
        total[: bulk.strings] = in_cells(bulk, bulk.total_density, len(rapidity), edge)
        mean[index] = _mean(series, rungs, model.sign(strings)[:, None] * density)

        if bulk.paired:
            density[:, rapidity < 0] = 0
        filling = 0 * density if model.classical else density / np.maximum(total, density).clip(1e-300)
        tier = sum(filling <= bound for bound in (*CHANCES[1:-1], POISSON))
        chance = np.array(CHANCES)[tier]
        filling = np.where(filling <= POISSON, chance, filling)
        kept[index] = filling / chance
        for number in range(len(CHANCES)):
            cumulative[index, number] = np.cumsum(np.where(tier == number, density / filling, 0))
    return LatticeTables(cumulative, kept.reshape(len(states), -1), mean, series, not model.forward_jumps)


def _series(model: Model, rapidity: FloatArray, top: int) -> Series:
    """Fourier's series. Rapidities that do not lie on a circle are put on one that is twice as long."""
    period = len(rapidity) * (1 if model.periodic else 2)
    rows = model.scattering(top, np.arange(period // 2 + 1) * (rapidity[1] - rapidity[0]))
    spectrum = np.fft.hfft(rows, period)[:, : period // 2] * (2 / period)
    spectrum[:, 0] /= 2

    # With |n − m| = d, n + m runs over d + 2, d + 4 and so on.
    largest = [np.abs(spectrum[d + 2 :: 2] - spectrum[d]).max(axis=0) for d in range(top)]
    matters = np.array(largest) > SMALLEST_TERM * np.max(largest[0])
    needed = np.max(matters * np.arange(1, period // 2 + 1), axis=1).clip(1)
    angles = np.outer(np.arange(len(rapidity)) - (len(rapidity) - 1) / 2, np.arange(needed.max()))
    waves = np.exp(2j * np.pi * angles / period).view(float)  # cosines and sines in turn
    return Series(waves, np.repeat(spectrum[:, : needed.max()], 2, axis=1), 2 * needed)


def _mean(series: Series, rungs: IntArray, density: FloatArray) -> FloatArray:
    """T ∗ ρ, from the series and the cells that the gas has, so that no particle is moved on average."""
    field = np.zeros((rungs.max() + 1, series.waves.shape[1]))
    for rung, wave in zip(rungs.tolist(), density @ series.waves, strict=True):
        add(series, rung, wave, 1.0, field)
    return field[rungs] @ series.waves.T

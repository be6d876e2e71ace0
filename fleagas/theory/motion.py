"""The dressed velocities of a steady state, and the collisions that make them."""

from dataclasses import dataclass

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.jit import vectorized
from fleagas.models.base import Macrostate, Model, string_column
from fleagas.models.states import State

RAREST = 1e-5
"""The density of the partners that the wrong shift may leave out."""
FARTHEST = 30.0
"""Partners beyond this rapidity are too few, and scatter too weakly, to count."""


def velocity(bulk: Macrostate) -> FloatArray:
    """On the strings and rapidities of a result."""
    return bulk.velocity_curves(results.rapidities(bulk.model))


def shift(bulk: Macrostate) -> FloatArray:
    """v − v_bare = Σ∫ d ρ′ (v − v′)."""
    model = bulk.model
    return velocity(bulk) - model.bare_velocity(
        string_column(model.reported_strings), results.rapidities(model)
    )


def wrong_shift(bulk: Macrostate) -> FloatArray:
    """The part of the shift from partners that the bare velocities order the other way."""
    return _wrong_shift(bulk.model, bulk.state).values


@dataclass(frozen=True)
class _Shifts:
    values: FloatArray


@remembered(megabytes=1)
def _wrong_shift(model: Model, state: State) -> _Shifts:
    bulk, (nodes, weights) = model.macrostate(state), model.grid
    # The shift is odd in a state that is even.
    even = np.abs(bulk.holes - bulk.holes[:, ::-1]).max() < 1e-12
    strings, rapidity = string_column(model.reported_strings), results.rapidities(model)
    rapidity = rapidity[rapidity > 0] if even else rapidity

    # The partners as a flat list, without the rarest: most modes of long strings are all but empty.
    density = bulk.density * weights * (np.abs(nodes) < FARTHEST)
    ascending = np.sort(density, axis=None)
    m, node = np.nonzero(density > ascending[np.cumsum(ascending) < RAREST].max(initial=0))
    kept = max(m.max(initial=0) + 1, model.reported_strings)
    bare = model.bare_velocity(string_column(kept), nodes)
    spread = np.abs(np.gradient(bare, axis=1)) + 1e-300
    partners = np.array([nodes[node], *(of[m, node] for of in (density, bulk.velocities, bare, spread))])
    partners[1] *= model.sign(m + 1)

    # T is smooth, so a table of it serves every pair of rapidities.
    cells = 2048 if model.unbounded else 512
    spacing = (model.max_rapidity + min(nodes[-1], FARTHEST)) / cells
    table = model.scattering((kept + model.reported_strings + 1) // 2, np.arange(cells + 2) * spacing)
    own = np.array([bulk.velocity_curves(rapidity), model.bare_velocity(strings, rapidity)])
    rungs = model.rung(strings[:, 0])
    collisions = _wrong_collisions(rapidity, own, rungs, model.rung(m + 1), partners, table, spacing)
    shifts = collisions / np.abs(model.bare_density(strings, rapidity))
    return _Shifts(np.hstack([-shifts[:, ::-1], shifts]) if even else shifts)


@vectorized
def _wrong_collisions(
    rapidity: FloatArray,
    own: FloatArray,
    rungs: IntArray,
    lengths: IntArray,
    partners: FloatArray,
    table: FloatArray,
    spacing: float,
) -> FloatArray:
    """Σ∫ T ρ′ (v − v′), where v − v′ and its bare value differ in sign.

    The integrand steps where two bare velocities are equal, so the cell that holds a step counts in part.
    """
    total, flux = np.zeros(own[0].shape), np.empty(len(lengths))
    for n, rung in enumerate(rungs):
        for i in range(len(rapidity)):
            dressed, bare = own[0, n, i], own[1, n, i]
            for j in range(len(lengths)):
                gain, lead = dressed - partners[2, j], (bare - partners[3, j]) / partners[4, j]
                flux[j] = partners[1, j] * gain * min(max(0.5 - (lead if gain > 0 else -lead), 0.0), 1.0)
            for j in range(len(lengths)):
                if flux[j] != 0:
                    place = abs(rapidity[i] - partners[0, j]) / spacing
                    cell, outer, inner = int(place), rung + lengths[j], abs(rung - lengths[j])
                    near = table[outer, cell] - table[inner, cell]
                    far = table[outer, cell + 1] - table[inner, cell + 1]
                    total[n, i] += flux[j] * (near + (place - cell) * (far - near))
    return total

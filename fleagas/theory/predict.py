"""The exact result for a scenario."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from fleagas import checks, results
from fleagas.arrays import FloatArray
from fleagas.cache import remembered
from fleagas.models.base import Model, string_column
from fleagas.models.states import Junction, State
from fleagas.scenario import Scenario
from fleagas.theory import entanglement
from fleagas.theory.rays import across_cell, mix, tabulate

RAREST = 1e-6
"""The density of the partners that the wrong shift may leave out."""


def predict(scenario: Scenario) -> xr.Dataset:
    """The exact result of generalized hydrodynamics, in the limit of long intervals and long times.

    Returns
    -------
    xarray.Dataset
        `entropy_a1`, `entropy_a2` and `mutual_information` on `t`; `velocity`, `bare_velocity`, `shift` and
        `wrong_shift` on `string` and `rapidity` (and on `side`, for a junction); `density`, `energy` and
        `magnetization` on `zeta`. What is undefined for the scenario is absent.
    """
    if not isinstance(scenario, Scenario):
        raise checks.refusal("scenario", scenario, "a Scenario")
    rays = tabulate(scenario.model, scenario.sides)
    values = entanglement.curves(rays, scenario) if scenario.entangled else {}
    motions = [_motion(scenario.model, state) for state in scenario.sides]
    values |= {name: np.array([getattr(motion, name) for motion in motions]) for name in results.MOTION}
    return results.dataset(scenario, values | _profiles(scenario.model, scenario.state), method="theory")


@dataclass(frozen=True)
class Motion:
    velocity: FloatArray
    shift: FloatArray
    wrong_shift: FloatArray


@remembered(megabytes=1)
def _motion(model: Model, state: State) -> Motion:
    """v = v_bare + Σ∫ d ρ′ (v − v′). The wrong part is from partners that v_bare orders the other way."""
    bulk, (nodes, weights) = model.macrostate(state), model.grid
    rapidity = results.rapidities(model)
    strings, partners = string_column(model.reported_strings), string_column(bulk.strings)
    velocity = np.array([bulk.velocity(n, rapidity) for n in strings[:, 0]])
    bare, partner_bare = model.bare_velocity(strings, rapidity), model.bare_velocity(partners, nodes)

    # The partners as a flat list, without the rarest: most modes of long strings are all but empty.
    density = bulk.density * weights
    ascending = np.sort(density, axis=None)
    m, node = np.nonzero(density > ascending[np.cumsum(ascending) < RAREST].max(initial=0))
    density, partner_velocity = density[m, node], bulk.velocities[m, node]
    # The integrand steps where two bare velocities are equal, so the cell that holds a step counts in part.
    partner_bare, spread = partner_bare[m, node], across_cell(partner_bare)[m, node]

    # T is smooth, so a fine table of it serves every pair of rapidities.
    spacing = 2 * model.max_rapidity / 2048
    table = model.scattering(bulk.strings, np.arange(2049) * spacing)
    wrong = np.zeros_like(velocity)
    for n in strings[:, 0]:
        gain = velocity[n - 1, :, None] - partner_velocity
        lead = np.sign(gain) * (bare[n - 1, :, None] - partner_bare)
        i, j = np.divmod(np.flatnonzero(lead < spread / 2), len(m))
        share = np.minimum(0.5 - lead[i, j] / spread[j], 1)
        column = np.rint(np.abs(rapidity[i] - nodes[node[j]]) / spacing).astype(int)
        scattering = table[n + m[j] + 1, column] - table[abs(n - m[j] - 1), column]
        wrong[n - 1] = np.bincount(i, share * scattering * density[j] * gain[i, j], len(rapidity))
    return Motion(velocity, velocity - bare, wrong / model.bare_density(strings, rapidity))


@lru_cache(maxsize=64)
def _profiles(model: Model, state: State | Junction) -> dict[str, FloatArray]:
    scenario, (nodes, weights) = Scenario(model, state), model.grid
    rays = tabulate(model, scenario.sides)
    zeta, strings = results.rays(results.light_speed(scenario)), string_column(rays.left.strings)
    share, total_density = rays.on(zeta)
    density = mix(share, rays.left.filling, rays.right.filling) * total_density

    def total(charge: FloatArray | float) -> FloatArray:
        return np.sum(charge * density @ weights, axis=1)

    profiles = {
        "density": total(1.0),
        "energy": model.vacuum_energy + total(model.bare_energy(strings, nodes)),
    }
    if results.spin_sign(scenario) is not None:
        # The strings too long to be kept hold a share of 1/2 − Σ n∫ρₙ. All long strings drift together, so
        # each side's share reaches as far as its longest strings have come.
        left, right = (
            (bulk.magnetization or 0.0) / max(bulk.unflipped, 1e-300) for bulk in (rays.left, rays.right)
        )
        from_left = np.interp(zeta, rays.zeta, rays.height[:, -1] @ weights) < 0
        profiles["magnetization"] = (0.5 - total(1.0 * strings)) * np.where(from_left, left, right)
    return profiles

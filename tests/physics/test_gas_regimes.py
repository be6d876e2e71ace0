"""The gas at the Heisenberg point and in the gapless chain."""

import math

import numpy as np
import pytest

import fleagas as fg
from fleagas.gas import deferring, measure
from fleagas.gas.births import sample
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.species import species
from fleagas.quantities import ENTANGLEMENT
from fleagas.recipe import Recipe
from fleagas.stop import Stop

NEEL_DIMER = fg.Junction(fg.Neel(), fg.Dimer())


def gap(scenario, count, **options):
    gas, theory = fg.simulate(scenario, count, 1, **options), fg.predict(scenario)
    return max(float(abs(gas[name] - theory[name]).max()) for name in ENTANGLEMENT)


def jump_lengths(p, kind, rapidity):
    """dᵢⱼ = Tᵢⱼ/aᵢ from the formulas alone. Kind p is kind p − 1 with the opposite sign."""

    def a(n, x):
        angle = n * math.pi / p
        return 0 * x if n % p == 0 else math.sin(angle) / (math.pi * (np.cosh(2 * x) - math.cos(angle)))

    length, sign = np.minimum(kind, p - 1), np.where(kind == p, -1, 1)
    d = np.zeros((len(kind), len(kind)))
    for i, n in enumerate(length.tolist()):
        for m in range(1, p):
            x = rapidity[i] - rapidity[length == m]
            scattering = sum(a(k, x) + a(k + 2, x) for k in range(abs(n - m), n + m, 2))
            d[i, length == m] = sign[length == m] * scattering / a(n, rapidity[i])
    return d


@pytest.mark.parametrize("p", [3, 4, 7])
@pytest.mark.parametrize("step", [0.5, 10.0])
def test_deferred_jumps_obey_the_crossing_identity(p, step):
    ensemble = Ensemble(fg.Scenario(fg.XXZ(math.cos(math.pi / p)), NEEL_DIMER, t_max=20, length=400))
    gas, go = sample(ensemble.species.source, ensemble.line, np.random.default_rng(p)), Stop().flag
    born, start = gas.particles[1:-1].copy(), gas.position[1:-1].copy()
    assert sum(deferring.advance(gas, ensemble.species.table, step, True, go) for _ in range(20)) > len(born)
    assert (np.diff(gas.position) >= 0).all()

    labels, before, after = gas.labels[born["number"]], born["number"], gas.particles["number"][1:-1]
    d = jump_lengths(p, labels["string"], ensemble.species.rapidity[labels["cell"]])
    assert d.min() < -0.1 < 0.1 < d.max()
    old, new = np.arange(len(born)), np.argsort(after)
    crossings = (np.sign(new[:, None] - new) - np.sign(old[:, None] - old)) / 2
    where = np.zeros(len(gas.labels))
    measure.locate(gas, where)
    expected = start + born["velocity"] * 20 * step + np.sum(d * crossings, axis=1)
    assert (where + gas.owed)[before] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("delta", [0, 0.5, 0.707])
@pytest.mark.parametrize("state", [fg.Neel(), NEEL_DIMER], ids=["neel", "neel-dimer"])
def test_the_gapless_gas_is_within_two_percent_of_the_interval(delta, state):
    assert gap(fg.Scenario(fg.XXZ(delta), state, frames=15), 800) < 0.02 * 100


def test_at_the_heisenberg_point_the_gap_falls_with_the_interval():
    short, long = (
        gap(fg.Scenario(fg.XXZ(1), fg.Neel(), (-size, 0), (0, size), size, 10), count) / size
        for size, count in ((100, 2000), (800, 200))
    )
    assert long < short / 2 < 0.02


def test_a_domain_wall_melts_as_an_arcsine():
    wall = fg.Scenario(fg.XXZ(0.5), fg.Junction(fg.Ferro(math.pi), fg.Ferro(0)), t_max=100, frames=1)
    gas = fg.simulate(wall, 300, births="even", fineness=2)
    edge = math.sin(math.pi / 3)
    excess = gas.magnetization - 3 / (2 * math.pi) * np.arcsin(gas.zeta.clip(-edge, edge))
    assert (excess**2).mean() < 1.5 * (gas.magnetization_err**2).mean()
    assert abs(excess.coarsen(zeta=9).mean()).max() < 0.02
    assert abs(gas.entropy_a1).max() < 1e-9


@pytest.mark.parametrize("delta", [0, 0.5, math.cos(math.pi / 12), 1])
@pytest.mark.parametrize("state", [fg.Neel(), fg.Dimer(), fg.Thermal(1, -0.5)], ids=str)
def test_the_cells_hold_the_macrostate_on_the_real_line(delta, state):
    chain = fg.XXZ(delta)
    steady, kinds = chain.macrostate(state), species(chain, (state,))
    density = np.diff(kinds.cumulative[0], prepend=0).reshape(kinds.modes.shape) * (1 + steady.paired)
    assert density.sum() == pytest.approx(steady.particle_density, rel=1e-3)
    energies = kinds.counted[[charge.name for charge in chain.counted].index("energy")]
    assert chain.vacuum_energy + np.sum(density * energies) == pytest.approx(steady.energy, abs=1e-3)
    if steady.paired:
        assert np.sum(density * kinds.entropy[0]) == pytest.approx(steady.entropy_density, rel=1e-3)
    for edge in (-1, 0, 1):  # a result's bins lie on the cells
        middle = np.searchsorted(kinds.rapidity, edge * chain.max_rapidity)
        assert list(kinds.bins[middle - 1 : middle + 1]) == [32 * edge + 31, 32 * edge + 32]


def test_the_cascade_is_refused_only_where_particles_jump_backward():
    with pytest.raises(ValueError, match=r"rule must be crossing.*also jump backward"):
        Recipe(fg.Scenario(fg.XXZ(0.5), fg.Neel()), rule="cascade")
    free = fg.Scenario(fg.XXZ(0), NEEL_DIMER, t_max=20, frames=2)
    cascade, crossing = (fg.simulate(free, 4, rule=rule) for rule in ("cascade", "crossing"))
    np.testing.assert_allclose(cascade.entropy_a1, crossing.entropy_a1)

"""The theory against slower, plainer ways to the same numbers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import fleagas as fg
from fleagas.models.base import string_column
from fleagas.quantum.slopes import last_slopes
from fleagas.theory.entanglement import curves, guides
from fleagas.theory.row import row_of
from fleagas.theory.truncation import ACCURACY
from validation.quenches import QUENCHES

CHAIN = fg.XXZ(2)
TILTED = fg.Junction(fg.Neel(np.pi / 3), fg.Dimer())


def test_homogeneous_entropy_is_the_quasiparticle_formula():
    """The formula has kinks, so it is summed on a grid with twenty times the nodes."""
    steady = CHAIN.finer(20).macrostate(fg.Neel(0.5))
    theory = fg.predict(fg.Scenario(CHAIN, fg.Neel(0.5), a1=(-30, 40), a2=(50, 60), frames=10))
    expected = [
        steady.integrate(np.minimum(2 * np.abs(steady.velocities) * t, 70) * steady.entropy)
        for t in theory.t.values
    ]
    assert theory.entropy_a1.values == pytest.approx(expected, abs=1e-4 * 70)


def test_shifts_are_the_collision_integral():
    """v − v_bare = Σ∫ d ρ′ (v − v′), on a fine even grid. The wrong part converges only as 1/points."""
    chain, state, points = fg.XXZ(1.5), fg.Thermal(0.5, 0.25), 64 * 63
    steady, theory = chain.macrostate(state), fg.predict(fg.Scenario(chain, state))
    nodes = np.pi * (np.arange(points) + 0.5) / points - np.pi / 2
    velocity, density = CubicSpline(chain.grid.nodes, [steady.velocities, steady.density], axis=2)(nodes)
    partners = string_column(steady.strings)[:, 0]
    bare, rows = (
        chain.bare_velocity(partners[:, None], nodes),
        chain.scattering(len(partners), nodes - nodes[0]),
    )
    for n in (1, 2):
        for column in range(32, 64):
            k = 63 * column + 31
            scattering = (rows[n + partners] - rows[abs(n - partners)])[:, abs(np.arange(points) - k)]
            gain = velocity[n - 1, k] - velocity
            shifts = scattering / chain.bare_density(n, nodes[k]) * density * gain * np.pi / points
            here = theory.sel(string=n).isel(rapidity=column)
            assert here["shift"] == pytest.approx(shifts.sum(), abs=1e-5)
            assert here.wrong_shift == pytest.approx(
                shifts[gain * (bare[n - 1, k] - bare) < 0].sum(), abs=4e-4
            )


def test_a_mirrored_junction_has_mirrored_results():
    one = fg.predict(fg.Scenario(CHAIN, TILTED, (-80, 10), (30, 100)))
    other = fg.predict(fg.Scenario(CHAIN, fg.Junction(TILTED.right, TILTED.left), (-10, 80), (-100, -30)))
    for name in ("entropy_a1", "entropy_a2", "mutual_information"):
        assert one[name].values == pytest.approx(other[name].values, abs=5e-3)
    assert one.energy.values == pytest.approx(other.energy.values[::-1], abs=1e-4)


def test_the_guides_are_the_limits_of_the_curves():
    scenario = fg.Scenario(CHAIN, fg.Junction(fg.Neel(), fg.Dimer()), (-1, 0), (0, 2), t_max=1e5, frames=1)
    early, late = fg.predict(replace(scenario, t_max=0.01)), fg.predict(scenario)
    for name, (slope, final) in guides(scenario).items():
        assert early[name][1] / 0.01 == pytest.approx(slope, abs=5e-4)
        assert late[name][1] == pytest.approx(final, abs=5e-4)


def test_a_tilted_state_creeps_up_to_its_final_entropy():
    """Its entropy reaches into long strings, whose speeds fall exponentially with their length."""
    scenarios = [fg.Scenario(CHAIN, TILTED, (-1, 0), (0, 1), t_max, frames=1) for t_max in (1e1, 1e3, 1e5)]
    _, final = guides(scenarios[0])["entropy_a1"]
    missing = [final - fg.predict(scenario).entropy_a1.values[1] for scenario in scenarios]
    finer = row_of(CHAIN.finer(3), scenarios[2].blocks, (0.0,), ACCURACY / 30)
    assert final - missing[2] == pytest.approx(curves(finer, scenarios[2])["entropy_a1"][1], abs=1e-4)
    assert 10 * ACCURACY < missing[2] < missing[1] < missing[0] / 2


@pytest.mark.parametrize("case", QUENCHES, ids=lambda case: f"{case[0].delta}-{case[1]}")
def test_the_quantum_growth_rate_falls_to_near_the_production_rate(case):
    model, state = case
    earlier, last = np.array(last_slopes(*QUENCHES[case])[1:]) / model.macrostate(state).production_rate
    below = case == (fg.XXZ(0.5), fg.Neel())
    assert 0.97 < last < earlier < 1 if below else 1 < last < min(earlier, 1.1)

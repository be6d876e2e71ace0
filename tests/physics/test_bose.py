"""The Bose gas in blocks: against dense solvers, free fermions and its own gas."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import entr, expit

import fleagas as fg
from fleagas.scenario import from_plain

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "bose.json").read_text())
CURVES = ("entropy_a1", "entropy_a2", "mutual_information")
BOSE = fg.LiebLiniger(1)


@pytest.mark.parametrize("row", REFERENCE["bose_states"], ids=lambda row: row["state"]["kind"])
def test_steady_states(row):
    steady = fg.LiebLiniger(row["coupling"]).macrostate(from_plain(row["state"]))
    for name in row.keys() - {"coupling", "state", "velocity"}:
        assert getattr(steady, name) == pytest.approx(row[name], abs=2e-4), name
    assert steady.velocity(1, [0.25, 0.5, 1]) == pytest.approx(row["velocity"], abs=2e-4)


@pytest.mark.parametrize(("coupling", "density"), [(0.1, 0.4), (1, 4), (1, 0.02), (2, 0.02), (500, 5)])
def test_a_condensate_keeps_its_density_and_energy_in_the_whole_range(coupling, density):
    steady = fg.LiebLiniger(coupling).macrostate(fg.Condensate(density))
    assert steady.particle_density == pytest.approx(density, rel=5e-5)
    assert steady.energy == pytest.approx(coupling * density**2 / 2, rel=1e-4)


def reference_blocks():
    (row,) = REFERENCE["bose_blocks"]
    blocks = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    curves = np.array([row[name] for name in CURVES])
    return fg.Scenario(fg.LiebLiniger(row["coupling"]), blocks, t_max=100, frames=10), row["t"], curves


def test_the_theory_of_two_condensates():
    scenario, t, curves = reference_blocks()
    exact = fg.predict(scenario)
    assert exact[list(CURVES)].sel(t=100 * np.array(t)).to_array().values / 100 == pytest.approx(
        curves, abs=3e-4
    )
    assert "density" in exact
    assert not {"energy", "energy_current", "energy_passed"} & set(exact), (
        "a condensate's tail holds its energy"
    )


def test_the_gas_of_two_condensates():
    scenario, t, curves = reference_blocks()
    gas = fg.simulate(scenario, 200, workers=1)
    assert gas[list(CURVES)].sel(t=100 * np.array(t)).to_array().values / 100 == pytest.approx(
        curves, abs=0.03
    )
    assert "energy" not in gas


@pytest.mark.parametrize("births", ["random", "even", "levels"])
def test_long_jumps_do_not_heat_the_gas(births):
    """At c/n = 1/4, paying half of the deferred jumps in each step overshoots ever more."""
    scenario = fg.Scenario(BOSE, fg.Condensate(4), t_max=40, frames=1)
    gas, exact = fg.simulate(scenario, 4, births=births, workers=1), fg.predict(scenario)
    assert abs(((gas.velocity - exact.velocity) * np.sign(gas.rapidity)).mean()) < 0.02
    assert abs(gas.entropy_a1 - exact.entropy_a1)[-1] < 3 + 3 * gas.entropy_a1_err[-1]


@pytest.mark.parametrize(("coupling", "density"), [(1, 4), (50, 1)])
def test_entanglement_at_the_ends_of_the_range(coupling, density):
    """One block has S = ∫ min(2|v|t, ℓ) s, which two equal blocks must find from their heights."""
    model, state = fg.LiebLiniger(coupling), fg.Condensate(density)
    exact = fg.predict(fg.Scenario(model, fg.Junction(state, state), t_max=400, frames=20))
    steady = model.finer(2).macrostate(state)
    direct = [
        steady.integrate(np.minimum(2 * abs(steady.velocities) * t, 100) * steady.entropy)
        for t in exact.t.values
    ]
    assert exact.entropy_a1.values == pytest.approx(direct, abs=2e-2)


def test_strong_coupling_tends_to_free_fermions():
    rapidity, step = np.linspace(-12, 12, 4801, retstep=True)
    left, right = (expit((mu - rapidity**2 / 2) / temperature) for temperature, mu in ((1, 2), (0.5, 0.5)))
    gaps = []
    for coupling in (10, 100, 1000):
        exact = fg.predict(
            fg.Scenario(fg.LiebLiniger(coupling), fg.Junction(fg.Bosons(1, 2), fg.Bosons(0.5, 0.5)))
        )
        free = [
            np.sum(right + (left - right) * np.clip((rapidity - z) / step + 0.5, 0, 1))
            for z in exact.zeta.values
        ]
        gaps.append(np.abs(exact.density - np.array(free) * step / (2 * np.pi)).max())
    assert gaps[0] > 8 * gaps[1] > 64 * gaps[2]
    assert gaps[2] < 1.5e-3


def test_a_condensate_tends_to_its_free_fermions():
    """Their filling is 1/(1 + (λ/2n)²)."""
    rapidity, step = np.linspace(-1e3, 1e3, 400_001, retstep=True)
    filling = 1 / (1 + (rapidity / 0.2) ** 2)
    free = np.sum(entr(filling) + entr(1 - filling)) * step / (2 * np.pi)
    gaps = [
        abs(fg.LiebLiniger(c).macrostate(fg.Condensate(0.1)).entropy_density / free - 1) for c in (0.1, 1, 10)
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.11


def test_fast_atoms_arrive_before_the_bulk():
    scenario = fg.Scenario(BOSE, fg.Junction(fg.Condensate(2), fg.Condensate(0.1)), t_max=10, frames=1)
    beyond = 1.5 * max(bulk.max_velocity for bulk in scenario.bulks()) * 10
    assert fg.spacetime(scenario, [beyond]).density[-1].item() > 0.1 + 1e-4


def test_modes_and_transport():
    thermal = fg.Bosons(0.5, 1.5)
    scenario = fg.Scenario(BOSE, fg.Junction(thermal, fg.Bosons(2, 0)))
    local, exact = fg.modes(scenario), fg.predict(scenario)
    assert (local.density * local.weight).sum() == pytest.approx(exact.density.sel(zeta=0).item(), abs=1e-3)

    coefficients, steady = (
        fg.transport(BOSE, thermal).sel(charge="particle", other="particle"),
        BOSE.macrostate(thermal),
    )
    lower, higher = (BOSE.macrostate(replace(thermal, chemical_potential=1.5 + by)) for by in (-1e-3, 1e-3))
    slope = (higher.particle_density - lower.particle_density) / 2e-3
    assert coefficients.susceptibility == pytest.approx(0.5 * slope, rel=1e-3)
    # The current of atoms is their momentum, which is conserved.
    assert coefficients.drude_weight == pytest.approx(0.5 * steady.particle_density, rel=1e-3)
    assert abs(coefficients.onsager) < 1e-4


@pytest.mark.parametrize(
    ("coupling", "state", "words"),
    [
        (1, fg.Condensate(4.5), "density must be a number from 0.02 to 4, not 4.5.*c/n"),
        (50, fg.Condensate(0.1), "from 0.5 to 5"),
        (1000, fg.Condensate(1), "coupling must be at most 100"),
        (1, fg.Bosons(1, 6), "chemical_potential must be lower.*c/n must be at least 0.25"),
        (1, fg.Cloud(1, 6, 0.02), "chemical_potential must be lower"),
        (1, fg.Neel(), "Condensate, Bosons or Cloud"),
    ],
)
def test_what_is_out_of_range_is_refused_at_once(coupling, state, words):
    with pytest.raises(ValueError, match=words):
        fg.Scenario(fg.LiebLiniger(coupling), state)


def test_too_cold_a_state_is_refused():
    with pytest.raises(ValueError, match=r"from -3 to 3, not 4.0. Its size may be 30 times the temperature"):
        fg.Bosons(0.1, 4)

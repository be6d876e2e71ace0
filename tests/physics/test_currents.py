"""The theory's currents, and what has passed."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.integrate import cumulative_trapezoid

import fleagas as fg
from fleagas.scenario import from_plain

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "transport.json").read_text())["passed"]
DENSITIES = {"spin": "magnetization", "energy": "energy", "particle": "density"}
ROWS = {
    "opposite spins": (fg.XXZ(2), [fg.Thermal(0, 2), fg.Thermal(1, -1), fg.Thermal(0.5, 3)]),
    "quenches": (fg.XXZ(3), [fg.Ferro(0.8), fg.Neel(), fg.Dimer()]),
    "Heisenberg": (fg.XXZ(1), [fg.Thermal(0, 2), fg.Thermal(1, 1.5), fg.Ferro()]),
    "gapless": (fg.XXZ(0.5), [fg.Thermal(1, -1), fg.Neel(), fg.Thermal(0, 2)]),
    "negative": (fg.XXZ(-0.5), [fg.Thermal(1, -1), fg.Dimer(), fg.Thermal(0, 2)]),
    "atoms": (fg.LiebLiniger(2), [fg.Bosons(0.2, 0.3), fg.Bosons(0.3, 0), fg.Bosons(0.1, 0.2)]),
    "rods": (fg.HardRods(1), [fg.Rods(0.5, 0.3), fg.Rods(0.1), fg.Rods(0.3, -0.1)]),
}


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: str(row["delta"]))
def test_reference_values(row):
    states = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    scenario = fg.Scenario(fg.XXZ(row["delta"]), states, t_max=50, frames=2)
    maps, theory = fg.spacetime(scenario, 50 * np.array(row["x"])), fg.predict(scenario)
    for charge in ("spin", "energy"):
        passed = np.array(row[f"{charge}_passed"])
        assert maps[f"{charge}_passed"].values[-1] / 50 == approx(passed, abs=2e-4)
        assert theory[f"{charge}_current"].sel(zeta=0) == approx(passed[2], abs=2e-4)
        assert theory[f"{charge}_passed"].values == approx(theory.t.values * passed[2], rel=3e-3)


@pytest.mark.parametrize(
    ("name", "blocks"), [*((name, 3) for name in ROWS), ("opposite spins", 2), ("rods", 2)]
)
def test_continuity(name, blocks):
    """What has passed is the current summed over time, and it is missing on the left."""
    model, states = ROWS[name]
    scenario = fg.Scenario(model, fg.Blocks(states[:blocks], [-0.3, 0.2][: blocks - 1]), t_max=1, frames=100)
    x = np.linspace(-1.3, 1.2, 251) - 0.005
    line, points = fg.spacetime(replace(scenario, frames=1), x), fg.spacetime(scenario, [-0.6, 0, 0.5])
    theory = fg.predict(replace(scenario, frames=4))
    for charge in model.charges:
        current, passed = (points[f"{charge.name}_{part}"].values for part in ("current", "passed"))
        assert np.abs(passed).max() > 3e-3
        assert cumulative_trapezoid(current, points.t, axis=0, initial=0) == approx(passed, abs=5e-4)
        assert theory[f"{charge.name}_passed"].values == approx(passed[::25, 1], abs=1e-4)

        gained = np.diff(line[DENSITIES[charge.name]].values, axis=0)[0]
        passed = line[f"{charge.name}_passed"].values[1]
        steps = np.abs(np.diff(gained))  # where Sᶻ changes sign, the sum is off by up to half a cell
        allowed = 1e-3 + 0.005 * steps[steps > 0.05].sum()
        assert cumulative_trapezoid(gained, x, initial=0) == approx(passed[0] - passed, abs=allowed)


@pytest.mark.parametrize(("delta", "beta", "field"), [(0.5, 1, 0.5), (2, 0.5, 1.5), (1.5, 0.5, -1)])
@pytest.mark.parametrize("charge", ["spin", "energy"])
def test_a_small_step_drives_the_current_of_the_drude_weight(delta, beta, field, charge):
    chain, step = fg.XXZ(delta), 0.02
    half = np.array([0, step / 2] if charge == "spin" else [-step / 2, 0])
    left, right = (fg.Thermal(*([beta, field] + side * half)) for side in (1, -1))
    scenario = fg.Scenario(chain, fg.Junction(left, right), t_max=1, frames=1)
    last = fg.spacetime(scenario).isel(t=-1)
    currents = last[["spin_current", "energy_current"]].to_array()
    expected = fg.transport(chain, fg.Thermal(beta, field)).sel(other=charge)
    assert currents.integrate("x").values / step == approx(expected.drude_weight.values, rel=0.01)
    assert currents.sel(x=0).values / step == approx(expected.transfer_rate.values / 2, rel=0.01)


def test_cold_halves_exchange_the_energy_of_a_conformal_field():
    theory = fg.predict(fg.Scenario(fg.XXZ(0.5), fg.Junction(fg.Thermal(15), fg.Thermal(20))))
    assert theory.energy_current.sel(zeta=0) == approx(math.pi * (1 / 15**2 - 1 / 20**2) / 12, rel=0.01)


def test_drifting_rods_carry_a_current_everywhere():
    theory = fg.predict(fg.Scenario(fg.HardRods(1), fg.Rods(0.4, drift=0.25)))
    assert theory.particle_current.values == approx(0.4 * 0.25)
    assert theory.particle_passed.values == approx(0.4 * 0.25 * theory.t.values)
    assert "spin_current" not in theory


def test_a_charge_without_a_profile_has_no_current():
    scenario = fg.Scenario(fg.XXZ(1), fg.Junction(fg.Ferro(), fg.Ferro(1)), frames=1)
    for result in (fg.predict(scenario), fg.spacetime(scenario, [0])):
        assert {"energy_current", "energy_passed"} <= set(result)
        assert not {"spin_current", "spin_passed", "particle_current"} & set(result)


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (fg.XXZ(2), fg.Junction(fg.Thermal(0, -1), fg.Thermal(1, -2))),
        (fg.XXZ(0.5), fg.Blocks([fg.Thermal(1, 1), fg.Thermal(0), fg.Thermal(3, -1)], [-20, 30])),
        (fg.HardRods(1), fg.Junction(fg.Rods(0.5, 0.2), fg.Rods(0.1))),
    ],
    ids=["gapped", "gapless", "rods"],
)
def test_the_gas_agrees_within_its_errors(model, state):
    scenario = fg.Scenario(model, state, a1=(-10, 0), a2=(0, 10), t_max=100, frames=4)
    theory, gas = fg.predict(scenario), fg.simulate(scenario, 1500, seed=1, fineness=2)
    for charge in model.charges:
        current, passed = charge.current.name, charge.passed.name
        gap, error = (gas[current] - theory[current]).values, gas[f"{current}_err"].values
        assert 0.75 < np.sqrt(np.nanmean((gap / error) ** 2)) < 1.3
        assert gas[current].sum() == approx(float(theory[current].sum()), rel=0.15)
        gap, error = (gas[passed] - theory[passed]).values[1:], gas[f"{passed}_err"].values[1:]
        assert np.all(np.abs(gap) < 3.5 * error)
        assert error[-1] < 0.05 * abs(theory[passed].values[-1])


def test_the_gap_of_the_gas_falls_with_fineness():
    scenario = fg.Scenario(fg.XXZ(2), fg.Junction(fg.Neel(), fg.Ferro()), (-10, 0), (0, 10), 20, frames=1)
    names = ["spin_passed", "energy_passed"]
    exact = fg.predict(scenario)[names].isel(t=-1).to_array()
    gases = (fg.simulate(scenario, 8000 // fineness, seed=1, fineness=fineness) for fineness in (1, 4, 16))
    gaps = np.array([abs(gas[names].isel(t=-1).to_array() / exact - 1) for gas in gases])
    assert np.all(gaps[1:, 0] < 0.6 * gaps[:-1, 0])
    assert gaps[-1, 1] < gaps[0, 1] / 3
    assert gaps[-1].max() < 0.06

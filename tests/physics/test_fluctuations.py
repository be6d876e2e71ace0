"""With level births, the noise of the gas is that of the quantum chain."""

import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import BIRTHS

STATES = {
    "gapless": (fg.XXZ(0.5), fg.Thermal(0, 0)),
    "gapless and cold": (fg.XXZ(math.cos(math.pi / 4)), fg.Thermal(1, 0.5)),
    "gapped": (fg.XXZ(2), fg.Thermal(0, 2)),
    "gapped and cold": (fg.XXZ(1.5), fg.Thermal(0.5, 1)),
}
VARIANCES = ("spin_passed_variance", "energy_passed_variance")
SMALL = fg.Scenario(fg.XXZ(2), fg.Thermal(0, 2), t_max=40, frames=4)


def over_the_theory(scenario, count, **options):
    """The spreading of strings 1 and 2 where they are many, and the two variances at the last time."""
    gas = fg.simulate(scenario, count, seed=1, fluctuations=True, **options)
    theory = fg.predict(scenario, fluctuations=True)
    spreading = (gas.spreading / theory.spreading).sel(string=[1, 2], rapidity=slice(-1, 1)).mean("rapidity")
    return np.array([*spreading.values, *(gas[name][-1] / theory[name][-1] for name in VARIANCES)])


@pytest.mark.parametrize("name", STATES)
def test_level_births_have_the_true_variances_and_random_births_too_much(name):
    scenario = fg.Scenario(*STATES[name], t_max=800, frames=1, length=2400)
    assert over_the_theory(scenario, 1000 if name == "gapped" else 300, births="levels") == pytest.approx(
        1, abs=0.2
    )
    assert (over_the_theory(scenario, 600 if name == "gapped" else 20)[:2] > 1.2).all()


def test_even_births_have_too_little():
    assert (over_the_theory(replace(SMALL, t_max=400), 100, births="even") < 0.5).all()


@pytest.mark.parametrize(("rule", "fineness"), [("cascade", 1), ("crossing", 4), ("crossing", 0.5)])
def test_either_rule_and_any_fineness_give_them(rule, fineness):
    scenario = replace(SMALL, t_max=200 / fineness)
    found = over_the_theory(scenario, 600, births="levels", rule=rule, fineness=fineness)
    assert found == pytest.approx(1, abs=0.2)


def test_hard_rods_meet_their_closed_form():
    """A rod of bare velocity v spreads at ρ d² ⟨|v − v′|⟩ / (1 − ρd), and passes at ρ (1 − ρd) ⟨|v|⟩."""
    density, t_max = 0.4, 400
    scenario = fg.Scenario(fg.HardRods(1), fg.Rods(density), t_max=t_max, frames=1)
    gas = fg.simulate(scenario, 500, seed=1, births="levels", fluctuations=True)
    exact = density * (1 + gas.rapidity**2) / 2 / (1 - density)
    assert (gas.spreading / exact).values == pytest.approx(1, abs=0.1)
    variance, error = gas.particle_passed_variance[-1], gas.particle_passed_variance_err[-1]
    assert abs(variance - t_max * density * (1 - density) / 2) < 3 * error


@pytest.mark.parametrize(
    ("delta", "state"),
    [(2, fg.Junction(fg.Neel(1), fg.Dimer())), (0.5, fg.Junction(fg.Neel(), fg.Dimer())), (1, fg.Dimer())],
)
def test_level_births_keep_the_means(delta, state):
    scenario = fg.Scenario(fg.XXZ(delta), state, frames=5)
    gas, theory = fg.simulate(scenario, 100, seed=1, births="levels"), fg.predict(scenario)
    assert abs(gas.entropy_a1 - theory.entropy_a1).max() < 0.05 * 100
    assert ((gas.energy - theory.energy) ** 2 / gas.energy_err**2).mean() < 1.5


@pytest.mark.parametrize("births", BIRTHS)
def test_the_errors_of_the_variances_are_honest_over_forty_seeds(births):
    ensemble = Ensemble(replace(SMALL, t_max=100), births=births, fluctuations=True)
    runs = [ensemble.estimates(ensemble.run(seed, 0, 100), 100) for seed in range(40)]
    for name, part in (("spreading", np.s_[0, :2]), *((name, np.s_[1:]) for name in VARIANCES)):
        spread = np.var([run[name][part] for run in runs], axis=0, ddof=1)
        stated = np.mean([run[f"{name}_err"][part] ** 2 for run in runs], axis=0)
        assert 0.75 < math.sqrt(np.nanmean(spread / stated)) < 1.3, name


def test_they_change_no_other_number_and_pairs_have_no_variance_of_charge():
    scenario = replace(SMALL, state=fg.Junction(fg.Thermal(0, 2), fg.Neel()))
    plain, full = (fg.simulate(scenario, 5, fluctuations=asked) for asked in (False, True))
    assert set(full) - set(plain) == {"spreading", "spreading_err"}
    xr.testing.assert_equal(full[list(plain)], plain)


def test_they_survive_checkpoints_threads_merges_and_sweeps(tmp_path):
    options, path = {"births": "levels", "fluctuations": True}, tmp_path / "run.nc"
    whole = fg.simulate(SMALL, 1500, seed=1, workers=1, **options)
    fg.simulate(SMALL, 700, seed=1, checkpoint=path, **options)
    xr.testing.assert_equal(fg.simulate(SMALL, 1500, seed=1, workers=2, checkpoint=path, **options), whole)
    point = fg.sweep(SMALL, {"births": BIRTHS}, realizations=1500, seed=1, fluctuations=True).sel(
        births="levels"
    )
    other = fg.simulate(SMALL, 500, seed=2, **options)
    merged = fg.merge([path, other])
    for name in VARIANCES:
        np.testing.assert_array_equal(point[name], whole[name])
        assert merged[name].values == pytest.approx((3 * whole[name] + other[name]).values / 4, rel=0.01)
        assert (merged[f"{name}_err"][1:] / whole[f"{name}_err"][1:]).values == pytest.approx(
            0.75**0.5, rel=0.1
        )

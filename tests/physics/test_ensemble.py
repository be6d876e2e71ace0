"""Seeds, standard errors and the length of the line."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from fleagas.gas.ensemble import Ensemble

CHAIN = fg.XXZ(2)
NEEL_DIMER = fg.Junction(fg.Neel(), fg.Dimer())
CURVES = ("entropy_a1", "entropy_a2", "mutual_information")


def small(state, **fields):
    return fg.Scenario(CHAIN, state, (-20, 0), (0, 20), **{"t_max": 20, "frames": 4} | fields)


def deviations(one, other, name):
    """In standard errors, where both have any."""
    error = np.hypot(one[f"{name}_err"], other[f"{name}_err"])
    values = ((one[name] - other[name]) / error.where(error > 0)).values
    return values[np.isfinite(values)]


@pytest.mark.parametrize("rule", ["crossing", "cascade"])
@pytest.mark.parametrize("state", [fg.Neel(), NEEL_DIMER], ids=["homogeneous", "junction"])
def test_one_seed_gives_the_same_numbers_for_any_count_of_workers(state, rule):
    scenario = small(state)
    count = 3 * Ensemble(scenario, rule).batch_size + 5
    one, *others = (fg.simulate(scenario, count, 7, rule, workers) for workers in (1, 2, 5))
    for other in others:
        xr.testing.assert_equal(one, other)
    assert one.realizations == count
    assert not one.entropy_a1.equals(fg.simulate(scenario, count, 8, rule).entropy_a1)


@pytest.mark.parametrize("state", [fg.Neel(1.0), NEEL_DIMER], ids=["homogeneous", "junction"])
def test_standard_errors_match_the_scatter_between_seeds(state):
    runs = xr.concat([fg.simulate(small(state), 150, seed, workers=1) for seed in range(100)], "seed")
    runs = runs.isel(t=slice(1, None)).sel(string=1, rapidity=slice(-0.8, 0.8))
    for name in (*CURVES, "velocity", "shift", "density", "energy", "magnetization"):
        ratio = np.sqrt(runs[name].var("seed", ddof=1).mean() / (runs[f"{name}_err"] ** 2).mean())
        # The scatter of 100 seeds is itself known to 7%.
        assert ratio == pytest.approx(1, abs=0.2), name


@pytest.mark.parametrize(
    ("state", "rule", "count"),
    [
        (fg.Neel(np.pi / 3), "crossing", 4000),
        (fg.Junction(fg.Neel(np.pi / 2), fg.Ferro(1)), "crossing", 6000),
        (fg.Junction(fg.Neel(np.pi / 2), fg.Ferro(1)), "cascade", 1500),
    ],
    ids=["homogeneous", "junction", "junction-cascade"],
)
def test_the_automatic_length_agrees_with_a_long_line(state, rule, count):
    scenario = fg.Scenario(CHAIN, state, (-40, 0), (0, 40), t_max=60, frames=6)
    short, long = (fg.simulate(replace(scenario, length=length), count, 1, rule) for length in (None, 2500))
    assert short.length < 1000
    for name in (*CURVES, "density", "energy"):
        assert np.abs(deviations(short, long, name)).max() < 4, name
    assert np.sqrt(np.mean(deviations(short.sel(string=1), long.sel(string=1), "velocity") ** 2)) < 1.3


def test_with_close_packed_strings_the_length_moves_the_entropy_by_under_half_a_percent_of_the_interval():
    """After the Néel quench long strings slide far beyond the light cone, so they feel any end."""
    scenario = fg.Scenario(CHAIN, fg.Neel())
    short, long = fg.simulate(scenario, 3000, 1), fg.simulate(replace(scenario, length=20_000), 200, 1)
    for name in CURVES:
        assert np.abs(short[name] - long[name]).max() < 0.005 * 100, name


def test_averaging_over_positions_keeps_the_mean_and_lowers_the_noise():
    state = fg.Neel(np.pi / 3)
    anywhere, fixed = (
        fg.simulate(fg.Scenario(CHAIN, either, (-50, -10), (5, 30), t_max=60, frames=6, length=2000), 4000)
        for either in (state, fg.Junction(state, state))
    )
    for name in CURVES:
        assert np.abs(deviations(anywhere, fixed, name)).max() < 4, name
    assert anywhere.entropy_a1_err[-1] < fixed.entropy_a1_err[-1] / 2


def test_a_trace_is_a_gas_whose_ends_close_in():
    ensemble = Ensemble(small(NEEL_DIMER))
    paths = ensemble.trace(seed=3, take=0).paths
    present = np.isfinite(paths).sum(axis=1)
    assert len(paths) == 5
    assert present[0] == paths.shape[1] > present[-1] > 0
    np.testing.assert_array_equal(paths, ensemble.trace(seed=3, take=0).paths)
    assert not np.array_equal(paths[0, :9], ensemble.trace(seed=3, take=1).paths[0, :9])


def test_gas_and_theory_share_their_names_and_axes():
    scenario = small(NEEL_DIMER)
    gas, theory = fg.simulate(scenario, 10, seed=4, step=2), fg.predict(scenario)
    measured = set(theory) - {"bare_velocity"}
    assert set(gas) == set(theory) | {f"{name}_err" for name in measured}
    assert gas.coords.equals(theory.coords)
    assert gas.velocity.dims == theory.velocity.dims == ("side", "string", "rapidity")
    assert (gas.seed, gas.rule, gas.step, gas.scenario) == (4, "crossing", 5 / 3, theory.scenario)

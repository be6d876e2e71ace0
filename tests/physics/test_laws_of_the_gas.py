"""What holds for the gas in every regime and row, with any births, and at any scale."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleagas as fg
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import BIRTHS

CHAINS = st.sampled_from([fg.XXZ(delta) for delta in (0, 0.5, math.cos(math.pi / 5), 1, 2, 20)])
STATES = st.lists(st.sampled_from([fg.Neel(), fg.Dimer(), fg.Ferro(0)]), min_size=1, max_size=3)
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=25)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


def averaged(scenario, count, seed=1, **options):
    ensemble = Ensemble(scenario, **options)
    return ensemble.dataset(ensemble.run(seed, 0, count), count)


@SEEDED
@given(CHAINS, STATES, st.sampled_from(BIRTHS), *[powers_of_ten(-3, 3)] * 3, powers_of_ten(-3, 2))
def test_the_mutual_information_is_bounded(chain, states, births, first, gap, second, t_max):
    row = fg.Blocks(states, [0, gap][: len(states) - 1])
    scenario = fg.Scenario(chain, row, (-first, 0), (gap * (gap > 1), gap + second), t_max, 3)
    gas = averaged(scenario, 3, births=births)
    assert (gas.mutual_information >= 0).all()
    assert (gas.mutual_information <= 2 * np.minimum(gas.entropy_a1, gas.entropy_a2) + 1e-9).all()


@pytest.mark.parametrize("births", BIRTHS)
@pytest.mark.parametrize("delta", [0.5, 1, 2])
def test_a_length_that_no_pair_has_crossed_does_not_matter(delta, births):
    scenario = fg.Scenario(fg.XXZ(delta), fg.Neel(), (-2000, 0), (0, 1e7), t_max=1, frames=1)
    gas = averaged(scenario, 20, births=births)
    assert 0 < gas.entropy_a1[-1] == gas.entropy_a2[-1] == pytest.approx(gas.mutual_information[-1])


@pytest.mark.parametrize("births", BIRTHS)
@pytest.mark.parametrize(
    ("model", "states", "rule"),
    [
        (fg.XXZ(2), [fg.Neel()], "crossing"),
        (fg.XXZ(2), [fg.Neel(), fg.Dimer()], "cascade"),
        (fg.XXZ(2), [fg.Thermal(0.5, 1), fg.Neel(1), fg.Dimer()], "crossing"),
        (fg.XXZ(0.5), [fg.Dimer(), fg.Thermal(1, 0.5)], "crossing"),
        (fg.HardRods(1), [fg.Rods(0.5, 0.2), fg.Rods(0.2)], "crossing"),
    ],
    ids=["Néel", "cascade", "three blocks", "gapless", "rods"],
)
def test_the_mirror_image_gives_the_mirror_image_bin_by_bin(model, states, rule, births):
    edges = np.array([0.0, 15.0][: len(states) - 1])
    scenario = fg.Scenario(model, fg.Blocks(states, edges), (-20, 0), (5, 15), t_max=30, frames=3)
    turned = [replace(state, drift=-state.drift) if isinstance(state, fg.Rods) else state for state in states]
    image = fg.Scenario(model, fg.Blocks(turned[::-1], -edges[::-1]), (0, 20), (-15, -5), t_max=30, frames=3)
    count = 100 if rule == "cascade" else 400
    gas, other = (
        averaged(one, count, seed, rule=rule, births=births) for seed, one in enumerate((scenario, image))
    )
    other = other.isel({axis: slice(None, None, -1) for axis in {"side", "rapidity", "zeta"} & {*other.dims}})
    for name in (name for name in gas if f"{name}_err" in gas):
        odd = name.endswith(("velocity", "shift", "current", "passed"))
        distance = np.abs(gas[name].values - (-1 if odd else 1) * other[name].values)
        error = np.hypot(gas[f"{name}_err"].values, other[f"{name}_err"].values)
        assert not (distance > 5 * error + 1e-5).any(), (name, np.nanmax(distance / (error + 1e-9)))


def test_even_births_move_no_string_one_way_at_zero_rapidity():
    gas = averaged(fg.Scenario(fg.XXZ(2), fg.Neel()), 400, births="even").sel(string=2)
    odd = gas.velocity.values + gas.velocity.values[::-1]
    error = np.hypot(gas.velocity_err.values, gas.velocity_err.values[::-1])
    assert np.isfinite(error).sum() > 50
    assert not (np.abs(odd) > 4 * error).any()

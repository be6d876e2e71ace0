"""Hard rods, through the same sampler, kernels and measurements, against their exact results."""

import numpy as np
import pytest

import fleagas as fg
from validation import rods

each_rule = pytest.mark.parametrize(("rule", "count"), [("crossing", 200), ("cascade", 30)])


def exact_velocity(result):
    return rods.dressed_velocity(rods.UNIFORM.model, rods.UNIFORM.state, result.rapidity.values)


def exact_density(result):
    return rods.step_profile(rods.DENSITY_STEP.model, rods.DENSITY_STEP.state, result.zeta.values)


def test_the_theory_is_exact():
    uniform, step = fg.predict(rods.UNIFORM), fg.predict(rods.DENSITY_STEP)
    assert uniform.velocity.values[0] == pytest.approx(exact_velocity(uniform), abs=1e-9)
    assert step.density.values == pytest.approx(exact_density(step), abs=1e-4)
    assert step.density.values[[0, -1]] == pytest.approx([0.6, 0.1])


@each_rule
def test_dressed_velocity(rule, count):
    gas = fg.simulate(rods.UNIFORM, count, 1, rule).sel(string=1)
    assert gas.velocity.values == pytest.approx(exact_velocity(gas), abs=0.025)
    assert np.nanmax(np.abs(gas.wrong_shift)) == 0


@each_rule
def test_profile_after_a_density_step(rule, count):
    gas = fg.simulate(rods.DENSITY_STEP, count // 2, 1, rule)
    assert np.sqrt(np.mean(((gas.density - exact_density(gas)) / gas.density_err) ** 2)) < 1.4
    assert gas.density_err.max() < 0.02

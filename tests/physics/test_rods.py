"""Hard rods, through the same sampler, kernels and measurements, against their exact results."""

import numpy as np
import pytest

import fleagas as fg
from validation import rods

each_rule = pytest.mark.parametrize(("rule", "count"), [("crossing", 200), ("cascade", 30)])


def test_the_theory_is_exact():
    uniform, step = fg.predict(rods.UNIFORM), fg.predict(rods.DENSITY_STEP)
    assert uniform.velocity.values[0] == pytest.approx(
        rods.dressed_velocity(uniform.rapidity.values), abs=1e-9
    )
    assert step.density.values == pytest.approx(rods.step_profile(step.zeta.values), abs=1e-4)
    assert step.density.values[[0, -1]] == pytest.approx([0.6, 0.1])


@each_rule
def test_dressed_velocity(rule, count):
    gas = fg.simulate(rods.UNIFORM, count, 1, rule).sel(string=1)
    assert gas.velocity.values == pytest.approx(rods.dressed_velocity(gas.rapidity.values), abs=0.025)
    assert np.nanmax(np.abs(gas.wrong_shift)) == 0


@each_rule
def test_profile_after_a_density_step(rule, count):
    gas = fg.simulate(rods.DENSITY_STEP, count // 2, 1, rule)
    assert np.sqrt(np.mean(((gas.density - rods.step_profile(gas.zeta.values)) / gas.density_err) ** 2)) < 1.4
    assert gas.density_err.max() < 0.02

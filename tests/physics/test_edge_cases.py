"""Scenarios at the edges of what is allowed."""

import numpy as np
import pytest

import fleagas as fg
from fleagas.quantities import ENTANGLEMENT
from validation.compare import compare

CHAIN = fg.XXZ(2)
NEEL_DIMER = fg.Junction(fg.Neel(), fg.Dimer())

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both_rules = pytest.mark.parametrize("rule", ["crossing", "cascade"])


@both_rules
@pytest.mark.parametrize("theta", [0, np.pi])
def test_the_vacuum_stays_empty(rule, theta):
    _, gas, theory = compare(fg.Scenario(CHAIN, fg.Ferro(theta)), 5, rule)
    for result in (gas, theory):
        assert result.entropy_a1.values == pytest.approx(0, abs=1e-9)
        assert result.energy.values == pytest.approx(CHAIN.delta / 4)
        assert result.magnetization.values == pytest.approx(np.cos(theta) / 2)
    assert theory.velocity.values == pytest.approx(theory.bare_velocity.values, abs=1e-5)
    assert gas.velocity.isnull().all()


def test_a_gas_expands_into_the_vacuum():
    run = compare(fg.Scenario(CHAIN, fg.Junction(fg.Neel(np.pi / 3), fg.Ferro())), 2000)
    assert run.theory.entropy_a2[-1] > 10
    for name in ENTANGLEMENT:
        assert abs(run.excess(name)).max() < 0.02 * run.size
    assert run.gas.density[-1] == 0


def test_infinite_temperature_without_a_field():
    steady = CHAIN.macrostate(fg.Thermal(0, 0))
    assert steady.filling[:5] * (np.arange(2, 7)[:, None] ** 2) == pytest.approx(1)
    assert (steady.energy, steady.entropy_density) == pytest.approx((0, np.log(2)), abs=1e-4)
    assert steady.production_rate is None


@pytest.mark.parametrize("beta", [0, 1])
def test_a_thermal_state_without_a_field_has_no_magnetization_and_no_entanglement(beta):
    run = compare(fg.Scenario(CHAIN, fg.Thermal(beta, 0), t_max=40), 1000)
    assert not set(ENTANGLEMENT) & (set(run.gas) | set(run.theory))
    assert (run.theory.magnetization == 0).all()
    assert abs(run.excess("energy").mean()) < 0.005


def test_without_a_field_the_magnetization_of_the_gas_vanishes_as_it_grows():
    """The longest strings slide off a short line, and take their flipped spins with them."""
    short, long = (
        fg.simulate(fg.Scenario(CHAIN, fg.Thermal(1, 0), t_max=t_max, frames=1), count).magnetization.mean()
        for t_max, count in ((40, 4000), (1600, 60))
    )
    assert abs(long) < 0.01 < short


def test_opposite_magnetizations_have_a_profile_in_the_theory_alone():
    run = compare(fg.Scenario(CHAIN, fg.Junction(fg.Thermal(0, 1), fg.Thermal(0, -2))), 2000)
    assert "magnetization" not in run.gas
    assert abs(run.excess("energy").mean()) < 0.005
    # At one sign the densities are the same, so the profile is that one's with a single jump of sign.
    alike = fg.predict(fg.Scenario(CHAIN, fg.Junction(fg.Thermal(0, 1), fg.Thermal(0, 2)))).magnetization
    assert abs(run.theory.magnetization).values == pytest.approx(alike.values)
    signs = np.sign(run.theory.magnetization.values)
    assert (signs[0], signs[-1], np.count_nonzero(np.diff(signs))) == (1, -1, 1)


def test_reversing_both_fields_reverses_the_magnetization():
    up, down = (
        compare(fg.Scenario(CHAIN, fg.Junction(fg.Thermal(0, sign), fg.Thermal(0, 2 * sign))), 20)
        for sign in (1, -1)
    )
    assert (up.theory.magnetization == -down.theory.magnetization).all()
    assert (up.gas.magnetization == -down.gas.magnetization).all()


@pytest.mark.parametrize("order", [1, -1])
def test_pairs_beside_a_thermal_state_have_profiles_and_no_entanglement(order):
    run = compare(fg.Scenario(CHAIN, fg.Junction(*(fg.Neel(), fg.Thermal(0, 2))[::order])), 2000)
    assert not set(ENTANGLEMENT) & (set(run.gas) | set(run.theory))
    assert run.theory.energy.values[[0, -1]][::order] == pytest.approx([-0.5, np.tanh(1) ** 2 / 2], abs=2e-4)
    assert abs(run.excess("energy")).mean() < 0.015


def test_one_frame_ends_where_many_do():
    one, many = (compare(fg.Scenario(CHAIN, NEEL_DIMER, frames=frames), 8) for frames in (1, 60))
    assert list(one.gas.t) == [0, 150]
    assert one.gas.entropy_a1[-1] == many.gas.entropy_a1[-1] > 0
    assert one.theory.entropy_a1[-1] == pytest.approx(float(many.theory.entropy_a1[-1]))


@both_rules
def test_one_realization_has_values_and_no_errors(rule):
    gas = fg.simulate(fg.Scenario(CHAIN, NEEL_DIMER), 1, rule=rule)
    assert gas.entropy_a1[-1] > 0
    assert all(gas[name].isnull().all() for name in gas if name.endswith("_err"))


@both_rules
@pytest.mark.parametrize("state", [fg.Neel(), NEEL_DIMER], ids=["homogeneous", "junction"])
def test_the_shortest_duration(rule, state):
    _, gas, theory = compare(fg.Scenario(CHAIN, state, t_max=1e-3, frames=1), 50, rule)
    assert theory.entropy_a1[-1] == pytest.approx(2 * 0.355e-3, rel=0.01)
    assert 0 <= gas.entropy_a1[-1] < 0.5
    assert np.isfinite(gas.energy).all()


def test_intervals_far_from_the_junction_see_their_own_bulks():
    sides = (fg.Neel(np.pi / 3), fg.Dimer())
    run = compare(fg.Scenario(CHAIN, fg.Junction(*sides), (-1100, -1000), (2000, 2100), t_max=50), 1000)
    for name, state in zip(ENTANGLEMENT, sides, strict=False):
        bulk = compare(fg.Scenario(CHAIN, state, t_max=50, length=run.gas.length), 200)
        assert run.theory[name].values == pytest.approx(bulk.theory.entropy_a1.values, abs=0.02)
        assert abs(run.gas[name] - bulk.gas.entropy_a1).max() < 0.01 * run.size
    assert (run.theory.mutual_information == 0).all()
    assert run.gas.mutual_information.max() < 0.01


def test_the_order_of_the_intervals_does_not_matter():
    intervals = [(-60, -5), (10, 40)]
    for state in (fg.Neel(), NEEL_DIMER):
        one, other = (compare(fg.Scenario(CHAIN, state, *intervals[::order]), 8) for order in (1, -1))
        for a, b in zip(one[1:], other[1:], strict=True):
            assert a.entropy_a1.values == pytest.approx(b.entropy_a2.values)
            assert a.mutual_information.values == pytest.approx(b.mutual_information.values)


def test_rays_that_the_ends_reach_are_left_out():
    gas = fg.simulate(fg.Scenario(CHAIN, fg.Thermal(0, 1), t_max=100, length=500), 5)
    assert gas.energy.sel(zeta=slice(-1, 1)).notnull().all()
    assert gas.energy[[0, -1]].isnull().all()


@pytest.mark.parametrize("delta", [1.02, 20])
def test_the_ends_of_the_range_of_delta(delta):
    run = compare(fg.Scenario(fg.XXZ(delta), fg.Dimer(), (-400, 0), (0, 400), t_max=400, frames=4), 200)
    assert abs(run.excess("entropy_a1")).max() < 0.04 * run.size

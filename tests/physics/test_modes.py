"""The modes at a point, and smooth profiles."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg

HALVES = fg.Scenario(fg.XXZ(2), fg.Junction(fg.Thermal(0, 1), fg.Thermal(1, 2)), t_max=10, frames=1)


def total(result, values):
    return float((values * result.weight).sum())


@pytest.mark.parametrize(
    ("model", "state"),
    [
        (fg.XXZ(2), fg.Junction(fg.Neel(1), fg.Dimer())),
        (fg.XXZ(1), fg.Junction(fg.Thermal(1, 1), fg.Thermal(0, 2))),
        (fg.XXZ(0.5), fg.Blocks([fg.Neel(), fg.Thermal(1, 1), fg.Dimer()], [-2, 1])),
        (fg.HardRods(1), fg.Junction(fg.Rods(0.6, 0.2), fg.Rods(0.1))),
        (fg.LiebLiniger(2), fg.Junction(fg.Bosons(1, 1), fg.Bosons(2, 0))),
    ],
    ids=["gapped", "Heisenberg", "gapless", "rods", "atoms"],
)
def test_the_modes_add_up_to_the_profiles(model, state):
    scenario = fg.Scenario(model, state, t_max=10, frames=1)
    found, local = fg.modes(scenario, x=2), fg.spacetime(scenario, [2]).isel(t=-1, x=0)
    energy = found.density * model.bare_energy(found.string.values[:, None], found.rapidity.values)
    assert total(found, found.density) == approx(float(local.density), abs=5e-4)
    assert total(found, energy) + model.vacuum_energy == approx(float(local.energy), abs=5e-4)
    assert total(found, energy * found.velocity) == approx(float(local.energy_current), abs=5e-4)
    assert found.density.values == approx((found.filling * found.level_density).values)
    assert ("entropy" in found) != isinstance(model, fg.HardRods)


def test_the_filling_steps_where_the_velocity_is_that_of_the_ray():
    found = fg.modes(HALVES, x=3).sel(string=1)
    left, right = (fg.modes(HALVES, x, t=0).filling.sel(string=1) for x in (-1, 1))
    for side, chosen in ((left, found.velocity > 0.4), (right, found.velocity < 0.2)):
        assert chosen.sum() > 20
        assert found.filling[chosen].values == approx(side[chosen].values)


@pytest.mark.parametrize("delta", [1, 3])
def test_only_what_has_settled_is_given(delta):
    """At infinite temperature every string has closed forms, and the longest that are kept miss them."""
    chain = fg.XXZ(delta)
    found = fg.modes(fg.Scenario(chain, fg.Thermal(0)))
    n, rapidity = found.string.values[:, None], found.rapidity.values
    a, above = (chain.bare_density(k, rapidity) / k for k in (n, n + 2))
    levels = (n + 1) / 2 * (a - above)
    flow = a * chain.bare_velocity(n, rapidity) - above * chain.bare_velocity(n + 2, rapidity)
    assert found.filling.values == approx(np.broadcast_to(1 / (n + 1) ** 2, levels.shape), rel=1e-6)
    np.testing.assert_allclose(found.level_density, levels, rtol=2e-3, atol=2e-5)
    given = found.velocity.notnull().values
    assert given[:, np.abs(rapidity) < 3].all()
    assert found.velocity.values[given] == approx((flow / (a - above))[given], rel=0.01, abs=1e-3)
    assert total(found, found.entropy) == approx(math.log(2), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((math.nan,), "x must be a number"), ((0, -1), "t must be a number"), ((0, 0), "two states meet")],
)
def test_bad_points(arguments, words):
    with pytest.raises(ValueError, match=words):
        fg.modes(HALVES, *arguments)


def test_blocks_along_a_profile_begin_and_end_in_its_states():
    row = fg.Blocks.along(lambda x: fg.Thermal(x), 1, 4, count=4)
    assert row == fg.Blocks([fg.Thermal(beta) for beta in (1, 2, 3, 4)], [1.5, 2.5, 3.5])
    assert fg.Blocks.along(fg.Neel, 0, 1, 1) == fg.Blocks([fg.Neel(0.5)])
    assert len(fg.Blocks.along(fg.Neel, 0, 1).states) == 64


def test_the_error_of_a_smooth_profile_falls_with_the_square_of_the_count():
    def passed(count):
        spot = fg.Blocks.along(lambda x: fg.Thermal(2 - 1.5 * math.exp(-(x**2))), -3, 3, count)
        return fg.spacetime(
            fg.Scenario(fg.XXZ(0.5), spot, t_max=2, frames=1), np.linspace(0, 3, 16)
        ).energy_passed

    coarse, fine = (float(abs(passed(count) - passed(64)).max()) for count in (9, 17))
    assert 3 < coarse / fine < 6


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((fg.Neel(), 0, 1), "function must be a function"),
        ((fg.Neel, 1, 1), "end must be above start"),
        ((fg.Neel, 0, 1, 65), "count must be a whole number from 1 to 64"),
        ((math.sin, 0, 1), r"function\(0\) must be one state"),
        ((fg.Thermal, -1, 1), "at x = -1: beta must be"),
    ],
)
def test_bad_profiles(arguments, words):
    with pytest.raises(ValueError, match=words):
        fg.Blocks.along(*arguments)

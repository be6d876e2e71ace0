"""What each of the paper's figures claims, at lower statistics than `make figures`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fleagas.presets import PRESETS
from fleagas.quantities import ENTANGLEMENT
from fleagas.theory.entanglement import guides
from validation.compare import bin_weights, binned_velocity, compare

REALIZATIONS = {"crossing": 2000, "cascade": 300}
ALLOWED = {"crossing": 0.02, "cascade": 0.04}
"""How far S/ℓ and I/ℓ may be from the theory at ℓ = 100."""

both_rules = pytest.mark.parametrize("rule", REALIZATIONS)


@cache
def _run(scenario, rule):
    return compare(scenario, REALIZATIONS[rule], rule)


def run(preset, rule):
    return _run(PRESETS[preset].scenario, rule)


def mean_over_particles(comparison, values):
    """For strings 1 and 2."""
    return np.sum(bin_weights(*comparison.scenario.bulks()) * np.nan_to_num(values), axis=1)[:2]


def assert_close(comparison, name, rule):
    assert abs(comparison.excess(name)).max() < ALLOWED[rule] * comparison.size, name


def test_every_figure_has_a_preset():
    assert {preset.figure for preset in PRESETS.values()} == {*range(1, 9), None}


@both_rules
@pytest.mark.parametrize(("preset", "allowed_2"), [("velocities-neel", 0.1), ("velocities-thermal", 0.03)])
def test_1_the_gas_moves_at_the_dressed_velocities(preset, allowed_2, rule):
    """After the Néel quench the 2-strings are still in their transient at t = 200."""
    result = run(preset, rule)
    exact = binned_velocity(*result.scenario.bulks())
    excess = np.nan_to_num(result.gas.velocity.values - exact)
    odd_part = (excess - excess[:, ::-1]) / 2  # the even part is noise alone
    distance = mean_over_particles(result, abs(odd_part))
    assert (distance / mean_over_particles(result, abs(exact)) < [0.015, allowed_2]).all()


@both_rules
@pytest.mark.parametrize("name", ["energy", "magnetization"])
def test_2_profiles_follow_the_theory(name, rule):
    result = run("profiles", rule)
    error = result.gas[f"{name}_err"]
    assert np.sqrt(((result.excess(name) / error) ** 2).mean()) < 1.3
    assert error.mean() < np.ptp(result.theory[name].values) / 8


@both_rules
def test_3_dressing_speeds_particles_up_and_moves_the_fastest_rapidity(rule):
    _, gas, theory = (result := run("dressing", rule))
    dressing = mean_over_particles(result, abs(theory.velocity - theory.bare_velocity))
    assert (mean_over_particles(result, abs(result.excess("velocity"))) < dressing / 10).all()
    for string in (1, 2):
        curves = (gas.velocity, theory.velocity, theory.bare_velocity)
        measured, dressed, bare = (curve.sel(string=string, rapidity=slice(0, 1)) for curve in curves)
        assert (measured > bare).all()
        assert min(measured.idxmax(), dressed.idxmax()) > bare.idxmax()


@both_rules
def test_4_wrong_collisions_are_a_small_part_of_the_shift(rule):
    _, gas, theory = (result := run("shifts", rule))
    assert mean_over_particles(result, abs(theory.wrong_shift)) == pytest.approx([0.0021, 0.0020], abs=1e-4)
    for name, allowed in (("shift", 0.05), ("wrong_shift", 0.2)):
        measured = mean_over_particles(result, gas[name] * np.sign(theory[name]))
        assert measured == pytest.approx(mean_over_particles(result, abs(theory[name])), rel=allowed)
    whole, wrong = (mean_over_particles(result, abs(gas[name])) for name in ("shift", "wrong_shift"))
    assert (wrong < whole / 50).all()


@both_rules
def test_5_entropy_after_the_neel_quench(rule):
    for name in ENTANGLEMENT:
        assert_close(run("neel", rule), name, rule)


@both_rules
def test_6_both_sides_of_the_junction_start_and_end_as_the_guides_say(rule):
    scenario, gas, _ = (result := run("neel-dimer", rule))
    limits = guides(scenario)
    assert limits["entropy_a1"][1] == limits["entropy_a2"][1]
    for name in ("entropy_a1", "entropy_a2"):
        assert_close(result, name, rule)
        slope, final = limits[name]
        assert (gas[name].sel(t=25) - gas[name].sel(t=10)) / 15 == pytest.approx(slope, rel=0.15)
        assert gas[name][-1] == pytest.approx(final, rel=0.1)


@both_rules
@pytest.mark.parametrize("preset", ["tilted-30", "tilted-60"])
def test_7_tilted_junctions(preset, rule):
    for name in ("entropy_a1", "entropy_a2"):
        assert_close(run(preset, rule), name, rule)


def test_7_a_longer_interval_shrinks_the_offset_of_the_cascade():
    short, long = (run(preset, "cascade") for preset in ("tilted-60", "tilted-60-long"))
    offsets = [result.excess("entropy_a1") / result.size for result in (short, long)]
    at_same_scaled_times = offsets[0].sel(t=slice(10, 50)).mean(), offsets[1].sel(t=slice(50, 250)).mean()
    assert abs(at_same_scaled_times[1]) < 0.7 * at_same_scaled_times[0]


@both_rules
@pytest.mark.parametrize("preset", ["mutual-0", "mutual-30", "mutual-60", "mutual-apart"])
def test_8_mutual_information_rises_and_falls(preset, rule):
    result = run(preset, rule)
    assert_close(result, "mutual_information", rule)
    measured = result.gas.mutual_information
    assert measured[-1] < measured.max() / 2


def test_8_separated_intervals_share_nothing_until_the_light_cone_spans_the_gap():
    scenario = replace(PRESETS["mutual-apart"].scenario, t_max=25, frames=1)
    _, gas, theory = compare(scenario, 200)
    assert theory.mutual_information[-1] == 0
    assert gas.mutual_information[-1] < 0.01 * 100

"""The transport coefficients and the spreading, against reference values and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from fleagas.scenario import from_plain
from fleagas.theory import coefficients

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "transport.json").read_text())["transport"]
MATRICES = ("susceptibility", "drude_weight", "transfer_rate", "onsager")
SPIN, ENERGY = {"charge": "spin", "other": "spin"}, {"charge": "energy", "other": "energy"}


def gapless(p):
    return fg.XXZ(math.cos(math.pi / p))


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['delta']:.3g}")
def test_reference_values(row):
    chain, state = fg.XXZ(row["delta"]), from_plain(row["state"])
    found = fg.transport(chain, state)
    assert found.charge.values.tolist() == found.other.values.tolist() == ["spin", "energy"]
    assert "absent" not in found.attrs
    for name in MATRICES:
        assert found[name].values == approx(np.array(row[name]), abs=5e-4), name
    spreading = coefficients.spreading(chain.macrostate(state), np.array([0.25, 0.5, 1]))
    assert spreading[:2] == approx(np.array([row["spreading_1"], row["spreading_2"]]), rel=0.01)


@pytest.mark.parametrize("chain", [*map(gapless, (2, 3, 5, 12)), fg.XXZ(3)], ids=str)
def test_infinite_temperature(chain):
    found, delta = fg.transport(chain, fg.Thermal(0)), chain.delta
    gamma = math.acos(min(delta, 1))
    spin_weight = (1 - math.sin(2 * gamma) / (2 * gamma)) / 8 if delta < 1 else 0
    assert found.susceptibility.values == approx(np.diag([1 / 4, (2 + delta**2) / 16]), rel=2e-4, abs=1e-7)
    weights = np.diag([spin_weight, (1 + 2 * delta**2) / 32])
    assert found.drude_weight.values == approx(weights, rel=2e-4, abs=1e-7)
    assert found.onsager.sel(ENERGY) == approx(0, abs=1e-7)


@pytest.mark.parametrize(("p", "expected"), [(2, 0), (4, 0.2809), (7, 0.7307)])
def test_spin_diffuses_at_infinite_temperature(p, expected):
    assert fg.transport(gapless(p), fg.Thermal(0)).onsager.sel(SPIN) == approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("delta", "beta", "field"),
    [(2, 1, -0.7), (1, 0.5, 1.5), (0.5, 4, -1), (3, 8, 2), (2, 1, 0), (-2, 0.3, 1)],
)
def test_susceptibilities_are_the_derivatives_of_the_densities(delta, beta, field):
    chain, step = fg.XXZ(delta), 1e-3

    def charges(beta, field):
        steady = chain.macrostate(fg.Thermal(beta, field))
        return np.array([steady.magnetization, steady.exact_energy])

    by_field = charges(beta, field + step) - charges(beta, field - step)
    by_beta = charges(beta - step, field) - charges(beta + step, field)
    found = fg.transport(chain, fg.Thermal(beta, field)).susceptibility.values
    assert found == approx(np.array([by_field, by_beta]) / (2 * step), rel=1e-3, abs=1e-10)


@pytest.mark.parametrize(("delta", "state"), [(2, fg.Thermal(1)), (-2, fg.Neel(1)), (1, fg.Dimer())], ids=str)
def test_without_magnetization_no_particle_carries_spin(delta, state):
    found = fg.transport(fg.XXZ(delta), state)
    spin = found.sel(charge="spin")
    assert spin.drude_weight.values.tolist() == spin.transfer_rate.values.tolist() == [0, 0]
    assert spin.onsager.isnull().all()
    assert "no Onsager coefficient" in found.absent
    assert bool(found.susceptibility.sel(SPIN).isnull()) == (delta == 1) == ("free energy" in found.absent)
    assert found.sel(ENERGY).to_array().notnull().all()


@pytest.mark.parametrize(
    "state", [fg.Ferro(0.6), fg.Ferro(1.2), fg.Ferro(math.pi / 2), fg.Neel(1), fg.Neel()]
)
def test_the_spin_of_a_tilted_state_has_one_susceptibility_with_and_without_magnetization(state):
    found = fg.transport(fg.XXZ(3), state).susceptibility.sel(SPIN)
    assert found == approx(math.sin(state.theta) ** 2 / 8, rel=2e-4, abs=1e-12)


@pytest.mark.parametrize("delta", [0.5, 2])
def test_negative_delta_turns_the_sign_of_the_energy(delta):
    here, there = (fg.transport(fg.XXZ(sign * delta), fg.Thermal(0, 1)) for sign in (1, -1))
    assert there.to_array().values == approx(here.to_array().values * [[1, -1], [-1, 1]], abs=1e-7)


def test_the_bose_gas():
    """Its current of atoms is the momentum, whose variance is the density times the temperature."""
    gas, step = fg.LiebLiniger(2), 1e-3
    found = fg.transport(gas, fg.Bosons(1.5, 0.5)).sel(charge="particle", other="particle")
    less, density, more = (
        gas.macrostate(fg.Bosons(1.5, 0.5 + k * step)).particle_density for k in (-1, 0, 1)
    )
    assert found.susceptibility == approx(1.5 * (more - less) / (2 * step), rel=1e-4)
    assert found.drude_weight == approx(1.5 * density, rel=1e-4)
    assert found.onsager == approx(0, abs=1e-7)
    quenched = fg.transport(gas, fg.Condensate(1))
    assert quenched.susceptibility.sel(charge="particle", other="particle") == approx(1 / 2, rel=1e-3)
    assert quenched.sel(charge="energy").to_array().isnull().all()


@pytest.mark.parametrize(
    ("delta", "state", "reason"),
    [
        (3, fg.Thermal(0, 1e-3), "do not settle"),
        (1, fg.Cell([1, 0.5, 0.2, 0]), "points away from z"),
        (0.5, fg.Neel(0.5), "spin"),
    ],
    ids=["weak field", "tilted axis", "no sum rule"],
)
def test_the_spin_has_no_numbers_where_the_strings_do_not_hold_it(delta, state, reason):
    found = fg.transport(fg.XXZ(delta), state)
    assert found.sel(charge="spin").to_array().isnull().all()
    assert found.sel(other="spin").to_array().isnull().all()
    assert found.sel(ENERGY).to_array().notnull().all()
    assert reason in found.absent


@pytest.mark.parametrize("delta", [2, 0.5])
def test_a_steady_state_has_half_the_variance_of_the_energy_in_its_pairs(delta):
    """Each of Néel's bonds flips with the amplitude 1/2, and the two of a pair have the same energy."""
    assert fg.transport(fg.XXZ(delta), fg.Neel()).susceptibility.sel(ENERGY) == approx(1 / 8, rel=1e-4)


def test_hard_rods():
    d, n, u = 1.5, 0.4, 0.25
    free, particle = 1 - d * n, {"charge": "particle", "other": "particle"}
    still, drifting = (fg.transport(fg.HardRods(d), fg.Rods(n, drift)) for drift in (0, u))
    assert drifting.susceptibility.sel(particle) == approx(n * free**2)
    assert drifting.drude_weight.sel(particle) == approx(n * (1 / 3 - d * n * u**2 * (2 - d * n)))
    assert still.susceptibility.sel(ENERGY) == approx(n * (1 / 20 - d * n / 18 + (d * n / 6) ** 2))
    assert still.transfer_rate.sel(particle) == approx(n * free / 2, rel=1e-4)
    assert still.onsager.values == approx(np.diag([0, 2 * (n * d) ** 2 / (105 * free)]), rel=1e-4, abs=1e-12)

    theory = fg.predict(fg.Scenario(fg.HardRods(d), fg.Rods(n)), fluctuations=True)
    spreading = d**2 * n * (1 + theory.rapidity.values**2) / (2 * free)
    assert theory.spreading.values[0] == approx(spreading, rel=1e-5)
    assert theory.particle_passed_variance.values == approx(theory.t.values * n * free / 2, rel=1e-4)


def test_fluctuations_are_given_on_request_and_where_there_is_a_formula():
    def added(state):
        scenario = fg.Scenario(fg.XXZ(0.5), state, frames=2)
        return fg.predict(scenario, fluctuations=True).drop_vars(fg.predict(scenario).data_vars)

    hot, junction = added(fg.Thermal(0)), added(fg.Junction(fg.Neel(), fg.Thermal(0)))
    assert set(hot) == {"spreading", "spin_passed_variance", "energy_passed_variance"}
    assert hot.spin_passed_variance.values == approx(
        hot.t.values * REFERENCE[0]["transfer_rate"][0][0], rel=1e-4
    )
    assert set(junction) == set(added(fg.Neel())) == {"spreading"}
    assert junction.spreading.sel(side="right", drop=True).equals(hot.spreading)


@pytest.mark.parametrize(
    ("model", "state", "words"),
    [
        (fg.XXZ(2), fg.Junction(fg.Neel(), fg.Dimer()), "state must be one homogeneous state"),
        (fg.XXZ(2), fg.Rods(0.3), "state must be"),
        (2.0, fg.Neel(), "model must be"),
    ],
)
def test_bad_input(model, state, words):
    with pytest.raises(ValueError, match=words):
        fg.transport(model, state)

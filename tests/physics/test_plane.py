"""The whole plane of Δ and θ: any cell in the gapless chain, and the negative of every Δ."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from fleagas.models.chain import STOPS
from fleagas.models.chain.spin import Spin
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import from_plain
from fleagas.theory.predict import predict_only
from tests.physics.test_sum_rules import charges

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "plane.json").read_text())
SIZES = (*STOPS, 1.2, 2, 20)
TWISTED = (0.3, 1, 0.5j, 0.7)


def named(row):
    return f"{row['delta']:.3f}-{row.get('state', {}).get('kind', 'row')}"


def scenario_of(row, size):
    state = fg.Blocks([from_plain(state) for state in row["states"]], size * np.array(row["edges"]))
    a1, a2 = size * np.array([row["a1"], row["a2"]])
    return fg.Scenario(fg.XXZ(row["delta"]), state, a1, a2, t_max=size, frames=10)


def product_charges(delta, cell):
    """The energy and Sᶻ per site, from the whole vector of a ring of three cells."""
    cell = np.array(cell) / np.linalg.norm(cell)
    ring = np.kron(np.kron(cell, cell), cell)
    return [(ring.conj() @ charge @ ring).real / 6 for charge in charges(delta, 6)]


@pytest.mark.parametrize("row", REFERENCE["homogeneous"], ids=named)
def test_homogeneous_state(row):
    steady = fg.XXZ(row["delta"]).macrostate(from_plain(row["state"]))
    for name in row.keys() - {"delta", "state"}:
        assert getattr(steady, name) == approx(row[name], abs=1e-4), name


@pytest.mark.parametrize("row", REFERENCE["blocks"], ids=named)
def test_blocks_in_the_theory_and_in_the_gas(row):
    scenario = scenario_of(row, 200)
    theory = predict_only(scenario, ENTANGLEMENT)
    gas = fg.simulate(scenario, 200, seed=1, progress=False)
    for name in ENTANGLEMENT:
        exact, measured = (
            one[name].sel(t=200 * np.array(row["t"]), method="nearest") for one in (theory, gas)
        )
        assert exact.values / 200 == approx(row[name], abs=3e-4), name
        assert measured.values / 200 == approx(row[name], abs=0.03), name


@pytest.mark.parametrize("delta", sorted({sign * size + 0.0 for sign in (1, -1) for size in SIZES}))
def test_random_cells_have_their_exact_energy(delta):
    """Some amplitudes are far smaller than others, and some cells are real."""
    rng, chain = np.random.default_rng(round(1000 * (delta + 20))), fg.XXZ(delta)
    for k in range(6 if chain.forked else 2):
        cell = (rng.normal(size=4) + 1j * (k != 2) * rng.normal(size=4)) * 10 ** rng.uniform(-k, 0, 4)
        steady, (energy, spin) = chain.macrostate(fg.Cell(cell)), product_charges(delta, cell)
        assert steady.energy == approx(energy, abs=4e-5)
        assert steady.magnetization == approx(spin, abs=1e-12)


@pytest.mark.parametrize("p", [2, 3, 5, 12])
@pytest.mark.parametrize("theta", [1e-3, 1.0, math.pi / 2, 2.5])
def test_the_tilted_ferromagnet_has_a_constant_field_and_its_exact_spin(p, theta):
    steady = fg.XXZ(math.cos(math.pi / p)).macrostate(fg.Ferro(theta))
    assert steady.unflipped == approx(math.cos(theta) / 2, abs=1e-5)
    holes = steady.holes[-2:, steady.model.reported]
    assert holes.prod(axis=0) * math.sin(theta / 2) ** (4 * p) == approx(
        (1 - holes).prod(axis=0) * math.cos(theta / 2) ** (4 * p), abs=1e-7
    )


@pytest.mark.parametrize("delta", [-0.707, 0.707])
def test_a_fine_grid_keeps_the_fillings_near_0(delta):
    for state in (fg.Neel(), fg.Neel(0.8), fg.Dimer(), fg.Ferro(math.pi / 2)):
        assert fg.XXZ(delta).finer(8).macrostate(state).sum_rule_error < 1e-6


def test_both_signs_give_one_chain_at_0():
    """The cell that the chain at −Δ would solve has, at Δ = 0, the opposite energy and all else the same."""
    a, b, c, d = TWISTED
    one, other = (fg.XXZ(0).macrostate(fg.Cell(cell)) for cell in (TWISTED, np.conj([a, -b, c, -d])))
    assert (other.energy, other.entropy_density, other.production_rate) == approx(
        (-one.energy, one.entropy_density, one.production_rate), abs=1e-6
    )


@pytest.mark.parametrize("delta", [0.5, 1, 2])
def test_negative_delta_reverses_the_energy_and_nothing_else(delta):
    """Turning every second spin makes a triplet of the dimer's singlet."""
    plus, minus = (
        fg.predict(fg.Scenario(fg.XXZ(sign * delta), fg.Junction(fg.Ferro(), cell), frames=3))
        for sign, cell in ((1, fg.Dimer()), (-1, fg.Cell((0, 1, 1, 0))))
    )
    assert minus.keys() == plus.keys()
    for name in plus:
        sign = -1 if name.startswith("energy") else 1
        assert minus[name].values == approx(sign * plus[name].values, abs=1e-6), name


def test_a_cold_ferromagnet_solves_in_a_field_and_is_refused_without():
    assert fg.XXZ(-2).macrostate(fg.Thermal(20, 1)).magnetization == approx(0.5, abs=1e-6)
    with pytest.raises(fg.SolverError, match="smaller beta or a stronger field"):
        fg.XXZ(-2).macrostate(fg.Thermal(20))


@pytest.mark.parametrize(
    ("delta", "state", "has_spin"),
    [
        (0.5, fg.Neel(math.pi / 6), False),
        (-0.707, fg.Cell(TWISTED), False),
        (0.5, fg.Ferro(math.pi / 3), True),
        (-0.5, fg.Neel(), True),
        (-2, fg.Neel(math.pi / 6), True),
    ],
)
def test_there_is_a_profile_of_spin_only_where_the_densities_give_it(delta, state, has_spin):
    scenario = fg.Scenario(fg.XXZ(delta), fg.Junction(state, fg.Ferro()), (-5, 0), (0, 5), 10, frames=1)
    assert (Spin(scenario.model).obstacle(scenario.bulks()) is None) == has_spin
    gas = fg.simulate(scenario, 2, seed=1, progress=False)
    for result in (fg.predict(scenario), fg.spacetime(scenario, [0]), gas):
        assert "energy" in result
        assert any(name.startswith(("magnetization", "spin_")) for name in result) == has_spin


@pytest.mark.parametrize("string", [5, 192])
def test_long_strings_at_1_have_their_exact_velocity(string):
    rapidity = np.array([0.3, 1.0, 5.0])
    exact = sum(rapidity / (rapidity**2 + n**2 / 4) for n in (string, string + 2))
    assert fg.XXZ(1).macrostate(fg.Thermal(0)).velocity(string, rapidity) == approx(exact, rel=3e-3)


def test_a_string_too_long_to_settle_is_refused():
    with pytest.raises(ValueError, match="at delta = 1 from 1 to 192, not 384"):
        fg.XXZ(1).macrostate(fg.Thermal(0)).velocity(384, [1.0])


def test_long_strings_of_the_gapped_chain_have_their_exact_velocity():
    """At β = 0, ρᵗₙ and its current go as aₙ/n − aₙ₊₂/(n + 2) and as the same of a v."""
    chain, rapidity = fg.XXZ(1.5), np.array([0.3, 1.0])
    steady = chain.macrostate(fg.Thermal(0))
    for string in (12, 96):
        lengths = np.array([[string], [string + 2]])
        levels = chain.bare_density(lengths, rapidity) / lengths * [[1], [-1]]
        exact = (levels * chain.bare_velocity(lengths, rapidity)).sum(axis=0) / levels.sum(axis=0)
        assert steady.velocity(string, rapidity) == approx(exact, rel=3e-3, abs=0)

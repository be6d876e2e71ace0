"""The Heisenberg point and the gapless chain."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.linalg import expm
from scipy.special import entr

import fleagas as fg
from fleagas.models.base import string_column
from fleagas.models.chain import STOPS
from fleagas.models.chain.spin import Spin
from fleagas.models.chain.xxz import TOLERANCE
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import from_plain
from fleagas.theory.entanglement import curves
from fleagas.theory.predict import predict_only
from fleagas.theory.row import row_of
from tests.physics.gapless import DenseChain
from tests.physics.test_sum_rules import SX, SY, charges

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "beyond.json").read_text())
GAPLESS_ROWS = [row for row in REFERENCE["blocks"] if row["delta"] < 1]
UP, DOWN, TRIPLET = fg.Ferro(), fg.Ferro(math.pi), fg.Cell((0, 1, 1, 0))


def spin_sign(scenario):
    return Spin(scenario.model).sign(scenario.bulks())


def gapless(p):
    return fg.XXZ(math.cos(math.pi / p))


@pytest.mark.parametrize(
    ("typed", "stop"),
    [
        (0.707, 0.5**0.5),
        (-4e-4, 0),
        (-0.707, -(0.5**0.5)),
        (0.5005, 0.5),
        (1.0004, 1),
        (np.float32(0.966), math.cos(math.pi / 12)),
    ],
)
def test_a_value_near_a_stop_is_that_stop(typed, stop):
    assert fg.XXZ(typed) == fg.XXZ(stop)
    assert fg.XXZ(typed).delta == approx(stop, abs=1e-15)


@pytest.mark.parametrize(
    ("delta", "nearest"),
    [
        (0.3, "0 and 0.5"),
        (0.708, "0.7071 and 0.809"),
        (1.01, "1 and 1.02"),
        (0.99, "0.9659 and 1"),
        (-0.3, "-0.5 and 0"),
        (-1.01, "-1.02 and -1"),
        (0.7, "0.5 and 0.7071"),
    ],
)
def test_any_other_is_refused_with_the_nearest_on_each_side(delta, nearest):
    with pytest.raises(ValueError, match=f"delta must be .* The nearest that work are {nearest}$"):
        fg.XXZ(delta)


@pytest.mark.parametrize("p", range(2, 13))
def test_untilted_cells_meet_both_sum_rules(p):
    chain = gapless(p)
    for state in (fg.Neel(), fg.Neel(3.1416), fg.Dimer(), TRIPLET, fg.Cell((0, 2j, 1j, 0)), UP, DOWN):
        steady = chain.macrostate(state)
        assert steady.sum_rule_error < 1e-6
        assert steady.unflipped == approx(steady.magnetization, abs=1e-6)


@pytest.mark.parametrize(
    "row", REFERENCE["homogeneous"], ids=lambda row: f"{row['delta']:.3f}-{row['state']['kind']}"
)
def test_homogeneous_state(row):
    steady = fg.XXZ(row["delta"]).macrostate(from_plain(row["state"]))
    slow = ("particle_density", "entropy_density") if (row["delta"], steady.state) == (1, fg.Neel()) else ()
    for name in row.keys() - {"delta", "state"}:
        value = (
            steady.velocity(int(name[-1]), [0.25, 0.5, 1]) if "velocity" in name else getattr(steady, name)
        )
        assert value == approx(row[name], abs=1e-3 if name in slow else 1e-4), name


def scenario_of(row):
    state = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    return fg.Scenario(fg.XXZ(row["delta"]), state, row["a1"], row["a2"], t_max=2, frames=20)


@pytest.mark.parametrize("row", GAPLESS_ROWS, ids=lambda row: f"{row['delta']:.3f}")
def test_blocks(row):
    """The last I of the reference is too far off, as its README shows, so the dense equations stand in."""
    scenario = scenario_of(row)
    theory = fg.predict(scenario).sel(t=row["t"], method="nearest")
    dense = DenseChain(scenario.model.regime.p, 200).curves(
        scenario.blocks, scenario.edges, row["a1"], row["a2"], 2
    )
    assert [theory[name].values[-1] for name in ENTANGLEMENT] == approx(dense, abs=1e-4)
    expected = row | {"mutual_information": [*row["mutual_information"][:-1], dense[-1]]}
    for name in ENTANGLEMENT:
        assert theory[name].values == approx(expected[name], abs=3e-4), name
    if "cuts" in row:
        assert fg.spacetime(scenario, row["cuts"]).cut_entropy.values[-1] == approx(
            row["cut_entropy"], abs=3e-4
        )


@pytest.mark.parametrize(
    ("state", "entropy", "rate"),
    [(fg.Neel(), math.log(2), 2 / math.pi * math.log(2)), (fg.Dimer(), 2 * math.log(2) - 1, 1 / math.pi)],
)
def test_free_particles_at_0(state, entropy, rate):
    scenario = fg.Scenario(fg.XXZ(0), state, t_max=500, frames=20)
    (steady,), theory = scenario.bulks(), fg.predict(scenario)
    assert (steady.entropy_density, steady.production_rate) == approx((entropy, rate), abs=1e-6)
    assert steady.velocity(2, [-0.3, 2, 50]) == approx(np.tanh([-0.6, 4, 100]), abs=1e-5)

    k = (np.arange(4000) + 0.5) * np.pi / 4000
    filling = 0.5 + 0.5 * np.cos(k) * (state == fg.Dimer())
    split = np.minimum(2 * np.sin(k) * theory.t.values[:, None], 100)
    assert theory.entropy_a1.values == approx(
        np.mean(split * (entr(filling) + entr(1 - filling)), axis=1), abs=0.02
    )
    assert abs(theory["shift"]).max() < 1e-4


@pytest.mark.parametrize("p", [2, 3, 4, 7, 12])
def test_the_melting_wall(p):
    """Sᶻ = (p/2π) arcsin(x/t), until it reaches ±1/2 at |x/t| = sin γ."""
    theory = fg.predict(fg.Scenario(gapless(p), fg.Junction(DOWN, UP)))
    edge = math.sin(math.pi / p)
    expected = p / (2 * np.pi) * np.arcsin(theory.zeta.values.clip(-edge, edge))
    assert theory.magnetization.values == approx(expected, abs=5e-4)
    assert not theory.entropy_a1.any()


@pytest.mark.parametrize(
    ("delta", "beta", "beta_h"),
    [
        (0, 0.5, 1),
        (0.5, 0.4, -0.8),
        (0.966, 0.3, 0.1),
        (1, 0.3, -0.6),
        (-0.5, 0.4, 0.8),
        (-1, 0.3, 0.6),
        (-1.5, 0.2, -1),
    ],
)
def test_hot_state_against_exact_diagonalization(delta, beta, beta_h):
    chain = fg.XXZ(delta)
    hamiltonian, spin = charges(chain.delta, 8)
    mixture = expm(beta_h * spin - beta * hamiltonian)
    mixture /= np.trace(mixture)
    exact = np.sum(mixture * hamiltonian), np.sum(mixture * spin), entr(np.linalg.eigvalsh(mixture)).sum()
    steady = chain.macrostate(fg.Thermal(beta, beta_h))
    assert [steady.energy, steady.magnetization, steady.entropy_density] == approx(
        np.array(exact) / 8, abs=1e-4
    )


@pytest.mark.parametrize("delta", [0, 0.5, 0.924, 1])
@pytest.mark.parametrize(("beta", "beta_h"), [(20, 10), (20, 50), (0, 50)])
def test_extreme_states_flip_with_the_field(delta, beta, beta_h):
    up, down = (fg.XXZ(delta).macrostate(fg.Thermal(beta, sign * beta_h)) for sign in (1, -1))
    assert up.magnetization == approx(-down.magnetization, abs=1e-6)
    assert (up.energy, up.entropy_density) == approx((down.energy, down.entropy_density), abs=1e-6)


@pytest.mark.parametrize("delta", [0.5, 0.809, 1])
def test_the_jumps_add_up_to_the_dressed_velocities(delta):
    """v − v_bare = Σ∫ (T/a) ρ′ (v − v′), with the table and the signs that the gas is given."""
    chain = fg.XXZ(delta)
    steady, nodes = chain.macrostate(fg.Dimer()), chain.grid.nodes
    partners, table = string_column(steady.strings), chain.scattering(steady.strings, 0.4 - nodes)
    lengths = chain.rung(partners[:, 0])
    for kind in np.array([1, 2, min(steady.strings, 5)]):
        n, velocity = chain.rung(kind), steady.velocity(kind, 0.4)
        scattering = chain.sign(kind) * chain.sign(partners) * (table[n + lengths] - table[abs(n - lengths)])
        jumps = scattering / chain.bare_density(kind, 0.4)
        shift = steady.integrate(jumps * steady.density * (velocity - steady.velocities))
        assert shift == approx(velocity - chain.bare_velocity(kind, 0.4), abs=1e-4)
        assert (jumps.min() >= 0) == chain.forward_jumps


def test_the_wrong_shift_counts_jumps_of_both_signs():
    chain, dense = gapless(3), DenseChain(3, 4000, crowding=1)
    steady, theory = chain.macrostate(fg.Neel()), fg.predict(fg.Scenario(chain, fg.Neel()))
    density = (
        np.array([np.interp(dense.nodes, chain.grid.nodes, row) for row in steady.density]) * dense.weights
    )
    for kind, n in enumerate(dense.lengths, 1):
        here = theory.sel(string=kind).isel(rapidity=37)
        rapidity, total = float(here.rapidity), 0.0
        for partner, (m, sign) in enumerate(zip(dense.lengths, dense.signs, strict=True), 1):
            gain = float(here.velocity) - steady.velocity(partner, dense.nodes)
            wrong = gain * (dense.bare_velocity(n, rapidity) - dense.bare_velocity(m, dense.nodes)) < 0
            total += (
                sign * (dense.scattering(n, m, rapidity - dense.nodes) * gain * wrong) @ density[partner - 1]
            )
        assert float(here.wrong_shift) == approx(total / dense.a(n, rapidity), abs=1e-4)


def test_neel_at_1_lies_between_its_neighbors():
    below, at, above = (fg.XXZ(delta).macrostate(fg.Neel()) for delta in (STOPS[-2], 1, 1.02))
    assert below.entropy_density > at.entropy_density > above.entropy_density
    assert at.production_rate == approx(np.median([one.production_rate for one in (below, at, above)]), abs=0)


def test_velocities_at_1_are_given_as_far_as_they_have_settled():
    vacuum = fg.XXZ(1).macrostate(UP)
    assert vacuum.velocity(1, [-5, 0.5]) == approx([-5 / 25.25, 1], abs=TOLERANCE)
    with pytest.raises(ValueError, match="from -5 to 5"):
        vacuum.velocity(1, 20)


def test_a_rotation_at_1_only_turns_the_magnetization():
    chain, cell = fg.XXZ(1), np.array([1, 0.3, 0.2j, -0.5])
    turn = expm(1j * (0.7 * SX + 1.1 * SY))
    first, second = (chain.macrostate(fg.Cell(psi)) for psi in (cell, np.kron(turn, turn) @ cell))
    assert second.holes == approx(first.holes, abs=1e-6)
    assert second.polarization == approx(first.polarization)
    assert abs(second.magnetization - first.magnetization) > 0.05


def test_the_magnetization_profile_at_1_needs_one_axis():
    def scenario(left, right):
        return fg.Scenario(fg.XXZ(1), fg.Junction(left, right))

    upright, tilted = (fg.predict(scenario(fg.Ferro(theta), fg.Dimer())).magnetization for theta in (0, 2))
    assert tilted.values == approx(math.cos(2) * upright.values, abs=1e-6)
    assert spin_sign(scenario(fg.Ferro(2), fg.Dimer())) == approx(math.cos(2))
    crossed = scenario(UP, fg.Ferro(1))
    assert "magnetization" not in {**fg.predict(crossed), **fg.spacetime(crossed, [0])}
    assert spin_sign(crossed) is None


@pytest.mark.parametrize("delta", STOPS)
def test_random_rows_against_a_finer_solver(delta):
    rng, chain = np.random.default_rng(round(1000 * delta)), fg.XXZ(delta)
    pool = [fg.Neel(), fg.Dimer(), UP, DOWN, TRIPLET, fg.Cell((0, 1, -0.5, 0)), fg.Neel(0.6), fg.Ferro(1.2)]
    states = [pool[i] for i in rng.permutation(len(pool))[: rng.integers(2, 5)]]
    edges, ends = np.sort(rng.uniform(-1, 1, len(states) - 1)), np.sort(rng.uniform(-1.5, 1.5, 4))
    longer = np.diff(ends)[::2].max()
    scenario = fg.Scenario(
        chain, fg.Blocks(states, edges), ends[:2], ends[2:], rng.choice([1, 2.9, 12]) * longer, 6
    )
    theory = predict_only(scenario, ENTANGLEMENT)
    finer = curves(row_of(chain.finer(3), scenario.blocks, scenario.edges, 1e-6), scenario)
    for name in ENTANGLEMENT:
        assert theory[name].values == approx(finer[name], abs=(5e-4 if delta == 1 else 2e-4) * longer), name


@pytest.mark.parametrize("delta", [0, 0.707, 1])
def test_spacetime_conserves_energy_and_spin(delta):
    row = fg.Blocks([fg.Dimer(), fg.Thermal(1, -2), UP, fg.Dimer()], [-10, 0, 10])
    maps = fg.spacetime(fg.Scenario(fg.XXZ(delta), row, t_max=20, frames=1), np.arange(-50, 50, 0.25) + 0.125)
    for name in ("energy", "magnetization"):
        start, end = maps[name].values
        assert end.sum() / 4 == approx(start.sum() / 4, abs=0.02)
        assert np.abs(end - start).max() > 0.1


def test_the_last_digits_do_not_depend_on_where_arrays_lie_in_memory():
    scenario = fg.Scenario(fg.XXZ(1), fg.Junction(fg.Neel(), fg.Dimer()), (-20, 0), (0, 20), 30, 6)
    clutter, found = [], set()
    for size in np.random.default_rng(1).integers(1, 3000, 12):
        clutter.append(np.empty(size))
        found.add(predict_only(scenario, ["energy"]).energy.values.tobytes())
    assert len(found) == 1

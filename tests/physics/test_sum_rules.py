"""The densities hold the energy and the magnetization of the state that they came from."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import fleagas as fg
from fleagas.models.chain import regime

SX, SY, SZ = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2

parts = st.floats(-1, 1).map(lambda part: round(part, 3))
cells = st.tuples(*[st.builds(complex, parts, parts)] * 4).filter(any)
deltas = st.floats(np.log(0.02), np.log(19)).map(lambda log: float(np.clip(1 + np.exp(log), 1.02, 20)))


def on_ring(operators, sites):
    """Σ over the sites of a ring, of these operators on neighbors."""
    chain = [*operators, *[np.eye(2)] * (sites - len(operators))]
    return sum(reduce(np.kron, chain[k:] + chain[:k]) for k in range(sites))


def charges(delta, sites):
    """H and Sᶻ as matrices."""
    bonds = (on_ring([spin, spin], sites) for spin in (SX, SY, SZ))
    return sum(j * bond for j, bond in zip((1, 1, delta), bonds, strict=True)).real, on_ring([SZ], sites).real


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(cells, deltas)
@example(fg.Neel(np.pi / 2).amplitudes, 1.02)
@example(fg.Neel(1e-4).amplitudes, 20)
@example(fg.Ferro(2).amplitudes, 1.1)
def test_any_cell(amplitudes, delta):
    psi = np.kron(amplitudes, amplitudes)
    energy, spin = (
        np.vdot(psi, charge @ psi).real / np.vdot(psi, psi).real / 4 for charge in charges(delta, 4)
    )
    chain = fg.XXZ(delta)
    steady = chain.macrostate(fg.Cell(amplitudes))
    assert steady.energy == pytest.approx(energy, abs=1e-4)
    assert steady.magnetization == pytest.approx(spin, abs=1e-12)

    # The strings beyond N hold spins that fall at worst as 1/N, so this is a bound on both sides.
    with threadpool_limits(1):
        half, full = (longer.unflipped for longer in chain.with_strings(steady.state, (192, 384)))
    assert full - 1.2 * (half - full) - 1e-5 < abs(spin) < full + 1e-5
    assert half - full < 5e-3


def test_spins_in_long_strings_fall_as_one_over_their_length():
    chain, state = fg.XXZ(2), fg.Neel(np.pi / 3)
    half, full = (steady.unflipped for steady in chain.with_strings(state, (128, 256)))
    assert half / full == pytest.approx(2, abs=0.05)
    assert chain.macrostate(state).magnetization == 0


@pytest.mark.parametrize(("delta", "beta", "beta_h"), [(1.5, 0.2, 0.7), (1.05, 0.3, 0), (3, 0.1, -1.5)])
def test_hot_state_against_exact_diagonalization(delta, beta, beta_h):
    hamiltonian, spin = charges(delta, 8)
    levels, vectors = np.linalg.eigh(beta_h * spin - beta * hamiltonian)
    weights = np.exp(levels) / np.exp(levels).sum()
    mixture = vectors * weights @ vectors.T
    steady = fg.XXZ(delta).macrostate(fg.Thermal(beta, beta_h))
    assert steady.energy == pytest.approx(np.sum(mixture * hamiltonian) / 8, abs=1e-4)
    assert steady.magnetization == pytest.approx(np.sum(mixture * spin) / 8, abs=1e-4)
    assert steady.entropy_density == pytest.approx(-weights @ np.log(weights) / 8, abs=1e-4)


def test_a_solve_that_breaks_a_sum_rule_is_refused(monkeypatch):
    monkeypatch.setattr(regime, "STRING_COUNTS", (2, 3))
    with pytest.raises(fg.SolverError, match=r"cannot be trusted.*energy is off"):
        fg.XXZ(1.0731).macrostate(fg.Neel(1.0))

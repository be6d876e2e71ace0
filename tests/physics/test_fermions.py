"""The quantum chain at Δ = 0."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.linalg import expm
from scipy.special import entr, jv

import fleagas as fg
from fleagas.quantities import ENTANGLEMENT
from fleagas.quantum.sites import on_sites
from fleagas.scenario import from_plain

ROWS = json.loads((Path(__file__).parents[1] / "data" / "beyond.json").read_text())["free_fermions"]
FREE = fg.XXZ(0)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(state["kind"] for state in row["states"]))
def test_reference_and_the_theory(row):
    state = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    scenario = fg.Scenario(FREE, state, row["a1"], row["a2"], t_max=150, frames=15)
    quantum, theory = fg.free_fermions(scenario), fg.predict(scenario)
    for name in ENTANGLEMENT:
        assert quantum[name].sel(t=row["t"]).values == approx(row[name], abs=1e-5), name
        assert abs(quantum[name] - theory[name]).max() < 1


def test_against_a_chain_of_spins():
    """Ten spins evolve as a whole, for so short a time that the middle does not feel the ends."""
    states, t = [fg.Neel(), fg.Cell((0, 1, 0.5j, 0)), fg.Dimer(), fg.Ferro(np.pi), fg.Neel(np.pi)], 0.5
    psi = reduce(np.kron, [np.array(state.amplitudes) / np.linalg.norm(state.amplitudes) for state in states])
    hop = np.zeros((4, 4))
    hop[1, 2] = hop[2, 1] = 0.5
    hamiltonian = sum(np.kron(np.kron(np.eye(2**j), hop), np.eye(2 ** (8 - j))) for j in range(9))
    psi = expm(-1j * t * hamiltonian) @ psi

    def entropy(start, end):
        inside = psi.reshape(2**start, 2 ** (end - start), -1).swapaxes(0, 1).reshape(2 ** (end - start), -1)
        return entr(np.linalg.svd(inside, compute_uv=False) ** 2).sum()

    quantum = fg.free_fermions(fg.Scenario(FREE, fg.Blocks(states, [2, 4, 6, 8]), (3, 4), (4, 7), t, 1))
    exact = entropy(3, 4), entropy(4, 7), entropy(3, 4) + entropy(4, 7) - entropy(3, 7)
    assert [quantum[name].values[-1] for name in ENTANGLEMENT] == approx(exact, abs=1e-5)


@pytest.mark.parametrize(("a1", "a2"), [((-31, -8), (5, 6)), ((40, 53), (-3, 12))])
def test_intervals_apart_against_dense_matrices(a1, a2):
    sites, t = np.arange(-120, 120), 30
    cells = [
        [[1, 0], [0, 0]] if j < -10 else [[0.5, -0.5], [-0.5, 0.5]] if j < 4 else np.eye(2)
        for j in sites[::2]
    ]
    initial = np.einsum("cd,cij->cidj", np.eye(120), np.array(cells)).reshape(240, 240)
    distance = sites[:, None] - sites
    propagator = (-1j) ** distance * jv(distance, t)
    evolved = propagator @ initial @ propagator.conj().T

    def entropy(*intervals):
        kept = np.concatenate([np.arange(*interval) for interval in intervals]) + 120
        occupations = np.linalg.eigvalsh(evolved[np.ix_(kept, kept)]).clip(0, 1)
        return np.sum(entr(occupations) + entr(1 - occupations))

    row = fg.Blocks([fg.Neel(), fg.Dimer(), fg.Ferro()], [-10, 4])
    quantum = fg.free_fermions(fg.Scenario(FREE, row, a1, a2, t, 1))
    exact = entropy(a1), entropy(a2), entropy(a1) + entropy(a2) - entropy(a1, a2)
    assert [quantum[name].values[-1] for name in ENTANGLEMENT] == approx(exact, abs=1e-8)


def test_a_cut_singlet_counts_at_the_start_and_neel_ends_fully_mixed():
    dimers = fg.free_fermions(fg.Scenario(FREE, fg.Dimer(), (0, 3), (3, 8), frames=1)).isel(t=0)
    assert [float(dimers[name]) / np.log(2) for name in ENTANGLEMENT] == approx([1, 1, 2])
    late = fg.free_fermions(fg.Scenario(FREE, fg.Neel(), (10**6, 10**6 + 9), (0, 4), t_max=1e5, frames=1))
    assert late.entropy_a1.values[-1] == approx(9 * np.log(2), abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"model": fg.XXZ(0.5)}, r"model must be XXZ\(delta=0\)"),
        ({"model": fg.HardRods(), "state": fg.Rods(0.1)}, r"model must be XXZ\(delta=0\)"),
        ({"state": fg.Junction(fg.Neel(), fg.Thermal(1))}, "pure and Gaussian"),
        ({"a1": (-10.4, -0.6)}, r"a1 must be whole numbers.*\[-10, -1\]"),
        ({"a2": (0.1, 0.2)}, r"a2 must be whole numbers.*\[0, 1\]"),
        (
            {"state": fg.Blocks([fg.Neel(), fg.Dimer(), fg.Neel()], [-2.9, 7.2])},
            r"edges must be even.*\[-2, 8\]",
        ),
        ({"a1": (-1000, 0), "a2": (0, 1001)}, "to 2,000, not 2001"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(ValueError, match=message):
        fg.free_fermions(fg.Scenario(**{"model": FREE, "state": fg.Neel()} | fields))


def test_the_nearest_scenario_is_never_refused():
    row = fg.Blocks([fg.Neel(), fg.Dimer(), fg.Neel()], [0.2, 0.4])
    nearest = on_sites(fg.Scenario(FREE, row, (0.3, 0.4), (0.1, 0.2), t_max=2, frames=1))
    assert (nearest.a1, nearest.a2, nearest.edges) == ((1, 2), (0, 1), (0, 2))
    assert fg.free_fermions(nearest).mutual_information.values[-1] > 0

"""The quantum chain at any Δ."""

import json
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.special import entr, jv

import fleagas as fg
from fleagas.quantum.mps import Row
from fleagas.scenario import from_plain

approx = pytest.approx
REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "chain.json").read_text())
UP, DOWN = fg.Ferro(), fg.Ferro(np.pi)
NEEL = fg.Scenario(fg.XXZ(2), fg.Neel(), t_max=4, frames=16)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["delta"])
def test_twenty_spins_evolved_as_a_whole(row):
    state = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    result = fg.tebd(fg.Scenario(fg.XXZ(row["delta"]), state, t_max=row["t"], frames=1), row["x"], 24)
    for name in ("cut_entropy", "magnetization"):
        assert result[name].values[-1] == approx(row[name], abs=1e-3)


def test_free_fermions_have_the_entropy_of_two_cuts():
    """The intervals are too long for their ends to feel each other."""
    row = fg.Blocks([fg.Neel(), fg.Dimer(), UP], [0, 2])
    scenario = fg.Scenario(fg.XXZ(0), row, (-41, 1), (2, 40), t_max=1.5, frames=2)
    result, exact = fg.tebd(scenario, [-41, 1, 2, 40]), fg.free_fermions(scenario)
    assert result.cut_entropy.values[:, :2].sum(1) == approx(exact.entropy_a1.values, abs=1e-3)
    assert result.cut_entropy.values[:, 2:].sum(1) == approx(exact.entropy_a2.values, abs=1e-3)


def test_the_window_follows_a_front():
    result = fg.tebd(fg.Scenario(fg.XXZ(0), fg.Junction(DOWN, UP), t_max=3, frames=1))
    origins = np.arange(60)
    exact = [np.sum(jv(x - origins, 3) ** 2) - 0.5 for x in result.x.values]
    assert result.magnetization.values[-1] == approx(exact, abs=1e-3)
    assert abs(result.magnetization[-1, [0, -1]]).values == approx(0.5, abs=1e-6)


def test_a_block_that_the_window_covers_sets_no_limit():
    """One flipped spin needs two Schmidt values, and the Néel state that it is cut from needs ever more."""
    row = fg.Blocks([UP, fg.Neel(), UP], [0, 2])
    result = fg.tebd(fg.Scenario(fg.XXZ(-1), row, t_max=2, frames=1), bond_dimension=2)
    assert result.magnetization.values[-1] == approx(0.5 - jv(result.x.values - 1, 2) ** 2, abs=1e-3)


def test_the_step_is_short_enough_at_the_largest_delta():
    """Against a ring of 12 spins, which is long enough for this time."""
    state, t = fg.Cell((0.3, 1, 0.5j, 0.7)), 0.5
    bond = np.array([[5, 0, 0, 0], [0, -5, 0.5, 0], [0, 0.5, -5, 0], [0, 0, 0, 5]])
    turn = sparse.eye(4096, format="csr")[np.arange(4096).reshape(2, -1).T.ravel()]
    terms = [sparse.kron(bond, sparse.eye(1024), "csr")]
    while len(terms) < 12:
        terms.append(turn @ terms[-1] @ turn.T)
    start = reduce(np.kron, [state.amplitudes / np.linalg.norm(state.amplitudes)] * 6)
    psi = expm_multiply(-1j * t * sum(terms), start)
    halves = np.linalg.svd(psi.reshape(64, 64), compute_uv=False)

    result = fg.tebd(fg.Scenario(fg.XXZ(20), state, t_max=t, frames=1), [0, 1]).isel(t=-1)
    assert result.cut_entropy[0] == approx(entr(halves**2).sum() / 2, abs=1e-3)
    assert result.magnetization[0] == approx(np.sum(abs(psi[:2048]) ** 2) - 0.5, abs=1e-3)
    assert result.energy[1] == approx(np.vdot(psi, terms[0] @ psi).real, abs=1e-3)


@pytest.mark.parametrize(("delta", "state", "size"), [(2, fg.Dimer(), 12), (2, fg.Ferro(0.5), 6)])
def test_numbers_are_right_until_they_end_and_the_advice_holds(delta, state, size):
    scenario = fg.Scenario(fg.XXZ(delta), state, t_max=20, frames=100)
    with pytest.warns(UserWarning, match=r"bond_dimension of \d+ would reach") as caught:
        small, large = (fg.tebd(scenario, [0, 1], one) for one in (size, 2 * size))
    assert small.stopped_by == "bond_dimension"
    assert small.isel(t=-1).isnull().to_dataarray().all()
    assert abs(small - large).to_dataarray().max() < 1e-3
    reached = [one.t[one.truncation_error.notnull()][-1].item() for one in (small, large)]
    promised = float(re.search(r"about t = ([\d.]+)", str(caught[0].message))[1])
    assert reached[1] - reached[0] == approx(promised - reached[0], rel=0.6)


def test_blocks_that_cannot_be_felt_cost_nothing():
    row = fg.Junction(fg.Neel(1), UP)
    result = fg.tebd(fg.Scenario(fg.XXZ(2), row, t_max=3, frames=1), [1000], bond_dimension=2)
    assert [result[name].values[-1, 0] for name in ("cut_entropy", "magnetization", "energy")] == approx(
        [0, 0.5, 0.5]
    )


@pytest.mark.parametrize("cause", ["timeout", "interrupt", "memory"])
def test_it_stops_with_what_it_has(monkeypatch, cause):
    advance, clock = Row.advance, SimpleNamespace(monotonic=lambda: len(steps))
    steps = []

    def third_step_fails(row, *arguments):
        steps.append(arguments)
        if len(steps) == 3 and cause != "timeout":
            raise KeyboardInterrupt if cause == "interrupt" else MemoryError
        return advance(row, *arguments)

    monkeypatch.setattr(Row, "advance", third_step_fails)
    monkeypatch.setattr("fleagas.runs.tebd.time", clock)
    with pytest.warns(UserWarning, match=r"at t = 0\.5, and later times are NaN"):
        result = fg.tebd(NEEL, timeout=2.5)
    assert result.stopped_by == cause
    assert result.cut_entropy.notnull().all("x").values.tolist() == [True] * 3 + [False] * 14


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"state": fg.Junction(fg.Neel(), fg.Thermal(1))}, {}, "thermal state is mixed"),
        ({"model": fg.HardRods(1), "state": fg.Rods(0.2)}, {}, "chain of spins"),
        ({"state": fg.Blocks([UP, DOWN], [2.6])}, {}, r"nearest are \[2\]"),
        ({}, {"x": [0.5]}, "each x must be a whole number"),
        ({}, {"x": []}, "x must be a list"),
        ({}, {"bond_dimension": 10**6}, r"GB of memory.*give at most \d"),
        ({}, {"timeout": -1}, "timeout must be"),
    ],
)
def test_refusals(changes, arguments, message):
    with pytest.raises(ValueError, match=message):
        fg.tebd(replace(NEEL, **changes), **arguments)

"""The theory of a row of blocks: against reference values, and against itself made much finer."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fleagas as fg
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import from_plain
from fleagas.theory import entanglement
from fleagas.theory.profiles import observe
from fleagas.theory.row import row_of
from fleagas.theory.truncation import ACCURACY

ROWS = json.loads((Path(__file__).parents[1] / "data" / "beyond.json").read_text())["blocks"]
CHAIN = fg.XXZ(2)
SLAB = fg.Blocks([fg.Dimer(), fg.Neel(0.4), fg.Ferro(1.0)], [-30, 40])


def finer(scenario):
    """Three times the nodes, and a thirtieth of the error from strings, terms and Newton's method."""
    return row_of(scenario.model.finer(3), scenario.blocks, scenario.edges, ACCURACY / 30)


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    kinds = [
        fg.Neel(),
        fg.Dimer(),
        fg.Ferro(0),
        fg.Neel(rng.uniform(0, 1.5)),
        fg.Ferro(rng.uniform(0.2, 2.9)),
    ]
    blocks = int(rng.integers(1, 6))
    row = fg.Blocks([kinds[k] for k in rng.integers(0, 5, blocks)], np.sort(rng.uniform(-80, 80, blocks - 1)))
    ends = np.sort(rng.uniform(-1, 1, 4)) * 10 ** rng.uniform(0.5, 2.3)
    chain = fg.XXZ(1 + 10 ** rng.uniform(-0.8, 0.7))
    return fg.Scenario(chain, row, ends[:2], ends[2:], 10 ** rng.uniform(1, 3.5), frames=8)


@pytest.mark.parametrize("seed", range(12))
def test_the_error_is_within_what_is_stated(seed):
    scenario = random_scenario(seed)
    theory, exact = fg.predict(scenario), entanglement.curves(finer(scenario), scenario)
    longer = max(np.diff(scenario.a1), np.diff(scenario.a2))[0]
    for name in ENTANGLEMENT:
        assert theory[name].values == pytest.approx(exact[name], abs=2e-4 * longer)
    x, t = np.linspace(-100, 100, 5), scenario.t_max
    cut = fg.spacetime(replace(scenario, frames=1), x).cut_entropy.values[1]
    assert cut == pytest.approx(observe(finer(scenario), x, t)["cut_entropy"], abs=2e-4 * t)


@pytest.mark.parametrize("row", [row for row in ROWS if row["delta"] > 1], ids=lambda row: str(row["delta"]))
def test_reference_rows(row):
    state = fg.Blocks([from_plain(state) for state in row["states"]], row["edges"])
    for i, t in enumerate(row["t"]):
        scenario = fg.Scenario(fg.XXZ(row["delta"]), state, row["a1"], row["a2"], t, frames=1)
        theory = fg.predict(scenario)
        for name in ENTANGLEMENT:
            assert theory[name].values[1] == pytest.approx(row[name][i], abs=3e-4)
    if "cuts" in row:
        cut = fg.spacetime(scenario, row["cuts"]).cut_entropy.values[1]
        assert cut == pytest.approx(row["cut_entropy"], abs=3e-4)


def test_a_narrow_front():
    state = fg.Junction(fg.Ferro(1.0), fg.Neel())
    theory = fg.predict(fg.Scenario(fg.XXZ(1.4), state, (-100, -25), (25, 200), t_max=200))
    assert theory.mutual_information.values[-1] == pytest.approx(3.512, abs=0.01)


def test_a_slab_that_has_long_since_thinned_out():
    slab = fg.Blocks([fg.Ferro(np.pi), fg.Neel(0.48), fg.Ferro(np.pi)], [-7.5, 50.4])
    energy = fg.spacetime(fg.Scenario(fg.XXZ(1.02), slab, t_max=27810, frames=1), [26400, 27810]).energy
    assert energy.values[1] == pytest.approx(1.02 / 4, abs=0.01)


def test_two_blocks_are_a_junction_wherever_they_meet():
    left, right = fg.Neel(0.4), fg.Dimer()
    junction = fg.predict(fg.Scenario(CHAIN, fg.Junction(left, right)))
    assert fg.predict(fg.Scenario(CHAIN, fg.Blocks([left, right], [0]))).equals(junction)
    moved = fg.predict(fg.Scenario(CHAIN, fg.Blocks([left, right], [5e5]), (499900, 5e5), (5e5, 500100)))
    for name in ENTANGLEMENT:
        assert moved[name].values == pytest.approx(junction[name].values, abs=1e-6)


def test_edges_between_equal_blocks_change_nothing():
    whole = fg.predict(fg.Scenario(CHAIN, fg.Neel(), frames=10))
    cut_up = fg.predict(fg.Scenario(CHAIN, fg.Blocks([fg.Neel()] * 64, np.arange(63) * 3 - 90), frames=10))
    for name in (*ENTANGLEMENT, "energy", "density"):
        assert cut_up[name].values == pytest.approx(whole[name].values, abs=1e-4)


def test_a_map_conserves_energy_and_magnetization():
    state = fg.Blocks([fg.Thermal(1, -1), fg.Ferro(0.8), fg.Thermal(1, -1)], [-10, 10])
    x = np.arange(-80, 80, 0.05) + 0.025
    totals = fg.spacetime(fg.Scenario(CHAIN, state, t_max=30, frames=2), x).mean("x")
    assert "cut_entropy" not in totals
    assert totals.energy.values == pytest.approx(totals.energy.values[0], abs=1e-4)
    assert totals.magnetization.values == pytest.approx(totals.magnetization.values[0], abs=3e-4)


def test_a_map_ends_on_the_profiles_and_takes_positions_in_any_order():
    scenario = fg.Scenario(CHAIN, SLAB, t_max=40, frames=2)
    theory = fg.predict(scenario)
    x = [*(40 * theory.zeta.values[::-1]), 0]
    last = fg.spacetime(scenario, x).isel(t=-1)
    assert last.x.values.tolist() == x
    for name in ("density", "energy", "magnetization"):
        assert last[name].values[:-1] == pytest.approx(theory[name].values[::-1], abs=1e-9)


def test_a_map_covers_the_light_cones():
    scenario = fg.Scenario(CHAIN, SLAB, t_max=40, frames=2)
    ends = fg.spacetime(scenario).isel(x=[0, -1])
    outer = scenario.bulks()[::2]
    assert ends.cut_entropy.values == pytest.approx(np.outer([0, 20, 40], [b.production_rate for b in outer]))
    assert ends.energy.values[-1] == pytest.approx([bulk.energy for bulk in outer])


@pytest.mark.parametrize("x", [[], [[1, 2]], [1, np.nan], "left", [1e30]])
def test_bad_positions_are_refused(x):
    with pytest.raises(ValueError, match="x must be"):
        fg.spacetime(fg.Scenario(CHAIN, SLAB), x)


def test_a_point_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr("fleagas.theory.row.LAST_STEP", -1)
    with pytest.raises(fg.SolverError, match=r"did not converge at x = -100"):
        fg.predict(fg.Scenario(fg.XXZ(2.125), SLAB, t_max=500, frames=1))

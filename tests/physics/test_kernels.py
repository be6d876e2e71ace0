"""Sampling and the two rules, one realization at a time."""

import sys

import numpy as np
import pytest

import fleagas as fg
from benchmarks.pseudocode import plainly, transcribe
from fleagas import results
from fleagas.gas import cascade, crossing, measure
from fleagas.gas.births import Line, sample
from fleagas.gas.particles import between
from fleagas.gas.species import CELLS, species
from fleagas.stop import Stop

CASES = {
    "neel-dimer": (fg.XXZ(2), (fg.Neel(), fg.Dimer())),
    "tilted": (fg.XXZ(1.5), (fg.Neel(1.0),)),
    "thermal-neel": (fg.XXZ(2), (fg.Thermal(0.5, 0.25), fg.Neel())),
    "rods": (fg.HardRods(1), (fg.Rods(0.6), fg.Rods(0.2, 0.1))),
}
GO = Stop().flag
every_case = pytest.mark.parametrize("case", CASES)
both_rules = pytest.mark.parametrize("rule", [crossing, cascade], ids=["crossing", "cascade"])


def draw(case, half_length, seed=0):
    kinds = species(*CASES[case])
    line = Line(half_length * np.array([-1.0, 0, 1]), np.array([0, len(kinds.paired) - 1]), False)
    return sample(kinds.source, line, np.random.default_rng(seed)), kinds.table


def in_order(gas):
    """The particles' numbers and positions from left to right, without the walls."""
    return gas.particles["number"][1:-1].copy(), gas.position[1:-1].copy()


def positions(gas):
    where = np.zeros(len(gas.labels))
    measure.locate(gas, where)
    return where


def scattering_rows(case):
    """In single precision, as the kernels hold them."""
    model, sides = CASES[case]
    rapidity = results.rapidities(model, CELLS)
    strings = max(model.macrostate(state).strings for state in sides)
    return model.scattering(strings, rapidity - rapidity[0]).astype(np.float32)


@every_case
@pytest.mark.parametrize("step", [0.3, 2.5, 10.0])
def test_crossing_identity(case, step):
    """x(t) − x(0) = v_bare t + Σⱼ dᵢⱼ · (net crossings)."""
    gas, table = draw(case, 200)
    (numbers, start), particles = in_order(gas), gas.particles[1:-1].copy()
    assert sum(crossing.advance(gas, table, step, True, GO) for _ in range(20)) > len(numbers)
    assert (np.diff(gas.position) >= 0).all()

    rows = scattering_rows(case).astype(float)
    n, cell = np.divmod(particles["key"], table.shape[1])
    separation = abs(cell[:, None] - cell)
    scattering = rows[n[:, None] + n, separation] - rows[abs(n[:, None] - n), separation]
    before, after = np.arange(len(n)), np.argsort(in_order(gas)[0])[np.argsort(np.argsort(numbers))]
    crossings = (np.sign(after[:, None] - after) - np.sign(before[:, None] - before)) / 2
    expected = (
        start + particles["velocity"] * 20 * step + particles["reach"] * np.sum(scattering * crossings, 1)
    )
    assert positions(gas)[numbers] == pytest.approx(expected, abs=1e-4)


@every_case
@both_rules
def test_the_weighted_center_moves_at_constant_speed(case, rule):
    gas, table = draw(case, 300)
    numbers, start = in_order(gas)
    a, velocity = 1 / gas.particles["reach"][1:-1], gas.particles["velocity"][1:-1].copy()
    for step in range(1, 11):
        rule.advance(gas, table, 4.0, True, GO)
        jumped = positions(gas)[numbers] - start - velocity * 4 * step
        assert abs(a @ jumped) < 1e-11 * (a @ np.abs(jumped))


@pytest.fixture
def deep_recursion():
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)
    yield
    sys.setrecursionlimit(limit)


def assert_follows_the_pseudocode(gas, table, case, t_max, steps):
    (numbers, _), (particles, x) = in_order(gas), plainly(gas)
    marks = np.zeros((len(x), len(x)), int)
    order, collisions = transcribe()(particles, scattering_rows(case), x, marks, t_max)
    assert sum(cascade.advance(gas, table, t_max / steps, True, GO) for _ in range(steps)) == collisions
    assert list(in_order(gas)[0]) == list(numbers[order])
    assert in_order(gas)[1] == pytest.approx(x, abs=1e-7)
    return collisions, marks


@every_case
@pytest.mark.parametrize(("seed", "steps"), [(0, 1), (1, 7), (2, 40)])
@pytest.mark.usefixtures("deep_recursion")
def test_cascade_follows_the_pseudocode(case, seed, steps):
    collisions, _ = assert_follows_the_pseudocode(*draw(case, 100, seed), case, 30.0, steps)
    assert collisions > 200


@pytest.mark.usefixtures("deep_recursion")
def test_a_cascade_that_outgrows_its_stack_follows_the_pseudocode():
    gas, table = draw("neel-dimer", 400)
    gas.position[1:-1] /= 4  # overpacked, so that one collision sets off thousands
    _, marks = assert_follows_the_pseudocode(gas, table, "neel-dimer", 0.01, 1)
    assert np.bincount(marks.ravel())[1:].max() / 2 > 1024


@both_rules
def test_partners_do_not_collide_at_birth(rule):
    gas, table = draw("neel-dimer", 300)
    assert rule.advance(gas, table, 1e-7, True, GO) == 0
    assert (np.diff(gas.position) > 0).all()


@both_rules
def test_the_dressed_velocity_moves_nothing(rule):
    (gas, table), (blind, _) = draw("tilted", 200), draw("tilted", 200)
    blind.particles["dressed"] = np.nan
    assert rule.advance(gas, table, 20.0, True, GO) == rule.advance(blind, table, 20.0, True, GO) > 0
    assert (gas.position == blind.position).all()


def test_pairs_are_born_together_with_opposite_rapidities():
    gas, _ = draw("neel-dimer", 500)
    where, (left, right) = gas.position[1:-1], gas.particles[1:-1].reshape(-1, 2).T
    assert (where[::2] == where[1::2]).all()
    assert (left["number"] ^ 1 == right["number"]).all()
    assert (gas.labels["string"][left["number"]] == gas.labels["string"][right["number"]]).all()
    entropy = gas.labels["entropy"]
    assert entropy[left["number"]] == pytest.approx(entropy[right["number"]], rel=1e-4)
    assert left["velocity"] == pytest.approx(-right["velocity"])
    assert (right["velocity"] > 0).all()


@pytest.mark.parametrize("state", [fg.Neel(), fg.Neel(np.pi / 3), fg.Dimer(), fg.Ferro(1)], ids=str)
def test_the_modes_hold_the_densities_of_the_macrostate(state):
    chain = fg.XXZ(2)
    steady, kinds = chain.macrostate(state), species(chain, (state,))
    density = 2 * np.diff(kinds.cumulative[0], prepend=0)
    assert density.sum() == pytest.approx(steady.particle_density, abs=1e-7)
    assert density @ kinds.entropy[0].ravel() == pytest.approx(steady.entropy_density, abs=1e-6)
    assert chain.vacuum_energy + density @ kinds.counted[1].ravel() == pytest.approx(steady.energy, abs=1e-5)


def test_dropped_particles_leave_their_positions():
    gas, _ = draw("neel-dimer", 100)
    expected, seen = positions(gas)[:-2], np.full(len(gas.labels), np.nan)
    kept = between(gas, -40.0, 70.0, seen)
    assert len(kept.position) - 2 == np.sum((expected >= -40) & (expected < 70))
    measure.locate(kept, seen)
    assert (seen[:-2] == expected).all()

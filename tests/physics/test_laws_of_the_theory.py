"""What holds in every regime and row, from the smallest lengths and times to the largest."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from fleagas.models.states import MAX_LENGTH
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import MAX_TIME
from fleagas.theory import entanglement
from fleagas.theory.predict import predict_only

DELTAS = (0, -0.5, 0.866, 1, 1.3, -2, 20)
SEEDS = range(2 * len(DELTAS))


def curves(scenario):
    theory = predict_only(scenario, ENTANGLEMENT)
    return np.array([theory[name].values for name in ENTANGLEMENT])


def random_row(seed):
    """A generator, a chain and its states. The states repeat from seed to seed, so that few are solved."""
    rng, chain = np.random.default_rng(seed), fg.XXZ(DELTAS[seed % len(DELTAS)])
    pool = [fg.Neel(), fg.Dimer(), fg.Ferro(math.pi), fg.Ferro(1), fg.Cell((0.3, 1, 0.5j, 0.7))]
    return rng, chain, [pool[0], *(pool[i] for i in rng.integers(len(pool), size=rng.integers(4)))]


def logarithmic(rng, low, high, size=None):
    return np.exp(rng.uniform(math.log(low), math.log(high), size))


def random_scenario(seed):
    rng, chain, states = random_row(seed)
    t_max = (1e-3, MAX_TIME, logarithmic(rng, 1e-3, MAX_TIME))[seed % 3]
    gaps = logarithmic(rng, t_max / 30, min(1e4 * t_max, MAX_LENGTH / 8), len(states) + 3)
    places = rng.permutation(np.cumsum(gaps) - gaps.sum() / 2)
    p, q, r, s = np.sort(places[:4])
    row = fg.Blocks(states, np.sort(places[4:]))
    return fg.Scenario(chain, row, (p, q), (q if seed % 2 else r, s), t_max, frames=3)


def mirrored(state):
    """Of the states here, only a cell has a handedness."""
    if not isinstance(state, fg.Cell):
        return state
    up_up, up_down, down_up, down_down = state.amplitudes
    return fg.Cell((up_up, down_up, up_down, down_down))


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_and_the_mirror_image(seed):
    scenario = random_scenario(seed)
    first, second, shared = found = curves(scenario)
    assert (shared >= 0).all()
    assert (shared <= 2 * np.minimum(first, second)).all()

    row = fg.Blocks(list(map(mirrored, scenario.blocks[::-1])), -np.array(scenario.edges[::-1]))
    image = replace(scenario, state=row, a1=-np.array(scenario.a1[::-1]), a2=-np.array(scenario.a2[::-1]))
    assert curves(image) == approx(found, abs=1e-6 * scenario.t_max)

    x = np.add.outer(scenario.edges or 0.0, np.array([-0.7, 0.2]) * scenario.t_max).ravel()
    here, there = fg.spacetime(replace(scenario, frames=1), x), fg.spacetime(replace(image, frames=1), -x)
    assert here.keys() == there.keys()
    for name in ("density", "energy", "magnetization"):
        if name in here:
            assert there[name].values == approx(here[name].values, abs=2e-4), name


@pytest.mark.parametrize("seed", SEEDS)
def test_no_curve_depends_on_a_length_that_no_pair_has_crossed(seed):
    """The blocks are stretched from twenty times the duration to millions of sites."""
    rng, chain, states = random_row(seed)
    t_max = 1e-3 if seed % 2 else logarithmic(rng, 1, 1e4)
    offsets = rng.uniform(-0.5, 0.5, 3) * t_max

    def stretched(width):
        p, q, r = np.array([-1, 0, 1]) * width + offsets
        row = fg.Blocks(states, sorted([0, width, -width][: len(states) - 1]))
        scenario = fg.Scenario(chain, row, (p, q), (q, r), t_max, frames=1)
        cuts = fg.spacetime(scenario, [p, q, r]).cut_entropy.values.T
        return np.vstack([curves(scenario), cuts])

    near = stretched(20 * t_max)
    assert near[:, -1].max() > 0.01 * t_max
    assert stretched(0.99 * MAX_LENGTH) == approx(near, abs=2e-4 * t_max)


@pytest.mark.parametrize("length", [10, 2000, MAX_LENGTH])
def test_long_intervals_at_1_grow_at_the_production_rate(length):
    scenario = fg.Scenario(fg.XXZ(1), fg.Neel(), (-length, 0), (0, length), t_max=1, frames=1)
    assert curves(scenario)[:, 1] == approx([2 * scenario.bulks()[0].production_rate] * 3, abs=1e-3)


def test_a_short_interval_does_not_depend_on_a_long_one_beside_it():
    state = fg.Junction(fg.Neel(0.5), fg.Dimer())
    short, long = (
        curves(fg.Scenario(fg.XXZ(2), state, (0, 1), (1, end), t_max=1e4, frames=4))[0] for end in (2, 1e7)
    )
    assert long == approx(short, abs=1e-3)


def test_only_the_times_at_which_a_front_passes_take_a_fine_grid(monkeypatch):
    asked, solve = [], entanglement._curves_at

    def counting(row, scenario, times, stop):
        asked.append((row.levels.shape[-1] // len(scenario.model.grid.nodes), len(times)))
        return solve(row, scenario, times, stop)

    monkeypatch.setattr(entanglement, "_curves_at", counting)
    row = fg.Blocks([fg.Dimer(), fg.Ferro(math.pi / 2), fg.Neel()], [-50, 50])
    curves(fg.Scenario(fg.XXZ(1.3), row, (-2, 0), (0, 2), t_max=500, frames=20))
    division, times = asked[-1]
    assert division > 2
    assert times < 10

"""Each refusal names the field, what is allowed and the value."""

import math

import pytest

import fleagas as fg

CHAIN = fg.XXZ(2)


def scenario(**fields):
    return fg.Scenario(**{"model": CHAIN, "state": fg.Neel()} | fields)


def simulate(**options):
    return fg.simulate(scenario(), **options)


REFUSALS = [
    (lambda: fg.XXZ(0.6), "from 1.02 to 20 in size, not 0.6.*The nearest that work are 0.5 and 0.7071"),
    (lambda: fg.XXZ(21), "a number from -20 to 20, not 21. Between -1.02 and 1.02, only ±1"),
    (lambda: fg.XXZ(math.nan), "delta must be .* not nan"),
    (lambda: fg.XXZ("2"), "delta must be .* not '2'"),
    (lambda: fg.Neel(math.inf), "theta must be .* not inf"),
    (lambda: fg.Ferro(True), "theta must be .* not True"),
    (lambda: fg.Cell((0, 0, 0, 0)), "amplitudes must be four finite numbers that are not all zero"),
    (lambda: fg.Cell((1, 0, 0)), "amplitudes must be four"),
    (lambda: fg.Cell((1, 0, 0, math.nan)), "amplitudes must be four finite"),
    (lambda: fg.Cell(1), "amplitudes must be .* not 1"),
    (lambda: fg.Thermal(-1), "beta must be a number from 0 to 20, not -1"),
    (lambda: fg.Thermal(1, math.nan), "beta_h must be .* not nan"),
    (lambda: fg.Junction(fg.Neel(), fg.Junction(fg.Neel(), fg.Dimer())), "right must be one state"),
    (lambda: fg.HardRods(-1), "diameter must be .* not -1"),
    (lambda: fg.Rods(0.1, drift=0.5), "drift must be .* not 0.5"),
    (lambda: fg.HardRods(2).macrostate(fg.Rods(0.45)), "density must be at most 0.4 .* not 0.45"),
    (lambda: scenario(model=2), "model must be .*XXZ.* not 2"),
    (lambda: scenario(state=fg.Rods(0.1)), "state must be Neel, Dimer, Ferro, Cell or Thermal for XXZ"),
    (lambda: scenario(model=fg.HardRods()), "state must be Rods"),
    (lambda: scenario(a1=(-100, 1)), r"a1 = \(-100, 1\) and a2 = \(0, 100\) overlap"),
    (lambda: scenario(a1=(10, 20)), "overlap"),
    (lambda: scenario(a2=(100, 0)), r"a2 must be .* start < end, not \(100, 0\)"),
    (lambda: scenario(a1=(-5, -5)), "a1 must be .* start < end"),
    (lambda: scenario(a1=(math.nan, 0)), "a1 must be .* not nan"),
    (lambda: scenario(a1=5), "a1 must be a pair"),
    (lambda: scenario(t_max=0), "t_max must be .* not 0"),
    (lambda: scenario(frames=2.5), "frames must be a whole number .* not 2.5"),
    (lambda: scenario(length=1e8), "length must be a number from 1 to 10,000,000"),
    (lambda: fg.simulate(scenario(length=300)), "length must be None or at least 745, .* not 300"),
    (lambda: fg.simulate(scenario(t_max=1e5)), "t_max = 100,000 ask for .* particles. At most"),
    (lambda: fg.simulate(scenario(a2=(0, 1e7), state=fg.Junction(fg.Neel(), fg.Dimer()))), "At most"),
    (lambda: simulate(realizations=0), "realizations must be a whole number from 1 to"),
    (lambda: simulate(seed=-1), "seed must be .* not -1"),
    (lambda: simulate(rule="bounce"), "rule must be one of crossing, cascade, not 'bounce'"),
    (lambda: simulate(workers=0), "workers must be .* not 0"),
    (lambda: simulate(step=0), "step must be .* not 0"),
    (lambda: fg.simulate(CHAIN), "scenario must be a Scenario"),
    (lambda: fg.predict(None), "scenario must be a Scenario, not None"),
    (lambda: CHAIN.macrostate(fg.Neel()).velocity(0, 0.1), "string must be .* not 0"),
    (lambda: CHAIN.macrostate(fg.Neel()).velocity(1, [0, math.nan]), "rapidity must be finite, not nan"),
    (lambda: fg.HardRods().macrostate(fg.Rods(0.1)).velocity(1, 2), "rapidity must be from -1 to 1, not 2"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusal(call, message):
    with pytest.raises(ValueError, match=message):
        call()

"""The paper's formulas, and the evidence for each misprint that docs/method.md lists."""

import numpy as np
import pytest
from numpy import cos, cosh, sin, sinh

import fleagas as fg
from fleagas.models.base import string_column


def dimer(eta):
    return lambda x: (cos(4 * x) - cosh(2 * eta)) / (cos(x) ** 2 * (cos(2 * x) - cosh(2 * eta))) - 1


def tilted_neel(eta, theta, as_printed=False):
    tilt, constant = sin(theta) ** 2, cos(2 * (eta if as_printed else theta)) + 3

    def t1(x):
        braces = 8 * cosh(eta) * tilt * sin(x) ** 2 - 4 * cosh(2 * eta) + 2 * tilt * cos(4 * x)
        return -(braces + (cos(2 * theta) + 3) * (2 * cos(2 * x) - 1)) / (8 * np.tan(x))

    def phi(x, sign):
        return sin(2 * x + sign * 1j * eta) * (2 * tilt * cos(2 * x - sign * 1j * eta) + constant) / 8

    up, down = 0.5j * eta, -0.5j * eta
    return lambda x: t1(x + up) * t1(x + down) / (phi(x + up, 1) * phi(x + down, -1)) - 1


def y_system(first, eta, string, x):
    if string < 2:
        return first(x) if string else 0
    above, below = (y_system(first, eta, string - 1, x + sign * 0.5j * eta) for sign in (1, -1))
    return above * below / (1 + y_system(first, eta, string - 2, x)) - 1


def assert_fillings(chain, state, first):
    # The recursion loses its digits near 0 and ±π/2.
    clear = np.abs(sin(2 * chain.grid.nodes)) > 0.05
    for string in range(1, 6):
        y = y_system(first, chain.regime.eta, string, chain.grid.nodes[clear] + 0j)
        assert chain.macrostate(state).filling[string - 1, clear] == pytest.approx(1 / (1 + y.real), abs=1e-7)


@pytest.mark.parametrize("delta", [1.2, 2, 5])
def test_dimer(delta):
    chain = fg.XXZ(delta)
    assert_fillings(chain, fg.Dimer(), dimer(chain.regime.eta))


@pytest.mark.parametrize("delta", [1.2, 2, 5])
@pytest.mark.parametrize("theta", [0, np.pi / 6, np.pi / 3, np.pi / 2])
def test_corrected_tilted_neel(delta, theta):
    chain = fg.XXZ(delta)
    assert_fillings(chain, fg.Neel(theta), tilted_neel(chain.regime.eta, theta))


def test_tilted_neel_as_printed_has_the_wrong_energy():
    chain, strings = fg.XXZ(2), string_column(6)
    nodes = np.pi * (np.arange(128) + 0.5) / 128 - np.pi / 2

    def energy(first):
        y = np.array([y_system(first, chain.regime.eta, n, nodes + 0j).real for n in strings[:, 0]])
        holes = np.array([np.interp(chain.grid.nodes, nodes, row, period=np.pi) for row in y / (1 + y)])
        density = (1 - holes) * chain.dress(holes)[0]
        return chain.delta / 4 + np.sum(
            chain.bare_energy(strings, chain.grid.nodes) * density @ chain.grid.weights
        )

    assert energy(tilted_neel(chain.regime.eta, 0)) == pytest.approx(-0.5, abs=1e-3)
    assert abs(energy(tilted_neel(chain.regime.eta, 0, as_printed=True)) + 0.5) > 0.05


def test_bare_velocity_is_the_group_velocity():
    chain, strings, rapidity, h = fg.XXZ(1.5), string_column(4), np.linspace(0.1, 1.5, 15), 1e-6
    slope = (chain.bare_energy(strings, rapidity + h) - chain.bare_energy(strings, rapidity - h)) / (2 * h)
    velocity = chain.bare_velocity(strings, rapidity)
    assert velocity == pytest.approx(slope / (2 * np.pi * chain.bare_density(strings, rapidity)), abs=1e-8)
    assert (velocity > 0).all()


def test_one_period_of_rapidity_holds_one_level_a_site():
    chain = fg.XXZ(2)
    assert chain.bare_density(string_column(4), chain.grid.nodes) @ chain.grid.weights == pytest.approx(1)
    steady = chain.macrostate(fg.Neel())
    assert steady.velocity(1, [0.3, 1.2]) == pytest.approx(steady.velocity(1, [0.3 + np.pi, 1.2 - np.pi]))


def test_scattering_is_the_papers_sum():
    chain, x = fg.XXZ(1.3), np.linspace(0, np.pi, 9)
    rows = chain.scattering(5, x)

    def a(k):
        return sinh(k * chain.regime.eta) / (np.pi * (cosh(k * chain.regime.eta) - cos(2 * x))) if k else 0

    for n in range(1, 6):
        for m in range(1, 6):
            expected = a(abs(n - m)) + sum(2 * a(k) for k in range(abs(n - m) + 2, n + m, 2)) + a(n + m)
            assert rows[n + m] - rows[abs(n - m)] == pytest.approx(expected)


def test_mutual_information_is_s1_plus_s2_minus_s12():
    chain, state = fg.XXZ(2), fg.Junction(fg.Neel(np.pi / 3), fg.Dimer())
    halves = fg.Scenario(chain, state, (-100, 0), (0, 100))
    whole = fg.Scenario(chain, state, (-100, 100), (100, 200), length=2000)  # the shorter sets the accuracy
    for method in (fg.predict, lambda scenario: fg.simulate(scenario, 3)):
        parts, union = method(fg.Scenario(chain, state, halves.a1, halves.a2, length=2000)), method(whole)
        expected = parts.entropy_a1 + parts.entropy_a2 - union.entropy_a1
        assert parts.mutual_information.values == pytest.approx(expected.values, abs=1e-6)
        assert parts.mutual_information.max() > 15

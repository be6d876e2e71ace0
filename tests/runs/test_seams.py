"""A new model, state or quantity is declared here alone, and nothing in the package is edited for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from fleagas.charts import panels
from fleagas.files import scenarios
from fleagas.models.base import Grid, Macrostate, Model
from fleagas.models.charges import Charge
from fleagas.models.declared import KINDS, parameter
from fleagas.models.ladder import Ladder
from fleagas.models.states import State
from fleagas.quantities import PROFILE, QUANTITIES, Quantity
from fleagas.recipe import Recipe
from fleagas.stop import NEVER


@pytest.fixture(autouse=True)
def forgotten_afterwards():
    before = dict(KINDS), dict(QUANTITIES)
    yield
    for table, entries in zip((KINDS, QUANTITIES), before, strict=True):
        table.clear()
        table.update(entries)


def a_new_model():
    @dataclass(frozen=True)
    class Twins(State, kind="twins"):
        filling: float = parameter("ϑ", "filling", 0, 1, usual=0.5)

        paired = True

    @dataclass(frozen=True)
    class Band(Model, kind="band", words="Soft band"):
        """One band of fermions, which jump by T/a = push · (1 + cos 2(λ − μ))."""

        push: float = parameter("g", "push", 0, 2, usual=1.0)

        hamiltonian = r"H = -\sum_j \cos p_j + \dots"
        states = (Twins,)
        max_rapidity, periodic = np.pi / 2, True

        @cached_property
        def grid(self):
            return Grid((np.arange(128) - 63.5) * np.pi / 128, np.full(128, np.pi / 128))

        def bare_density(self, string, rapidity):
            return np.ones_like(string * rapidity) / np.pi

        def bare_velocity(self, string, rapidity):
            return np.sin(2 * rapidity) * string

        def bare_energy(self, string, rapidity):
            return -np.cos(2 * rapidity) * string

        def scattering(self, strings, separation):
            return np.outer([0, 0, self.push], 1 + np.cos(2 * separation)) / np.pi

        def ladder(self, tolerance):
            nodes, weights = self.grid
            waves = [[0.5**0.5 + 0 * nodes, np.cos(2 * nodes)], [np.sin(2 * nodes), np.sin(4 * nodes)]]
            basis, eigenvalues = (
                np.array(waves) * (2 / np.pi) ** 0.5,
                self.push * np.array([[1, 0.5], [0.5, 0]]),
            )
            a = self.bare_density(1, nodes)
            bare = np.einsum("ptn,pn->pt", basis * weights, [a, a * self.bare_velocity(1, nodes)])
            return Ladder(
                basis, weights, np.ones((2, 2)), eigenvalues / (1 + eigenvalues), bare / (1 + eigenvalues)
            )

        def macrostate(self, state, stop=NEVER):
            holes = np.full((1, 128), 1 - state.filling)
            return Macrostate(self, state, holes, *self.dress(holes), exact_energy=0.0)

    return Band, Twins


def all_the_way(scenario, name, swept, command):
    """Take a quantity through every part. It returns the theory, the merged gas and the plot's caption."""
    with open("new.toml", "w") as file:
        file.write(scenarios.dumps(Recipe(scenario)))
    assert fg.load_scenario("new.toml") == scenario
    theory, first = fg.predict(scenario), fg.simulate(scenario, 300, seed=1)
    fg.save("first.nc", first, theory)
    assert command("run new.toml --seed 2 -n 100 -o second.nc").code == 0

    merged, second = fg.merge(["first.nc", "second.nc"]), xr.load_dataset("second.nc")
    xr.testing.assert_allclose(merged[name], (3 * first[name] + second[name]) / 4)
    xr.testing.assert_equal(merged[f"{name}_theory"], theory[name])

    key, value = swept
    grid = fg.sweep(scenario, {key: [value, value / 2]}, realizations=300, seed=1)
    np.testing.assert_array_equal(grid[name].sel({key: value}).dropna(first[name].dims[0]), first[name])

    (chart,) = panels.panels([merged], name)
    assert {series.kind for series in chart.series} == {"exact", "gas"}
    assert fg.plot(merged, quantity=name) is not None
    return theory, merged, [chart.title, *panels.caption([merged])]


def test_a_model_with_a_state_of_its_own(command):
    band, twins = a_new_model()
    scenario = fg.Scenario(band(1), fg.Junction(twins(0.5), twins(0.2)), frames=10)
    theory, gas, words = all_the_way(scenario, "entropy_a1", ("push", 1.0), command)
    assert abs(gas.entropy_a1 - theory.entropy_a1).max() < 0.03 * theory.entropy_a1.max()
    assert words[1:3] == ["Soft band, g = 1", "twins (ϑ = 0.5) | twins (ϑ = 0.2)"]
    assert band(1).macrostate(twins(0.5)).velocity(1, np.pi / 4) == pytest.approx(1.5 / 1.25)
    with pytest.raises(ValueError, match="push must be a number from 0 to 2, not 3"):
        band(3)


def test_a_measured_quantity(command, monkeypatch):
    class Momentum(Charge, name="momentum"):
        density = Quantity("momentum", "momentum per unit length", PROFILE, "Momentum", "p", signed=True)

        def bare(self, string, rapidity):
            return string * rapidity

    monkeypatch.setattr(fg.HardRods, "carries", (*fg.HardRods.carries, Momentum))
    scenario = fg.Scenario(fg.HardRods(0.375), fg.Junction(fg.Rods(0.5, 0.2), fg.Rods(0.1)), frames=10)
    theory, gas, words = all_the_way(scenario, "momentum_passed", ("diameter", 0.375), command)
    assert words[0] == "Momentum passed"
    xr.testing.assert_allclose(theory.momentum, theory.particle_current, atol=1e-4)
    for name in ("momentum", "momentum_current", "momentum_passed"):
        assert (abs(gas[name] - theory[name]) <= 4 * gas[f"{name}_err"] + 0.02 * theory[name].max()).all()

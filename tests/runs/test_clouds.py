"""A cloud's results have other axes, and go through files, merges, sweeps and plots like any others."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.charts import panels
from fleagas.charts.chart import Chart, Map
from fleagas.files import results, scenarios
from fleagas.recipe import Recipe

SCENARIO = fg.Scenario(fg.LiebLiniger(2), fg.Cloud(0.5, 1, 0.05, kick=1), t_max=12, frames=6, trap=0.05)


@pytest.fixture(scope="module")
def both():
    return fg.simulate(SCENARIO, 40, seed=1), fg.predict(SCENARIO)


def test_threads_and_a_checkpoint_give_the_same_numbers(both, folder):
    fg.simulate(SCENARIO, 7, seed=1, workers=1, checkpoint="cloud.nc")
    xr.testing.assert_equal(fg.simulate(SCENARIO, 40, seed=1, workers=3, checkpoint="cloud.nc"), both[0])


def test_a_merge(both, folder):
    other = fg.simulate(SCENARIO, 20, seed=2)
    fg.save("first.nc", *both)
    merged = fg.merge(["first.nc", other])
    for name in ("density", "rapidity_density", "energy_drift"):
        xr.testing.assert_allclose(merged[name], (2 * both[0][name] + other[name]) / 3)
    assert merged.density_theory.equals(both[1].density.rename("density_theory"))


def test_files(both, folder):
    fg.save("cloud.nc", *both)
    assert results.read_recipe(folder / "cloud.nc").scenario == SCENARIO
    assert xr.load_dataset("cloud.nc").attrs["format"] == 3
    assert scenarios.loads(scenarios.dumps(Recipe(SCENARIO)).encode()).scenario == SCENARIO
    assert "trap" not in scenarios.dumps(Recipe(fg.Scenario(fg.XXZ(2), fg.Neel())))

    fg.save("cloud.csv", *both)
    table = pd.read_csv("cloud.csv", comment="#")
    row = table.query("quantity == 'density' and t == 12 and x == 0")
    assert [row.gas.item(), row.theory.item()] == pytest.approx(
        [one.density.sel(t=12, x=0).item() for one in both]
    )


def test_a_selection_is_saved(both, folder):
    fg.save("part.nc", *(one.sel(t=12) for one in both))
    assert xr.load_dataset("part.nc").density_theory.values.tolist() == both[1].density[-1].values.tolist()


@pytest.fixture(scope="module")
def swept():
    return fg.sweep(replace(SCENARIO, frames=2), {"trap": [0, 0.05], "kick": [0, 1]}, realizations=4)


def test_a_sweep(swept):
    assert swept.density_theory.dims == ("trap", "kick", "t", "x")
    middle = swept.density_theory.sel(x=0, t=12)
    assert middle.sel(trap=0.05, kick=0) > middle.sel(trap=0, kick=0) > middle.sel(trap=0, kick=1)


def drawn(*sources, quantity=None):
    return panels.panels(panels.opened(sources), quantity)


def test_plots(both, swept, folder):
    gas, theory = both
    fg.save("cloud.nc", gas, theory)
    for shown in (drawn(gas, theory), drawn("cloud.nc")):
        moments, plane = shown
        assert isinstance(plane, Map)
        assert [(one.label, one.kind) for one in moments.series[-2:]] == [
            ("t = 12", "gas"),
            ("t = 12", "exact"),
        ]
        assert moments.series[-1].y.tolist() == theory.density[-1].values.tolist()
    assert drawn(gas, quantity="rapidity_density")[1].x_label == "rapidity λ"
    (drift,) = drawn(gas, theory, quantity="energy_drift")
    assert drift.x_label == "time t"
    (last,) = drawn(gas.sel(t=12), theory.sel(t=12))
    assert [one.kind for one in last.series] == ["gas", "exact"]
    (together,) = drawn(swept)
    assert isinstance(together, Chart)
    assert len({one.label for one in together.series}) == 4
    assert "ω = 0.05" in " ".join(panels.caption([gas]))
    assert len(fg.plot(swept)) == 4


def test_the_command_line(command, folder):
    command(
        "run",
        str(Path(__file__).parents[2] / "examples" / "cradle.toml"),
        "-n",
        "4",
        "--set",
        "t_max=8",
        "--set",
        "frames=2",
        "--set",
        "trap=0.01",
    )
    assert results.read_recipe(folder / "cradle.nc").scenario.trap == 0.01
    command("plot", "cradle.nc", "-o", "cradle.svg")
    assert (folder / "cradle.svg").stat().st_size > 1000

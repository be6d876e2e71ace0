"""The results of `modes` and `transport` in files, plots and commands, and the currents in plots."""

import re
from pathlib import Path

import holoviews as hv
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.charts import panels


@pytest.fixture(scope="module")
def modes(scenario):
    return fg.modes(scenario, x=-5, t=20)


@pytest.fixture(scope="module")
def transport(scenario):
    return fg.transport(scenario.model, fg.Neel())


def stored(path):
    result = xr.load_dataset(path)
    assert result.attrs.pop("format") == 3
    return result


def test_the_command_for_modes(command, modes):
    command("modes small.toml --x -5 --t 20")
    assert stored("small-modes.nc").identical(modes)
    command("plot small-modes.nc --quantity velocity -o velocity.svg")
    command("modes small.toml --x -5 --t 20 -o modes.csv")
    table = pd.read_csv("modes.csv", comment="#").query("quantity == 'density'")
    assert (table.theory * table.weight).sum() == pytest.approx(float((modes.density * modes.weight).sum()))
    assert "t must be a number" in command("modes small.toml --t soon -o never.nc", code=2).err


def test_the_command_for_transport(command, transport):
    assert "add --block" in command("transport small.toml", code=2).err
    for wrong in ("3", "middle"):
        refused = command("transport small.toml --block", wrong, code=2).err
        assert "block must be left, right or a whole number from 1 to 2" in refused
    said = command("transport small.toml --block Left").err
    assert stored("small-transport.nc").identical(transport)
    assert " 0.125 " in said
    assert transport.absent in said
    command("plot small-transport.nc -o table.svg")
    command("transport small.toml --block 1 -o matrices.csv")
    table = pd.read_csv("matrices.csv", comment="#").set_index(["quantity", "charge", "other"])
    assert table.theory["susceptibility", "energy", "energy"] == pytest.approx(0.125, rel=1e-4)


def test_modes_are_drawn_against_rapidity(modes):
    (chart,) = panels.panels([modes], None)
    assert chart.title == "Filling at x = −5, t = 20"
    assert [one.label for one in chart.series] == [f"{n}-strings" for n in (1, 2, 3, 4)]
    assert chart.series[1].y.tolist() == modes.filling.sel(string=2).values.tolist()
    (chart,) = panels.panels([modes.sel(string=5)], "entropy")
    assert [one.label for one in chart.series] == ["5-strings"]
    with pytest.raises(ValueError, match="keep both when you select"):
        fg.plot(modes.isel(rapidity=0))


def test_coefficients_are_drawn_with_their_numbers(transport):
    drawn = fg.plot(transport, quantity="susceptibility")
    numbers = {(x, y): text for labels in drawn.traverse(specs=[hv.Labels]) for x, y, text in labels.array()}
    assert numbers == {(0, 1): "0", (1, 1): "0", (0, 0): "0", (1, 0): "0.125"}
    (matrix,) = panels.panels([transport], "drude_weight")
    assert matrix.z_label == "Drude weight", "a journal's figure has no title"
    (table,) = panels.panels([transport], None)
    assert table.z[-2].tolist() == transport.drude_weight.values.ravel()[[0, 1, 3]].tolist()


def test_they_are_saved_and_drawn_apart_from_other_results(folder, gas, modes, transport):
    for result in (modes, transport):
        with pytest.raises(ValueError, match="is saved alone"):
            fg.save("both.nc", gas, result)
        with pytest.raises(ValueError, match="drawn with their like"):
            fg.plot(result, gas)


@pytest.mark.parametrize("quantity", ["energy_current", "energy_passed"])
def test_currents_are_drawn_beside_the_gas_and_as_maps(scenario, gas, theory, quantity):
    (chart,) = panels.panels([gas, theory], quantity)
    assert [one.kind for one in chart.series] == ["gas", "exact"]
    assert chart.series[1].y.tolist() == theory[quantity].values.tolist()
    (plane,) = panels.panels([fg.spacetime(scenario, [-9, 0, 9])], quantity)
    assert plane.z.shape == (7, 3)


def test_the_code_of_the_manual_runs(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "transport.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert "0.0733" in capsys.readouterr().out
    assert names["maps"].energy_current.max() > 0.01

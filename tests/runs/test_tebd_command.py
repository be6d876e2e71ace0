"""`fleagas tebd`, and its result in files and plots."""

from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.charts import panels
from fleagas.files import results

SHORT = "tebd small.toml --set t_max=1.5 --bond-dimension 4"


@pytest.fixture(scope="module")
def short(scenario):
    return replace(scenario, t_max=1.5)


@pytest.fixture(scope="module")
def quantum(short):
    with pytest.warns(UserWarning, match="later times are NaN"):
        return fg.tebd(short, bond_dimension=4)


def test_the_command_saves_the_librarys_result_and_says_how_far_it_came(command, quantum):
    assert "Warning: bond_dimension 4 keeps the error below 0.001 only until" in command(SHORT).err
    xr.testing.assert_allclose(results.read("small-tebd.nc")[0], quantum, atol=1e-6)
    command("plot small-tebd.nc --quantity magnetization")
    command(f"{SHORT} --x -1:1:3 -o table.csv")
    rows = pd.read_csv("table.csv", comment="#").query("quantity == 'energy' and x == 1")
    np.testing.assert_allclose(rows.quantum, quantum.energy.sel(x=1), atol=1e-6)


def test_a_timeout_is_saved_and_has_its_exit_code(command):
    assert "the timeout came at t = 0" in command(f"{SHORT} --timeout 0", code=3).err
    assert results.read("small-tebd.nc")[0].stopped_by == "timeout"
    assert "whole number" in command(f"{SHORT} --x 0.5 --overwrite", code=2).err


def test_it_is_drawn_beside_the_theory(short, quantum):
    plane = fg.spacetime(short, quantum.x)
    true, exact = panels.panels(panels.opened([quantum, plane]), None)
    assert [true.title, exact.title] == [
        f"Entropy across a cut, {name}" for name in ("true quantum", "exact")
    ]
    assert true.z_range() == exact.z_range()
    assert (
        true.y.tolist() == exact.y.tolist() == quantum.t[quantum.truncation_error.notnull()].values.tolist()
    )
    assert len(hv.render(fg.plot(quantum, plane), "bokeh").children) == 2

    (cut,) = panels.panels(panels.opened([quantum.sel(x=0), plane.sel(x=0)]), "energy")
    assert [one.kind for one in cut.series] == ["quantum", "exact"]
    (error,) = panels.panels([quantum], "truncation_error")
    assert error.series[0].y.tolist() == quantum.truncation_error.dropna("t").values.tolist()

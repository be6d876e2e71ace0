"""Sweeps, from the library and from the command line."""

import math
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.runs.sweep import Plan


def test_each_point_is_the_run_that_it_names(scenario):
    result = fg.sweep(scenario, {"delta": np.array([4.0, 3.0]), "seed": range(1, 4)}, realizations=10)
    assert dict(result.entropy_a1.sizes) == {"delta": 2, "seed": 3, "t": 7}
    for delta, seed in [(4, 2), (3, 1)]:
        point, alone = result.sel(delta=delta, seed=seed), replace(scenario, model=fg.XXZ(delta))
        gas = fg.simulate(alone, 10, seed)
        for name in ("entropy_a1", "mutual_information_err", "velocity"):
            np.testing.assert_array_equal(point[name], gas[name])
        np.testing.assert_array_equal(point.entropy_a2_theory, fg.predict(alone).entropy_a2)
        recipe = scenarios.loads(point.recipe.item().encode())
        assert (recipe.scenario, recipe.seed, recipe.realizations) == (alone, seed, 10)
    assert (result.attrs["swept"], result.attrs["rule"]) == ("delta seed", "crossing")
    assert "scenario" not in result.attrs


def test_points_with_other_times_or_quantities_are_padded(folder, scenario):
    values = {"right": [fg.Dimer(), fg.Thermal(0, 1)], "frames": [1, 2]}
    fg.save("mixed.nc", fg.sweep(scenario, values, realizations=5))
    present = xr.load_dataset("mixed.nc").entropy_a1.notnull()
    assert present.sel(right="dimer").values.tolist() == [[True, False, True], [True, True, True]]
    assert not present.sel(right="thermal(beta=0, beta_h=1)").any()


def test_a_sweep_of_the_count_or_the_density_hides_no_variable():
    rods = fg.Scenario(fg.HardRods(), fg.Rods(0.1), t_max=10, frames=1)
    result = fg.sweep(rods, {"realizations": [2, 3], "density": [0.2]})
    assert result.realizations_done.values.tolist() == [[2], [3]]
    assert result.density.dims == ("realizations", "state_density", "zeta")


def test_points_with_long_names_get_their_files(folder, scenario):
    cell = fg.Cell(tuple((1 + 1j) * part / 7000 for part in (1, 5000, -4000, 2)))
    fg.sweep(scenario, {"left": [cell], "right": [cell], "seed": [1, 2]}, realizations=1, checkpoint="points")
    assert sorted(xr.load_dataset(path).seed for path in (folder / "points").iterdir()) == [1, 2]


def test_a_kind_and_its_angle_are_separate_dimensions(scenario):
    grid = Plan.of(Recipe(scenario), {"left": ["Néel", "ferro"], "theta": [1, 1.5]})
    assert grid.coordinates == {"left": ["neel", "ferro"], "theta": [1, 1.5]}
    assert grid.points["left=ferro,theta=1.5"].scenario.state.left == fg.Ferro(1.5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "values must be keys with their values"),
        ({"delta": 2}, "the values of delta must be a list"),
        ({"detla": [2]}, "did you mean delta"),
        ({"delta": [3, 50]}, "delta must be"),
        ({"theta": ["pi/3", "60 deg"]}, "comes twice"),
        ({"length": [1000, 10]}, "at length=10: length must be"),
        (
            {"t_max": range(1, 1001), "frames": [600]},
            "1,000 points have different values of t, .* the longest t_max",
        ),
        ({"seed": range(10**12)}, "at most 10,000 are allowed"),
    ],
)
def test_a_bad_point_is_refused_before_any_runs(folder, scenario, values, message):
    with pytest.raises(ValueError, match=message):
        fg.sweep(scenario, values, checkpoint="points")
    assert not (folder / "points").exists()


@pytest.mark.parametrize(
    ("vary", "labels"),
    [
        ("t_max=1.1:1.5:5", [1.1, 1.2, 1.3, 1.4, 1.5]),
        ("t_max=1e-1:4e-1:4", [0.1, 0.2, 0.3, 0.4]),
        ("theta=-0.3:0.3:7", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("fineness=1/2, 2", [0.5, 2]),
        ("theta=0:pi/2:3", [0, math.pi / 4, math.pi / 2]),
        ("left.theta=pi/3, 90 deg", [math.pi / 3, math.pi / 2]),
        ("seed=1:3:3", [1, 2, 3]),
        ("rule=crossing,Cascade", ["crossing", "cascade"]),
        ("a2=[0, 5], [5, 9]", ["[0, 5]", "[5, 9]"]),
    ],
)
def test_values_as_typed(command, monkeypatch, vary, labels):
    def report(grid, _):
        raise LookupError(*grid.coordinates.values())

    monkeypatch.setattr(Plan, "run", report)
    with pytest.raises(LookupError) as reported:
        command("sweep small.toml --vary", vary)
    assert reported.value.args == (labels,)


def test_an_interrupted_sweep_resumes(command, folder, monkeypatch, scenario):
    words, run_batch = "sweep small.toml --vary seed=1,2 -n 10 -o seeds.nc", Ensemble.run

    def interrupt_the_second_point(self, seed, *job):
        if seed == 2:
            raise KeyboardInterrupt
        return run_batch(self, seed, *job)

    with monkeypatch.context() as patch:
        patch.setattr(Ensemble, "run", interrupt_the_second_point)
        patch.setattr("os._exit", sys.exit)
        assert "the same command and --resume" in command(words, code=130).err
    assert [path.name for path in (folder / "seeds-points").iterdir()] == ["seed=1.nc"]
    assert "seeds-points already exists: add --resume" in command(words, code=2).err

    command(words, "--resume")
    unbroken = fg.sweep(scenario, {"seed": [1, 2]}, realizations=10)
    xr.testing.assert_identical(xr.load_dataset("seeds.nc"), unbroken)
    assert "seeds.nc holds a sweep" in command("run seeds.nc -o again.nc", code=2).err


def test_a_sweep_extends_and_becomes_a_table(folder, scenario):
    fg.sweep(scenario, {"seed": [1]}, realizations=5, checkpoint="points")
    longer = fg.sweep(scenario, {"seed": [1, 2]}, realizations=9, checkpoint="points")
    xr.testing.assert_identical(longer, fg.sweep(scenario, {"seed": [1, 2]}, realizations=9))
    fg.save("seeds.csv", longer)
    rows = pd.read_csv("seeds.csv", comment="#").query("quantity == 'entropy_a1' and seed == 2")
    np.testing.assert_allclose(rows.gas, longer.entropy_a1.sel(seed=2), rtol=1e-14)

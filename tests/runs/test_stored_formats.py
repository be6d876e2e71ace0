"""Files of format 1, which every release must open. No test here expects today's kernels to repeat them."""

import io
import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import xarray as xr

import fleagas as fg
from fleagas.files import results, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.runs.checkpoints import Checkpoint

STORED = Path(__file__).parents[1] / "data" / "formats"
STATE = fg.Junction(fg.Neel(math.pi / 3), fg.Cell((0, 1, -0.5 + 0.25j, 0)))
SCENARIO = fg.Scenario(fg.XXZ(3), STATE, (-12, -2), (0, 8.5), t_max=10, frames=4, length=120)
RECIPE = Recipe(SCENARIO, seed=7, realizations=50, step=1.25, target_error=0.001, timeout=3600)


def test_the_scenario():
    assert scenarios.load(STORED / "format-1.toml") == RECIPE


def test_the_result():
    gas, theory = results.parted(results.read(STORED / "format-1.nc")[0])
    assert gas.entropy_a1.sel(t=2.5) == 1.7451174041628839
    assert gas.entropy_a1_err.sel(t=2.5) == 0.2536572993670354
    assert theory.entropy_a1.sel(t=2.5) == 1.889051030038424
    assert results.read_recipe(STORED / "format-1.nc") == replace(RECIPE, target_error=None, timeout=None)


def test_the_result_can_be_drawn_and_run_again(command):
    command("plot", STORED / "format-1.nc")
    assert Path("format-1.pdf").read_bytes().startswith(b"%PDF")
    command("run -o new.nc", STORED / "format-1.nc")
    old, new = xr.load_dataset(STORED / "format-1.nc"), xr.load_dataset("new.nc")
    assert {name: new[name].dims for name in old} == {name: old[name].dims for name in old}
    assert old.attrs.keys() - new.attrs.keys() == {"target_error", "timeout"}


def test_the_checkpoint_gives_its_goal_and_its_sums(tmp_path):
    checkpoint = Checkpoint(tmp_path / "new.nc", STORED / "format-1.nc")
    recipe, tally = checkpoint.start(Recipe(SCENARIO, seed=7, step=1.25), Ensemble(SCENARIO, step=1.25))
    assert recipe == replace(RECIPE, timeout=None)
    xr.testing.assert_allclose(tally.dataset().entropy_a1, xr.load_dataset(STORED / "format-1.nc").entropy_a1)


def test_the_stored_result_still_gives_the_stored_table():
    old = (STORED / "format-1.csv").read_text()
    new = results.csv_text(xr.load_dataset(STORED / "format-1.nc"), None)
    pd.testing.assert_frame_equal(*(pd.read_csv(io.StringIO(text), comment="#") for text in (old, new)))
    assert {line for line in old.splitlines() if line.startswith("#")} <= set(new.splitlines())

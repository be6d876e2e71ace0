"""A part of a result is saved whole, and no number gets a label that is not its own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import results


def table(*given):
    fg.save("a.csv", *given, overwrite=True)
    exact = dict.fromkeys(["gas", "gas_err", "theory"], lambda text: float(text or "nan"))
    return pd.read_csv("a.csv", comment="#", converters=exact)


@pytest.mark.parametrize(
    "select",
    [
        lambda gas: gas.sel(t=20),
        lambda gas: gas.sel(t=20, drop=True),
        lambda gas: gas.isel(t=3, side=0, string=0, rapidity=30, zeta=40),
        lambda gas: gas[["entropy_a1_err"]],
        lambda gas: gas.mean("t", keep_attrs=True),
        lambda gas: gas.interp(string=1.5),
        lambda gas: gas.sel(t=xr.DataArray([10, 20], dims="pick")),
    ],
)
def test_a_table_has_every_number_of_a_selection(folder, gas, select):
    part = select(gas)
    written = table(part)[["gas", "gas_err"]].to_numpy().ravel()
    held = np.concatenate([array.values.ravel() for array in part.data_vars.values()])
    np.testing.assert_array_equal(*(np.sort(x[np.isfinite(x)]) for x in (written, held)))


def test_a_selected_time_labels_only_what_depends_on_time(folder, gas):
    rows = table(gas.sel(t=20)).set_index("quantity")
    assert rows.loc["entropy_a1", ["t", "gas"]].tolist() == [20, gas.entropy_a1.sel(t=20)]
    assert rows.loc["velocity"].t.isna().all()


@pytest.mark.parametrize(
    ("of_gas", "of_theory"),
    [
        ({"string": 1}, {}),
        ({}, {"string": 2}),
        ({"string": 1}, {"string": 2}),
        ({"string": [1]}, {"string": 2}),
    ],
)
def test_the_gas_and_the_theory_keep_their_own_labels(folder, gas, theory, of_gas, of_theory):
    given = gas.sel(of_gas), theory.sel(of_theory)
    fg.save("a.nc", *given)
    rows, stored = table(*given).query("quantity == 'velocity'"), xr.load_dataset("a.nc")
    indexed = rows.set_index(["side", "string", "rapidity"]).to_xarray()
    for whole, part, column, name in zip(
        (gas, theory), given, ("gas", "theory"), ("velocity", "velocity_theory"), strict=True
    ):
        expected = whole.velocity.where(whole.string.isin(part.string)).sel(string=stored.string)
        np.testing.assert_array_equal(stored[name], expected)
        np.testing.assert_array_equal(indexed[column], expected)


def test_a_selection_that_lost_its_label_is_not_put_beside_the_theory(folder, gas, theory):
    for name in ("a.nc", "a.csv"):
        with pytest.raises(ValueError, match="along string: select the same from both"):
            fg.save(name, gas.sel(string=1, drop=True), theory)
    assert table(gas.sel(t=20), theory.sel(t=20)).query("quantity == 'entropy_a1'").t.tolist() == [20]


def test_a_selected_point_is_a_column_and_every_line_of_a_note_is_a_comment(command, scenario):
    grid = fg.sweep(scenario, {"theta": [0, 0.5]}, realizations=2)
    rows = table(grid.sel(theta=0.5).assign_attrs(note="one\ntwo\rthree", weights=np.arange(2000)))
    assert set(rows.theta) == {0.5}
    assert rows.query("quantity == 'realizations_done'").gas.tolist() == [2]
    assert "# note: one\n# two\n# three\n" in Path("a.csv").read_text()
    assert ", 1000, 1001, " in Path("a.csv").read_text()
    fg.save("point.nc", grid.sel(theta=0.5))
    assert results.read_recipe(Path("point.nc")).scenario.state.left == fg.Neel(0.5)


def test_a_time_that_is_a_short_decimal_is_that_decimal():
    rods = fg.Scenario(fg.HardRods(), fg.Rods(0.1), t_max=1000)
    assert fg.predict(rods).sel(t=[50, 500, 950, 1000]).sizes["t"] == 4


def test_an_old_sweep_that_has_one_time_twice_is_read_with_it_once(gas):
    twice = xr.DataArray([[1, np.nan], [np.nan, 2]], {"frames": [2, 60], "t": [500, 500.00000000000006]})
    read = results.joined(xr.Dataset({"entropy_a1": twice}, attrs=gas.attrs), None)
    assert read.entropy_a1.transpose("frames", "t").sel(t=500).values.tolist() == [1, 2]


def test_a_map_over_space_and_time(command, scenario, gas):
    command("spacetime small.toml --x -10:10:3")
    expected = fg.spacetime(scenario, [-10, 0, 10])
    xr.testing.assert_identical(xr.load_dataset("small-spacetime.nc"), expected.assign_attrs(format=2))
    rows = table(expected.sel(t=30)).query("quantity == 'energy'")
    assert (rows.x.tolist(), set(rows.t)) == ([-10, 0, 10], {30})
    assert rows.theory.tolist() == expected.energy.sel(t=30).values.tolist()
    with pytest.raises(ValueError, match="saved alone"):
        fg.save("both.nc", gas, expected)


def test_the_table_of_a_merged_sweep_says_what_was_run(folder, scenario):
    grids = [fg.sweep(scenario, {"delta": [3, 4]}, realizations=2, seed=seed) for seed in (5, 6)]
    table(merged := fg.merge(grids))
    text = Path("a.csv").read_text()
    assert f"# runs[delta=4.0]: {merged.runs.sel(delta=4).item()}\n" in text
    assert "# recipe[delta=3.0]: format = 1\n" in text


def test_a_point_of_a_sweep_is_saved_beside_the_theory_of_its_scenario(folder, scenario, theory):
    grid = fg.sweep(scenario, {"delta": [3, 4]}, realizations=2)
    rows = table(grid.sel(delta=3), theory).query("quantity == 'entropy_a1'")
    assert (set(rows.delta), rows.theory.tolist()) == ({3}, theory.entropy_a1.values.tolist())
    with pytest.raises(ValueError, match="different scenarios"):
        table(grid.sel(delta=4), theory)


def test_stacked_axes_keep_their_labels(folder, gas):
    fg.save("a.nc", gas.stack(kind=["side", "string"]))
    stored = xr.load_dataset("a.nc").set_index(kind=["side", "string"]).unstack()
    xr.testing.assert_equal(stored.velocity.transpose(*gas.velocity.dims), gas.velocity)


def test_a_slice_of_the_times_is_merged_only_with_the_same_slice(scenario, gas):
    other, early = fg.simulate(scenario, 2, seed=4), {"t": slice(0, 10)}
    with pytest.raises(ValueError, match="different selections"):
        fg.merge([gas.sel(early), other])
    xr.testing.assert_equal(fg.merge([gas.sel(early), other.sel(early)]), fg.merge([gas, other]).sel(early))


def test_the_positions_of_a_map_are_short_decimals_or_come_from_any_iterable():
    rods = fg.Scenario(fg.HardRods(), fg.Blocks([fg.Rods(0)] * 2, [0.1]), t_max=100, frames=1)
    x = fg.spacetime(rods).x.values.tolist()
    assert x == [float(f"{position:.11g}") for position in x]
    assert fg.spacetime(rods, map(float, "21")).x.values.tolist() == [2, 1]


def test_a_map_that_lost_its_position_is_not_drawn_as_a_profile(scenario):
    with pytest.raises(ValueError, match="no axis"):
        fg.plot(fg.spacetime(scenario, [0]).sel(x=0, drop=True))

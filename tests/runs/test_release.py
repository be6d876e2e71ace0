"""Programs, links and files of releases 0.1.0 and 0.2.0, and runs that outlive an upgrade."""

import json
import runpy
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from dashboards.server.options import ServerOptions
from dashboards.settings import Settings
from fleagas.files import results, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.quantities import ENTANGLEMENT, MOTION

FIRST, SECOND = (Path(__file__).parents[1] / "data" / name for name in ("release", "release-0.2.0"))
LINKS = json.loads((FIRST / "links.json").read_text()) | json.loads((SECOND / "links.json").read_text())
ACCURACY = 2e-4
"""Of the entropies, in units of the longer interval. The other exact numbers are held to it as they are."""
pytestmark = pytest.mark.filterwarnings("ignore:only some of the runs hold")


@pytest.fixture
def stored(folder):
    shutil.copytree(FIRST, folder, dirs_exist_ok=True)
    return fg.load_scenario("stored.toml")


@pytest.fixture
def slab(folder):
    shutil.copytree(SECOND, folder, dirs_exist_ok=True)
    return fg.load_scenario("stored.toml")


@pytest.fixture
def upgrade(monkeypatch):
    """Changes the random numbers, as a new NumPy may."""

    def apply(shift):
        run = Ensemble.run
        monkeypatch.setattr(Ensemble, "run", lambda self, seed, *job: run(self, seed + shift, *job))

    return apply


def parts(result):
    return [(run["continuation"], run["realizations"]) for run in json.loads(result.runs)]


@pytest.mark.parametrize(
    "release", [pytest.param(FIRST, marks=pytest.mark.cluster), SECOND], ids=["0.1", "0.2"]
)
def test_a_program_sees_what_it_saw(folder, release):
    if release == FIRST:
        pytest.importorskip("distributed")
    (folder / "small.toml").unlink()
    runpy.run_path(release / "program.py")
    then, now = (json.loads((place / "seen.json").read_text()) for place in (release, folder))
    for part in ("exit", "files", "points", "columns", "runs", "plots"):
        assert now.get(part) == then.get(part)
    for name, arguments in then["arguments"].items():
        today, positional = now["arguments"][name], [one for one in arguments if one[1] != "KEYWORD_ONLY"]
        assert today[: len(positional)] == positional
        assert all(one in today for one in arguments)
        assert all(one[2] != "<class 'inspect._empty'>" for one in today if one not in arguments)
    for name, layout in then["layout"].items():
        assert {key: now["layout"][name].get(key) for key in layout} == layout, name

    for name, value in then["steady"].items():
        np.testing.assert_allclose(now["steady"][name], value, rtol=0, atol=ACCURACY, err_msg=name)
    for case, variables in then["exact"].items():
        for name, values in variables.items():
            tolerance = ACCURACY * (20 if name in (*ENTANGLEMENT, "cut_entropy") else 1)
            np.testing.assert_allclose(
                now["exact"][case][name], values, 0, tolerance, err_msg=f"{case} {name}"
            )
    for case, variables in then["gas"].items():
        (old, old_error), (new, new_error) = (
            map(np.array, seen.values()) for seen in (variables, now["gas"][case])
        )
        assert np.all(np.abs(new - old) <= 4 * np.hypot(old_error, new_error)), case


@pytest.mark.parametrize("link", LINKS)
def test_a_link_keeps_its_meaning(link):
    for query in (link, LINKS[link]["address"]):
        settings = Settings(dict(parse_qsl(query)))
        assert not settings.problems
        assert scenarios.dumps(settings.recipe()) == LINKS[link]["scenario"]
        assert set(parse_qsl(LINKS[link]["address"])) <= set(parse_qsl(settings.query()))


def test_the_dashboard_keeps_its_flags():
    options = ServerOptions.read(["--port", "0", "--address", "127.0.0.1"])
    assert (options.port, options.address) == (0, "127.0.0.1")


def test_an_old_result_has_the_times_of_a_new_one(command, stored):
    old, new = xr.load_dataset("result.nc"), fg.simulate(stored, 100, seed=9)
    assert (old.t[1], new.t[1]) == (0.5499999999999999, 0.55)
    merged = fg.merge(["result.nc", new])
    assert merged.t.values.tolist() == [0, 0.55, 1.1, 1.65, 2.2, 2.75, 3.3]
    np.testing.assert_allclose(merged.entropy_a1, (2 * old.entropy_a1.values + new.entropy_a1.values) / 3)
    assert [run["version"] for run in json.loads(merged.runs)] == ["0.1.0", fg.__version__]
    fg.save("both.nc", old, fg.predict(stored))
    assert xr.load_dataset("both.nc")[["entropy_a1", "entropy_a1_theory"]].dropna("t").sizes["t"] == 7
    assert old.entropy_a1.reindex_like(new, method="nearest", tolerance=1e-9).notnull().all()
    command("plot result.nc -o result.svg")


def test_old_checkpoints_pool_their_velocities_by_particles(stored):
    paths = ["unfinished.nc", "grid-points/seed=3.nc"]
    rows = [xr.load_dataset(path, group="checkpoint") for path in paths]
    y, n = sum((row.full_batches + row.last_batch).values for row in rows)[:2, 21 : 21 + 256]
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(fg.merge(paths).velocity.sel(side="left").values.ravel(), y / n)


def test_an_old_checkpoint_goes_on(command, stored, upgrade):
    upgrade(100)
    old = xr.load_dataset("unfinished.nc")
    assert command("run unfinished.nc --resume").err.count("1,024 realizations are kept") == 1
    new = xr.load_dataset("unfinished.nc")
    assert (new.realizations, new.seed, new.stopped_by, new.format) == (2500, 2, "realizations", 2)
    assert parts(new) == [(0, 1024), (1, 1476)]
    assert old.attrs.keys() <= new.attrs.keys()
    assert old.variables.keys() <= new.variables.keys()

    ensemble = Ensemble(stored)
    size, stream = ensemble.batch_size, 2**63 + 2
    sums = sum(ensemble.run(stream, k // size, min(size, 1476 - k)) for k in range(0, 1476, size))
    fresh = ensemble.estimates(sums, 1476)["entropy_a1"]
    np.testing.assert_allclose(new.entropy_a1, (1024 * old.entropy_a1.values + 1476 * fresh) / 2500)
    assert "Warning" not in command("run unfinished.nc --resume -n 2600").err


def test_a_half_done_sweep_goes_on(command, stored, upgrade):
    upgrade(100)
    finished = xr.load_dataset("grid-points/seed=3.nc")
    assert command("sweep stored.toml --vary seed=3,4 -n 1500 -o grid.nc --resume").err.count("Warning") == 1
    grid, _ = results.read("grid.nc")
    assert grid.realizations_done.values.tolist() == [1500, 1500]
    np.testing.assert_array_equal(grid.entropy_a1.sel(seed=3), finished.entropy_a1)
    assert fg.merge([grid]).realizations == 3000


def test_a_scenario_file_of_format_2_keeps_its_meaning(slab):
    row = fg.Blocks([fg.Dimer(), fg.Neel(), fg.Dimer()], [-2, 2])
    assert slab == fg.Scenario(fg.XXZ(3), row, (-4, 0), (0, 4), 3, 6)
    recipe = scenarios.load("stored.toml")
    assert (recipe.births, recipe.fineness) == ("even", 2)


@pytest.mark.parametrize("name", ["result.nc", "merged.nc", "map.nc", "quantum.nc", "unfinished.nc"])
def test_a_result_of_format_2_opens_whole(slab, name):
    old = xr.load_dataset(name)
    fg.save("again.nc", results.read(name)[0])
    xr.testing.assert_identical(xr.load_dataset("again.nc"), old)
    assert len(fg.plot(name))


def test_old_exact_results_are_computed_again(command, slab):
    command("spacetime map.nc --x -6:6:5 -o new-map.nc")
    command("free-fermions quantum.nc -o new-quantum.nc")
    for name, tolerance in {"map.nc": 4 * ACCURACY, "quantum.nc": 1e-9}.items():
        old = xr.load_dataset(name)
        xr.testing.assert_allclose(xr.load_dataset(f"new-{name}")[list(old)], old, rtol=0, atol=tolerance)


def test_old_runs_with_even_births_go_on_and_merge(command, slab):
    command("run unfinished.nc --resume")
    command("run merged.nc --resume -n 60")
    new = fg.simulate(slab, 40, seed=5, births="even", fineness=2)
    runs = [*map(xr.load_dataset, ["result.nc", "unfinished.nc", "merged.nc"]), new]
    counts = [run.realizations for run in runs]
    assert counts == [200, 1500, 60, 40]
    merged = fg.merge(["result.nc", "unfinished.nc", "merged.nc", new])
    assert (merged.realizations, merged.births, merged.fineness) == (1800, "even", 2)
    np.testing.assert_allclose(merged.entropy_a1, np.average([run.entropy_a1 for run in runs], 0, counts))
    assert "entropy_a1_theory" in merged


@pytest.mark.filterwarnings("ignore:.*moves the gas differently")
def test_after_each_upgrade_a_run_is_again_one_that_never_stopped(folder, scenario, upgrade):
    fg.simulate(scenario, 10, checkpoint="stops.nc")
    shutil.copy("stops.nc", "whole.nc")
    upgrade(1)
    fg.simulate(scenario, 15, checkpoint="stops.nc")
    stops, whole = (fg.simulate(scenario, 30, checkpoint=name) for name in ("stops.nc", "whole.nc"))
    xr.testing.assert_identical(stops, whole)
    upgrade(1)
    last = fg.simulate(scenario, target_error=stops.relative_error / 2, checkpoint="stops.nc")
    assert parts(last)[:2] == [(0, 10), (1, 20)]
    assert parts(last)[2][0] == 2
    assert last.relative_error <= stops.relative_error / 2
    with pytest.raises(ValueError, match="random numbers of seed 0"):
        fg.merge(["stops.nc", "whole.nc"])


@pytest.mark.parametrize(
    "change",
    [
        lambda sums: sums.isel(measurement=slice(3, None)),
        lambda sums: sums.isel(measurement=slice(None, None, -1)),
        lambda sums: sums.rename(full_batches="totals"),
    ],
    ids=["shorter", "reordered", "renamed"],
)
def test_sums_of_another_layout_are_not_added_to(folder, scenario, change):
    before = fg.simulate(scenario, 10, checkpoint="run.nc")
    _, groups = results.read("run.nc")
    other = before.drop_vars(["energy", "energy_err"]).isel(zeta=slice(5, None))
    Path("run.nc").write_bytes(
        results.netcdf_bytes(other, None, {"checkpoint": change(groups["checkpoint"])})
    )
    with pytest.warns(UserWarning, match="10 realizations are kept"):
        after = fg.simulate(scenario, 30, checkpoint="run.nc")
    ensemble = Ensemble(scenario)
    fresh = ensemble.run(2**63, 0, 20)
    both = ensemble.estimates(ensemble.run(0, 0, 10) + fresh, 30)
    np.testing.assert_allclose(after.entropy_a1_err, both["entropy_a1_err"])
    np.testing.assert_allclose(after.energy, ensemble.estimates(fresh, 20)["energy"])
    assert all(name in after for name in MOTION)

"""Runs with different seeds pool into the result of one larger sample."""

import gc
import json
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import results
from fleagas.gas.ensemble import Ensemble
from fleagas.quantities import ENTANGLEMENT, MOTION, measured
from fleagas.recipe import OPTIONS, Recipe, Role

COUNTS = {1: 1, 2: 7, 3: 20}


def listed(result):
    return [(run["seed"], run["continuation"], run["realizations"]) for run in json.loads(result.runs)]


def assert_agree(result, expected, names):
    for name in (name + ending for name in names for ending in ("", "_err") if name in expected):
        np.testing.assert_allclose(result[name], expected[name].squeeze(), rtol=1e-8, atol=1e-7, err_msg=name)


@pytest.fixture(scope="module")
def jobs(tmp_path_factory, scenario):
    """The checkpoints that an array job leaves, and their results."""
    paths = {seed: tmp_path_factory.mktemp("job") / f"seed-{seed}.nc" for seed in COUNTS}
    return {paths[seed]: fg.simulate(scenario, n, seed, checkpoint=paths[seed]) for seed, n in COUNTS.items()}


@pytest.fixture(scope="module")
def one_sample(scenario):
    ensemble = Ensemble(scenario)
    return ensemble.estimates(sum(ensemble.run(seed, 0, n) for seed, n in COUNTS.items()), 28)


def test_files_with_sums_give_the_numbers_of_one_sample(jobs, one_sample):
    merged = fg.merge(iter(jobs))
    assert_agree(merged, one_sample, measured())
    assert (merged.realizations, listed(merged)) == (28, [(1, 0, 1), (2, 0, 7), (3, 0, 20)])
    assert "seed" not in merged.attrs


def test_without_sums_the_velocities_are_weighted_by_count(jobs, one_sample):
    first, *others = jobs
    merged = fg.merge([*others, jobs[first]])
    assert_agree(merged, one_sample, measured("realizations"))
    velocities = xr.concat([gas.velocity for gas in jobs.values()], "run")
    assert (velocities.count("run") == 2).any()
    expected = velocities.weighted(xr.DataArray([*COUNTS.values()], dims="run")).mean("run")
    xr.testing.assert_allclose(merged.velocity, expected)
    alone = velocities.count("run") == 1
    errors = xr.concat([gas.velocity_err for gas in jobs.values()], "run").max("run")
    xr.testing.assert_allclose(merged.velocity_err.where(alone), errors.where(alone))


def test_a_merged_file_merges_again_keeps_the_theory_and_is_drawn(command, jobs, one_sample, theory):
    first, second, third = jobs
    assert "Wrote merged.nc: 2 runs, 8 realizations" in command("merge", first, second).err
    command("merge merged.nc -o all.nc", third)
    assert_agree(xr.load_dataset("all.nc"), one_sample, (*ENTANGLEMENT, *MOTION))
    kept = fg.merge([first, results.joined(jobs[second], theory), third])
    np.testing.assert_array_equal(kept.entropy_a1_theory, theory.entropy_a1)
    fg.save("kept.nc", kept)
    command("plot kept.nc -o kept.svg")
    assert xr.load_dataset("kept.nc").format == 2
    assert f"merged.nc and {second}: both hold the random numbers of seed 2" in (
        command("merge merged.nc -o twice.nc", second, code=2).err
    )


def test_a_merged_file_is_extended_with_numbers_that_no_seed_reaches(command, jobs, scenario, recwarn):
    fg.save("all.nc", fg.merge(jobs))
    assert "28 realizations" in command("run all.nc --resume").err
    at_once = command("run all.nc --resume -n 60 -o once.nc")
    fg.simulate(scenario, 40, checkpoint="all.nc")
    extended = fg.simulate(scenario, 60, checkpoint="all.nc")
    assert "Warning" not in at_once.err
    assert not recwarn
    assert listed(extended) == [(1, 0, 1), (2, 0, 7), (3, 0, 20), (1, 1, 32)]
    xr.testing.assert_equal(xr.load_dataset("once.nc")[list(extended)], extended)

    ensemble = Ensemble(scenario)
    sums = ensemble.run(2**63 + 1, 0, 32) + sum(ensemble.run(seed, 0, n) for seed, n in COUNTS.items())
    assert_agree(extended, ensemble.estimates(sums, 60), ENTANGLEMENT)
    assert extended.relative_error == pytest.approx(fg.merge(["all.nc"]).relative_error)
    assert fg.merge(["all.nc", fg.simulate(scenario, 5, seed=0)]).realizations == 65


def test_a_merge_of_one_makes_a_plain_result_extensible(folder, scenario, gas):
    fg.save("one.nc", fg.merge([gas]))
    fg.simulate(scenario, 101, checkpoint="one.nc")
    assert listed(fg.simulate(scenario, 102, checkpoint="one.nc")) == [(3, 0, 100), (3, 1, 2)]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"seed": 3}, "both hold the random numbers of seed 3"),
        ({"t_max": 20}, {}, "the first has t_max = 30 and not 20"),
        (
            {"state": fg.Junction(fg.Neel(0.5), fg.Dimer())},
            {},
            "the first has state.left.theta = 0 and not 0.5",
        ),
        ({}, {"rule": "cascade"}, "the first has rule = crossing and not cascade"),
        ({}, {"step": 1}, "the first has step = 2.5 and not 1"),
        ({}, {"births": "even"}, "the first has births = random and not even"),
        ({}, {"fineness": 0.5}, "the first has fineness = 1 and not 0.5"),
    ],
)
def test_what_is_not_one_ensemble_is_refused(scenario, gas, changes, options, message):
    with pytest.raises(ValueError, match=f"cannot merge result 1 and result 2: {message}"):
        fg.merge([gas, fg.simulate(replace(scenario, **changes), 1, **options)])


def test_what_is_no_run_is_refused(gas, theory):
    other = gas.assign_attrs(seed=4)
    for given, message in [
        ([], "at least one"),
        ([gas, 3], "result 2 must be a result"),
        ([gas, theory], "result 2: it holds no gas"),
        ([xr.concat([gas, other], "seed")], "give each of them to fleagas.merge"),
        ([gas.sel(t=10), other.sel(t=20)], "different selections"),
        ([gas.drop_attrs().assign_attrs(method="gas")], "does not say in full what was run"),
    ]:
        with pytest.raises(ValueError, match=message):
            fg.merge(given)
    assert fg.merge([gas.sel(t=10), other.sel(t=10)]).entropy_a1 == gas.entropy_a1.sel(t=10)


def test_a_variable_that_only_some_hold_has_its_own_count(command, jobs, one_sample, theory):
    _, small, large = jobs.values()
    fg.save("only-s.nc", large[["entropy_a1", "entropy_a1_err"]])
    fg.save("some-strings.nc", large.sel(string=[1]), theory)
    with pytest.warns(UserWarning, match="only some of the runs hold all of entropy_a2, ") as warned:
        merged = fg.merge([small, "only-s.nc"])
    assert (len(warned), merged.realizations, merged.format) == (1, 27, 3)
    assert "entropy_a1_realizations" not in merged
    assert merged.energy_realizations.max() == merged.velocity_realizations.min() == 7
    assert_agree(merged, small, ("mutual_information", "energy", "velocity"))

    fg.save("small.nc", small)
    assert command("merge some-strings.nc small.nc").err.count("Warning: only some of the runs") == 1
    strings = xr.load_dataset("merged.nc")
    assert strings.shift_realizations.isel(side=0, rapidity=0).values.tolist() == [27, 7, 7, 7]
    assert "energy_realizations" not in strings

    with pytest.warns(UserWarning, match="only some"):
        again = fg.merge([merged, next(iter(jobs))])
    first = next(iter(jobs.values()))
    np.testing.assert_allclose(again.energy, (first.energy + 7 * small.energy) / 8)
    assert again.energy_realizations.max() == 8
    assert_agree(again, one_sample, ("entropy_a1",))


def test_an_extended_run_gains_the_variables_that_it_lacked(folder, scenario, gas):
    fg.save("old.nc", fg.merge([gas.drop_vars(["spin_passed", "spin_passed_err"])]))
    with pytest.warns(UserWarning, match="only some of the runs hold all of spin_passed\\.") as warned:
        fg.simulate(scenario, 104, checkpoint="old.nc")
    longer = fg.simulate(scenario, 110, checkpoint="old.nc")
    assert (len(warned), longer.spin_passed_realizations.values.tolist()) == (1, [10] * 7)
    assert xr.load_dataset("old.nc").format == 2, "release 0.2.0 passes over that variable"


def test_bins_with_few_particles_have_no_error_but_keep_their_spread(folder, scenario):
    extras = {name: True for name, option in OPTIONS.items() if option.role is Role.EXTRA}
    runs = [fg.simulate(scenario, 9, seed, fineness=2, checkpoint=f"{seed}.nc", **extras) for seed in (1, 2)]
    ensemble, merged = Ensemble.of(Recipe(scenario, fineness=2, **extras)), fg.merge(["1.nc", "2.nc"])
    sums = ensemble.run(1, 0, 9) + ensemble.run(2, 0, 9)
    assert_agree(merged, ensemble.estimates(sums, 18), measured("particles"))
    assert (merged.velocity_err.notnull() == (ensemble.named(sums[1])["velocity"] >= 12)).all()
    few = runs[0].velocity_err.isnull() & runs[1].velocity_err.isnull()
    assert merged.velocity_err.where(few).count() > 0
    assert fg.merge(runs).velocity_err.where(few).count() == 0


def test_sweeps_merge_point_by_point_and_are_extended(command, scenario):
    first = fg.sweep(scenario, {"theta": [0, 0.5]}, realizations=4, seed=1)
    second = fg.sweep(scenario, {"seed": [2, 3], "theta": [0.5, 0]}, realizations=3)
    fg.save("all.nc", merged := fg.merge([first, second]))
    runs = [fg.simulate(scenario, n, seed) for seed, n in ((1, 4), (2, 3), (3, 3))]
    assert_agree(merged.sel(theta=0), fg.merge(runs), (*ENTANGLEMENT, *MOTION))
    assert merged.realizations_done.values.tolist() == [10, 10]
    xr.testing.assert_equal(merged.entropy_a1_theory, first.entropy_a1_theory)
    for other, message in [
        (first, "random numbers of seed 1"),
        (first.isel(theta=[0]), r"a sweep over theta = \[0, 0.5\] and not a sweep over theta = \[0\]"),
        (runs[0], "and not a single run"),
    ]:
        with pytest.raises(ValueError, match=message):
            fg.merge(["all.nc", other])

    assert (
        "give the source and the --vary"
        in command("sweep small.toml --vary theta=0 -o all.nc --resume", code=2).err
    )
    command("sweep small.toml --vary theta=0,0.5 -n 15 -o all.nc --resume")
    longer = xr.load_dataset("all.nc").sel(theta=0.5)
    assert [run["realizations"] for run in json.loads(longer.runs.item())] == [4, 3, 3, 5]


def test_a_merged_sweep_over_fluctuations_is_extended(command, scenario):
    values = {"fluctuations": [False, True], "seed": [1, 2]}
    fg.save("all.nc", fg.merge([fg.sweep(scenario, values, realizations=2)]))
    command("sweep small.toml --vary fluctuations=false,true -n 6 -o all.nc --resume")
    longer = xr.load_dataset("all.nc")
    assert longer.realizations_done.values.tolist() == [6, 6]
    assert longer.spreading.notnull().any(["side", "string", "rapidity"]).values.tolist() == [False, True]


def test_each_result_is_let_go_before_the_last_is_read(gas):
    held = []

    def many():
        for seed in range(12):
            result = gas.copy(deep=True).assign_attrs(seed=seed)
            held.append(weakref.ref(result.velocity.values))
            yield result
        gc.collect()
        assert sum(array() is not None for array in held) <= 2

    assert fg.merge(many()).realizations == 1200


def test_stacked_runs_are_not_drawn_or_run_as_the_first(command, gas):
    fg.save("stack.nc", xr.concat([gas, gas.assign_attrs(seed=4)], "seed"))
    for words in ("plot stack.nc", "run stack.nc -o again.nc"):
        assert "merge" in command(words, code=2).err
    assert not Path("again.nc").exists()

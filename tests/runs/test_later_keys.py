"""Blocks, births, fineness and every regime of Δ, in files, flags, sweeps and results."""

import inspect
import math
import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import formats, results, scenarios
from fleagas.recipe import OPTIONS, Recipe, Role
from fleagas.runs.sweep import Plan

ROW = fg.Blocks([fg.Dimer(), fg.Neel(math.pi / 3), fg.Dimer()], [-5, 7.5])


def with_state(text):
    return scenarios.loads(f"model = {{ kind = 'xxz', delta = 3 }}\n[state]\n{text}".encode()).scenario.state


@pytest.mark.parametrize(
    "text",
    [
        'kind = "blocks"\nstates = ["dimer", { kind = "neel", theta = "pi/3" }, "dimer"]\nedges = [-5, 7.5]',
        "States = [Dimer, { kind = Néel, theta = 60° }, dimer]  # a slab\nedges = −5, 15/2",
        "edges = (-5, 7.5)\n[[state.states]]\nkind = dimer\n[[state.states]]\nkind = neel\ntheta = pi/3\n"
        "[[state.states]]\nkind = dimer",
    ],
)
def test_a_row_as_typed(text):
    assert with_state(text) == ROW


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "states = [dimer, neel, dimer]\nedges = [5, -5]",
            "edges must rise from left to right, but -5 follows 5",
        ),
        ("states = [dimer, neel]\nedges = [0, 5]", "state.edges must be a list of one number"),
        ("states = [dimer, neel]", "state.edges must be a list of one number"),
        (f"states = [{'neel, ' * 65}]", "the number of state.states must be .* to 64, not 65"),
        ("states = [dimer, neal]\nedges = 0", "state.states.1.kind cannot be 'neal': did you mean neel"),
        ("states = [{ kind = neel, theta = 60 }]", 'state.states.0.theta must .* write "60 deg"'),
        ("states = [{ left = neel, right = dimer }]", "state.states.0 cannot be a row itself"),
    ],
)
def test_a_mistake_in_a_row_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        with_state(text)


def test_only_what_needs_format_2_has_it(scenario):
    longest = fg.Blocks([fg.Cell((0.1, 1, 1j / 3, 0)), fg.Ferro(1 / 3)] * 32, np.arange(63) / 3)
    for recipe, number in [
        (Recipe(scenario), 1),
        (Recipe(replace(scenario, state=longest)), 2),
        (Recipe(replace(scenario, model=fg.XXZ(0.707))), 2),
        (Recipe(scenario, births="even"), 2),
        (Recipe(scenario, fineness=0.5), 2),
    ]:
        text = scenarios.dumps(recipe)
        assert (tomllib.loads(text)["format"], scenarios.loads(text.encode())) == (number, recipe)
    assert tomllib.loads(scenarios.dumps(Recipe(scenario)))["run"].keys() == {"seed", "rule", "step"}


def test_what_release_0_2_would_misread_has_format_3(scenario, theory):
    @dataclass(frozen=True)
    class Later(fg.Scenario):
        field: float = 0.0

    def chain(delta):
        model = fg.XXZ(3)
        object.__setattr__(model, "delta", delta)
        return model

    def needed(model, state, **later):
        changed = Later(scenario.model, state, **later)
        object.__setattr__(changed, "model", model)
        return formats.of_recipe(Recipe(changed))

    assert [needed(chain(delta), fg.Neel()) for delta in (3, 0.5, 0, -0.5, -3)] == [1, 2, 2, 3, 3]
    assert [needed(chain(delta), fg.Neel(1)) for delta in (3, 1, 0.5, 0)] == [1, 2, 3, 3]
    assert needed(chain(3), fg.Neel(), field=1) == 3
    assert "field" not in scenarios._plain_for_a_file(Later(scenario.model, fg.Neel()))
    assert formats.of_layout(theory) == 1
    assert formats.of_layout(theory.assign(density=theory.velocity)) == 3
    assert formats.of_layout(fg.spacetime(scenario, [0]).assign_attrs(method="quantum")) == 3


@pytest.mark.parametrize("name", OPTIONS)
def test_every_option_is_an_argument_a_key_a_flag_and_on_record(command, scenario, name):
    option = OPTIONS[name]
    for function in (fg.simulate, fg.sweep, *([fg.predict] if option.role is Role.EXTRA else [])):
        assert inspect.signature(function).parameters[name].default == option.default
    value = True if option.switch else option.choices[-1] if option.choices else min(2, option.span[1])
    recipe = Recipe(scenario, **{"realizations": 2, name: value})
    assert scenarios.loads(scenarios.dumps(recipe).encode()) == recipe
    command("run small.toml -n 2", f"--{name.replace('_', '-')}", *([] if option.switch else [value]))
    assert xr.load_dataset("small.nc").attrs[option.attribute or name] == value


def test_flags_build_a_row_and_a_fine_gas_that_runs_again(command, scenario):
    row = "--set state=blocks --set states=dimer,neel,dimer --set edges=[-5,5]"
    command(
        f"run small.toml {row} --set states[1].theta=pi/3 --set edges.1=7.5 --births Even --fineness 3/2 -n 3"
    )
    gas = fg.simulate(replace(scenario, state=ROW), 3, births="even", fineness=1.5)
    command("run small.nc -o again.nc")
    stored = xr.load_dataset("again.nc")
    xr.testing.assert_equal(stored[list(gas)], gas)
    assert (stored.format, stored.births, stored.fineness) == (2, "even", 1.5)


def test_the_items_of_a_row_are_swept(scenario):
    values = {"states[1]": ["neel", fg.Ferro(1)], "edges.0": xr.DataArray([-9, -3])}
    grid = Plan.of(Recipe(replace(scenario, state=ROW)), values)
    assert grid.coordinates == {"states_1": ["neel", "ferro(theta=1)"], "edges_0": [-9, -3]}
    assert [*grid.points.values()][-1].scenario.state == fg.Blocks(
        [fg.Dimer(), fg.Ferro(1), fg.Dimer()], [-3, 7.5]
    )
    whole = Plan.of(Recipe(scenario), {"state": [ROW], "edges": np.array([[-1, 1], [-2, 2]])})
    assert whole.coordinates["edges"] == ["[-1, 1]", "[-2, 2]"]


def test_births_and_fineness_are_swept_and_merged(scenario):
    values = {"births": ["random", "even"], "fineness": [0.5]}
    grids = [fg.sweep(scenario, values, realizations=2, seed=seed) for seed in (1, 2)]
    runs = [fg.simulate(scenario, 2, seed, births="even", fineness=0.5) for seed in (1, 2)]
    np.testing.assert_array_equal(fg.merge(grids).entropy_a1[1, 0], fg.merge(runs).entropy_a1)
    assert grids[0].format == 2


def test_a_sweep_across_the_regimes_holds_each_point_whole(command, scenario):
    command("sweep small.toml -n 2 --vary delta=0,cos(pi/3),1,3 -o regimes.nc")
    grid, _ = results.read("regimes.nc")
    assert (grid.delta.values.tolist(), grid.format) == ([0, 0.5, 1, 3], 2)
    for delta in grid.delta.values:
        alone = replace(scenario, model=fg.XXZ(delta))
        gas, point = results.joined(fg.simulate(alone, 2), fg.predict(alone)), grid.sel(delta=delta)
        for name in ("entropy_a1", "velocity", "velocity_theory", "energy_theory"):
            np.testing.assert_array_equal(point[name].reindex_like(gas[name]), gas[name])
            assert point[name].count() == gas[name].count()


def test_the_quantum_chain_is_saved_and_opened(command, scenario, gas):
    command("free-fermions small.toml --set delta=0")
    quantum = fg.free_fermions(replace(scenario, model=fg.XXZ(0)))
    xr.testing.assert_identical(results.read("small-quantum.nc")[0], quantum.assign_attrs(format=2))
    command("free-fermions small-quantum.nc -o quantum.csv")
    rows = pd.read_csv("quantum.csv", comment="#").query("quantity == 'entropy_a1'")
    assert rows.quantum.tolist() == pytest.approx(quantum.entropy_a1.values, rel=1e-14)
    command("free-fermions small.toml -o other.nc", code=2)
    assert not Path("other.nc").exists()


@pytest.mark.parametrize(
    ("given", "other", "offer"), [({"a1": (0, 50)}, "a2", (50, 150)), ({"a2": (-20, 20)}, "a1", (-120, -20))]
)
def test_an_overlap_with_a_default_says_so_and_gives_a_value_that_works(given, other, offer):
    with pytest.raises(
        ValueError, match=re.escape(f"is the default. Give another, such as {other} = {offer}")
    ):
        fg.Scenario(fg.XXZ(2), fg.Neel(), **given)
    assert getattr(fg.Scenario(fg.XXZ(2), fg.Neel(), **given, **{other: offer}), other) == offer

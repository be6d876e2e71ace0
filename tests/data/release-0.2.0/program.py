"""A user's program that calls all that release 0.2.0 added, and writes what it saw to `seen.json`."""

import inspect
import json
import math
import runpy
import sys
from pathlib import Path

import holoviews as hv
import pandas as pd
import xarray as xr

import fleagas as fg

SLAB = """
a1 = [-20, 0]
a2 = [0, 20]
t_max = 30
frames = 3
model = { kind = "xxz", delta = 3 }
state = { kind = "blocks", states = ["dimer", "neel", "dimer"], edges = [-10, 10] }
run = { births = "even", fineness = 2 }
"""
seen = {"arguments": {}, "steady": {}, "exact": {}, "gas": {}, "layout": {}, "columns": {}, "exit": {}}


def layout(name, result):
    variables = {key: list(variable.dims) for key, variable in result.variables.items()}
    seen["layout"][name] = variables | dict.fromkeys((f"attribute {key}" for key in result.attrs), True)


def numbers(result, names, **place):
    return {name: result[name].isel(place, missing_dims="ignore").values.tolist() for name in names}


def exact(name, result, **place):
    layout(name, result)
    seen["exact"][name] = numbers(result, [*result.data_vars, *result.coords.keys() - {"side"}], **place)


def command(words):
    usual, sys.argv = sys.argv, ["fleagas", *words.split()]
    try:
        runpy.run_module("fleagas", run_name="__main__")
    except SystemExit as stop:
        return stop.code or 0
    finally:
        sys.argv = usual
    return 0


for name in fg.__all__:
    if name != "SolverError":
        parameters = inspect.signature(getattr(fg, name)).parameters.values()
        seen["arguments"][name] = [[p.name, p.kind.name, repr(p.default)] for p in parameters]

for delta in (1, 0.707, 0):
    steady = fg.XXZ(delta).macrostate(fg.Dimer())
    for name in ("energy", "entropy_density", "production_rate"):
        seen["steady"][f"{name} at {delta}"] = float(getattr(steady, name))
    seen["steady"][f"velocity at {delta}"] = steady.velocity(1, [0.25, 1.0]).tolist()

Path("slab.toml").write_text(SLAB)
slab = fg.load_scenario("slab.toml")
assert slab.state == fg.Blocks(states=[fg.Dimer(), fg.Neel(), fg.Dimer()], edges=[-10, 10])
joined = fg.Junction(fg.Neel(), fg.Dimer())
scenarios = {
    "slab": slab,
    "gapless": fg.Scenario(fg.XXZ(0.5), joined, (-20, 0), (0, 20), 30, 3),
    "free": fg.Scenario(fg.XXZ(0), joined, (-20, 0), (0, 20), 30, 3),
    "wall": fg.Scenario(fg.XXZ(0.5), fg.Junction(fg.Ferro(math.pi), fg.Ferro()), (-20, 0), (0, 20), 30, 1),
}
few = {"rapidity": [20, 40], "zeta": [27, 35, 48]}
for name, scenario in scenarios.items():
    exact(f"{name} theory", fg.predict(scenario), **few)
    gas = fg.simulate(scenario, 100, 1, workers=1, births="random", fineness=0.5, progress=False)
    layout(f"{name} gas", gas)
    seen["gas"][name] = numbers(gas, ["entropy_a1", "entropy_a1_err"])

chart, quantum = fg.spacetime(scenario=slab, x=[-15, 2, 25]), fg.free_fermions(scenario=scenarios["free"])
exact("map", chart)
exact("quantum", quantum)
layout("whole map", fg.spacetime(scenarios["free"]))
for name, result in {"map": chart, "quantum": quantum}.items():
    fg.save(f"{name}.csv", result)
    fg.save(f"{name}.nc", result)

even = {"births": "even", "fineness": 2, "progress": False}
first = fg.simulate(slab, 100, seed=1, checkpoint="first.nc", **even)
seen["gas"]["even"] = numbers(first, ["entropy_a1", "entropy_a1_err"])
both = fg.merge(results=["first.nc", fg.simulate(slab, 3, seed=2, **even)])
layout("merge", both)
seen["runs"] = [{**run, "version": ""} for run in json.loads(both.runs)]
fg.save("both.nc", both)
layout("extended merge", fg.simulate(slab, 110, checkpoint="both.nc", **even))
grid = fg.sweep(slab, {"edges.0": [-10, -5], "fineness": [1]}, realizations=2, checkpoint="points", **even)
layout("sweep", grid)
layout("merged sweep", fg.merge([grid]))
seen["points"] = sorted(path.name for path in Path("points").iterdir())

plots = {
    "run": fg.plot(first, fg.predict(slab)),
    "sides": fg.plot("first.nc", quantity="velocity"),
    "map": fg.plot(chart, quantity="energy"),
    "quantum": fg.plot(quantum),
    "sweep": fg.plot(grid),
}
assert all(isinstance(plot, hv.core.Dimensioned) for plot in plots.values())
seen["plots"] = {name: type(plot).__name__ for name, plot in plots.items()}

for words in (
    "run slab.toml -n 2 --births random --fineness 0.5 --set states[1].theta=0 --set edges.0=-20 -o a.nc",
    "run slab.toml -n 2 --births random --fineness 0.5 --set edges.0=-20 --seed 1 -o b.nc",
    "merge a.nc b.nc --output ab.nc --overwrite --quiet",
    "merge a.nc b.nc -q -o ab.csv",
    "merge a.nc b.nc",
    "merge a.nc a.nc -o twice.nc",
    "run ab.nc --resume -n 6",
    "sweep slab.toml --vary births=random,even --fineness 1 -n 2 -o c.nc",
    "sweep slab.toml --vary fineness=1,2 --births even -n 2 -o d.nc",
    "spacetime slab.toml --x -20:20:3 --set t_max=10 --output e.nc --overwrite --quiet",
    "spacetime slab.toml --x 0,5",
    "free-fermions slab.toml --set delta=0 --output f.csv --overwrite --quiet",
    "free-fermions slab.toml --set delta=0",
    "free-fermions slab.toml -o refused.nc",
    "plot e.nc --quantity cut_entropy -o e.svg",
    "plot ab.nc -o ab.html",
    "figures slab-dimers",
    "figures slab-polarized",
    "figures domain-wall",
):
    seen["exit"][words] = command(words)
for name in ("ab.nc", "c.nc", "e.nc", "slab-quantum.nc"):
    layout(name, xr.load_dataset(name))
for name in ("map.csv", "quantum.csv", "ab.csv", "f.csv"):
    seen["columns"][name] = pd.read_csv(name, comment="#").columns.tolist()

seen["files"] = sorted(path.name for path in Path().iterdir())
Path("seen.json").write_text(json.dumps(seen))

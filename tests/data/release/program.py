"""A user's program that calls all that the release made public, and writes what it saw to `seen.json`."""

import inspect
import json
import math
import resource
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pandas as pd
import xarray as xr

import fleagas as fg

SMALL = """
a1 = [-20, 0]
a2 = [0, 20]
t_max = 30
frames = 6
model = { kind = "xxz", delta = 3 }
state = { left = "neel", right = "dimer" }
"""
seen = {"arguments": {}, "steady": {}, "exact": {}, "gas": {}, "layout": {}, "columns": {}, "exit": {}}


def layout(name, result):
    variables = {key: list(variable.dims) for key, variable in result.variables.items()}
    seen["layout"][name] = variables | dict.fromkeys((f"attribute {key}" for key in result.attrs), True)


def numbers(result, names, **place):
    return {name: result[name].isel(place, missing_dims="ignore").values.tolist() for name in names}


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
assert issubclass(fg.SolverError, ValueError)
assert isinstance(fg.__version__, str)

chain, rods = fg.XXZ(delta=3), fg.HardRods(diameter=0.5)
steady = chain.macrostate(fg.Neel(theta=0.5))
for name in ("energy", "magnetization", "particle_density", "entropy_density", "production_rate"):
    seen["steady"][name] = float(getattr(steady, name))
seen["steady"] |= {"max_velocity": steady.max_velocity, "sum_rule_error": steady.sum_rule_error}
seen["steady"]["velocity"] = steady.velocity(1, [0.0, 0.5, 1.0]).tolist()

Path("small.toml").write_text(SMALL)
small = fg.load_scenario(path="small.toml")
scenarios = {
    "junction": small,
    "cell": fg.Scenario(chain, fg.Cell(amplitudes=(0, 1, -0.5 + 0.25j, 0)), (-20, -4), (0, 20), 30, 6, 300),
    "tilted": fg.Scenario(
        model=chain,
        state=fg.Junction(left=fg.Ferro(theta=math.pi / 2), right=fg.Dimer()),
        a1=(-20, 0),
        a2=(5, 25),
        t_max=30,
        frames=6,
        length=None,
    ),
    "thermal": fg.Scenario(chain, fg.Thermal(beta=0.2, beta_h=1), t_max=30, frames=1),
    "rods": fg.Scenario(rods, fg.Junction(fg.Rods(density=0.5, drift=0.1), fg.Rods(0.2)), t_max=30, frames=1),
}
for name, scenario in scenarios.items():
    theory, gas = fg.predict(scenario=scenario), fg.simulate(scenario, 100, 1, "crossing", 1)
    layout(f"{name} theory", theory)
    layout(f"{name} gas", gas)
    few = {"rapidity": [20, 40], "zeta": [25, 35, 48]}
    seen["exact"][name] = numbers(theory, [*theory.data_vars, "t", "rapidity", "zeta"], **few)
    curve = "entropy_a1" if "entropy_a1" in gas else "density"
    seen["gas"][name] = numbers(gas, [curve, f"{curve}_err"], **few)

fg.save("rods.nc", gas, theory)
fg.save(path="rods.nc", gas=gas, theory=theory, overwrite=True)
fg.save("rods.csv", theory=theory)
layout("saved", xr.load_dataset("rods.nc"))

options = {"realizations": 4, "seed": 2, "rule": "cascade", "step": 1, "target_error": 1e-3, "timeout": 600}
layout("limits", fg.simulate(scenario=small, workers=1, checkpoint="long.nc", **options))
layout("checkpoint", xr.load_dataset("long.nc"))
values = {"left.theta": [0, "pi/3"], "seed": np.arange(2)}
layout("sweep", fg.sweep(scenario=small, values=values, workers=1, checkpoint="points", **options))
seen["points"] = sorted(path.name for path in Path("points").iterdir())

flags = "--set delta=3 --target-error 0.001 --timeout 600 --seed 2 --rule cascade --workers 1"
for words in (
    "--version",
    "--help",
    "run -h",
    "figures",
    f"run small.toml --realizations 4 {flags} --output a.nc --overwrite --quiet",
    "run a.nc --resume -n 1e1 -q",
    "run a.nc -o a.csv",
    "run small.toml -n 1e6 --timeout 0.001",
    "run small.toml",
    "predict neel --set delta=3 --output b.csv --overwrite --quiet",
    "predict small.toml",
    f"sweep small.toml --vary theta=0:pi/3:2 --realizations 4 {flags} --output c.nc --overwrite --quiet",
    "sweep small.toml --vary seed=1,2 -n 2 --resume -q -o c.csv",
    "plot a.nc --quantity velocity --output a.svg --overwrite --quiet",
    "plot c.nc -q -o c.png",
    "plot small-theory.nc",
):
    seen["exit"][words] = command(words)
layout("command", xr.load_dataset("a.nc"))
layout("command's sweep", xr.load_dataset("c.nc"))
for name in ("rods.csv", "a.csv", "c.csv"):
    seen["columns"][name] = pd.read_csv(name, comment="#").columns.tolist()

local = {"processes": False, "host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(n_workers=1, **local) as cluster:
    client = distributed.Client(cluster, set_as_default=False)
    layout("on a cluster", fg.simulate(small, 2, client=client))
    layout("sweep on a cluster", fg.sweep(small, {"seed": [1]}, realizations=2, client=client))
    for words in ("run small.toml -n 2 -o d.nc", "sweep small.toml --vary seed=1 -n 2"):
        seen["exit"][f"{words} --scheduler"] = command(f"{words} --scheduler {cluster.scheduler_address}")
    client.close()

command_line = [sys.executable, "-m", "fleagas", "run", "small.toml", "-n", "1e8", "--workers", "1", "-o"]
with subprocess.Popen([*command_line, "stopped.nc"]) as process:
    while process.poll() is None and not Path("stopped.nc").exists():
        time.sleep(0.02)
    process.send_signal(signal.SIGTERM)
seen["exit"]["interrupted"] = process.returncode
seen["exit"]["full disk"] = subprocess.run(
    [*command_line, "full.nc", "--timeout", "0.001"],
    capture_output=True,
    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
).returncode

seen["files"] = sorted(path.name for path in Path().iterdir())
Path("seen.json").write_text(json.dumps(seen))

"""Dask workers against local threads, and the start of the command. Run as ``python -m benchmarks.cluster``.

Both are timed by the clock, which needs an idle machine with two cores or more.
"""

import logging
import re
import subprocess
import sys
import time
from statistics import median
from typing import Any

import xarray as xr
from distributed import Client, LocalCluster

import fleagas as fg
from fleagas.presets import PRESETS

SCENARIO = PRESETS["neel-dimer"].scenario
SHORTEST_RUN = 30
HEAVY = ("numba", "panel", "bokeh", "numpy", "scipy", "xarray", "matplotlib", "distributed")

Row = tuple[str, str, str]
"""Measure, target, measured."""


def timed_run(**options: Any) -> tuple[xr.Dataset, float]:
    start = time.perf_counter()
    result = fg.simulate(SCENARIO, seed=1, **options)
    return result, time.perf_counter() - start


def cluster_rows() -> list[Row]:
    """Both sides are warm. The workers repeat what the threads do in a little over `SHORTEST_RUN`."""
    timed_run(realizations=100, workers=2)
    local, local_seconds = timed_run(timeout=1.1 * SHORTEST_RUN, workers=2)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.ERROR, **loopback) as cluster,
        Client(cluster) as client,
    ):
        client.run(fg.simulate, SCENARIO, 1)
        remote, remote_seconds = timed_run(realizations=local.realizations, client=client)
    work = f"{local.realizations:,} realizations of Néel \\| dimer"
    return [
        (f"Two local threads, {work}", f"≥ {SHORTEST_RUN} s", f"{local_seconds:.1f} s"),
        ("Two Dask workers on loopback, the same work", "", f"{remote_seconds:.1f} s"),
        ("Speed of the workers against the threads", "≥ 80%", f"{local_seconds / remote_seconds:.0%}"),
        ("Their numbers", "identical", "identical" if remote.equals(local) else "different"),
    ]


def timed_help(*python_flags: str) -> tuple[str, float]:
    start = time.perf_counter()
    command = [sys.executable, *python_flags, "-m", "fleagas", "--help"]
    errors = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return errors, time.perf_counter() - start


def help_rows() -> list[Row]:
    imports, _ = timed_help("-X", "importtime")
    heavy = [name for name in HEAVY if re.search(rf"\| +{name}$", imports, re.MULTILINE)]
    seconds = median(timed_help()[1] for _ in range(7))
    return [
        ("`fleagas --help`, median of 7", "", f"{seconds:.2f} s"),
        (f"Which it loads of {', '.join(HEAVY)}", "neither numba nor panel", ", ".join(heavy) or "none"),
    ]


def main() -> None:
    print("| Measure | Target | Measured |\n|---|---|---|")
    for row in help_rows() + cluster_rows():
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()

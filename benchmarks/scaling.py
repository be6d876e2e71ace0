"""How the gas's time and memory grow with its size. Run as ``python -m benchmarks.scaling``."""

import math
import multiprocessing
import resource
import sys
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain

import fleagas as fg
from benchmarks.gas import W, events
from benchmarks.timing import Row, print_table, timed
from fleagas.gas import crossing
from fleagas.gas.ensemble import Ensemble

LOOSE = replace(W, state=fg.Junction(fg.Ferro(1.0), fg.Ferro(0.5)))
"""A gas in which no string is nearly close-packed."""


def seconds_each(ensemble: Ensemble, count: int) -> float:
    """CPU seconds a realization, in the kernels alone."""
    ensemble.run(1, 0, 0)  # compiles
    return timed(lambda: ensemble.run(1, 0, count)) / count


def peak_megabytes(scenario: fg.Scenario, count: int, births: str = "random") -> float:
    """What a run allocates, in NumPy and in the kernels, once the macrostates are known."""
    fg.simulate(scenario, 1)
    tracemalloc.start()
    fg.simulate(scenario, count, 1, workers=1, births=births)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def by_length() -> Iterator[Row]:
    cases = {
        "W, even births": (W, "even"),
        "W, random births": (W, "random"),
        "tilted ferromagnets": (LOOSE, "random"),
    }
    for name, (scenario, births) in cases.items():
        longer = replace(scenario, length=20_000)
        slower = seconds_each(Ensemble(longer, births=births), 200)
        slower /= seconds_each(Ensemble(scenario, births=births), 2000)
        larger = peak_megabytes(longer, 4, births) / peak_megabytes(scenario, 4, births)
        target = "at most 12×" if births == "even" else ""
        yield f"Ten times the length, {name}", target, f"{slower:.1f}× time, {larger:.1f}× memory"

    short, long = events(crossing, 2000, 1000)[1], events(crossing, 20_000, 100)[1]
    yield (
        "Ten times the length, crossings of W with random births",
        "",
        f"{long[0] / short[0]:.0f}× in the first step, {long[1] / short[1]:.1f}× after it",
    )


def by_fineness() -> Iterator[Row]:
    counts, automatic = {4: 400, 16: 25, 64: 2, 256: 1}, replace(W, length=None)
    seconds = [seconds_each(Ensemble(automatic, births="even", fineness=f), n) for f, n in counts.items()]
    yield (
        "A realization of W at fineness 4, 16, 64 and 256, with even births and the automatic length",
        "at most as f^2.1",
        ", ".join(f"{value:.3g}" for value in seconds)
        + f" s: as f^{math.log(seconds[-1] / seconds[0], 64):.2f}",
    )


def memory() -> Iterator[Row]:
    few, many = peak_megabytes(W, 1000), peak_megabytes(W, 10_000)
    yield "Ten times the realizations", "same peak memory", f"{few:.2f} MB, then {many:.2f} MB"

    # A child of the fork server does not inherit this process's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        megabytes, seconds = pool.submit(million_particles).result()
    yield (
        "A million particles to t = 150, with even births",
        "under 500 MB",
        f"{megabytes:.0f} MB in all, {seconds:.0f} s",
    )


def million_particles() -> tuple[float, float]:
    """The peak size of the whole process, and the CPU seconds."""
    fg.simulate(W, 1)
    scenario = replace(W, length=2000 * 1e6 / Ensemble(W).particles)
    seconds = timed(lambda: fg.simulate(scenario, 1, births="even"))
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6, seconds


if __name__ == "__main__":
    print_table(chain(by_length(), by_fineness(), memory()))

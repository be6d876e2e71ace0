"""The speed and memory of the library, each beside its baseline. Run as ``python -m benchmarks.library``.

The work W is the paper's: Néel | dimer at Δ = 2, with ℓ = 100, L = 2000, t = 150 and 60 frames.
Work on one thread is timed in CPU time, and work on two by the clock, which needs an idle machine.
"""

import math
import multiprocessing
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import median
from types import ModuleType

import numba
import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import fleagas as fg
from benchmarks.pseudocode import transcribe
from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.gas import cascade, crossing
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.particles import CELLS, Gas, sample
from fleagas.gas.species import species
from fleagas.models.base import string_column
from fleagas.models.chain.cells import CellQuench
from fleagas.recipe import DEFAULT_STEP

CHAIN = fg.XXZ(2)
W = fg.Scenario(CHAIN, fg.Junction(fg.Neel(), fg.Dimer()), length=2000)
LOOSE = replace(W, state=fg.Junction(fg.Ferro(1.0), fg.Ferro(0.5)))
"""A gas in which no string is nearly close-packed."""

Row = tuple[str, str, str]
"""Measure, target, measured."""


def timed(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def each(scenario: fg.Scenario, count: int, rule: str = "crossing") -> float:
    """CPU seconds a realization on one thread, with sampling and measuring."""
    fg.simulate(scenario, 1, rule=rule)
    return timed(lambda: fg.simulate(scenario, count, 1, rule, workers=1)) / count


def each_by_the_clock(scenario: fg.Scenario, count: int, workers: int) -> float:
    work = partial(fg.simulate, scenario, count, 1, workers=workers)
    return median(timed(work, time.perf_counter) for _ in range(3)) / count


def peak_megabytes(scenario: fg.Scenario, count: int) -> float:
    """What a run allocates, in NumPy and in the kernels, once the macrostates are known."""
    fg.simulate(scenario, 1)
    tracemalloc.start()
    fg.simulate(scenario, count, 1, workers=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def gases(length: float, count: int) -> Iterator[Gas]:
    source, rng = species(W.model, W.sides).source, np.random.default_rng(1)
    return (sample(source, length / 2, rng) for _ in range(count))


def baseline(count: int = 200) -> float:
    """CPU seconds a realization for the paper's pseudocode. It is spared the sampling and the measuring."""
    evolve, rapidity = transcribe(numba.njit), results.rapidities(CHAIN, CELLS)
    rows = CHAIN.scattering(max(bulk.strings for bulk in W.bulks()), rapidity - rapidity[0])
    seconds = []
    for gas in gases(2000, count + 1):
        particles, x = gas.particles[gas.number[1:-1]], gas.position[1:-1]
        marks = np.full((len(x), len(x)), 0, np.int32)
        seconds.append(timed(partial(evolve, particles, rows, x, marks, W.t_max)))
    return float(np.mean(seconds[1:]))  # the first call compiles


def events(rule: ModuleType, length: float, count: int) -> FloatArray:
    """The CPU seconds and the exchanges of a mean realization of W: in its first step, and after it."""
    advance, table = rule.advance, species(W.model, W.sides).table

    @numba.njit
    def move(gas: Gas, table: FloatArray, steps: int) -> int:
        return sum([advance(gas, table, DEFAULT_STEP) for _ in range(steps)])

    move(next(gases(10, 1)), table, 1)
    totals = np.zeros((2, 2))
    for gas in gases(length, count):
        for part, steps in enumerate((1, W.frames - 1)):
            start = time.thread_time()
            exchanges = move(gas, table, steps)
            totals[:, part] += time.thread_time() - start, exchanges
    return totals / count


def ensembles() -> Iterator[Row]:
    slow = baseline()

    def against_baseline(seconds: float) -> str:
        return f"{slow / seconds:.3g}× ({1e3 * seconds:.3g} ms)"

    yield "W, the paper's pseudocode, one thread", "baseline", f"{1e3 * slow:.3g} ms a realization"
    yield "W, crossing rule, one thread", "35×", against_baseline(each(W, 5000))

    automatic = replace(W, length=None)
    short, long = (fg.simulate(scenario, 10_000, seed) for seed, scenario in enumerate((automatic, W)))
    deviations = [
        (short[name] - long[name]) / np.hypot(short[f"{name}_err"], long[f"{name}_err"])
        for name in results.ENTANGLEMENT
    ]
    typical, largest = np.sqrt(np.nanmean(np.square(deviations))), np.nanmax(np.abs(deviations))
    yield (
        "W, automatic length, two threads",
        "150×, same answer",
        f"{against_baseline(each_by_the_clock(automatic, 10_000, 2))}; "
        f"S and I differ by {typical:.1f} standard errors (rms), {largest:.1f} at most",
    )
    yield "W, cascade rule, one thread", "3×", against_baseline(each(W, 400, "cascade"))
    one, two = (each_by_the_clock(W, 5000, workers) for workers in (1, 2))
    yield "Two threads against one", "1.8×", f"{one / two:.2f}×"


def kernels() -> Iterator[Row]:
    seconds, exchanges = events(crossing, 2000, 1000).sum(axis=1)
    yield "W, time a crossing", "", f"{1e9 * seconds / exchanges:.1f} ns, for {exchanges:,.0f} crossings"
    costs = []
    for length, count in ((2e3, 100), (2e4, 10), (2e5, 1)):
        seconds, collisions = events(cascade, length, count)[:, 1]
        costs.append(f"{1e9 * seconds / collisions:.0f}")
    yield (
        "Cascade, time a collision after the first step, at L = 2,000, 20,000 and 200,000",
        "grows as log N",
        ", ".join(costs) + " ns",
    )


def scaling() -> Iterator[Row]:
    for name, scenario in (("W", W), ("tilted ferromagnets", LOOSE)):
        longer = replace(scenario, length=20_000)
        slower = each(longer, 300) / each(scenario, 3000)
        larger = peak_megabytes(longer, 4) / peak_megabytes(scenario, 4)
        yield f"Ten times the length, {name}", "at most 12×", f"{slower:.1f}× time, {larger:.1f}× memory"

    short, long = events(crossing, 2000, 1000)[1], events(crossing, 20_000, 100)[1]
    yield (
        "Ten times the length, crossings of W",
        "",
        f"{long[0] / short[0]:.0f}× in the first step, {long[1] / short[1]:.1f}× after it",
    )
    few, many = peak_megabytes(W, 1000), peak_megabytes(W, 10_000)
    yield "Ten times the realizations", "same peak memory", f"{few:.2f} MB, then {many:.2f} MB"

    # A child of the fork server does not inherit this process's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        megabytes, seconds = pool.submit(million_particles).result()
    yield "A million particles to t = 150", "under 500 MB", f"{megabytes:.0f} MB in all, {seconds:.0f} s"


def million_particles() -> tuple[float, float]:
    """The peak size of the whole process, and the CPU seconds."""
    fg.simulate(W, 1)
    scenario = replace(W, length=2000 * 1e6 / Ensemble(W).particles)
    seconds = timed(lambda: fg.simulate(scenario, 1))
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6, seconds


def dense_dressing(filling: FloatArray, nodes: FloatArray) -> FloatArray:
    """ρᵗ and ρᵗv from (1 + Tϑ) f = a and a·v_bare, as one matrix on an even grid."""
    strings, k = string_column(len(filling)), np.arange(len(nodes))
    rows = CHAIN.scattering(len(filling), nodes - nodes[0]) * np.pi / len(nodes)
    scattering = (rows[strings + strings.T] - rows[abs(strings - strings.T)])[:, :, abs(k[:, None] - k)]
    matrix = scattering.transpose(0, 2, 1, 3).reshape(filling.size, -1) * filling.ravel()
    matrix[np.diag_indices_from(matrix)] += 1
    a = CHAIN.bare_density(strings, nodes)
    sources = np.array([a, a * CHAIN.bare_velocity(strings, nodes)]).reshape(2, -1)
    return scipy.linalg.solve(matrix, sources.T).T.reshape(2, *filling.shape)


def dressing(name: str, state: fg.Neel) -> Row:
    strings, even = 20, results.rapidities(CHAIN, 128)
    quench = CellQuench(state.amplitudes, CHAIN.eta, CHAIN.grid.nodes)
    holes, filling = quench.holes(strings), 1 - CellQuench(state.amplitudes, CHAIN.eta, even).holes(strings)
    fast, dense = partial(CHAIN.dress, holes), partial(dense_dressing, filling, even)

    def energy_error(density: FloatArray, nodes: FloatArray, weights: FloatArray | float) -> float:
        energy = np.sum(CHAIN.bare_energy(string_column(strings), nodes) * density * weights)
        return abs(CHAIN.vacuum_energy + energy - quench.energy)

    with threadpool_limits(1):
        ours = energy_error((1 - holes) * fast()[0], *CHAIN.grid)
        theirs = energy_error(filling * dense()[0], even, np.pi / len(even))
        quick, slow = median(timed(fast) for _ in range(50)), median(timed(dense) for _ in range(3))
    return (
        f"Dressing 20 strings against a dense solve, {name}",
        "50×, as accurate",
        f"{slow / quick:.0f}× ({1e3 * quick:.2g} ms); energy off by {ours:.0e} against {theirs:.0e}",
    )


def estimator() -> Row:
    """The time to reach a given error is in proportion to time × variance."""

    def cost(state: fg.Neel | fg.Junction) -> float:
        scenario = replace(W, state=state)
        return each(scenario, 2000) * float(fg.simulate(scenario, 2000, 1).entropy_a1_err.max()) ** 2

    gain = cost(fg.Junction(fg.Neel(), fg.Neel())) / cost(fg.Neel())
    return "Homogeneous S(t) to a given error, against one fixed interval", "4× less time", f"{gain:.1f}×"


def theory() -> Iterator[Row]:
    for delta, target in ((2.0, "0.5 s"), (1.5, "0.5 s"), (1.05, "3 s")):
        # Nearby values of Δ, so that no cache answers.
        fresh = [
            fg.Scenario(fg.XXZ(delta + k * 1e-6), fg.Junction(fg.Neel(math.pi / 3), fg.Dimer()))
            for k in (1, 2, 3)
        ]
        first = median(timed(partial(fg.predict, scenario)) for scenario in fresh)
        moved = median(timed(partial(fg.predict, replace(fresh[-1], a2=(k, 120)))) for k in range(5))
        yield (
            f"Exact curves of tilted Néel and dimer at Δ = {delta:g}: new Δ; new interval",
            f"{target}; 0.1 s",
            f"{first:.2f} s; {moved:.3f} s",
        )


def rows() -> Iterator[Row]:
    yield from ensembles()
    yield from kernels()
    yield from scaling()
    yield dressing("θ = π/3", fg.Neel(math.pi / 3))
    yield dressing("θ = 0", fg.Neel())
    yield estimator()
    yield from theory()


def main() -> None:
    print("| Measure | Target | Measured |\n|---|---|---|")
    for row in rows():
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()

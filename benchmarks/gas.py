"""The speed of the gas, beside the paper's pseudocode. Run as ``python -m benchmarks.gas``.

The work W is the paper's: Néel | dimer at Δ = 2, with ℓ = 100, L = 2000, t = 150 and 60 frames.
Work on one thread is timed in CPU time, and work on two by the clock, which needs an idle machine.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from statistics import median
from types import ModuleType

import numba
import numpy as np

import fleagas as fg
from benchmarks.pseudocode import plainly, transcribe
from benchmarks.timing import Row, print_table, timed
from fleagas.arrays import FloatArray
from fleagas.gas import cascade, crossing
from fleagas.gas.births import sample
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.particles import Gas
from fleagas.quantities import ENTANGLEMENT
from fleagas.recipe import DEFAULT_STEP
from fleagas.stop import Flag, Stop

W = fg.Scenario(fg.XXZ(2), fg.Junction(fg.Neel(), fg.Dimer()), length=2000)
W_STEPS = round(W.t_max / DEFAULT_STEP)


def each(scenario: fg.Scenario, count: int, rule: str = "crossing") -> float:
    """CPU seconds a realization on one thread, with sampling and measuring."""
    fg.simulate(scenario, 1, rule=rule)
    return timed(lambda: fg.simulate(scenario, count, 1, rule, workers=1)) / count


def each_by_the_clock(scenario: fg.Scenario, count: int, workers: int) -> float:
    work = partial(fg.simulate, scenario, count, 1, workers=workers)
    return median(timed(work, time.perf_counter) for _ in range(3)) / count


def gases(ensemble: Ensemble, count: int) -> Iterator[Gas]:
    rng = np.random.default_rng(1)
    return (sample(ensemble.species.source, ensemble.line, rng) for _ in range(count))


@cache
def _compiled_pseudocode() -> Callable[..., object]:
    return transcribe(numba.njit)


def pseudocode(ensemble: Ensemble, count: int) -> float:
    """CPU seconds a realization for the paper's pseudocode. It is spared the sampling and the measuring."""
    evolve, rapidity = _compiled_pseudocode(), ensemble.species.rapidity
    rows = ensemble.scenario.model.scattering(len(ensemble.species.modes), rapidity - rapidity[0])
    seconds = []
    for gas in gases(ensemble, count):
        particles, x = plainly(gas)
        marks = np.full((len(x), len(x)), 0, np.int32)
        evolve(particles, rows, x, marks, 0.0)  # compiles
        seconds.append(timed(partial(evolve, particles, rows, x, marks, ensemble.layout.duration)))
    return float(np.mean(seconds))


def events(rule: ModuleType, length: float, count: int) -> FloatArray:
    """The CPU seconds and the exchanges of a mean realization of W: in its first step, and after it."""
    advance, ensemble, going = rule.advance, Ensemble(replace(W, length=length)), Stop().flag

    @numba.njit
    def move(gas: Gas, table: FloatArray, start: int, end: int, stop: Flag) -> int:
        return sum([advance(gas, table, DEFAULT_STEP, 2 * k >= W_STEPS, stop) for k in range(start, end)])

    move(next(gases(ensemble, 1)), ensemble.species.table, 0, 0, going)
    totals = np.zeros((2, 2))
    for gas in gases(ensemble, count):
        for part, steps in enumerate(((0, 1), (1, W_STEPS))):
            start = time.thread_time()
            exchanges = move(gas, ensemble.species.table, *steps, going)
            totals[:, part] += time.thread_time() - start, exchanges
    return totals / count


def ensembles() -> Iterator[Row]:
    slow = pseudocode(Ensemble(W), 200)

    def against_baseline(seconds: float) -> str:
        return f"{slow / seconds:.3g}× ({1e3 * seconds:.3g} ms)"

    yield "W, the paper's pseudocode, one thread", "baseline", f"{1e3 * slow:.3g} ms a realization"
    yield "W, crossing rule, one thread", "60×", against_baseline(each(W, 5000))

    automatic = replace(W, length=None)
    short, long = (fg.simulate(scenario, 10_000, seed) for seed, scenario in enumerate((automatic, W)))
    deviations = [
        (short[name] - long[name]) / np.hypot(short[f"{name}_err"], long[f"{name}_err"])
        for name in ENTANGLEMENT
    ]
    typical, largest = np.sqrt(np.nanmean(np.square(deviations))), np.nanmax(np.abs(deviations))
    yield (
        "W, automatic length, two threads",
        "200×, same answer",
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


def estimator() -> Row:
    """The time to reach a given error is in proportion to time × variance."""

    def cost(state: fg.Neel | fg.Junction) -> float:
        scenario = replace(W, state=state)
        return each(scenario, 2000) * float(fg.simulate(scenario, 2000, 1).entropy_a1_err.max()) ** 2

    gain = cost(fg.Junction(fg.Neel(), fg.Neel())) / cost(fg.Neel())
    return "Homogeneous S(t) to a given error, against one fixed interval", "4× less time", f"{gain:.1f}×"


if __name__ == "__main__":
    print_table(chain(ensembles(), kernels(), [estimator()]))

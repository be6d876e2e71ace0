"""The time to bring S and I of W near the exact curves. Run as ``python -m benchmarks.accuracy``.

A run is within a tolerance when its gap plus one standard error is, as shares of the exact peak. Both are
the largest over S₁, S₂, I and all times. They and the time of a realization are measured at a few values of
the fineness, and each method gets the fineness and the count, of at least two, that take it least time.

All have the automatic length. The pseudocode's gap and noise are those of the cascade rule, which makes the
same collisions. Between measurements a quantity is a power of the fineness. Beyond them the gap and the noise
fall as 1/√f, which flatters the pseudocode, and the time keeps the power that was measured.
"""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import fleagas as fg
from benchmarks.gas import W, pseudocode
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.quantities import ENTANGLEMENT
from fleagas.recipe import DEFAULT_STEP

SCENARIO = replace(W, length=None)
TOLERANCES = (0.1, 0.05, 0.02, 0.01)
CANDIDATES = 2 ** np.arange(0, 12.1, 0.25)


class Method(NamedTuple):
    rule: str
    births: str
    counts: dict[int, int]
    """How many realizations are measured at each fineness."""


METHODS = {
    "The paper's pseudocode": Method("cascade", "random", {1: 1600, 2: 600, 4: 200, 8: 100}),
    "Random births": Method("crossing", "random", {1: 4000, 4: 1000, 16: 300, 32: 100}),
    "Even births": Method("crossing", "even", {1: 2000, 4: 400, 16: 100, 32: 40, 64: 16, 128: 8}),
}


def measure(method: Method, fineness: int) -> tuple[float, float, float]:
    """The gap, the noise of one realization and its CPU seconds."""
    count, step = method.counts[fineness], min(DEFAULT_STEP * fineness, 10)
    ensemble = Ensemble(SCENARIO, method.rule, step=step, births=method.births, fineness=fineness)
    ensemble.run(1, 0, 0)  # compiles
    start = time.process_time()
    options: dict[str, Any] = {"step": step, "births": method.births, "fineness": fineness}
    halves = [fg.simulate(SCENARIO, count // 2, seed, method.rule, **options) for seed in (1, 2)]
    seconds = (time.process_time() - start) / count
    if method.rule == "cascade":
        seconds = pseudocode(ensemble, max(64 // fineness**3, 1))

    theory = fg.predict(SCENARIO)
    peaks = {name: theory[name].max() for name in ENTANGLEMENT}
    one, other = (np.ravel([(gas[name] - theory[name]) / peaks[name] for name in peaks]) for gas in halves)
    errors = np.array([[gas[f"{name}_err"] / peaks[name] for name in peaks] for gas in halves])
    noise = float(np.sqrt(np.mean(errors**2, axis=0).max() * (count // 2)))
    # The largest of many noisy values is too large. So each half says where the other's gap is read.
    gap = (abs(one[abs(other).argmax()]) + abs(other[abs(one).argmax()])) / 2
    return float(gap), noise, seconds


def at_candidates(finenesses: list[int], measured: list[tuple[float, float, float]]) -> list[FloatArray]:
    """The gap, the noise and the seconds at every candidate fineness."""
    x, logs, wanted = np.log(finenesses), np.log(measured).T, np.log(CANDIDATES)
    powers = -0.5, -0.5, np.polyfit(x, logs[2], 1)[0]
    beyond = np.maximum(wanted - x[-1], 0)
    return [np.exp(np.interp(wanted, x, y) + power * beyond) for y, power in zip(logs, powers, strict=True)]


def main() -> None:
    print("| Method | Fineness | Gap | Noise of one | CPU seconds for one |\n|---|--:|--:|--:|--:|")
    curves = {}
    for name, method in METHODS.items():
        rows = []
        for fineness in method.counts:
            rows.append(measure(method, fineness))
            print("| {} | {} | {:.1%} | {:.1%} | {:.3g} |".format(name, fineness, *rows[-1]), flush=True)
        curves[name] = at_candidates(list(method.counts), rows)

    print("\n| Within | Method | Fineness | Realizations | CPU seconds | Against the pseudocode |")
    print("|--:|---|--:|--:|--:|--:|")
    for tolerance in TOLERANCES:
        slowest = None
        for name, (gap, noise, seconds) in curves.items():
            counts = np.where(
                gap < tolerance, np.maximum(np.ceil((noise / (tolerance - gap)) ** 2), 2), np.inf
            )
            best = np.argmin(counts * seconds)
            total, mark = (
                counts[best] * seconds[best],
                " †" if CANDIDATES[best] > max(METHODS[name].counts) else "",
            )
            slowest = slowest or total
            run = f"{CANDIDATES[best]:.3g} | {counts[best]:,.0f} | {total:.2g}{mark}"
            print(f"| {tolerance:.0%} | {name} | {run} | {float(f'{slowest / total:.2g}'):,.0f}× |")
    print("\n† Extrapolated beyond the finest gas that was measured, and so is any ratio to it.")


if __name__ == "__main__":
    main()

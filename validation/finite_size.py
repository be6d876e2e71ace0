"""Is the flea gas exact for the XXZ chain in the limit? Its distance from the theory, as it gets finer.

Run as ``python -m validation.finite_size``. Each case is a homogeneous quench, with ℓ = t_max = 100.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track

import fleagas as fg
from fleagas.arrays import FloatArray
from fleagas.charts.chart import Chart, Series
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.species import CELLS
from fleagas.results import RAPIDITY_BINS
from fleagas.runs.simulate import available_cores
from validation import style
from validation.compare import in_bins

QUENCHES = {
    "Néel": (fg.XXZ(2), fg.Neel()),
    "θ = π/3": (fg.XXZ(2), fg.Neel(math.pi / 3)),
    "Néel, Δ = 1/2": (fg.XXZ(0.5), fg.Neel()),
}
SERIES = [(name, rule) for name in QUENCHES for rule in ("crossing", "cascade")][:-1]
COUNTS = {
    "crossing": {8: 256, 16: 128, 32: 64, 64: 24, 128: 12, 256: 6},
    "cascade": {8: 64, 16: 32, 32: 16, 64: 8, 128: 4},
}
"""Realizations at each fineness."""
RANDOM_COUNTS = {8: 2048, 32: 512, 128: 64}
CONTROL_FINENESS = {"crossing": 64, "cascade": 32}
GROUPS = 32
FITTED = 4
"""How many of the finest gases the extrapolation uses."""
QUANTITIES = ("Early S", "S", "I", "v₁", "v₂")


@dataclass(frozen=True)
class Case:
    quench: str
    rule: str
    fineness: int
    count: int
    births: str = "even"
    step: float = 10
    length: float | None = None
    cells: int = CELLS


class Distance(NamedTuple):
    """Gas over theory, less 1, for each of `QUANTITIES`."""

    value: FloatArray
    error: FloatArray

    def __str__(self) -> str:
        cells = (
            f"{100 * value:+.2f} ± {max(100 * error, 0.01):.2f}" for value, error in zip(*self, strict=True)
        )
        return " | ".join(cells).replace("-0.00", "+0.00").replace("-", "−")


def distance(case: Case) -> Distance:
    """The errors come from the scatter between groups of realizations."""
    scenario = fg.Scenario(*QUENCHES[case.quench], t_max=100, frames=10, length=case.length)
    ensemble = Ensemble(
        scenario, case.rule, step=case.step, births=case.births, fineness=case.fineness, cells=case.cells
    )
    theory, bulk, groups = fg.predict(scenario), ensemble.bulks[0], min(case.count, GROUPS)
    rightward = np.repeat([-1, 1], RAPIDITY_BINS // 2)
    currents, densities = (in_bins(bulk, bulk.density * factor)[:2] for factor in (bulk.velocities, 1))
    exact_speeds = currents @ rightward / densities.sum(axis=1)

    def ratios(group: int) -> list[float]:
        sums = ensemble.run(case.fineness, group, case.count // groups)
        means, total, number = ensemble.estimates(sums, 2), ensemble.named(sums[0]), ensemble.named(sums[1])
        entropy = means["entropy_a1"][1:] / theory.entropy_a1.values[1:]
        mutual = means["mutual_information"][3] / theory.mutual_information.values[3]
        distances = total["velocity"][0, :2] @ rightward
        speeds = distances / number["velocity"][0, :2].sum(axis=1)
        return [entropy[0], entropy[2:].mean(), mutual, *speeds / exact_speeds]

    with ThreadPoolExecutor(available_cores()) as pool:
        samples = np.array(list(pool.map(ratios, range(groups)))) - 1
    return Distance(samples.mean(axis=0), samples.std(axis=0, ddof=1) / math.sqrt(groups))


def series(quench: str, rule: str) -> list[Case]:
    return [Case(quench, rule, fineness, count) for fineness, count in COUNTS[rule].items()]


def controls(quench: str, rule: str) -> dict[str, Case]:
    """A case of the series, each time with one suspect changed. The cascade has no step."""
    fineness = CONTROL_FINENESS[rule]
    usual = Case(quench, rule, fineness, COUNTS[rule][fineness] // 2)
    return {
        **({"Step 2.5": replace(usual, step=2.5)} if rule == "crossing" else {}),
        "Length 2,000": replace(usual, length=2000),
        "4× the cells": replace(usual, cells=4 * CELLS),
    }


def random_births() -> list[Case]:
    return [Case("θ = π/3", "crossing", f, count, births="random") for f, count in RANDOM_COUNTS.items()]


def limit(finenesses: FloatArray, distances: list[Distance]) -> Distance:
    """The a of a + b · f^−p, where the power p may be anything from 1/2 (diffusion) to 1 (a fixed lag).

    Even births leave a ripple in f that is larger than their noise. So each fit's error is scaled up by its
    misfit, and the result spans the fits of all those powers, each with its error.
    """
    ends = []
    for values, errors in np.transpose(distances, (2, 1, 0)):
        # The ripple is taken to fall as 1/√f, as the noise of a fixed count of realizations would.
        weights = np.sqrt(finenesses)
        spans = []
        for power in np.linspace(0.5, 1, 6):
            design = np.transpose([finenesses**0, finenesses**-power])
            solution = np.linalg.pinv(design * weights[:, None]) * weights
            fit = solution @ values
            ripple = np.sum((weights * (values - design @ fit)) ** 2) / (len(values) - 2)
            error = np.linalg.norm(solution[0] * np.maximum(errors, math.sqrt(ripple) / weights))
            spans += [fit[0] - error, fit[0] + error]
        ends.append([min(spans), max(spans)])
    low, high = np.transpose(ends)
    return Distance((low + high) / 2, (high - low) / 2)


def study() -> dict[Case, Distance]:
    cases = [case for pair in SERIES for case in (*series(*pair), *controls(*pair).values())]
    cases += random_births()
    return {case: distance(case) for case in track(cases, "Finer gases", console=Console(stderr=True))}


def tables(distances: dict[Case, Distance]) -> str:
    def header(*labels: str) -> str:
        return f"\n| {' | '.join(labels + QUANTITIES)} |\n|" + "---|" * len(labels) + "--:|" * len(QUANTITIES)

    lines = [header("Quench", "Rule, as f → ∞")]
    for quench, rule in SERIES:
        cases = series(quench, rule)[-FITTED:]
        finenesses = np.array([case.fineness for case in cases], float)
        lines.append(f"| {quench} | {rule} | {limit(finenesses, [distances[case] for case in cases])} |")

    lines.append(header("Quench", "Rule", "f", "Count"))
    for case in [case for pair in SERIES for case in series(*pair)] + random_births():
        rule = case.rule + ", random births" * (case.births == "random")
        lines.append(f"| {case.quench} | {rule} | {case.fineness} | {case.count:,} | {distances[case]} |")

    lines.append(header("Quench", "Rule", "Change"))
    for quench, rule in SERIES:
        usual = next(distances[c] for c in series(quench, rule) if c.fineness == CONTROL_FINENESS[rule])
        for name, case in controls(quench, rule).items():
            value, error = distances[case]
            change = Distance(value - usual.value, np.hypot(error, usual.error))
            lines.append(f"| {quench} | {rule} | {name} | {change} |")
    return "\n".join(lines)


def draw(distances: dict[Case, Distance]) -> Figure:
    """Against 1/√f, so that the limit is at the left edge."""
    titles, charts = {1: "S", 2: "I", 4: "speed of 2-strings"}, []
    ticks = np.array([256, 64, 16, 8])
    for quench in QUENCHES:
        for column, title in titles.items():
            curves = [Series("", "ink", "exact", np.array([0, 0.38]), np.zeros(2))]
            for rule, color in {"crossing": "a1", "cascade": "a2"}.items():
                if (quench, rule) in SERIES:
                    cases = series(quench, rule)
                    value, error = 100 * np.array([distances[case] for case in cases])[..., column].T
                    x = np.array([case.fineness for case in cases]) ** -0.5
                    curves.append(Series(f"{rule} rule", color, "gas", x, value, error))
            charts.append(
                Chart(title, f"{quench}: {title}", "", "fineness", "gas / theory − 1, in %", curves)
            )
    figure = style.sheet(charts, columns=len(titles))
    for axes in figure.axes:
        axes.set_xticks([0, *ticks**-0.5], ["∞", *map(str, ticks)])
        axes.minorticks_off()
    return figure


def main() -> None:
    distances = study()
    print(tables(distances), end="\n\n")
    print("Wrote", style.save(draw(distances), "finite-size"))


if __name__ == "__main__":
    main()

"""The paper's figures, with the gas under both rules beside the theory, and two more.

Run as ``python -m validation.figures``, or give numbers to draw only some.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

import fleagas as fg
from fleagas.charts import catalog
from fleagas.charts.chart import Chart, Series
from fleagas.charts.panels import Run, compared
from fleagas.presets import PRESETS
from validation import rods
from validation.compare import binned_velocity
from validation.quenches import QUENCHES
from validation.style import save, sheet

REALIZATIONS = {"crossing": 10_000, "cascade": 2_000}
SEED = 1


@cache
def gas(scenario: fg.Scenario, rule: str, realizations: int) -> xr.Dataset:
    return fg.simulate(scenario, realizations, SEED, rule)


def _both_rules(
    name: str,
    scenario: fg.Scenario,
    theory: xr.Dataset | None,
    title: str,
    string: int = 1,
    counts: dict[str, int] = REALIZATIONS,
) -> Chart:
    gases = {
        f"{rule} rule": gas(scenario, rule, count).drop_vars("bare_velocity")
        for rule, count in counts.items()
    }
    runs = [Run("", scenario, [] if theory is None else [theory])]
    runs += [Run(label, scenario, [result]) for label, result in gases.items()]
    return replace(compared(name, runs, [string]), title=title)


def _by_rapidity(preset: str, name: str, string: int, title: str = "") -> Chart:
    """Positive rapidities only: these quantities are odd."""
    scenario = PRESETS[preset].scenario
    theory = fg.predict(scenario)
    theory = theory.assign(velocity=theory.velocity.copy(data=binned_velocity(*scenario.bulks())))
    chart = _both_rules(name, scenario, theory, f"{title}{string}-strings", string)
    return replace(chart, series=[one.part(one.x > 0) for one in chart.series])


def _by_time(preset: str, name: str, title: str) -> Chart:
    scenario = PRESETS[preset].scenario
    chart = catalog.with_guides(_both_rules(name, scenario, fg.predict(scenario), title), scenario, name)
    return catalog.rescaled(chart, scenario.a1[1] - scenario.a1[0])


def velocities() -> Figure:
    states = {"velocities-neel": "Néel: ", "velocities-thermal": "β = 0.5, βh = 0.25: "}
    return sheet(
        [_by_rapidity(preset, "velocity", n, state) for preset, state in states.items() for n in (1, 2)]
    )


def profiles() -> Figure:
    scenario = PRESETS["profiles"].scenario
    theory = fg.predict(scenario)
    return sheet(
        [
            _both_rules(name, scenario, theory, f"From βh = 1 to 2: {name}")
            for name in ("energy", "magnetization")
        ]
    )


def dressing() -> Figure:
    return sheet([_by_rapidity("dressing", "velocity", string) for string in (1, 2)])


def shifts() -> Figure:
    kinds = {"shift": "All collisions: ", "wrong_shift": "Wrong collisions: "}
    return sheet([_by_rapidity("shifts", name, n, kind) for name, kind in kinds.items() for n in (1, 2)])


def neel() -> Figure:
    curve = _by_time("neel", "entropy_a1", "Néel")
    (exact,) = (one.y for one in curve.series if one.kind == "exact")
    gaps = [replace(one, y=one.y - exact) for one in curve.series if one.kind != "guide"]
    return sheet(
        [curve, Chart("gap", "Gas minus theory", "", curve.x_label, "difference in S/ℓ", gaps, signed=True)]
    )


def neel_dimer() -> Figure:
    sides = {"entropy_a1": "A₁, on the Néel side", "entropy_a2": "A₂, on the dimer side"}
    return sheet([_by_time("neel-dimer", name, title) for name, title in sides.items()])


def tilted() -> Figure:
    cases = {"tilted-30": "θ = π/6", "tilted-60": "θ = π/3", "tilted-60-long": "θ = π/3"}
    sides = {"entropy_a1": "Néel side", "entropy_a2": "dimer side"}
    charts = [
        _by_time(preset, name, f"{case}: {side}")
        for name, side in sides.items()
        for preset, case in cases.items()
    ]
    figure = sheet(charts, columns=3)
    for axes in figure.axes:
        axes.set_ylim(0, 0.37)
    return figure


def mutual_information() -> Figure:
    cases = {
        "mutual-0": "θ = 0",
        "mutual-30": "θ = π/6",
        "mutual-60": "θ = π/3",
        "mutual-apart": "θ = 0, with a gap of ℓ between the intervals",
    }
    return sheet([_by_time(preset, "mutual_information", title) for preset, title in cases.items()])


def quantum() -> Figure:
    titles = {fg.Neel(): "Néel", fg.Dimer(): "Dimer", fg.Neel(math.pi / 3): "Tilted Néel, θ = π/3"}
    model, entropies, rates = fg.XXZ(2), [], []
    for state, title in titles.items():
        entropy, rate = catalog.across_a_cut(
            *QUENCHES[model, state], model.macrostate(state).production_rate, 8.2
        )
        entropies.append(replace(entropy, title=title))
        rates.append(replace(rate, title=""))
    figure = sheet(entropies + rates, columns=3)
    for axes, limits in zip(figure.axes, [(0, 3.6)] * 3 + [(0.3, 0.82)] * 3, strict=True):
        axes.set(xlim=(0, 8.2), ylim=limits)
    return figure


def hard_rods() -> Figure:
    """The lines are closed forms, which owe nothing to the library's theory."""
    counts, bare, zeta = {"crossing": 400, "cascade": 40}, np.array([-1.0, 1.0]), np.linspace(-4, 4, 801)
    velocity = _both_rules("velocity", rods.UNIFORM, None, "ρd = 0.5, mean velocity 0.2", counts=counts)
    velocity.series.append(Series("", "ink", "exact", bare, rods.dressed_velocity(bare)))
    velocity.series.append(Series("", "ink", "bare", bare, bare))
    density = _both_rules("density", rods.DENSITY_STEP, None, "From ρd = 0.6 to 0.1", counts=counts)
    density.series.append(Series("", "ink", "exact", zeta, rods.step_profile(zeta)))
    return sheet([velocity, density])


FIGURES: dict[int, Callable[[], Figure]] = {
    1: velocities,
    2: profiles,
    3: dressing,
    4: shifts,
    5: neel,
    6: neel_dimer,
    7: tilted,
    8: mutual_information,
    9: quantum,
    10: hard_rods,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.figures", description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help=f"from 1 to {len(FIGURES)}; all by default")
    numbers = parser.parse_args().numbers or list(FIGURES)
    if not set(numbers) <= set(FIGURES):
        parser.error(f"the figures are numbered from 1 to {len(FIGURES)}")

    with Progress(
        SpinnerColumn(), "{task.description}", MofNCompleteColumn(), TimeElapsedColumn()
    ) as progress:
        task = progress.add_task("Figures", total=len(numbers))
        for number in numbers:
            name = FIGURES[number].__name__.replace("_", "-")
            progress.update(task, description=f"Figure {number}: {name}")
            path = save(FIGURES[number](), f"{number}-{name}")
            progress.console.print(f"Wrote docs/figures/{path.name}")
            progress.advance(task)


if __name__ == "__main__":
    main()
